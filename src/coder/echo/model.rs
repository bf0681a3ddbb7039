//! What both sides know between blocks.

use alloc::boxed::Box;
use core::hint::select_unpredictable as select;

use crate::coder::Side;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::huffman::Huffman;
use crate::coder::echo::lpc::predictor::{MAX_CHANNELS, Predictor};
use crate::coder::echo::lpc::residuals::RiceState;
use crate::coder::echo::lz::rank_table::RankTable;
use crate::coder::echo::lz::window::Window;
use crate::coder::echo::mode::Mode;
use crate::coder::echo::params::Params;
use crate::coder::echo::{boxed, room};

/// The places of the class codes.
pub(crate) const RANKS: usize = 0;
pub(crate) const NEW: usize = 1;
pub(crate) const SIGNED_LITERALS: usize = 2;
pub(crate) const QUOTIENTS: usize = 3;
/// Three: gaps, lengths and distances.
pub(crate) const MATCHES: usize = 4;
const CODES: usize = 7;

pub(crate) const MIN_MATCH: usize = 2;

/// The distances that have short names, the latest first.
#[derive(Clone, Copy, Default)]
pub(crate) struct RepeatOffsets(pub(crate) [u32; 3]);

impl RepeatOffsets {
    /// What a block says for `distance`.
    #[inline(always)]
    pub(crate) fn name(self, offset: u32) -> u32 {
        let pick = |name: u32, place: usize| select(self.0[place] == offset, place as u32, name);
        [2, 1, 0].into_iter().fold(offset + 2, pick)
    }

    /// The distance that `name` stands for. It becomes the latest.
    #[inline(always)]
    pub(crate) fn take(&mut self, name: u32) -> u32 {
        let [first, second, third] = self.0;
        let old = select(name == 0, first, select(name == 1, second, third));
        let offset = select(name > 2, name.wrapping_sub(2), old);
        self.0 = [offset, select(name == 0, second, first), select(name > 1, second, third)];
        offset
    }
}

pub(crate) struct Model<C> {
    pub(crate) width: u32,
    /// The most symbols in a block.
    pub(crate) block: usize,
    pub(crate) window: Window<C>,
    pub(crate) table: RankTable<C>,
    pub(crate) codes: Box<[Huffman; CODES]>,
    pub(crate) predictors: Box<[Predictor; MAX_CHANNELS]>,
    pub(crate) rice_states: Box<[RiceState; MAX_CHANNELS]>,
    pub(crate) mode: Mode,
    pub(crate) repeat_offsets: RepeatOffsets,
    /// Symbols in this frame.
    pub(crate) position: u64,
    /// The primer that this is, or was last made a copy of. Zero for none.
    pub(crate) origin: usize,
}

impl<C: Cell> Model<C> {
    /// A decoder's table holds all the new values of a block.
    const fn overflow(params: Params, side: Side) -> usize {
        match side {
            Side::Encoder => 0,
            Side::Decoder => params.block(),
        }
    }

    pub(crate) const fn bytes(params: Params, side: Side) -> usize {
        Window::<C>::capacity(params.window(), params.block()) * size_of::<C>()
            + RankTable::<C>::bytes(params.table(), Self::overflow(params, side), size_of::<C>())
            + CODES * Huffman::BYTES
            + MAX_CHANNELS * (Predictor::BYTES + size_of::<RiceState>())
    }

    /// It must be restarted, or made a copy.
    pub(crate) fn new(params: Params, width: u32, side: Side) -> Option<Self> {
        let mut codes = room(CODES)?;
        let (signed, unsigned) = (4 * (C::BITS as usize - 1), 2 * C::BITS as usize);
        for (place, classes) in [42, signed, signed, unsigned, 24, 24, 48].into_iter().enumerate() {
            codes.push(Huffman::new(classes, matches!(place, NEW | SIGNED_LITERALS), side));
        }
        Some(Self {
            width,
            block: params.block(),
            window: Window::new(params.window(), params.block())?,
            table: RankTable::new(params.table(), Self::overflow(params, side))?,
            codes: codes.try_into().ok()?,
            predictors: boxed(MAX_CHANNELS)?.try_into().ok()?,
            rice_states: boxed(MAX_CHANNELS)?.try_into().ok()?,
            mode: Mode::FIRST,
            repeat_offsets: RepeatOffsets::default(),
            position: 0,
            origin: 0,
        })
    }

    pub(crate) fn restart(&mut self) {
        self.window.restart();
        self.table.restart();
        self.codes.iter_mut().for_each(Huffman::restart);
        self.predictors[0] = Predictor::default();
        self.rice_states[0] = RiceState::default();
        (self.mode, self.repeat_offsets, self.position, self.origin) =
            (Mode::FIRST, RepeatOffsets([1, 2, 3]), 0, 0);
    }

    /// The channel of the next value.
    pub(crate) fn channel(&self) -> usize {
        (self.position % self.mode.shape.channels as u64) as usize
    }

    pub(crate) fn advance(&mut self, count: usize) {
        self.window.advance(count);
        self.position += count as u64;
    }

    /// Does now what each primed frame would otherwise do first, and takes a name of its own.
    #[cfg(feature = "std")]
    pub(crate) fn settle(&mut self) {
        use core::sync::atomic::{AtomicUsize, Ordering};
        static PRIMERS: AtomicUsize = AtomicUsize::new(1);
        self.table.sort();
        self.codes.iter_mut().for_each(Huffman::refresh);
        (self.position, self.origin) = (0, PRIMERS.fetch_add(1, Ordering::Relaxed));
    }

    /// Makes this a copy of `primer`. If it was one before, only what has changed is copied;
    /// `used` then lists the ranks that were used, if they are known and have not moved.
    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, primer: &Self, used: Option<&[u32]>) {
        let before = self.origin == primer.origin;
        self.window.copy_from(&primer.window, before);
        self.table.copy_from(&primer.table, used.filter(|_| before));
        self.codes.iter_mut().zip(&*primer.codes).for_each(|(code, source)| code.copy_from(source));
        let channels = ..primer.mode.shape.channels;
        self.predictors[channels].copy_from_slice(&primer.predictors[channels]);
        self.rice_states[channels].copy_from_slice(&primer.rice_states[channels]);
        (self.mode, self.repeat_offsets) = (primer.mode, primer.repeat_offsets);
        (self.position, self.origin) = (0, primer.origin);
    }
}

/// The `N` codes from `place` on.
pub(crate) fn codes<const N: usize>(all: &mut [Huffman; CODES], place: usize) -> &mut [Huffman; N] {
    all[place..].first_chunk_mut().expect("the places are constants")
}
