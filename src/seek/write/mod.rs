//! Writes a seekable stream.
//!
//! Content gathers in `pending`, and is cut into a `batch` of frames. The batch is compressed, on a
//! thread or not, and then goes to the sink while its sizes go to the index. Before the first
//! batch, `sample` decides whether the stream gets one. `typed` turns symbols into content.
//!
//! Each stage keeps what it holds until the next has taken it. So a call that failed, for the sink
//! or for memory, can be made again.

mod batch;
mod pending;
mod sample;
mod typed;

use core::{fmt, mem};
use std::io::{self, Write};

use self::batch::{Batch, Compressor};
use self::pending::{Cut, Pending, bytes_for};
use self::sample::{Choice, Sampler};
use crate::adapter::blocking::Sink;
use crate::allocate::reserve_exact;
use crate::config::Config;
use crate::error::Error;
use crate::seek::index::Frame;
use crate::seek::index::format::{IndexBuilder, opening};
use crate::seek::pool::JOB_BYTES;

/// Symbols in a frame by default. Each frame learns its model anew: on the benchmark's files of
/// wide symbols, frames this long make the ladder's output up to 0.9% larger than one frame does.
const DEFAULT_FRAME_SYMBOLS: usize = 1 << 19;
/// Echo also fills its window anew, so its frames are this many windows long, if that is more.
/// On the same files they cost under 0.1% at level 3.
const DEFAULT_FRAME_WINDOWS: usize = 8;
/// The most bytes of content in a frame: small enough for a reader's default memory limit.
const MAX_FRAME_SIZE: usize = 32 << 20;
/// Bytes by which the content's buffer passes the threshold, so that no write near it must grow it.
const SPARE_BYTES: usize = 4096;

/// Compresses bytes into independent frames and ends them with an index, on any number of threads.
///
/// [`SeekableReader`](crate::SeekableReader) reads any part of the result, and
/// [`SwscReader`](crate::SwscReader) all of it. The bytes do not depend on the number of threads.
///
/// For each thread it holds a model and up to three frames, or three runs of small ones. The index
/// takes 24 bytes for each frame written. If the system runs short of memory or threads, it goes
/// on with fewer. If even one is too much, the error is `OutOfMemory`, and nothing is lost.
///
/// A flush ends a frame early. In bytes, a symbol that is too large shows only when its frame is
/// compressed: what came before it is written, and every later call fails. Dropping it acts as
/// dropping a [`SwscWriter`](crate::SwscWriter) does.
///
/// ```
/// use std::io::{Cursor, Write};
/// use swsc::{Config, SeekableReader, SeekableWriter};
///
/// let mut writer = SeekableWriter::new(Vec::new(), Config::echo(32)?, 2);
/// (0..1_000_000u32).try_for_each(|id| writer.write_all(&(id % 999).to_le_bytes()))?;
/// let mut reader = SeekableReader::new(Cursor::new(writer.finish()?))?;
/// assert_eq!(reader.read_range::<u32>(999_000..999_003)?, [0, 1, 2]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekableWriter<W: Write> {
    sink: Sink<W>,
    pending: Pending,
    /// `None` once it is settled whether there is a sample.
    sampler: Option<Sampler>,
    threads: usize,
    compressor: Compressor,
    /// Its `frames` are on their way to the sink, which has taken `sent` bytes of them.
    outgoing: Batch,
    sent: usize,
    index: IndexBuilder,
    /// Symbols in the frames collected.
    symbols: u64,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// No frame has been started. Even an empty stream gets one, for its settings.
    Fresh,
    Open,
    /// All content is in frames, and the index is still to be made.
    Ending,
    Ended,
    /// A symbol was refused. Once the frames before it are sent, every call gives this error.
    Failed(Error),
}

impl<W: Write> SeekableWriter<W> {
    /// Compresses on up to `threads` threads, at most 256. With 0 or 1, no thread is started.
    pub fn new(sink: W, config: Config, threads: usize) -> Self {
        let window = config.match_window().unwrap_or(0);
        let symbols = DEFAULT_FRAME_SYMBOLS.max(DEFAULT_FRAME_WINDOWS * window);
        let frame_size = bytes_for(&config, symbols).min(MAX_FRAME_SIZE / 2);
        let (content, unaligned) = Default::default();
        Self {
            sink: Sink::new(sink),
            pending: Pending { config, frame_size, content, unaligned },
            sampler: Sampler::new(&config, None),
            threads,
            compressor: Compressor::new(config, None, threads),
            outgoing: Batch { frames: opening(), ..Batch::default() },
            sent: 0,
            index: IndexBuilder::default(),
            symbols: 0,
            phase: Phase::Fresh,
        }
    }

