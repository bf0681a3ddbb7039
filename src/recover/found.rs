//! What recovery finds.

use core::convert::Infallible;
use core::fmt;
use core::ops::Range;
use std::io::{self, Write};
use std::vec::Vec;

use crate::config::Config;
use crate::convert::{Renderer, Tail};
use crate::error::Error;
use crate::layout::utf8_len;

/// The next thing in a stream under [`Recovery`](crate::Recovery).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Recovered {
    /// Some of a frame. It follows on from the content before it, unless a gap came between.
    Content(Content),
    /// A place where content may be missing.
    Gap(Gap),
}

/// What one step through a frame has found, in order. The default is nothing yet.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) contents: Vec<Content>,
    /// If the frame's final check has passed, the offset after it.
    pub(super) end: Option<u64>,
    /// If no more of the frame can be read, the bytes that give nothing. Recovery goes on at their end.
    pub(super) gap: Option<Gap>,
}

/// Up to 65,536 symbols of one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Content {
    pub(super) config: Config,
    /// The last bits of the packed symbols before it, which filled no byte.
    pub(super) odd_bits: Renderer,
    pub(super) symbols: Vec<u64>,
    /// If the frame ends here, its tail.
    pub(super) end: Option<Tail>,
    pub(super) checked: bool,
}

impl Content {
    /// The settings of its frame.
    pub fn config(&self) -> Config {
        self.config
    }

    /// Its whole symbols.
    pub fn symbols(&self) -> &[u64] {
        &self.symbols
    }

    /// Its bytes in the frame's layout, as a reader gives them. Packed symbols that do not fill a
    /// byte are in the bytes of the next content, or left out where the frame was cut.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.len() as usize);
        let Ok(_) = self.render::<Infallible>(|more| {
            bytes.extend_from_slice(more);
            Ok(())
        });
        bytes
    }

    /// Writes [those bytes](Self::to_bytes) to `sink` with no allocation, and returns how many.
    ///
    /// # Errors
    ///
    /// Those of the sink.
    pub fn write_to(&self, mut sink: impl Write) -> io::Result<u64> {
        self.render(|bytes| sink.write_all(bytes)).map(|_| self.len())
    }

    /// Passes its bytes to `take`, in parts. Returns the bits that fill no byte.
    fn render<E>(&self, mut take: impl FnMut(&[u8]) -> Result<(), E>) -> Result<Renderer, E> {
        const PART: usize = 128;
        // With bytes to spare, the renderer takes every symbol.
        let (mut cells, mut bytes) = ([[0; 8]; PART], [0; 8 * (PART + 1)]);
        let mut renderer = self.odd_bits;
        for symbols in self.symbols.chunks(PART) {
            cells.iter_mut().zip(symbols).for_each(|(cell, symbol)| *cell = symbol.to_le_bytes());
            let (_, len) = renderer.render(&self.config, &cells[..symbols.len()], &mut bytes);
            take(&bytes[..len])?;
        }
        if let Some(Tail { value, bits }) = self.end {
            renderer.end(&self.config, value, bits.into());
            let (_, len) = renderer.render::<8>(&self.config, &[], &mut bytes);
            take(&bytes[..len])?;
        }
        Ok(renderer)
    }

    /// The bits that it leaves to the next content of its frame.
    pub(super) fn odd_bits_after(&self) -> Renderer {
        // Only packed layouts have any, and there every symbol has the same size.
        if self.bits(0).is_multiple_of(8) {
            return Renderer::default();
        }
        let Ok(odd_bits) = self.render::<Infallible>(|_| Ok(()));
        odd_bits
    }

    /// Whether a check vouches for it. If not, it is the last of a frame that has no end and no
    /// checked flushes, and is as true as the bytes that it came from.
    pub fn is_checked(&self) -> bool {
        self.checked
    }

    /// In bytes.
    pub(super) fn len(&self) -> u64 {
        let bits: u64 = self.symbols.iter().map(|&symbol| self.bits(symbol)).sum();
        let bits = bits + u64::from(self.odd_bits.held());
        self.end.map_or(bits / 8, |tail| (bits + u64::from(tail.bits)).div_ceil(8))
    }

    /// Keeps the symbols that fit in `len` bytes.
    pub(super) fn truncate(&mut self, len: u64) {
        let mut bits = u64::from(self.odd_bits.held());
        let fit = self.symbols.iter().take_while(|&&symbol| {
            bits += self.bits(symbol);
            bits.div_ceil(8) <= len
        });
        self.symbols.truncate(fit.count());
        self.end = None;
    }

    fn bits(&self, symbol: u64) -> u64 {
        match self.config.packing() {
            Some(packing) => packing.bits.into(),
            None => 8 * utf8_len(symbol).unwrap_or(0) as u64,
        }
    }
}

/// Bytes of the stream that gave no content. `Display` gives a line for a person to read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// The bytes passed over, as offsets in the stream. It is empty where a frame that has no end
    /// is followed at once by another, or by nothing.
    pub range: Range<u64>,
    /// What lies at its start.
    pub cause: GapCause,
}

/// Why there is a [`Gap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapCause {
    /// A frame or a seekable stream has no end, or the input is empty.
    Cut,
    /// Only zeros and `0xFF` lie between frames.
    Fill,
    /// Other bytes do.
    Junk,
    /// A frame is damaged, or needs a primer, more memory or a later release.
    Unreadable(Error),
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.range {
            Range { start, end } if start == end => write!(f, "gap at byte {start}: ")?,
            Range { start, end } => write!(f, "gap at bytes {start}..{end}: ")?,
        }
        match self.cause {
            GapCause::Cut => f.write_str("the stream was cut off, or a frame left open"),
            GapCause::Fill => f.write_str("only zeros or 0xFF"),
            GapCause::Junk => f.write_str("bytes that belong to no frame"),
            GapCause::Unreadable(error) => error.fmt(f),
        }
    }
}
