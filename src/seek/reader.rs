//! Reads any part of a seekable stream.

use core::fmt;
use core::ops::{Bound, Range, RangeBounds};
use std::boxed::Box;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::vec::Vec;

use super::index::{self, Frame};
use super::pool::Pool;
use crate::layout::Renderer;
use crate::memory::Word;
use crate::oneshot::extend;
use crate::{Config, Decoder, Error, Status, Symbol};

/// Symbols decoded at a time for a range.
const BATCH: usize = 256;

/// Reads a stream from a [`SeekableWriter`](crate::SeekableWriter) at any place, by decoding
/// only the frames that it needs.
///
/// [`Read`] and [`Seek`] work on the original bytes, and the range calls on symbols. A frame is
/// held in memory, and checked whole, also against its entry in the index. Frames that are not
/// read are taken at the index's word.
pub struct SeekableReader<R> {
    source: R,
    frames: Vec<Frame>,
    decoder: Decoder<'static>,
    /// The frame that was last decoded to bytes, if that went well.
    current: Job,
    /// In bytes of content.
    position: u64,
}

#[derive(Default)]
struct Job {
    frame: Option<Frame>,
    compressed: Vec<u8>,
    content: Vec<u8>,
    error: Option<Error>,
}

impl<R: Read + Seek> SeekableReader<R> {
    /// Reads the index. `source` must be one seekable stream from its first byte to its last.
    pub fn new(source: R) -> io::Result<Self> {
        Self::open(source, Decoder::new())
    }

    /// Like [`new`](Self::new), with a limit of `bytes` bytes in place of 128 MiB. It holds for
    /// each of these: the index, at 72 bytes a frame; a frame's model; and a frame's compressed
    /// bytes and content together.
    pub fn with_memory_limit(source: R, bytes: usize) -> io::Result<Self> {
        Self::open(source, Decoder::new().with_memory_limit(bytes))
    }

    fn open(mut source: R, decoder: Decoder<'static>) -> io::Result<Self> {
        let frames = index::read(&mut source, decoder.options.memory_limit)?;
        Ok(Self { source, frames, decoder, current: Job::default(), position: 0 })
    }

    /// The frames, in order, as the index has them.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The symbols in the stream, as the index has them.
    pub fn total_symbols(&self) -> u64 {
        self.frames.last().map_or(0, |frame| frame.symbols.end)
    }

    /// Reads the symbols in `range`. The position for [`Read`] stays where it is.
    pub fn read_range<T: Symbol>(&mut self, range: impl RangeBounds<u64>) -> io::Result<Vec<T>> {
        let range = self.resolve(&range)?;
        let (mut symbols, start) = (Vec::new(), range.start);
        self.visit(range, false, |_, batch| {
            let needed = (symbols.len() + batch.len()) as u64 * size_of::<T>() as u64;
            symbols.try_reserve(batch.len()).map_err(|_| Error::OutOfMemory { needed })?;
            for &value in batch {
                let index = start + symbols.len() as u64;
                symbols.push(T::from_value(value).ok_or(Error::TypeTooNarrow { index, value })?);
            }
            Ok(())
        })?;
        Ok(symbols)
    }

    /// Writes the symbols in `range` to `sink` as bytes in their layout. Packed symbols start at
    /// the first bit, and zeros fill the last byte. Only `Ok` vouches for what was written.
    ///
    /// A range with no end, such as `5..`, also gives an incomplete last symbol.
    pub fn copy_range(
        &mut self,
        range: impl RangeBounds<u64>,
        mut sink: impl Write,
    ) -> io::Result<()> {
        let to_end = range.end_bound() == Bound::Unbounded && !self.frames.is_empty();
        let (mut renderer, mut last) = (Renderer::default(), None);
        let (mut cells, mut bytes) = (Vec::new(), std::vec![0; 8 * BATCH + 16]);
        self.visit(self.resolve(&range)?, to_end, |config, batch| {
            if let Some(other) = last.replace(config).filter(|&other| other != config) {
                renderer.end(&other, 0, 0);
            }
            cells.clear();
            cells.extend(batch.iter().map(|&symbol| <[u8; 8]>::of(symbol)));
            let (_, len) = renderer.render(&config, &cells, &mut bytes);
            sink.write_all(&bytes[..len])
        })?;
        let Some(config) = last else { return Ok(()) };
        let (tail, bits) = if to_end { self.decoder.tail() } else { (0, 0) };
        renderer.end(&config, tail, bits);
        let (_, len) = renderer.render::<8>(&config, &[], &mut bytes);
        sink.write_all(&bytes[..len])
    }