    /// Sets the most bytes of content in a frame, kept within 64 bytes to 32 MiB. The default
    /// is 2<sup>19</sup> symbols' worth, with 3 bytes for a symbol of UTF-8. For echo it is 8
    /// windows if that is more, up to 16 MiB. Smaller frames are quicker to reach, and compress
    /// less well.
    #[must_use]
    pub fn with_frame_size(mut self, bytes: usize) -> Self {
        self.pending.frame_size = bytes.clamp(64, MAX_FRAME_SIZE);
        self
    }

    /// Echo only: sets the most bytes of content in the sample, or with 0 turns it off. Call it
    /// before the first write.
    ///
    /// The sample is the stream's start, stored once to prime every frame, so that small frames
    /// stay small. It is written if it holds two frames or more, and a trial shows that it helps.
    /// It is at most the coder's window, and by default at most 2<sup>20</sup> symbols. A flush
    /// before it is half full puts it off, and a later one cuts it short.
    #[must_use]
    pub fn with_sample_size(mut self, bytes: usize) -> Self {
        self.sampler = self.sampler.and(Sampler::new(&self.pending.config, Some(bytes)));
        self
    }

    /// Writes the last frame and the index, flushes the sink and returns it.
    ///
    /// # Errors
    ///
    /// Those of the sink. `InvalidInput` if a symbol that was written as bytes is too large.
    /// `OutOfMemory`.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.sink.take())
    }

    /// Writes the last frame and the index, and flushes the sink. It can be called again, after
    /// an error or not. Once it has succeeded, a write is an error.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn try_finish(&mut self) -> io::Result<()> {
        if self.phase == Phase::Fresh || !self.pending.is_empty() {
            self.cut(Cut::End)?;
        }
        if self.phase == Phase::Open {
            self.phase = Phase::Ending;
        }
        while self.collect()? {}
        if self.phase == Phase::Ending {
            (self.outgoing.frames, self.sent) = (self.index.take_frame()?, 0);
            self.phase = Phase::Ended;
        }
        self.send()?;
        self.sink.flush()
    }

    /// Returns the sink with no more I/O. A reader gets at least what was flushed, and then
    /// `UnexpectedEof`.
    pub fn abort(mut self) -> W {
        self.sink.take()
    }

    /// The memory limit that a [`SeekableReader`](crate::SeekableReader) needs for the index of
    /// the frames written so far. The default limit is enough for 1.8 million.
    pub fn index_memory(&self) -> u64 {
        self.index.size() + self.index.frames * size_of::<Frame>() as u64
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    fn check_open(&mut self) -> io::Result<()> {
        match self.phase {
            Phase::Fresh | Phase::Open => Ok(()),
            Phase::Ending | Phase::Ended => Err(Error::Finished.into()),
            Phase::Failed(_) => self.send(),
        }
    }

    /// The symbols taken so far. Under UTF-8 only compressing tells, so it waits for that.
    fn count_symbols(&mut self) -> io::Result<u64> {
        while self.collect()? {}
        Ok(self.symbols + self.pending.symbols())
    }

    /// How much content gathers before frames are made of it.
    fn threshold(&self) -> usize {
        let frame_size = self.pending.frame_size;
        match self.sampler.map_or(0, |sampler| sampler.wanted(frame_size)) {
            0 if self.threads > 1 => frame_size.max(JOB_BYTES),
            wanted => frame_size.max(wanted),
        }
    }

    /// Makes room for `bytes` more of content, and returns how many are short of the threshold.
    fn make_room(&mut self, bytes: usize) -> io::Result<usize> {
        if self.pending.content.len() >= self.threshold() {
            self.cut(Cut::Full)?;
        }
        let (len, threshold) = (self.pending.content.len(), self.threshold());
        if self.pending.content.capacity() - len < bytes {
            let more = len.min(threshold + SPARE_BYTES - len).max(bytes);
            while let Err(error) = reserve_exact(&mut self.pending.content, more as u64) {
                self.compressor.use_less_memory();
                if !self.free_a_batch()? {
                    return Err(error.into());
                }
            }
        }
        Ok(threshold - len)
    }

    /// Writes out the oldest batch that is held, and frees it. Returns false if there is none.
    fn free_a_batch(&mut self) -> io::Result<bool> {
        let freed = self.outgoing.content.capacity() > 0 || self.collect()?;
        self.send()?;
        (self.outgoing, self.sent) = (Batch::default(), 0);
        Ok(freed)
    }

    /// Hands the frames that `cut` makes to the compressor.
    fn cut(&mut self, cut: Cut) -> io::Result<()> {
        if !cut.takes_all() && self.pending.frames(cut).next().is_none() {
            return Ok(());
        }
        self.settle_sample(cut)?;
        while self.compressor.is_full() {
            self.collect()?;
        }
        self.send()?;
        self.pending.take(cut, &mut self.outgoing)?;
        self.compressor.submit(mem::take(&mut self.outgoing));
        (self.sent, self.phase) = (0, Phase::Open);
        Ok(())
    }

    /// Puts a sample before the frames that `cut` is about to make, if one helps.
    fn settle_sample(&mut self, cut: Cut) -> io::Result<()> {
        let Some(sampler) = self.sampler else { return Ok(()) };
        while self.collect()? {}
        match sampler.choose(&self.pending, cut)? {
            Choice::Later => return Ok(()),
            Choice::Never => {}
            Choice::Sample(batch, primer) => {
                self.compressor = Compressor::new(self.pending.config, Some(primer), self.threads);
                self.make_outgoing(batch);
            }
        }
        self.sampler = None;
        Ok(())
    }

    /// Makes the oldest batch in flight the outgoing one. Returns false if there is none.
    fn collect(&mut self) -> io::Result<bool> {
        self.send()?;
        let Some(batch) = self.compressor.collect()? else { return Ok(false) };
        self.make_outgoing(batch);
        Ok(true)
    }

    /// The batch before must have been sent.
    fn make_outgoing(&mut self, batch: Batch) {
        debug_assert_eq!(self.sent, self.outgoing.frames.len());
        if let Some(mut error) = batch.error {
            if let Error::SymbolTooLarge { index, .. } = &mut error {
                *index += self.symbols;
            }
            self.phase = Phase::Failed(error);
        }
        self.symbols += batch.entries.iter().map(|entry| entry.symbols).sum::<u64>();
        (self.outgoing, self.sent) = (batch, 0);
    }

    /// Writes the outgoing frames, and adds them to the index.
    fn send(&mut self) -> io::Result<()> {
        while self.sent < self.outgoing.frames.len() {
            self.sent += self.sink.write(&self.outgoing.frames[self.sent..])?;
        }
        if let Phase::Failed(error) = self.phase {
            return Err(error.into());
        }
        self.index.push(&self.outgoing.entries)?;
        self.outgoing.entries.clear();
        Ok(())
    }
}

impl<W: Write> Write for SeekableWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        self.check_open()?;
        if let unaligned @ 1.. = self.pending.unaligned.len as u64 {
            let bits = (unaligned * self.pending.bits() % 8) as u32;
            return Err(Error::PartialSymbol { bits }.into());
        }
        let wanted = self.make_room(bytes.len().min(SPARE_BYTES))?;
        let content = &mut self.pending.content;
        let taken = bytes.len().min(wanted).min(content.capacity() - content.len());
        content.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Packed symbols that do not end on a byte wait, as the bytes of an incomplete one do.
    fn flush(&mut self) -> io::Result<()> {
        self.cut(Cut::Flush)?;
        while self.collect()? {}
        self.sink.flush()
    }
}

impl<W: Write> Drop for SeekableWriter<W> {
    fn drop(&mut self) {
        if self.sink.wants_finish() {
            let _ = self.try_finish();
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for SeekableWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekableWriter")
            .field("sink", &self.sink)
            .field("config", &self.pending.config)
            .field("phase", &self.phase)
            .finish_non_exhaustive()
    }
}
