//! The writer of logs.

use std::io::{self, Write};

use super::SwscWriter;
use crate::config::Config;
use crate::frame::Primer;

/// Bytes of content after which a log starts a new frame. It bounds what a bad sector costs, and
/// is about what echo's window holds at level 3, so that longer frames would be little smaller.
const FRAME_SIZE: u64 = 1 << 20;

/// Writes a log that [`Recovery`](crate::Recovery) reads after any crash.
///
/// It is a [`SwscWriter`] whose flushes are [checked](Config::with_checked_flushes), and which
/// starts a new frame now and then, so that damage costs only the rest of one. Flush after each
/// record. Errors and dropping are as for that writer.
///
/// ```
/// use std::io::Write;
/// use swsc::{Config, LogWriter};
///
/// let mut log = LogWriter::new(Vec::new(), Config::echo(8)?);
/// writeln!(log, "started")?;
/// log.flush()?;
/// assert_eq!(swsc::decompress(&log.finish()?, 99)?, b"started\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct LogWriter<W: Write> {
    writer: SwscWriter<W>,
    frame_size: u64,
    /// The writer's `total_in` as this frame began.
    frame_start: u64,
    /// Whether the next symbol starts a frame.
    frame_is_full: bool,
}

impl<W: Write> LogWriter<W> {
    /// Checks flushes whether `config` says so or not. Does no I/O.
    pub fn new(sink: W, config: Config) -> Self {
        Self::over(SwscWriter::new(sink, config.with_checked_flushes()))
    }

    /// A log whose frames start from `primer`, and have its settings.
    pub fn with_primer(sink: W, primer: &Primer) -> Self {
        let primer = primer.with_flushes_of(primer.config().with_checked_flushes());
        Self::over(SwscWriter::with_primer(sink, &primer))
    }

    fn over(writer: SwscWriter<W>) -> Self {
        Self { writer, frame_size: FRAME_SIZE, frame_start: 0, frame_is_full: false }
    }

    /// Starts a new frame after the first flush that finds `bytes` bytes of content in this one,
    /// or if that flush is inside a symbol, at the next symbol's start. The default is 1 MiB.
    #[must_use]
    pub fn with_frame_size(mut self, bytes: usize) -> Self {
        self.frame_size = bytes as u64;
        self
    }

    /// Ends the last frame, flushes the sink and returns it.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory`.
    pub fn finish(self) -> io::Result<W> {
        self.writer.finish()
    }

    /// Ends the last frame and flushes the sink. From the first call on, a write is an error.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory`. It can be called again, after an error or not.
    pub fn try_finish(&mut self) -> io::Result<()> {
        (self.frame_is_full, self.frame_size) = (false, u64::MAX);
        self.writer.try_finish()
    }

    /// Returns the sink with no more I/O, and leaves the frame open.
    pub fn abort(self) -> W {
        self.writer.abort()
    }

    /// The sink, for example to sync a file after a flush.
    pub fn get_ref(&self) -> &W {
        self.writer.get_ref()
    }
}

impl<W: Write> Write for LogWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.frame_is_full && !bytes.is_empty() {
            if !self.writer.writing.encoder.is_between_symbols() {
                return self.writer.write(&bytes[..1]);
            }
            self.writer.next_frame()?;
            (self.frame_start, self.frame_is_full) = (self.writer.total_in(), false);
        }
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()?;
        let len = self.writer.total_in() - self.frame_start;
        self.frame_is_full = len >= self.frame_size.max(1);
        Ok(())
    }
}