    /// Writes the whole content to `sink`, decoding on `threads` threads, at most 256. Up to three
    /// frames are held for each. With 0 or 1, no thread is started.
    pub fn copy_all(&mut self, mut sink: impl Write, threads: usize) -> io::Result<()> {
        let limit = self.decoder.options.memory_limit;
        // Handing a small frame to another thread costs more than decoding it.
        let len = self.frames.last().map_or(0, |frame| frame.content.end);
        let threads = if len >> 12 < self.frames.len() as u64 { 1 } else { threads };
        let mut pool = Pool::new(threads, move || {
            let mut decoder = Decoder::new().with_memory_limit(limit as usize);
            Box::new(move |job: &mut Job| job.decode(&mut decoder))
        });
        let mut deliver = |job: &Job| match job.error {
            Some(error) => Err(error.into()),
            None => sink.write_all(&job.content),
        };
        for frame in &self.frames {
            let mut job = if pool.is_full() { pool.collect()? } else { None }.unwrap_or_default();
            deliver(&job)?;
            job.load(&mut self.source, frame, limit)?;
            pool.submit(|| job)?;
        }
        while let Some(job) = pool.collect()? {
            deliver(&job)?;
        }
        Ok(())
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// Returns the source.
    pub fn into_inner(self) -> R {
        self.source
    }

    fn resolve(&self, range: &impl RangeBounds<u64>) -> Result<Range<u64>, Error> {
        let symbols = self.total_symbols();
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => symbols,
        };
        if start > end || end > symbols {
            return Err(Error::InvalidRange { start, end, symbols });
        }
        Ok(start..end)
    }

    /// Gives `each` the symbols in `range`, at most [`BATCH`] at a time, and an empty batch at
    /// the end of each frame. With `to_end`, the stream's last frame is always among them.
    fn visit(
        &mut self,
        Range { start, end }: Range<u64>,
        to_end: bool,
        mut each: impl FnMut(Config, &[u64]) -> io::Result<()>,
    ) -> io::Result<()> {
        let first = self.frames.partition_point(|frame| frame.symbols.end <= start);
        let first = first.min(self.frames.len() - usize::from(to_end));
        let is_wanted = |frame: &&Frame| to_end || start.max(frame.symbols.start) < end;
        let (decoder, mut job, mut batch) =
            (&mut self.decoder, Job::default(), std::vec![0; BATCH]);
        for frame in self.frames[first..].iter().take_while(is_wanted) {
            job.load(&mut self.source, frame, decoder.options.memory_limit)?;
            begin(decoder, frame);
            let (mut input, mut at) = (&job.compressed[..], frame.symbols.start);
            let mut status = Status::Pending;
            while status == Status::Pending && at < frame.symbols.end {
                let room = (frame.symbols.end - at).min(BATCH as u64) as usize;
                let progress = decoder
                    .decode(input, &mut batch[..room])
                    .map_err(|error| blame(error, frame))?;
                let next = at + progress.produced as u64;
                let wanted =
                    (start.clamp(at, next) - at) as usize..(end.clamp(at, next) - at) as usize;
                if let Some(config) = decoder.config().filter(|_| !wanted.is_empty()) {
                    each(config, &batch[wanted])?;
                }
                (input, at, status) = (&input[progress.consumed..], next, progress.status);
            }
            // Only a tail is left, if the index is right.
            while status == Status::Pending {
                let progress = decoder
                    .decode_bytes(input, &mut [0; 64])
                    .map_err(|error| blame(error, frame))?;
                (input, status) = (&input[progress.consumed..], progress.status);
            }
            conclude(decoder, frame, status)?;
            decoder.config().map_or(Ok(()), |config| each(config, &[]))?;
        }
        Ok(())
    }
}

