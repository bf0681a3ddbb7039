//! The decompressing adapter.

use core::marker::PhantomData;
use std::boxed::Box;
use std::io::{self, BufRead, ErrorKind, Read};

use super::uninterrupted;
use crate::adapter::Step;
use crate::adapter::reading::{FIRST_BUFFER, Reading, reader_methods, reader_options};
use crate::config::Config;
use crate::symbol::Symbol;

/// Decompresses a stream of frames from a source. Settings come from the headers.
///
/// It gives the original bytes through [`Read`] and [`BufRead`], and symbols through its own
/// methods. It buffers, so the source needs no `BufReader`.
///
/// - It returns what it can decode before it asks the source for more.
/// - Data comes out before the check that covers it, which is at most 65,536 symbols on. Only
///   `Ok(0)` vouches for all of it.
/// - A stream that is cut off gives what it holds, then `UnexpectedEof`. Reading can go on if
///   the source grows, as it can after any error from the source. `Interrupted` is retried here.
/// - Damage gives `InvalidData` with an [`Error`](crate::Error) inside, from then on. Damage that
///   hides the end of the last frame looks like a cut.
/// - So every error in the stream comes again, and [`lines`](BufRead::lines), `split` and `bytes`
///   yield it for ever. Stop at the first, as `map_while(Result::ok)` does and `flatten` does not.
///
/// ```
/// let config = swsc::Config::echo(21)?.with_layout(swsc::Layout::Utf8)?;
/// let stream = swsc::compress("宽字符".as_bytes(), config)?;
/// let mut reader = swsc::SwscReader::new(&stream[..]);
/// assert_eq!(reader.symbols::<char>().collect::<Result<String, _>>()?, "宽字符");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct SwscReader<R> {
    source: R,
    reading: Reading<'static, Box<[u8]>>,
}

const _: () =
    assert!((size_of::<SwscReader<io::Empty>>() + FIRST_BUFFER) as u64 <= Config::READER_BYTES);

impl<R: Read> SwscReader<R> {
    reader_options!();
    reader_methods!(io::Result<Option<T>>);

    /// Reads symbols, and returns how many: zero at the end of the stream.
    ///
    /// # Errors
    ///
    /// Those of the source, and of a stream that is damaged or cut off. A symbol that does not fit
    /// `T`, or an incomplete last symbol, is `InvalidInput`, and is left to be read another way.
    #[inline]
    pub fn read_symbols<T: Symbol>(&mut self, symbols: &mut [T]) -> io::Result<usize> {
        self.drive(|reading| reading.symbols(symbols))
    }

    /// An iterator over the symbols. It ends after any error but `WouldBlock`.
    pub fn symbols<T: Symbol>(&mut self) -> Symbols<'_, R, T> {
        Symbols { reader: Some(self), symbol: PhantomData }
    }

    /// Reads on to the end of the frame, and checks it. Call it after reading exactly the frame's
    /// content, and [`into_parts`](Self::into_parts) gives back only what follows the frame.
    ///
    /// At the end of a frame it does nothing.
    ///
    /// # Errors
    ///
    /// Those of the source, and of a stream that is damaged or cut off. Content that is left is
    /// `InvalidInput`, and can still be read.
    pub fn finish_frame(&mut self) -> io::Result<()> {
        self.drive(Reading::finish_frame)
    }

    /// Decodes until content is waiting, and returns false if the stream ends first.
    pub(super) fn has_content(&mut self) -> io::Result<bool> {
        self.drive(Reading::has_content)
    }

    #[inline]
    fn drive<T: Default>(
        &mut self,
        mut step: impl FnMut(&mut Reading<'static, Box<[u8]>>) -> Step<T>,
    ) -> io::Result<T> {
        loop {
            if let Some(outcome) = step(&mut self.reading)? {
                return Ok(outcome);
            }
            let len = uninterrupted(|| self.source.read(self.reading.room()))?;
            if !self.reading.received(len)? {
                return Ok(T::default());
            }
        }
    }
}

impl<R: Read> Read for SwscReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.drive(|reading| reading.bytes(bytes))
    }
}

impl<R: Read> BufRead for SwscReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.drive(Reading::show)?;
        Ok(self.reading.shown())
    }

    fn consume(&mut self, amount: usize) {
        self.reading.consume(amount);
    }
}

/// The iterator that [`SwscReader::symbols`] returns.
#[derive(Debug)]
pub struct Symbols<'a, R, T> {
    /// `None` after an error that would only come again.
    reader: Option<&'a mut SwscReader<R>>,
    symbol: PhantomData<T>,
}

impl<R: Read, T: Symbol> Iterator for Symbols<'_, R, T> {
    type Item = io::Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let outcome = self.reader.as_mut()?.read_symbol();
        if outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock) {
            self.reader = None;
        }
        outcome.transpose()
    }
}
