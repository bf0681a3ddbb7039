//! Reads any part of a seekable stream, from a source that seeks.

use core::fmt;
use core::ops::RangeBounds;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::vec::Vec;

use super::catalog::Catalog;
use super::cursor::{Access, Cursor, Reading};
use super::parallel::WholeCopy;
use super::source::Seeking;
use crate::allocate::{reserve, reserve_exact};
use crate::frame::Decoder;
use crate::seek::index::{Frame, Unit};
use crate::symbol::Symbol;

/// Reads a stream from a [`SeekableWriter`](crate::SeekableWriter) at any place, by decoding
/// only what it needs.
///
/// [`Read`] and [`Seek`] work on the original bytes, and the range calls on symbols. A read
/// decodes its frames up to the next check, and gives nothing that the check does not cover. The
/// latest two frames are kept for reads near by. Frames that are not read are taken at the index's
/// word. To share one reader between threads, use [`PositionalReader`](crate::PositionalReader).
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use swsc::{Config, SeekableReader, SeekableWriter};
///
/// let mut writer = SeekableWriter::new(Vec::new(), Config::echo(16)?, 1).with_frame_size(8192);
/// writer.write_symbols(&Vec::from_iter(0..50_000u16))?;
/// let mut reader = SeekableReader::new(Cursor::new(writer.finish()?))?;
/// assert_eq!(reader.read_range::<u16>(40_000..40_002)?, [40_000, 40_001]);
///
/// let mut last = Vec::new();
/// reader.seek(SeekFrom::End(-2))?;
/// reader.read_to_end(&mut last)?;
/// assert_eq!(last, 49_999u16.to_le_bytes());
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekableReader<R> {
    source: R,
    catalog: Catalog,
    frames: Vec<Frame>,
    cursor: Cursor,
    /// In bytes of content.
    position: u64,
    /// The frame that the latest [`Read`] was in.
    latest: Option<usize>,
}

impl<R: Read + Seek> SeekableReader<R> {
    /// Reads the index. From its first byte to its last, `source` must be seekable streams, with
    /// nothing but skippable frames around them.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidData` if it is not such streams
    /// ([`Error::NoIndex`](crate::Error::NoIndex)), or if an index is damaged or passes the memory
    /// limit. `OutOfMemory`.
    pub fn new(source: R) -> io::Result<Self> {
        Self::with_memory_limit(source, Decoder::DEFAULT_MEMORY_LIMIT)
    }

