//! Writes a seekable stream.

use core::{fmt, mem};
use std::boxed::Box;
use std::io::{self, Write};
use std::vec::Vec;

use super::index::{IndexBuilder, opening};
use super::pool::Pool;
use crate::io::Sink;
use crate::oneshot::encode_frame;
use crate::{Config, Encoder, Error};

/// Each frame learns its model anew. Over this many symbols that costs well under 1%.
const DEFAULT_SYMBOLS: usize = 1 << 19;
/// Small enough for a reader's default memory limit.
const MAX_FRAME_SIZE: usize = 32 << 20;

/// Compresses bytes into independent frames and ends them with an index, on any number of threads.
///
/// [`SeekableReader`](crate::SeekableReader) reads any part of the result, and
/// [`SwscReader`](crate::SwscReader) all of it. The bytes do not depend on the number of threads.
///
/// It holds up to three frames for each thread, and 24 bytes for each frame written. A flush ends
/// a frame early. A symbol that is too large shows only when its frame is compressed: what came
/// before it is written, and every later call fails. Dropping it acts as dropping a
/// [`SwscWriter`](crate::SwscWriter) does.
///
/// ```
/// use std::io::{Cursor, Write};
/// use swsc::{Config, SeekableReader, SeekableWriter};
///
/// let mut writer = SeekableWriter::new(Vec::new(), Config::ladder(32)?, 2);
/// (0..1_000_000u32).try_for_each(|id| writer.write_all(&(id % 999).to_le_bytes()))?;
/// let mut reader = SeekableReader::new(Cursor::new(writer.finish()?))?;
/// assert_eq!(reader.read_range::<u32>(999_000..999_003)?, [0, 1, 2]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekableWriter<W: Write> {
    sink: Sink<W>,
    config: Config,
    frame_size: usize,
    pool: Pool<Job>,
    /// Content that is in no frame yet.
    content: Vec<u8>,
    /// Its `frame` is on its way to the sink, which has taken `sent` bytes of it.
    outgoing: Job,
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
    Ending,
    Ended,
    Failed(Error),
}

#[derive(Default)]
struct Job {
    content: Vec<u8>,
    frame: Vec<u8>,
    symbols: u64,
    error: Option<Error>,
}

impl<W: Write> SeekableWriter<W> {
    /// Compresses on `threads` threads, at most 256. With 0 or 1, no thread is started.
    pub fn new(sink: W, config: Config, threads: usize) -> Self {
        let pool = Pool::new(threads, move || {
            let mut encoder = Encoder::new(config);
            Box::new(move |job: &mut Job| {
                job.frame.clear();
                job.error =
                    encode_frame(&mut encoder, &job.content, &mut job.frame, Encoder::encode_bytes)
                        .err();
                job.symbols = encoder.total_symbols();
                encoder.reset();
            })
        });
        let bits = config.layout().packing(config.width()).map_or(24, |packing| packing.bits);
        Self {
            sink: Sink::new(sink),
            config,
            frame_size: DEFAULT_SYMBOLS / 8 * bits as usize,
            pool,
            content: Vec::new(),
            outgoing: Job { frame: opening(), ..Job::default() },
            sent: 0,
            index: IndexBuilder::default(),
            symbols: 0,
            phase: Phase::Fresh,
        }
    }

    /// Sets the most bytes of content in a frame, kept within 64 bytes to 32 MiB. The default
    /// is 2<sup>19</sup> symbols' worth, or 1.5 MiB of UTF-8. Smaller frames are quicker to
    /// reach, and compress less well.
    #[must_use]
    pub fn with_frame_size(mut self, bytes: usize) -> Self {
        self.frame_size = bytes.clamp(64, MAX_FRAME_SIZE);
        self
    }

    /// Writes the last frame and the index, flushes the sink and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.sink.take())
    }

    /// Writes the last frame and the index, and flushes the sink. It can be called again, after
    /// an error or not. Once it has succeeded, a write is an error.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if self.phase == Phase::Fresh || !self.content.is_empty() {
            self.start_frame(self.content.len())?;
        }
        if self.phase == Phase::Open {
            self.phase = Phase::Ending;
        }
        while self.collect()? {}
        if self.phase == Phase::Ending {
            (self.outgoing.frame, self.sent, self.phase) = (self.index.frame(), 0, Phase::Ended);
        }
        self.send()?;
        self.sink.flush()
    }

    /// Returns the sink with no more I/O. A reader gets at least what was flushed, and then
    /// `UnexpectedEof`.
    pub fn abort(mut self) -> W {
        self.sink.take()
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// Makes a frame of the content that is sure to be whole symbols.
    fn cut(&mut self) -> io::Result<()> {
        match self.config.layout().whole_prefix(self.config.width(), &self.content) {
            0 => Ok(()),
            len => self.start_frame(len),
        }
    }

    /// Hands the first `len` bytes of the content to a worker.
    fn start_frame(&mut self, len: usize) -> io::Result<()> {
        if self.pool.is_full() {
            self.collect()?;
        }
        self.send()?;
        self.pool.submit(|| {
            let mut job = mem::take(&mut self.outgoing);
            self.sent = 0;
            job.content.clear();
            job.content.extend(self.content.drain(len..));
            mem::swap(&mut job.content, &mut self.content);
            job
        })?;
        self.phase = Phase::Open;
        Ok(())
    }

    /// Makes the oldest frame in flight the outgoing one. Returns false if there is none.
    fn collect(&mut self) -> io::Result<bool> {
        self.send()?;
        let Some(job) = self.pool.collect()? else { return Ok(false) };
        self.index.push(job.frame.len() as u64, job.symbols, job.content.len() as u64);
        if let Some(mut error) = job.error {
            if let Error::SymbolTooLarge { index, .. } = &mut error {
                *index += self.symbols;
            }
            self.phase = Phase::Failed(error);
        }
        (self.symbols, self.outgoing, self.sent) = (self.symbols + job.symbols, job, 0);
        Ok(true)
    }

    fn send(&mut self) -> io::Result<()> {
        while self.sent < self.outgoing.frame.len() {
            self.sent += self.sink.write(&self.outgoing.frame[self.sent..])?;
        }
        match self.phase {
            Phase::Failed(error) => Err(error.into()),
            _ => Ok(()),
        }
    }
}

impl<W: Write> Write for SeekableWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.phase {
            _ if bytes.is_empty() => return Ok(0),
            Phase::Ending | Phase::Ended => return Err(Error::Finished.into()),
            Phase::Failed(_) => self.send()?,
            _ if self.content.len() >= self.frame_size => self.cut()?,
            _ => {}
        }
        let taken = bytes.len().min(self.frame_size - self.content.len());
        self.content.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Packed symbols that do not end on a byte wait, as the bytes of an incomplete one do.
    fn flush(&mut self) -> io::Result<()> {
        self.cut()?;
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
            .field("config", &self.config)
            .field("phase", &self.phase)
            .finish_non_exhaustive()
    }
}
