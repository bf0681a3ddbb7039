//! What the encoder and the decoder both know between blocks.

use alloc::boxed::Box;

use super::cell::Cell;
use super::entropy::{Huffman, Sign};
use super::format::{MAX_CHANNELS, RANK_BITS, SEQUENCE_BITS};
use super::lpc::{Predictor, RiceState, Segment, Taps};
use super::lz::{RankTable, RepeatOffsets, Window};
use super::mode::{Changes, Mode};
use super::params::Params;
use crate::allocate::{try_boxed_slice, try_with_capacity};
use crate::coder::Side;

/// The places of the Huffman codes, each named for the numbers that it codes.
pub const RANKS: usize = 0;
pub const NEW_VALUES: usize = 1;
pub const SIGNED_LITERALS: usize = 2;
pub const QUOTIENTS: usize = 3;
/// Three follow, for the parts of a sequence.
const CODES: usize = 7;

pub struct Model<C> {
    pub params: Params,
    pub width: u32,
    pub mode: Mode,
    /// Symbols in this frame.
    pub position: u64,
    pub codes: Box<[Huffman; CODES]>,
    /// The latest values, whichever coding they had. Matches and predictors both look back in it.
    pub window: Window<C>,
    pub table: RankTable<C>,
    pub repeat_offsets: RepeatOffsets,
    /// For each channel.
    pub predictors: Box<[Predictor; MAX_CHANNELS]>,
    pub rice_states: Box<[RiceState; MAX_CHANNELS]>,
    /// The number of the primer that this is, or was last made a copy of. Zero for none.
    pub primer: usize,
}

impl<C: Cell> Model<C> {
    /// The rank table's room. A decoder's holds all the new values of a block on top of its size.
    const fn table_room(params: Params, side: Side) -> usize {
        match side {
            Side::Encoder => params.table(),
            Side::Decoder => params.table() + params.block(),
        }
    }

    /// What [`new`](Self::new) allocates.
    pub const fn bytes(params: Params, side: Side) -> usize {
        Window::<C>::bytes(params.window(), params.block())
            + RankTable::<C>::bytes(Self::table_room(params, side))
            + CODES * Huffman::BYTES
            + MAX_CHANNELS * (Predictor::BYTES + size_of::<RiceState>())
    }

    /// It must be restarted, or made a copy. `None` if the allocator refuses.
    pub fn new(params: Params, width: u32, side: Side) -> Option<Self> {
        let mut codes = try_with_capacity(CODES)?;
        // For each code, its numbers' sign and most bits. The last three are a sequence's.
        let (signed, unsigned) = ((Sign::Signed, C::BITS), |bits| (Sign::Unsigned, bits));
        let numbers = [unsigned(RANK_BITS), signed, signed, unsigned(C::BITS)];
        for (sign, bits) in numbers.into_iter().chain(SEQUENCE_BITS.map(unsigned)) {
            codes.push(Huffman::new(sign, bits, side));
        }
        Some(Self {
            params,
            width,
            mode: Mode::FIRST,
            position: 0,
            codes: codes.try_into().ok()?,
            window: Window::new(params.window(), params.block())?,
            table: RankTable::new(params.table(), Self::table_room(params, side))?,
            repeat_offsets: RepeatOffsets::FIRST,
            predictors: try_boxed_slice(MAX_CHANNELS)?.try_into().ok()?,
            rice_states: try_boxed_slice(MAX_CHANNELS)?.try_into().ok()?,
            primer: 0,
        })
    }

    pub fn restart(&mut self) {
        self.window.restart();
        self.table.restart();
        self.codes.iter_mut().for_each(Huffman::restart);
        // The first mode has one channel. A header that brings more clears them all.
        (self.predictors[0], self.rice_states[0]) = Default::default();
        (self.mode, self.repeat_offsets) = (Mode::FIRST, RepeatOffsets::FIRST);
        (self.position, self.primer) = (0, 0);
    }

    /// The codes of literal runs, match lengths and offset codes.
    pub fn sequence_codes(&mut self) -> &mut [Huffman; 3] {
        self.codes.last_chunk_mut().expect("there are more than three")
    }

    /// The channel of the next value.
    pub fn channel(&self) -> usize {
        (self.position % self.mode.taps.channels as u64) as usize
    }

    /// The next block's place in the window, with what predicts it.
    pub fn segment(&mut self) -> Segment<'_, C> {
        let (channel, taps, predictors) = (self.channel(), &self.mode.taps, &self.predictors[..]);
        let Window { values, end, lap, .. } = &mut self.window;
        Segment { values, start: *end, lap: *lap, channel, taps, predictors }
    }

    /// The encoder's side of a header with new `taps`, and the first of `predictors` for them.
    pub fn set_taps(&mut self, taps: Taps, predictors: &[Predictor]) -> Changes {
        self.mode.taps = taps;
        self.predictors[..taps.channels].copy_from_slice(&predictors[..taps.channels]);
        self.rice_states.fill(RiceState::default());
        Changes { sort: false, taps: true, predictors: u64::MAX >> (64 - taps.channels) }
    }

    /// Moves past the open block.
    pub fn advance(&mut self) {
        self.window.advance();
        self.position += self.window.count as u64;
    }

    /// Makes this a primer: does now what each primed frame would otherwise do first, and takes a
    /// number of its own.
    #[cfg(feature = "std")]
    pub fn settle(&mut self) {
        use core::sync::atomic::{AtomicUsize, Ordering};
        static PRIMERS: AtomicUsize = AtomicUsize::new(1);
        self.table.sort();
        self.codes.iter_mut().for_each(Huffman::refresh);
        (self.position, self.primer) = (0, PRIMERS.fetch_add(1, Ordering::Relaxed));
    }

    /// Makes this a copy of `primer`. If it was one before, only what the last frame changed is
    /// copied, so that a short message costs little under a large primer. `used` then lists the
    /// ranks that it used, if they are known and have not moved.
    pub fn copy_from(&mut self, primer: &Self, used: Option<&[u32]>) {
        let was_copy = self.primer == primer.primer;
        self.window.copy_from(&primer.window, was_copy);
        self.table.copy_from(&primer.table, used.filter(|_| was_copy));
        self.codes.iter_mut().zip(&*primer.codes).for_each(|(code, source)| code.copy_from(source));
        let channels = ..primer.mode.taps.channels;
        self.predictors[channels].copy_from_slice(&primer.predictors[channels]);
        self.rice_states[channels].copy_from_slice(&primer.rice_states[channels]);
        (self.mode, self.repeat_offsets) = (primer.mode, primer.repeat_offsets);
        (self.position, self.primer) = (0, primer.primer);
    }
}
