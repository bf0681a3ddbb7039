//! The decompressing adapter.

use core::future::poll_fn;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use std::boxed::Box;
use std::io;

use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use super::budget::Budget;
use crate::adapter::Step;
use crate::adapter::reading::{FIRST_BUFFER, Reading, reader_methods, reader_options};
use crate::config::Config;
use crate::symbol::Symbol;

/// The most bytes or symbols in one read. It bounds the room that is cleared for a read that may
/// give little, and the time for which other tasks wait.
const MOST: usize = 64 << 10;

type PacedReading = Reading<'static, Box<[u8]>, Budget>;

/// Decompresses a stream of frames from a source, as [`swsc::SwscReader`](crate::SwscReader) does.
///
/// It returns what it can decode before it waits for more. Its own `async` methods are cancel
/// safe, like `read` and `fill_buf`: a future that is dropped has given nothing and lost nothing.
#[derive(Debug)]
pub struct SwscReader<R> {
    source: R,
    reading: PacedReading,
}

const _: () = assert!((size_of::<SwscReader<()>>() + FIRST_BUFFER) as u64 <= Config::READER_BYTES);

impl<R: AsyncRead + Unpin> SwscReader<R> {
    reader_options!();
    reader_methods!(io::Result<Option<T>>, async, await);

    /// Reads symbols, and returns how many: zero at the end of the stream.
    ///
    /// # Errors
    ///
    /// Those of the source, and of a stream that is damaged or cut off. A symbol that does not fit
    /// `T`, or an incomplete last symbol, is `InvalidInput`, and is left to be read another way.
    pub async fn read_symbols<T: Symbol>(&mut self, symbols: &mut [T]) -> io::Result<usize> {
        let len = symbols.len().min(MOST);
        poll_fn(|context| self.drive(context, |reading| reading.symbols(&mut symbols[..len]))).await
    }

    /// Reads on to the end of the frame, and checks it.
    ///
    /// # Errors
    ///
    /// Those of the source, and of a stream that is damaged or cut off. Content that is left is
    /// `InvalidInput`, and can still be read.
    pub async fn finish_frame(&mut self) -> io::Result<()> {
        poll_fn(|context| self.drive(context, Reading::finish_frame)).await
    }

    fn drive<T: Default>(
        &mut self,
        context: &mut Context,
        mut step: impl FnMut(&mut PacedReading) -> Step<T>,
    ) -> Poll<io::Result<T>> {
        loop {
            ready!(self.reading.pace.poll_charge(context));
            if let Some(outcome) = step(&mut self.reading)? {
                return Poll::Ready(Ok(outcome));
            }
            let Some((room, budget)) = self.reading.paced_room() else { continue };
            let (mut source, mut room) = (Pin::new(&mut self.source), ReadBuf::new(room));
            ready!(
                budget.poll_io(context, |context| source.as_mut().poll_read(context, &mut room))
            )?;
            let len = room.filled().len();
            if !self.reading.received(len)? {
                return Poll::Ready(Ok(T::default()));
            }
        }
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for SwscReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context,
        output: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let bytes = output.initialize_unfilled_to(output.remaining().min(MOST));
        let given = ready!(self.get_mut().drive(context, |reading| reading.bytes(bytes)))?;
        output.advance(given);
        Poll::Ready(Ok(()))
    }
}

impl<R: AsyncRead + Unpin> AsyncBufRead for SwscReader<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<&[u8]>> {
        let reader = self.get_mut();
        reader.drive(context, Reading::show).map_ok(|()| reader.reading.shown())
    }

    fn consume(mut self: Pin<&mut Self>, amount: usize) {
        self.reading.consume(amount);
    }
}
