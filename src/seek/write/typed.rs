//! The seekable writer's typed calls, which turn symbols into content.

use std::io::{self, Write};

use super::SeekableWriter;
use super::pending::Cut;
use crate::convert::Renderer;
use crate::error::Error;
use crate::layout::{Layout, utf8_len};
use crate::memory::{Word, with_cell};
use crate::symbol::Symbol;

/// Symbols rendered at a time.
const RENDERED_SYMBOLS: usize = 256;

impl<W: Write> SeekableWriter<W> {
    /// Writes one symbol.
    ///
    /// # Errors
    ///
    /// As for [`write_some_symbols`](Self::write_some_symbols).
    pub fn write_symbol<T: Symbol>(&mut self, symbol: T) -> io::Result<()> {
        self.write_symbols(&[symbol])
    }

    /// Writes all of `symbols`. Some may have been taken before an error, so to go on after one,
    /// use [`write_some_symbols`](Self::write_some_symbols).
    ///
    /// # Errors
    ///
    /// As for that call.
    pub fn write_symbols<T: Symbol>(&mut self, mut symbols: &[T]) -> io::Result<()> {
        while !symbols.is_empty() {
            symbols = &symbols[self.write_some_symbols(symbols)?..];
        }
        Ok(())
    }

    /// Writes at least one of `symbols`, if there are any, and returns how many. An error means
    /// that none was taken. After a symbol that the settings do not allow, the stream can go on.
    ///
    /// # Errors
    ///
    /// Those of the sink. `InvalidInput` if the settings do not allow the first symbol, if bytes
    /// written earlier end inside a symbol, or if the stream is finished. `OutOfMemory`.
    pub fn write_some_symbols<T: Symbol>(&mut self, symbols: &[T]) -> io::Result<usize> {
        let Some(first) = symbols.first().map(|symbol| symbol.value()) else { return Ok(0) };
        self.check_open()?;
        let config = self.pending.config;
        let (unicode, max) = (config.layout() == Layout::Utf8, config.max_symbol());
        let refused = |value| value > max || unicode && utf8_len(value).is_none();
        if refused(first) {
            let (index, value, width) = (self.count_symbols()?, first, config.width());
            let too_large = Error::SymbolTooLarge { index, value, width };
            return Err(if unicode { Error::NotUnicode { index, value } } else { too_large }.into());
        } else if let bits @ 1.. = self.pending.partial_bits() {
            return Err(Error::PartialSymbol { bits }.into());
        }

        // Escaped bytes that make up a character would be read as one, unless a frame ends between.
        let continues = |value| unicode && matches!(value, 0xDC80..0xDCC0);
        if continues(first) && self.pending.is_completed_by(first as u8) {
            self.cut(Cut::All)?;
        }
        // Symbols near the threshold go one by one, so that how writes are cut changes no byte.
        let short = self.make_room(8 * (RENDERED_SYMBOLS + 8))?;
        let bits = if unicode { 32 } else { self.pending.bits() as usize };
        let most = (8 * short / bits).saturating_sub(8).clamp(1, RENDERED_SYMBOLS);
        let mut symbols = &symbols[..symbols.len().min(most)];
        if unicode || symbols.iter().fold(0, |any, symbol| any | symbol.value()) > max {
            let goes_on = |symbol: &&T| !refused(symbol.value()) && !continues(symbol.value());
            symbols = &symbols[..1 + symbols[1..].iter().take_while(goes_on).count()];
        }
        with_cell!(S = config => self.render::<T, S>(symbols));
        Ok(symbols.len())
    }

    /// Adds `symbols` to the content as far as they end on a byte, and leaves the rest unaligned.
    fn render<T: Symbol, const S: usize>(&mut self, symbols: &[T]) {
        let (config, unaligned) = (self.pending.config, &mut self.pending.unaligned);
        let mut cells = [[0; S]; RENDERED_SYMBOLS + 8];
        for (cell, &symbol) in cells.iter_mut().zip(unaligned.symbols()) {
            *cell = Word::of(symbol);
        }
        for (cell, symbol) in cells[unaligned.len..].iter_mut().zip(symbols) {
            *cell = Word::of(symbol.value());
        }
        let bits = config.packing().map_or(32, |packing| packing.bits);
        let len = unaligned.len + symbols.len();
        // Symbols end on a byte in groups of 1, 2, 4 or 8.
        let (whole, rest) = cells[..len].split_at(len - len % (8 >> bits.trailing_zeros().min(3)));
        unaligned.len = rest.len();
        unaligned.symbols.iter_mut().zip(rest).for_each(|(symbol, cell)| *symbol = cell.get());

        let content = &mut self.pending.content;
        let start = content.len();
        content.resize(start + whole.len() * bits as usize / 8, 0);
        let (_, given) = Renderer::default().render(&config, whole, &mut content[start..]);
        content.truncate(start + given);
    }
}