impl Job {
    fn load(
        &mut self,
        source: &mut (impl Read + Seek),
        frame: &Frame,
        allowed: u64,
    ) -> io::Result<()> {
        self.frame = None;
        let needed = size(&frame.compressed).saturating_add(size(&frame.content));
        if needed > allowed {
            return Err(Error::MemoryLimit { needed, allowed }.into());
        }
        index::read_at(source, frame.compressed.clone(), &mut self.compressed)?;
        self.frame = Some(frame.clone());
        Ok(())
    }

    /// Decodes the loaded frame into `content`, or else forgets it and sets `error`.
    fn decode(&mut self, decoder: &mut Decoder) {
        let Some(frame) = &self.frame else { return };
        begin(decoder, frame);
        self.content.clear();
        let mut input = &self.compressed[..];
        let outcome = loop {
            match extend(&mut self.content, |room| decoder.decode_bytes(input, room)) {
                Ok(progress) if progress.status == Status::Pending => {
                    input = &input[progress.consumed..]
                }
                Ok(_) if self.content.len() as u64 != size(&frame.content) => {
                    break Err(mismatch(frame));
                }
                Ok(progress) => break conclude(decoder, frame, progress.status),
                Err(error) => break Err(blame(error, frame)),
            }
        };
        self.error = outcome.err();
        self.frame.take_if(|_| outcome.is_err());
    }
}

fn size(range: &Range<u64>) -> u64 {
    range.end - range.start
}

fn begin(decoder: &mut Decoder, frame: &Frame) {
    decoder.reset_at(frame.compressed.start);
    decoder.options.output_limit = size(&frame.content);
}

/// Checks that the decoder, which stopped with `status`, found the frame that the index describes.
fn conclude(decoder: &Decoder, frame: &Frame, status: Status) -> Result<(), Error> {
    let found = (status, decoder.total_in(), decoder.total_symbols());
    if found == (Status::Done, frame.compressed.end, size(&frame.symbols)) {
        Ok(())
    } else {
        Err(mismatch(frame))
    }
}

/// Names the index as the cause of errors that only it can bring about.
fn blame(error: Error, frame: &Frame) -> Error {
    match error {
        Error::OutputLimit { .. } | Error::PartialSymbol { .. } | Error::TrailingJunk { .. } => {
            mismatch(frame)
        }
        _ => error,
    }
}

fn mismatch(frame: &Frame) -> Error {
    Error::Corrupt {
        offset: frame.compressed.start,
        cause: "a frame that differs from its entry in the index",
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let at = self.frames.partition_point(|frame| frame.content.end <= self.position);
        if self.frames.get(at).is_none_or(|frame| self.current.frame.as_ref() != Some(frame)) {
            // Frames just before it that claim to be empty are checked too, or they would hide data.
            let before = self.frames[..at].iter().rev();
            let empty = before.take_while(|frame| frame.content.is_empty()).count();
            for frame in self.frames[at - empty..].iter().take(empty + 1) {
                self.current.load(&mut self.source, frame, self.decoder.options.memory_limit)?;
                self.current.decode(&mut self.decoder);
                self.current.error.map_or(Ok(()), Err)?;
            }
        }
        Ok(self.frames.get(at).map_or(&[], |frame| {
            &self.current.content[(self.position - frame.content.start) as usize..]
        }))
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
            SeekFrom::End(step) => (self.frames.last().map_or(0, |frame| frame.content.end), step),
        };
        let outside = || {
            io::Error::new(
                io::ErrorKind::InvalidInput,
                "a seek to before the start, or beyond 64 bits",
            )
        };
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
