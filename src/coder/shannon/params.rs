//! The Shannon coder's parameters: in a header, in memory, and as a choice of kernel.

use super::{Kernel, MAX_WINDOW, Shape};
use crate::coder::{Buffers, Decodes, Encodes, Side};
use crate::memory::with_size;
use crate::wire::{Fields, Item, Stop};

/// With the flag bit, and with the escape.
pub(crate) const KINDS: [u8; 2] = [0, 1];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Params {
    pub(crate) window: u32,
    pub(crate) threshold: u32,
    pub(crate) escape: bool,
    /// Each side's own choice, which no header records.
    pub(crate) trie: bool,
}

/// The kernel for `$shape`, as the trait object that the context asks for.
macro_rules! kernel {
    ($shape:expr) => {{
        let shape = $shape;
        with_size!(S in [2, 4; 8] = shape.cell => {
            with_size!(I in [2; 4] = shape.link() => match shape.trie {
                true => &Kernel::<S, I, true>,
                false => &Kernel::<S, I, false>,
            })
        })
    }};
}

impl Params {
    /// Its model is in working memory, which may be lent.
    pub(crate) const ALLOCATES: bool = false;

    pub(crate) fn kind(self) -> u8 {
        KINDS[usize::from(self.escape)]
    }

    #[inline]
    pub(crate) fn write(self, header: &mut Item) {
        header.varint(self.window.into()).varint(self.threshold.into());
    }

    pub(crate) fn read(kind: u8, fields: &mut Fields) -> Result<Self, Stop> {
        let window = fields.parameter(MAX_WINDOW, "a window out of range")?;
        let threshold = fields.parameter(window, "a threshold out of range")?;
        Ok(Self { window, threshold, escape: kind == KINDS[1], trie: false })
    }

    /// In proportion to the window.
    #[inline]
    pub(crate) const fn buffers(self, _width: u32) -> Buffers {
        Buffers::for_tokens(match self.window {
            ..127 => 8,
            2047.. => 256,
            window => 1 << ((window + 1).ilog2() - 3),
        })
    }

    pub(crate) const fn model_bytes(self, width: u32, _: Side) -> u64 {
        Shape::new(self, width).bytes()
    }

    pub(crate) const fn max_len(self, width: u32, symbols: u64) -> u64 {
        self.buffers(width).max_len(Shape::new(self, width).max_bits(), symbols)
    }

    #[inline(always)]
    pub(crate) fn encoder(self, width: u32) -> &'static dyn Encodes {
        kernel!(Shape::new(self, width))
    }

    #[inline(always)]
    pub(crate) fn decoder(self, width: u32) -> &'static dyn Decodes {
        kernel!(Shape::new(self, width))
    }
}
