//! Things that yield symbols.

use std::boxed::Box;
use std::io::{self, BufRead, BufReader, Read};

use super::{SwscReader, uninterrupted};
use crate::config::Config;
use crate::convert::Parser;
use crate::error::Error;
use crate::memory::Word;
use crate::symbol::Symbol;

/// Anything that yields symbols of a stated width, in batches.
/// [`SwscWriter::write_from`](crate::SwscWriter::write_from) takes one whole.
///
/// Slices and [`SwscReader`] are sources. [`IterSource`] makes one of an iterator, and
/// [`ReadSource`] of bytes.
///
/// ```
/// use swsc::{Config, IterSource, SwscWriter, SymbolSource};
///
/// let mut squares = IterSource::new((0..1000u32).map(|n| n * n));
/// let mut writer = SwscWriter::new(Vec::new(), Config::echo(squares.width()?)?);
/// assert_eq!(writer.write_from(squares)?, 1000);
/// # Ok::<(), std::io::Error>(())
/// ```
pub trait SymbolSource {
    /// The bits that are enough for every symbol, from which to make a [`Config`]. A source may
    /// have to read to know it. A writer does not ask: it checks each symbol against its own width.
    ///
    /// # Errors
    ///
    /// Those of reading, if the source must read.
    fn width(&mut self) -> io::Result<u32>;

    /// Puts the next symbols at the front of `batch`, and returns how many. Zero means the end,
    /// unless `batch` is empty.
    ///
    /// # Errors
    ///
    /// The source's own. An error means that no symbol was taken from it.
    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize>;
}

impl<S: SymbolSource + ?Sized> SymbolSource for &mut S {
    fn width(&mut self) -> io::Result<u32> {
        (**self).width()
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        (**self).next_batch(batch)
    }
}

impl<S: SymbolSource + ?Sized> SymbolSource for Box<S> {
    fn width(&mut self) -> io::Result<u32> {
        (**self).width()
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        (**self).next_batch(batch)
    }
}

impl<T: Symbol> SymbolSource for &[T] {
    fn width(&mut self) -> io::Result<u32> {
        Ok(T::BITS)
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        let count = IterSource::new(self.iter().copied()).next_batch(batch)?;
        *self = &self[count..];
        Ok(count)
    }
}

/// The width is that of the frame which the next symbol is in.
impl<R: Read> SymbolSource for SwscReader<R> {
    fn width(&mut self) -> io::Result<u32> {
        self.has_content()?;
        // Skippable frames alone have no symbols, which any width holds.
        Ok(self.config().map_or(1, |config| config.width()))
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        self.read_symbols(batch)
    }
}

/// An iterator of any [`Symbol`] type as a [`SymbolSource`].
#[derive(Clone, Debug)]
pub struct IterSource<I>(core::iter::Fuse<I>);

impl<I: Iterator<Item: Symbol>> IterSource<I> {
    /// Its width is that of the item type.
    pub fn new(symbols: impl IntoIterator<IntoIter = I>) -> Self {
        Self(symbols.into_iter().fuse())
    }
}

impl<T: Symbol, I: Iterator<Item = T>> SymbolSource for IterSource<I> {
    fn width(&mut self) -> io::Result<u32> {
        Ok(T::BITS)
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        Ok(batch.iter_mut().zip(&mut self.0).map(|(place, symbol)| *place = symbol.value()).count())
    }
}

/// Bytes under a layout as a [`SymbolSource`].
///
/// Bytes that end inside a symbol are an error, apart from zeros that fill the last packed byte.
#[derive(Debug)]
pub struct ReadSource<R> {
    bytes: BufReader<R>,
    config: Config,
    parser: Parser,
    symbols: u64,
}

impl<R: Read> ReadSource<R> {
    /// Reads `bytes` with the width and layout of `config`.
    pub fn new(bytes: R, config: Config) -> Self {
        let bytes = BufReader::with_capacity(1024, bytes);
        Self { bytes, config, parser: Parser::default(), symbols: 0 }
    }
}

impl<R: Read> SymbolSource for ReadSource<R> {
    fn width(&mut self) -> io::Result<u32> {
        Ok(self.config.width())
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        let (mut cells, mut ended) = ([[0; 8]; 64], false);
        let cells = &mut cells[..batch.len().min(64)];
        loop {
            let input = (!ended).then(|| self.bytes.buffer());
            let parsed = self.parser.parse(&self.config, input, cells);
            self.bytes.consume(parsed.bytes);
            if parsed.symbols > 0 || cells.is_empty() {
                self.symbols += parsed.symbols as u64;
                return IterSource::new(cells[..parsed.symbols].iter().map(|cell| cell.get()))
                    .next_batch(batch);
            } else if let Some(value) = parsed.refused {
                let (index, width) = (self.symbols, self.config.width());
                return Err(Error::SymbolTooLarge { index, value, width }.into());
            } else if ended && self.parser.held() < 8 && self.parser.tail().value == 0 {
                return Ok(0);
            } else if ended {
                return Err(Error::PartialSymbol { bits: self.parser.held() }.into());
            }
            ended = uninterrupted(|| Ok(self.bytes.fill_buf()?.is_empty()))?;
        }
    }
}
