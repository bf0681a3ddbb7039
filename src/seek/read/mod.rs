//! The two readers, and the layers that they share. Each file uses only those above it here.
//!
//! | File | Job |
//! |---|---|
//! | `source` | Bytes that are read by position |
//! | `locate` | Finds the streams and checks their indexes |
//! | `cache` | Keeps the models of samples |
//! | `frame_decoder` | Decodes one frame, and holds it to its entry in the index |
//! | `catalog` | What all reads share: the index, the cache, and the division of the memory limit |
//! | `cursor` | Decodes as far as a read needs, and keeps that for the next |
//! | `ranges` | Ranges of symbols and of bytes, across frames |
//! | `parallel` | Decodes everything, on threads |
//! | `seekable`, `positional` | The public types: one with a position, and one for many threads |
//!
//! An index may lie. So nothing is allocated on its word beyond the memory limit, and each frame
//! that is decoded is compared with its entry.

mod cache;
mod catalog;
mod cursor;
mod frame_decoder;
mod locate;
mod parallel;
mod positional;
mod ranges;
mod seekable;
mod source;

pub use self::positional::PositionalReader;
pub use self::seekable::SeekableReader;
pub use self::source::ReadAt;
