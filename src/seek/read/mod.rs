//! The two readers.

mod archive;
mod cache;
mod copy;
mod cursor;
mod locate;
mod positional;
mod ranges;
mod read_at;
mod seekable;
mod unpack;

pub use self::positional::PositionalReader;
pub use self::read_at::ReadAt;
pub use self::seekable::SeekableReader;
