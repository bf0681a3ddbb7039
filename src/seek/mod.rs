//! Seekable streams: independent frames and an index of them, for random access and threads.
//!
//! Reading goes up through `read_at`, `locate`, `archive`, `unpack`, `cursor` and `ranges`, which
//! both readers share. `cache` keeps the samples' models for them. `entries` has the index's bytes,
//! for them and for the writer.

mod archive;
mod batch;
mod cache;
mod copy;
mod cursor;
mod entries;
mod index;
mod locate;
mod pending;
mod pool;
mod positional;
mod ranges;
mod read_at;
mod reader;
mod sample;
mod typed;
mod unpack;
mod writer;

use std::vec::Vec;

pub use self::index::Frame;
pub use self::positional::PositionalReader;
pub use self::read_at::ReadAt;
pub use self::reader::SeekableReader;
pub use self::writer::SeekableWriter;
use crate::error::Error;

/// Handing a thread less content than this costs more than it saves, so small frames go in runs.
const JOB_BYTES: usize = 128 << 10;

/// Makes room for `more` items, as `Vec::reserve` does, but with an error in place of an abort.
fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), Error> {
    items.try_reserve(more).or_else(|_| reserve_exact(items, more as u64))
}

/// Like [`reserve`], with no room to spare.
fn reserve_exact<T>(items: &mut Vec<T>, more: u64) -> Result<(), Error> {
    let needed = more.saturating_add(items.len() as u64).saturating_mul(size_of::<T>() as u64);
    let more = usize::try_from(more).unwrap_or(usize::MAX);
    items.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { needed })
}

/// Makes `buffer` at least `len` bytes long. It may lose what it held.
fn enlarge(buffer: &mut Vec<u8>, len: u64) -> Result<&mut [u8], Error> {
    if (buffer.len() as u64) < len {
        *buffer = Vec::new();
        reserve_exact(buffer, len)?;
        buffer.resize(len as usize, 0);
    }
    Ok(&mut buffer[..len as usize])
}