    /// Like [`new`](Self::new), with a limit of `bytes` bytes in place of 128 MiB. Each of these
    /// must fit in it: the index, at 72 bytes a frame; a model; and 65,536 symbols. What they leave
    /// is all that is spent on threads, on holding whole frames, and on the samples of joined
    /// streams.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn with_memory_limit(mut source: R, bytes: usize) -> io::Result<Self> {
        let extra = size_of::<Frame>() as u64;
        let catalog = Catalog::open(&Seeking((&mut source).into()), extra, bytes as u64)?;
        let mut frames = Vec::new();
        reserve_exact(&mut frames, catalog.index.frame_count() as u64)?;
        frames.extend(catalog.index.frames());
        let cursor = Cursor::new(&catalog);
        Ok(Self { source, catalog, frames, cursor, position: 0, latest: None })
    }

    /// The frames, in order, as the index has them.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The sample whose bytes must come before those of `frame`, for a plain reader to decode it.
    pub fn sample_for(&self, frame: &Frame) -> Option<Frame> {
        self.catalog.index.sample_for(frame)
    }

    /// The symbols in the stream, as the index has them.
    pub fn total_symbols(&self) -> u64 {
        self.catalog.index.total(Unit::Symbols)
    }

    /// Reads the symbols in `range`. The position for [`Read`] stays where it is.
    ///
    /// # Errors
    ///
    /// Those of the source. `InvalidInput` if the range is not within the stream, or a symbol does
    /// not fit `T`. `InvalidData` if a frame is damaged or needs more than the memory limit.
    /// `OutOfMemory`.
    pub fn read_range<T: Symbol>(&mut self, range: impl RangeBounds<u64>) -> io::Result<Vec<T>> {
        let source = &Seeking((&mut self.source).into());
        let mut reading = Reading { source, catalog: &self.catalog, cursor: &mut self.cursor };
        // The index may lie, so the vector grows only as symbols come.
        let mut symbols = Vec::new();
        reading.read_symbols(self.catalog.resolve(&range)?, |first, cells| {
            let len = symbols.len();
            reserve(&mut symbols, cells.symbol_count())?;
            symbols.resize(len + cells.symbol_count(), T::default());
            cells.copy_to(&mut symbols[len..], first)
        })?;
        Ok(symbols)
    }

    /// Writes the symbols in `range` to `sink` as bytes in their layout, and flushes it. Packed
    /// symbols start at the first bit, and zeros fill the last byte.
    ///
    /// A range with no end, such as `5..`, also gives an incomplete last symbol. One that ends an
    /// earlier stream of several goes with a symbol beside it, so adjacent ranges lose no byte.
    ///
    /// # Errors
    ///
    /// Those of the source and the sink. `InvalidInput` if the range is not within the stream.
    /// `InvalidData` if a frame is damaged or needs more than the memory limit. `OutOfMemory`.
    pub fn copy_range(
        &mut self,
        range: impl RangeBounds<u64>,
        mut sink: impl Write,
    ) -> io::Result<()> {
        let source = &Seeking((&mut self.source).into());
        let mut reading = Reading { source, catalog: &self.catalog, cursor: &mut self.cursor };
        reading.copy_symbols(&range, &mut sink)?;
        sink.flush()
    }

    /// Writes the whole content to `sink`, and flushes it. Only `Ok` vouches for what was written.
    ///
    /// It decodes on up to `threads` threads, at most 256: as many as the memory limit and the
    /// system have room for, each with a model and a frame. With 0 or 1, no thread is started, and
    /// a frame of any size takes little memory.
    ///
    /// # Errors
    ///
    /// Those of the source and the sink. `InvalidData` if a frame is damaged or needs more than the
    /// memory limit. `OutOfMemory`.
    pub fn copy_all(&mut self, mut sink: impl Write, threads: usize) -> io::Result<()> {
        self.cursor = Cursor::new(&self.catalog);
        let source = &Seeking((&mut self.source).into());
        let copy = WholeCopy { source, catalog: &mut self.catalog, frames: &self.frames };
        copy.write_to(&mut sink, threads)?;
        sink.flush()
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// Returns the source.
    pub fn into_inner(self) -> R {
        self.source
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let source = &Seeking((&mut self.source).into());
        let mut reading = Reading { source, catalog: &self.catalog, cursor: &mut self.cursor };
        let (position, access) = (self.position, Access::Part(Unit::Bytes));
        if self.latest.is_none_or(|at| !self.frames[at].content.contains(&position)) {
            let at = self.frames.partition_point(|frame| frame.content.end <= position);
            // Frames just before it that claim to be empty are checked too, or they would hide
            // data.
            let before = self.frames[..at].iter().rev();
            for frame in before.take_while(|frame| frame.content.is_empty()) {
                reading.reach(frame, access, 0)?;
            }
            self.latest = (at < self.frames.len()).then_some(at);
        }
        let Some(frame) = self.latest.map(|at| &self.frames[at]) else { return Ok(&[]) };
        let at = position - frame.content.start;
        reading.reach(frame, access, at)?;
        Ok(self.cursor.piece(frame, access, at).map_or(&[], |piece| piece.bytes))
    }

    fn consume(&mut self, amount: usize) {
        self.position = self.position.saturating_add(amount as u64);
    }
}

impl<R: Read + Seek> Read for SeekableReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let given = if bytes.is_empty() { 0 } else { self.fill_buf()?.read(bytes)? };
        self.consume(given);
        Ok(given)
    }
}

/// Seeking does no I/O. Past the end, a read gives nothing.
impl<R> Seek for SeekableReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (base, step) = match to {
            SeekFrom::Start(position) => (position, 0),
            SeekFrom::Current(step) => (self.position, step),
            SeekFrom::End(step) => (self.catalog.index.total(Unit::Bytes), step),
        };
        let text = "a seek to before the start, or beyond 64 bits";
        let outside = || io::Error::new(io::ErrorKind::InvalidInput, text);
        self.position = base.checked_add_signed(step).ok_or_else(outside)?;
        Ok(self.position)
    }
}

impl<R: fmt::Debug> fmt::Debug for SeekableReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekableReader")
            .field("source", &self.source)
            .field("frames", &self.frames.len())
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
