//! The ladder's parameters: in a header, in memory, and as a choice of kernel.

use super::{Kernel, MAX_SLOTS, Shape};
use crate::coder::{Buffers, Decodes, Encodes, Side};
use crate::memory::with_size;
use crate::wire::{Fields, Item, Stop};

pub(crate) const KINDS: [u8; 1] = [2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Params {
    pub(crate) slots: u32,
}

/// The kernel for `$shape`, as the trait object that the context asks for.
macro_rules! kernel {
    ($shape:expr) => {{
        let shape = $shape;
        with_size!(S in [2, 4; 8] = shape.cell => {
            with_size!(I in [1, 2; 4] = shape.link => &Kernel::<S, I>)
        })
    }};
}

impl Params {
    /// Its model is in working memory, which may be lent.
    pub(crate) const ALLOCATES: bool = false;

    pub(crate) fn kind(self) -> u8 {
        KINDS[0]
    }

    #[inline]
    pub(crate) fn write(self, header: &mut Item) {
        header.varint(self.slots.into());
    }

    pub(crate) fn read(_kind: u8, fields: &mut Fields) -> Result<Self, Stop> {
        Ok(Self { slots: fields.parameter(MAX_SLOTS, "a slot count out of range")? })
    }

    /// How far back a predictor may look. The format fixes it.
    #[inline]
    pub(super) const fn reach(self) -> usize {
        match self.slots + 1 {
            ..128 => 8,
            2048.. => 256,
            ranks => 1 << (ranks.ilog2() - 3),
        }
    }

    /// A large ladder's decoder has no index, and spends some of that on longer batches.
    #[inline]
    pub(crate) const fn buffers(self, _width: u32) -> Buffers {
        let reach = self.reach();
        let decoder_batch = if reach == 256 { 1024 } else { reach };
        Buffers { history: reach, decoder_batch, ..Buffers::for_tokens(reach) }
    }

    pub(crate) const fn model_bytes(self, width: u32, side: Side) -> u64 {
        Shape::new(self, width).bytes(side)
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
