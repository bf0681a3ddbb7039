//! The compressing adapter.

use std::io::{self, Write};

use super::{Sink, SymbolSource, uninterrupted};
use crate::adapter::Step;
use crate::adapter::writing::{Writing, writer_methods};
use crate::config::Config;
use crate::frame::{Encoder, Primer};
use crate::symbol::Symbol;

/// Compresses what is written to it into one frame on a sink.
///
/// It takes bytes in the layout of its [`Config`] through [`Write`], and symbols through its
/// own methods. It buffers a block, so the sink needs no `BufWriter`.
///
/// - After [`flush`](Write::flush), every whole symbol can be decoded from what the sink has.
///   Bytes of an incomplete symbol wait for the rest of it.
/// - An error from `write`, [`write_symbol`](Self::write_symbol) or
///   [`write_some_symbols`](Self::write_some_symbols) means that nothing was taken. They, `flush`
///   and [`try_finish`](Self::try_finish) can be called again after an error from the sink, such
///   as `WouldBlock`. `write_all` and [`write_symbols`](Self::write_symbols) may have taken a part.
///   `Interrupted` is retried here.
/// - A symbol that is too large for the width is `InvalidInput`. What came before it is kept.
/// - Dropping it finishes the frame and ignores errors, unless the thread is panicking or the
///   sink's latest call failed. Call [`finish`](Self::finish) to see errors.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = swsc::SwscWriter::new(Vec::new(), swsc::Config::echo(17)?);
/// writer.write_symbol(9906u32)?;
/// writer.flush()?;
/// writer.write_all(&1917u32.to_le_bytes())?;
/// let stream = writer.finish()?;
/// assert_eq!(swsc::decompress_symbols::<u32>(&stream, 1024)?, [9906, 1917]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct SwscWriter<W: Write> {
    sink: Sink<W>,
    pub(super) writing: Writing<'static>,
}

const _: () = assert!(size_of::<SwscWriter<io::Sink>>() as u64 <= Config::WRITER_BYTES);

impl<W: Write> SwscWriter<W> {
    /// Allocates all the memory that it will use, and does no I/O. If the allocator refuses,
    /// the first write says so.
    pub fn new(sink: W, config: Config) -> Self {
        Self { sink: Sink::new(sink), writing: Writing::new(Encoder::new(config)) }
    }

    /// A writer whose frames start from `primer`, and have its settings.
    pub fn with_primer(sink: W, primer: &Primer) -> Self {
        Self { sink: Sink::new(sink), writing: Writing::new(Encoder::with_primer(primer)) }
    }

    writer_methods!(io::Result<()>);

    /// Writes at least one of `symbols`, if there are any, and returns how many. This is the
    /// call for a sink that may fail and then go on: an error means that none were taken.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory` if the writer could not be allocated. `InvalidInput`
    /// for a symbol that the settings do not allow, after part of a symbol or after the frame is
    /// finished.
    #[inline]
    pub fn write_some_symbols<T: Symbol>(&mut self, symbols: &[T]) -> io::Result<usize> {
        self.drive(|writing| writing.symbols(symbols))
    }

    /// Writes all that `source` yields, and returns the number of symbols.
    ///
    /// # Errors
    ///
    /// Those of the source, and of [`write_some_symbols`](Self::write_some_symbols). After an I/O
    /// error no symbol is lost: pass `&mut source`, and call again. A symbol that is too large is
    /// dropped with the rest of its batch.
    pub fn write_from(&mut self, mut source: impl SymbolSource) -> io::Result<u64> {
        let (mut batch, mut total) = ([0; 64], 0);
        loop {
            self.send()?;
            let room = self.writing.encoder.room()?.min(batch.len());
            if room > 0 {
                let count = uninterrupted(|| source.next_batch(&mut batch[..room]))?;
                let mut symbols = &batch[..count.min(room)];
                if symbols.is_empty() {
                    return Ok(total);
                }
                total += symbols.len() as u64;
                while !symbols.is_empty() {
                    symbols = &symbols[self.writing.encoder.take_symbols(symbols)?..];
                }
            }
        }
    }

    /// Ends the frame, flushes the sink and returns it.
    ///
    /// # Errors
    ///
    /// Those of [`try_finish`](Self::try_finish).
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.sink.take())
    }

    /// Ends the frame and flushes the sink. It can be called again, after an error or not.
    /// From the first call on, a write is an error.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory` if the writer could not be allocated.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.complete(Writing::finish)
    }

    /// The same as [`finish`](Self::finish).
    ///
    /// # Errors
    ///
    /// Those of [`try_finish`](Self::try_finish).
    pub fn into_inner(self) -> io::Result<W> {
        self.finish()
    }

    /// Returns the sink with no more I/O. A reader gets at least what was flushed, and then
    /// `UnexpectedEof`.
    pub fn abort(mut self) -> W {
        self.sink.take()
    }

    /// Finishes the frame, starts a new one on `sink` in the same memory, and returns the old
    /// sink. If the old sink's latest call failed, its frame is left open.
    ///
    /// # Errors
    ///
    /// Those of [`try_finish`](Self::try_finish). The old sink then stays.
    pub fn reset(&mut self, sink: W) -> io::Result<W> {
        if !self.sink.failed {
            self.try_finish()?;
        }
        self.writing.encoder.reset();
        self.writing.total_in = 0;
        Ok(std::mem::replace(&mut self.sink, Sink::new(sink)).take())
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink. Bytes written to it directly damage the frame.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }

    /// Bytes that the sink has taken.
    pub fn total_out(&self) -> u64 {
        self.sink.total
    }

    /// Ends the frame, and starts another on the same sink. After an error it can be called again.
    pub(super) fn next_frame(&mut self) -> io::Result<()> {
        self.drive(Writing::finish)?;
        self.send()?;
        self.writing.encoder.reset();
        Ok(())
    }

    #[inline]
    fn complete(&mut self, step: fn(&mut Writing<'static>) -> Step<()>) -> io::Result<()> {
        self.drive(step)?;
        self.send()?;
        self.sink.flush()
    }

    #[inline]
    fn drive<T>(
        &mut self,
        mut step: impl FnMut(&mut Writing<'static>) -> Step<T>,
    ) -> io::Result<T> {
        loop {
            match step(&mut self.writing)? {
                Some(outcome) => return Ok(outcome),
                None => self.send()?,
            }
        }
    }

    fn send(&mut self) -> io::Result<()> {
        while let Some(unsent) = self.writing.unsent() {
            let written = self.sink.write(unsent)?;
            self.writing.encoder.mark_sent(written);
        }
        Ok(())
    }
}

impl<W: Write> Write for SwscWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.drive(|writing| writing.bytes(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.complete(Writing::flush)
    }
}

impl<W: Write> Drop for SwscWriter<W> {
    fn drop(&mut self) {
        // A frame that is already whole needs no second flush.
        if self.sink.wants_finish() && !self.writing.encoder.is_finished() {
            let _ = self.try_finish();
        }
    }
}
