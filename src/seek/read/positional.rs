//! Reads any part of a seekable stream through a shared reference.

use core::fmt;
use std::boxed::Box;
use std::io::{self, ErrorKind};
use std::sync::Mutex;
use std::vec::Vec;

use super::catalog::Catalog;
use super::cursor::{Cursor, Reading};
use super::source::{ReadAt, read_to_vec};
use crate::config::Config;
use crate::error::Error;
use crate::frame::Decoder;
use crate::seek::index::{Frame, Unit, size};
use crate::symbol::Symbol;

/// How many threads can read at once before one has to set up a decoder for each call.
const MAX_CURSORS: usize = 64;

/// Reads ranges of a seekable stream into your buffers, from any number of threads at once.
///
/// It has no position, and no call waits for another, so it stays safe to use after `fork`. Like
/// [`SeekableReader`](crate::SeekableReader) it decodes only what a read needs, up to the next
/// check. After an error, the buffer may hold anything.
///
/// ```
/// use swsc::{Config, PositionalReader, SeekableWriter};
///
/// let mut writer = SeekableWriter::new(Vec::new(), Config::echo(16)?, 1).with_frame_size(8192);
/// writer.write_symbols(&Vec::from_iter(0..50_000u16))?;
/// let reader = PositionalReader::new(writer.finish()?)?;
///
/// let mut window = [0u16; 3];
/// reader.read_symbols_at(40_000, &mut window)?;
/// assert_eq!(window, [40_000, 40_001, 40_002]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct PositionalReader<S> {
    source: S,
    catalog: Catalog,
    /// A read takes the first that is free, and never waits: after a `fork`, a holder may be gone.
    cursors: Box<[Mutex<Option<Box<Cursor>>>; MAX_CURSORS]>,
}

impl<S: ReadAt> PositionalReader<S> {
    /// Reads the index. From its first byte to its last, `source` must be seekable streams, with
    /// nothing but skippable frames around them.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidData` if it is not such streams ([`Error::NoIndex`]), or if an
    /// index is damaged or passes the memory limit. `OutOfMemory`.
    pub fn new(source: S) -> io::Result<Self> {
        Self::with_memory_limit(source, Decoder::DEFAULT_MEMORY_LIMIT)
    }

    /// Like [`new`](Self::new), with a limit of `bytes` bytes in place of 128 MiB. Each of these
    /// must fit in it: the index, at 24 bytes a frame; a model; and 65,536 symbols. Each thread
    /// that reads has a model, and may spend what is left on holding two frames. The threads share
    /// the samples' models, which are kept as far as the rest allows.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn with_memory_limit(source: S, bytes: usize) -> io::Result<Self> {
        let catalog = Catalog::open(&source, 0, bytes as u64)?;
        Ok(Self { source, catalog, cursors: Box::new([const { Mutex::new(None) }; MAX_CURSORS]) })
    }

    /// Fills `symbols` with those from index `start` on. They must all be there.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidInput` if they pass the end, or one does not fit `T`.
    /// `InvalidData` if a frame is damaged or needs more than the memory limit. `OutOfMemory`.
    pub fn read_symbols_at<T: Symbol>(&self, start: u64, symbols: &mut [T]) -> io::Result<()> {
        let beyond = Error::InvalidRange { start, end: u64::MAX, symbols: self.total_symbols() };
        let end = start.checked_add(symbols.len() as u64).ok_or(beyond)?;
        self.with_cursor(|mut reading| {
            reading.read_symbols(self.catalog.resolve(&(start..end))?, |first, cells| {
                cells.copy_to(&mut symbols[(first - start) as usize..], first)
            })
        })
    }

    /// Fills `bytes` with the content from `offset` on. It must all be there.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidInput` if it passes the end. `InvalidData` if a frame is
    /// damaged or needs more than the memory limit. `OutOfMemory`.
    pub fn read_bytes_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let (len, total) = (bytes.len() as u64, self.total_bytes());
        if offset > total || len > total - offset {
            let text = std::format!("{len} bytes at {offset} are not within the content's {total}");
            return Err(io::Error::new(ErrorKind::InvalidInput, text));
        }
        self.with_cursor(|mut reading| reading.read_bytes(offset, bytes))
    }

    /// The symbols in the stream, as the index has them.
    pub fn total_symbols(&self) -> u64 {
        self.catalog.index.total(Unit::Symbols)
    }

    /// The bytes of content in the stream, as the index has them.
    pub fn total_bytes(&self) -> u64 {
        self.catalog.index.total(Unit::Bytes)
    }

    /// The frames, in order, as the index has them.
    pub fn frames(&self) -> impl Iterator<Item = Frame> {
        self.catalog.index.frames()
    }

    /// The sample whose bytes must come before those of `frame`, for a plain reader to decode it.
    pub fn sample_for(&self, frame: &Frame) -> Option<Frame> {
        self.catalog.index.sample_for(frame)
    }

    /// Reads the settings of each seekable stream in the source, from its first frame.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidData` if a header is damaged. `OutOfMemory`.
    pub fn configs(&self) -> io::Result<Vec<Config>> {
        self.catalog.configs(&self.source)
    }

    /// Reads the payloads of the skippable frames with `tag` that stand around the streams.
    /// Together they must fit in the memory limit.
    pub(crate) fn skippable(
        &self,
        tag: u8,
    ) -> io::Result<impl Iterator<Item = io::Result<Vec<u8>>>> {
        let frames = self.catalog.skippable.iter().filter(move |frame| frame.tag == tag);
        let needed = frames.clone().map(|frame| size(&frame.payload)).sum();
        if needed > self.catalog.limit {
            return Err(Error::MemoryLimit { needed, allowed: self.catalog.limit }.into());
        }
        Ok(frames.map(|frame| read_to_vec(&self.source, &frame.payload)))
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.source
    }

    /// Returns the source.
    pub fn into_inner(self) -> S {
        self.source
    }

    fn with_cursor(&self, read: impl FnOnce(Reading) -> io::Result<()>) -> io::Result<()> {
        let (mut free, mut own) = (self.cursors.iter().find_map(|it| it.try_lock().ok()), None);
        let slot = free.as_deref_mut().unwrap_or(&mut own);
        let cursor = slot.get_or_insert_with(|| Box::new(Cursor::new(&self.catalog)));
        read(Reading { source: &self.source, catalog: &self.catalog, cursor })
    }
}

impl<S> fmt::Debug for PositionalReader<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PositionalReader")
            .field("frames", &self.catalog.index.frame_count())
            .field("symbols", &self.catalog.index.total(Unit::Symbols))
            .finish_non_exhaustive()
    }
}
