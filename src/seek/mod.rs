//! Seekable streams: independent frames and an index of them, for random access and threads.

mod index;
mod pool;
mod reader;
mod writer;

pub use self::index::Frame;
pub use self::reader::SeekableReader;
pub use self::writer::SeekableWriter;
