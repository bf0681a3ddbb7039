//! How the decoder gives out what it has decoded, as symbols or as bytes.
//!
//! In order, that is: bits that the renderer holds, waiting symbols, and the frame's tail.

use super::Decoder;
use crate::compact::compact;
use crate::config::Config;
use crate::convert::Renderer;
use crate::error::Error;
use crate::memory::{Word, with_cell};
use crate::symbol::Symbol;

impl Decoder<'_> {
    /// The tail of the latest frame that has ended.
    #[cfg(feature = "std")]
    pub(crate) fn tail(&self) -> crate::convert::Tail {
        self.stream.tail
    }

    /// Whether decoded content is waiting to be given out.
    #[inline]
    pub(crate) fn has_content(&self) -> bool {
        !self.stream.stage.waiting().is_empty()
            || self.stream.renderer.held() >= 8
            || self.stream.owes_end
            || self.released().is_some()
    }

    /// Whole symbols that have been decoded and not given out.
    pub(super) fn symbols_held(&self) -> usize {
        let rendered =
            self.stream.config.map_or(0, |config| self.stream.renderer.whole_symbols(&config));
        self.stream.stage.waiting().len() + self.withheld_symbols() + rendered as usize
    }

    /// An error means that it gave none.
    #[inline]
    pub(crate) fn give_symbols<T: Symbol>(&mut self, symbols: &mut [T]) -> Result<usize, Error> {
        if !compact()
            && let [symbol] = symbols
            && self.give_one(symbol).is_some()
        {
            return Ok(1);
        }
        self.give_any(symbols)
    }

    /// A shortcut for callers that read symbol by symbol. It leaves all but the usual case alone.
    #[inline]
    fn give_one<T: Symbol>(&mut self, symbol: &mut T) -> Option<()> {
        let usual = self.stream.renderer.held() == 0 && self.released().is_none();
        let config = self.stream.config.as_ref().filter(|_| usual)?;
        let value = with_cell!(S = config => self.waiting::<S>().first()?.get());
        *symbol = T::from_value(value)?;
        self.stream.stage.pass(1);
        Some(())
    }

    #[inline]
    fn give_any<T: Symbol>(&mut self, symbols: &mut [T]) -> Result<usize, Error> {
        let Some(config) = self.stream.config.filter(|_| !symbols.is_empty()) else { return Ok(0) };
        let given = match self.stream.renderer.held() {
            0 => 0,
            _ => self.give_held(&config, symbols),
        };
        match self.give_waiting(&config, &mut symbols[given..]) {
            Err(error) if given == 0 => Err(error),
            outcome => Ok(given + outcome.unwrap_or(0)),
        }
    }

    /// Gives the symbols that a call for bytes took, and could not make a byte of.
    #[cold]
    #[inline(never)]
    fn give_held<T: Symbol>(&mut self, config: &Config, symbols: &mut [T]) -> usize {
        let given = symbols.len().min(self.stream.renderer.whole_symbols(config) as usize);
        for symbol in &mut symbols[..given] {
            *symbol =
                T::from_value(self.stream.renderer.take_symbol(config).into()).unwrap_or_default();
            self.stream.owes_end &= self.stream.renderer.held() > 0 || self.stream.tail.bits > 0;
        }
        given
    }

    #[inline]
    fn give_waiting<T: Symbol>(
        &mut self,
        config: &Config,
        symbols: &mut [T],
    ) -> Result<usize, Error> {
        if !self.has_content() {
            return Ok(0);
        }
        let held = self.stream.renderer.held();
        let only_end = self.stream.owes_end && self.stream.stage.waiting().is_empty();
        if only_end && self.released().is_none() {
            let bits = (held + u32::from(self.stream.tail.bits)).next_multiple_of(8);
            return Err(Error::PartialSymbol { bits });
        } else if held > 0 {
            return Err(Error::PartialSymbol { bits: held });
        }
        let given = with_cell!(S = config => convert::<S, T>(self.waiting(), symbols))
            .map_err(|value| Error::TypeTooNarrow { index: self.total_symbols(), value })?;
        self.pass(given);
        Ok(given)
    }

    #[inline]
    pub(crate) fn give_bytes(&mut self, bytes: &mut [u8]) -> usize {
        if !self.has_content() {
            return 0;
        }
        let (mut renderer, mut owes_end) = (self.stream.renderer, self.stream.owes_end);
        let (symbols, given) = self.render(&mut renderer, &mut owes_end, bytes);
        (self.stream.renderer, self.stream.owes_end) = (renderer, owes_end);
        self.pass(symbols);
        given
    }

    /// Shows what `give_bytes` would give.
    #[cfg(any(feature = "std", feature = "embedded-io"))]
    pub(crate) fn peek_bytes(&self, bytes: &mut [u8]) -> usize {
        self.render(&mut { self.stream.renderer }, &mut { self.stream.owes_end }, bytes).1
    }

    /// Returns the symbols taken and the bytes given.
    fn render(
        &self,
        renderer: &mut Renderer,
        owes_end: &mut bool,
        bytes: &mut [u8],
    ) -> (usize, usize) {
        let Some(config) = self.stream.config else { return (0, 0) };
        let (mut symbols, mut given) = (0, 0);
        loop {
            let (taken, more) = with_cell!(S = config => {
                renderer.render(&config, &self.waiting::<S>()[symbols..], &mut bytes[given..])
            });
            (symbols, given) = (symbols + taken, given + more);
            // With room to spare, no symbol is left.
            if given == bytes.len() || !core::mem::take(owes_end) {
                return (symbols, given);
            }
            renderer.end(&config, self.stream.tail.value, self.stream.tail.bits.into());
        }
    }

    #[inline]
    pub(super) fn waiting<const S: usize>(&self) -> &[[u8; S]] {
        match self.released() {
            Some(cells) => cells.as_chunks().0,
            None => &self.memory.as_chunks().0[self.stream.stage.waiting()],
        }
    }

    #[inline]
    fn pass(&mut self, symbols: usize) {
        if !self.pass_released(symbols) {
            self.stream.stage.pass(symbols);
        }
    }
}

/// Converts cells while they fit `T`, and returns how many. The error is a first that does not.
#[inline]
fn convert<const S: usize, T: Symbol>(cells: &[[u8; S]], symbols: &mut [T]) -> Result<usize, u64> {
    let cells = &cells[..cells.len().min(symbols.len())];
    let fits = |cell: &[u8; S]| T::from_value(cell.get()).is_some();
    // With no early exit, these loops run on vectors.
    if !compact() && cells.iter().fold(true, |all, cell| all & fits(cell)) {
        for (symbol, cell) in symbols.iter_mut().zip(cells) {
            *symbol = T::from_value(cell.get()).unwrap_or_default();
        }
        return Ok(cells.len());
    }
    for (at, (symbol, cell)) in symbols.iter_mut().zip(cells).enumerate() {
        match T::from_value(cell.get()) {
            Some(value) => *symbol = value,
            None if at == 0 => return Err(cell.get()),
            None => return Ok(at),
        }
    }
    Ok(cells.len())
}
