//! Seekable streams: independent frames and an index of them, for random access and threads.

mod index;
mod pool;
mod read;
mod write;

pub use self::index::Frame;
pub use self::read::{PositionalReader, ReadAt, SeekableReader};
pub use self::write::SeekableWriter;
