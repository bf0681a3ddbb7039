//! Seekable streams: independent frames and an index of them, for random access and threads.
//!
//! ```text
//! opening frame | sample (optional) | data frame | data frame | ... | index frame
//! ```
//!
//! The first and the last are skippable frames, so a plain reader takes the stream too. The
//! *sample* is a copy of the content's start. Its model primes every later frame, as a dictionary
//! does in zstd, so that small frames need not learn from nothing. Several such streams can stand
//! end to end, and are read as one.
//!
//! `index` has the index, as bytes and in memory. `read` and `write` build on it, and both run
//! their threads through `pool`.

mod index;
mod pool;
mod read;
mod write;

pub use self::index::Frame;
pub use self::read::{PositionalReader, ReadAt, SeekableReader};
pub use self::write::SeekableWriter;
