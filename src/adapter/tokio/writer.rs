//! The compressing adapter.

use core::future::poll_fn;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use std::io::{self, ErrorKind};

use tokio::io::AsyncWrite;

use super::budget::Budget;
use crate::adapter::Step;
use crate::adapter::writing::{Writing, sink_methods, writer_methods};
use crate::config::Config;
use crate::frame::{Encoder, Primer};
use crate::symbol::Symbol;

/// Ending a block is about as much work as encoding this many symbols.
const FLUSH_SYMBOLS: u64 = 16;

/// Compresses what is written to it into one frame on a sink, as
/// [`swsc::SwscWriter`](crate::SwscWriter) does.
///
/// - After `flush`, every whole symbol can be decoded from what the sink has.
/// - `shutdown` ends the frame, flushes the sink and shuts it down. It can be repeated.
/// - Dropping it does no I/O, so it leaves the frame open unless it was finished or shut down.
/// - A future of `write`, [`write_symbol`](Self::write_symbol) or
///   [`write_some_symbols`](Self::write_some_symbols) that fails or is dropped has taken nothing.
///   One of `flush`, `shutdown` or [`try_finish`](Self::try_finish) is completed by the next.
#[derive(Debug)]
pub struct SwscWriter<W> {
    sink: W,
    writing: Writing<'static>,
    total_out: u64,
    shutdown: Shutdown,
    budget: Budget,
    /// The work of encoding one symbol.
    weight: u8,
}

const _: () = assert!(size_of::<SwscWriter<()>>() as u64 <= Config::WRITER_BYTES);

/// How far a shutdown has come. A sink that has been asked to shut down may refuse a flush.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shutdown {
    Unflushed,
    Flushed,
    Done,
}

impl<W: AsyncWrite + Unpin> SwscWriter<W> {
    /// Allocates all the memory that it will use, and does no I/O. If the allocator refuses,
    /// the first write says so.
    pub fn new(sink: W, config: Config) -> Self {
        Self::over(sink, &config, Encoder::new(config))
    }

    /// A writer whose frame starts from `primer`, and has its settings.
    pub fn with_primer(sink: W, primer: &Primer) -> Self {
        Self::over(sink, &primer.config(), Encoder::with_primer(primer))
    }

    fn over(sink: W, config: &Config, encoder: Encoder<'static>) -> Self {
        Self {
            sink,
            writing: Writing::new(encoder),
            total_out: 0,
            shutdown: Shutdown::Unflushed,
            budget: Budget::for_writer(config),
            weight: config.encoding_weight(),
        }
    }

    writer_methods!(Result<(), io::Error>, async, await);
    sink_methods!(io::Error, async, await);

    /// Writes at least one of `symbols`, if there are any, and returns how many.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory` if the writer could not be allocated. `InvalidInput`
    /// for a symbol that the settings do not allow, after part of a symbol or after the frame is
    /// finished.
    pub async fn write_some_symbols<T: Symbol>(&mut self, symbols: &[T]) -> io::Result<usize> {
        poll_fn(|context| self.drive(context, |writing| writing.symbols(symbols))).await
    }

    /// Ends the frame and flushes the sink, which stays open. It can be called again, after an
    /// error or not. From the first call on, a write is an error.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory` if the writer could not be allocated.
    pub async fn try_finish(&mut self) -> io::Result<()> {
        poll_fn(|context| self.complete(context, Writing::finish)).await
    }

    fn complete(
        &mut self,
        context: &mut Context,
        step: fn(&mut Writing<'static>) -> Step<()>,
    ) -> Poll<io::Result<()>> {
        if self.shutdown != Shutdown::Unflushed {
            return Poll::Ready(Ok(()));
        }
        ready!(self.drive(context, step))?;
        self.budget.add(FLUSH_SYMBOLS * u64::from(self.weight));
        ready!(self.send(context))?;
        self.budget.poll_io(context, |context| Pin::new(&mut self.sink).poll_flush(context))
    }

    fn drive<T>(
        &mut self,
        context: &mut Context,
        mut step: impl FnMut(&mut Writing<'static>) -> Step<T>,
    ) -> Poll<io::Result<T>> {
        // A step ends at the first bytes to send, which come at each running check if not before.
        loop {
            ready!(self.budget.poll_charge(context));
            let before = self.total_symbols();
            let outcome = step(&mut self.writing)?;
            self.budget.add((self.total_symbols() - before) * u64::from(self.weight));
            match outcome {
                Some(outcome) => return Poll::Ready(Ok(outcome)),
                None => ready!(self.send(context))?,
            }
        }
    }

    fn send(&mut self, context: &mut Context) -> Poll<io::Result<()>> {
        while let Some(unsent) = self.writing.unsent() {
            let write =
                |context: &mut Context| Pin::new(&mut self.sink).poll_write(context, unsent);
            match ready!(self.budget.poll_io(context, write))?.min(unsent.len()) {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                written => self.mark_sent(written),
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<W: AsyncWrite + Unpin> AsyncWrite for SwscWriter<W> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.drive(context, |writing| writing.bytes(bytes))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        self.complete(context, Writing::flush)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        if self.shutdown != Shutdown::Done {
            // A shutdown should imply a flush, but that of tokio's own `Stdout` does not.
            ready!(self.complete(context, Writing::finish))?;
            self.shutdown = Shutdown::Flushed;
            let Self { sink, budget, .. } = &mut *self;
            ready!(budget.poll_io(context, |context| Pin::new(&mut *sink).poll_shutdown(context)))?;
            self.shutdown = Shutdown::Done;
        }
        Poll::Ready(Ok(()))
    }
}
