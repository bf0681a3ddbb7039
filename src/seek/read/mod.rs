//! The two readers.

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
