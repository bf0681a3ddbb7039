//! The ladder coder. docs/format.md defines it, and docs/algorithm.md gives the reasons.
//!
//! A block is a series of tokens: a class codeword, then raw bits. In rank mode tokens name
//! remembered symbols (`ranks`), and in numeric mode residuals of a prediction (`numeric`).

mod classes;
mod decode;
mod encode;
mod index;
mod numeric;
mod params;
mod policy;
mod predictor;
mod rank_decoder;
mod rank_encoder;
mod ranks;

pub(super) use self::encode::SWITCH_MARGIN;
pub(crate) use self::params::{KINDS, Params};

use self::classes::Classes;
use self::numeric::Rice;
use self::policy::Policy;
use self::predictor::Predictor;
use self::rank_encoder::RankEncoder;
use self::ranks::Ladder;
use super::{Batch, Decodes, Encodes, Halt, Input, Output, Side, Spec, State, cell};

pub(crate) const DEFAULT_SLOTS: u32 = 4095;
pub(crate) const MAX_SLOTS: u32 = (1 << 24) - 1;

/// The longest run in one token: 4 bits give its exponent.
const MAX_RUN: u32 = u16::MAX as u32;
const RUN_EXPONENT_BITS: u32 = 4;

/// Tokens that a decoder reads for each refill of its window. Four nearly always fit in 56 bits.
const BURST: usize = 4;

/// The clock is used only modulo a tier's size or a period, and each of those divides this. So a
/// large clock can drop multiples of it, and stay within 32 bits.
const LAP: u32 = 1 << 24;

/// A predictor in numeric mode, and `None` in rank mode.
type Mode = Option<Predictor>;

/// The scalars of the model.
#[derive(Clone, Copy, Default)]
struct Scalars {
    mode: Mode,
    /// Tokens since the mode began, less a multiple of `LAP` once there are more than that.
    clock: u32,
    ranks: ranks::Cursors,
    rice: Rice,
    /// Symbols of a run that the encoder has not written, or the decoder not given out.
    run: u32,
    /// Encoder: symbols in a row that were the successor, or had a residual of zero.
    streak: u32,
}

/// All that is kept between batches, apart from the tables.
#[derive(Clone, Copy, Default)]
pub(crate) struct Saved {
    state: Scalars,
    /// Encoder: when to change mode.
    policy: Policy,
}

impl Scalars {
    /// Tokens up to and including the next one after which the class code is rebuilt.
    fn until_rebuild(&self) -> usize {
        let period = classes::period(self.clock);
        (period - (self.clock & (period - 1))) as usize
    }

    /// Counts `tokens` tokens, which are no more than `until_rebuild`. A loop that passes the
    /// end of a group before its last token has updated the Rice parameter there itself.
    /// Returns whether the class code is due to be rebuilt.
    #[must_use]
    fn advance(&mut self, tokens: usize) -> bool {
        let rebuild = tokens == self.until_rebuild();
        self.clock = ((self.clock + tokens as u32) % (2 * LAP)) | self.clock & LAP;
        if tokens > 0 && self.mode.is_some() && self.clock.is_multiple_of(numeric::GROUP) {
            self.rice.update();
        }
        rebuild
    }

    /// The class code is then due to be rebuilt.
    fn enter(&mut self, mode: Mode, classes: &mut Classes) {
        (self.mode, self.clock, self.rice, self.streak) = (mode, 0, Rice::default(), 0);
        classes.clear();
    }
}

/// The parameters, and the sizes of the tables that follow from them.
#[derive(Clone, Copy)]
struct Shape {
    width: u32,
    cell: usize,
    slots: usize,
    /// Bytes that hold a slot number or a rank.
    link: usize,
    /// How far back a predictor may look, in symbols. An encoder's batch has as many.
    reach: usize,
}

impl Shape {
    #[inline(always)]
    const fn of(spec: &Spec) -> Self {
        let super::Params::Ladder(params) = spec.params else { unreachable!() };
        Self::new(params, spec.width)
    }

    #[inline(always)]
    const fn new(params @ Params { slots }: Params, width: u32) -> Self {
        let link = match slots {
            ..=0xFF => 1,
            0x100..=0xFFFF => 2,
            _ => 4,
        };
        Self { width, cell: cell(width), slots: slots as usize, link, reach: params.reach() }
    }

    /// The most bits that a symbol takes on average: a literal or a run of one, and a share of
    /// a switch, which comes at most once in an excerpt.
    const fn max_bits(&self) -> u32 {
        let rank_bits = self.slots.ilog2();
        let raw = if self.width > rank_bits { self.width } else { rank_bits };
        classes::MAX_LENGTH + if raw > RUN_EXPONENT_BITS { raw } else { RUN_EXPONENT_BITS } + 1
    }

    /// Bytes in the ladder's own tables, which come first.
    const fn ladder_bytes(&self) -> u64 {
        let slots = self.slots as u64;
        slots * self.cell as u64 + (2 * slots + 1) * self.link as u64
    }

    /// Bytes before the class code: the ladder, and in an encoder its ranks and index.
    const fn rank_bytes(&self, side: Side) -> u64 {
        let links = if matches!(side, Side::Encoder) { self.slots + index::links(self) } else { 0 };
        self.ladder_bytes() + links as u64 * self.link as u64
    }

    const fn bytes(&self, side: Side) -> u64 {
        self.rank_bytes(side) + classes::bytes(self, side)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn classes_offset(&self, side: Side) -> usize {
        self.rank_bytes(side) as usize
    }

    /// Cuts the tables into those of rank mode and the class code.
    #[inline(always)]
    fn open<'a>(&self, side: Side, tables: &'a mut [u8]) -> (&'a mut [u8], Classes<'a>) {
        let (ranks, classes) = tables.split_at_mut(self.classes_offset(side));
        (ranks, Classes::open(self, side, classes))
    }
}

/// Runs `$body`, a hot loop over cells of `$cell` bytes, in the copy that suits `$shape`. If the
/// size of a link is a constant, `$link` names it.
macro_rules! hot_loop {
    ($cell:ident $(, $link:ident)? = $shape:ident => $body:expr) => {{
        use $crate::coder::cpu::{Tuned, general, run_tuned};
        const SLOTS: usize = $crate::coder::ladder::DEFAULT_SLOTS as usize;
        if const { cfg!(feature = "std") $(&& $link == 2)? }
            && $shape.slots == SLOTS
            && let Some(tuned) = Tuned::detect()
        {
            run_tuned!(tuned, #[inline(always)] || {
                let $shape = &Shape { cell: $cell, link: 2, slots: SLOTS, ..*$shape };
                $body
            })
        } else {
            general(#[inline(always)] || {
                let $shape = &Shape { cell: $cell, $(link: $link,)? ..*$shape };
                $body
            })
        }
    }};
}
use hot_loop;

/// The ladder, compiled for cells of `S` bytes and links of `I` bytes.
struct Kernel<const S: usize, const I: usize>;

impl<const S: usize, const I: usize> Kernel<S, I> {
    /// With the sizes as constants.
    #[cfg_attr(feature = "std", inline(always))]
    fn shape(spec: &Spec) -> Shape {
        Shape { cell: S, link: I, ..Shape::of(spec) }
    }
}

impl<const S: usize, const I: usize> Encodes for Kernel<S, I> {
    fn start(&self, state: &mut State, spec: &Spec, tables: &mut [u8]) -> bool {
        let shape = &Self::shape(spec);
        let (tables, mut classes) = shape.open(Side::Encoder, tables);
        classes.clear();
        classes.rebuild();
        *state = fresh(RankEncoder::<S, I>::open(shape, tables).start());
        true
    }

    fn encode(
        &self,
        state: &mut State,
        spec: &Spec,
        tables: &mut [u8],
        (stage, range): Batch<&[u8]>,
        output: &mut Output,
    ) -> usize {
        let State::Ladder(saved) = state else { unreachable!() };
        let batch = (stage.as_chunks().0, range);
        encode::encode::<S, I>(saved, &Self::shape(spec), tables, batch, output)
    }

    fn end_block(&self, state: &mut State, spec: &Spec, tables: &mut [u8], output: &mut Output) {
        if let State::Ladder(Saved { state, .. }) = state
            && state.run > 0
        {
            encode::write_run(state, &mut Self::shape(spec).open(Side::Encoder, tables).1, output);
        }
    }

    #[cfg(feature = "std")]
    fn mirror(
        &self,
        spec: &Spec,
        (state, decoder): (&State, &[u8]),
        tables: &mut [u8],
    ) -> Option<State> {
        let (shape, State::Ladder(saved)) = (&Self::shape(spec), state) else { unreachable!() };
        let (ranks, classes) = tables.split_at_mut(shape.rank_bytes(Side::Encoder) as usize);
        let shared = ..shape.ladder_bytes() as usize;
        ranks[shared].copy_from_slice(&decoder[shared]);
        classes.copy_from_slice(&decoder[decoder.len() - classes.len()..]);
        RankEncoder::<S, I>::open(shape, ranks).reindex(&saved.state.ranks);
        Some(state.copy())
    }
}

impl<const S: usize, const I: usize> Decodes for Kernel<S, I> {
    fn serves(&self, spec: &Spec) -> bool {
        matches!(spec.params, super::Params::Ladder(_))
            && (cell(spec.width), Shape::of(spec).link) == (S, I)
    }

    fn table_bytes(&self, spec: &Spec) -> u64 {
        Self::shape(spec).bytes(Side::Decoder)
    }

    fn start(&self, state: &mut State, spec: &Spec, tables: &mut [u8]) -> bool {
        let shape = &Self::shape(spec);
        let (mut tables, mut classes) = shape.open(Side::Decoder, tables);
        classes.clear();
        classes.rebuild();
        classes.tabulate(None);
        *state = fresh(Ladder::<S, I>::open(shape, &mut tables).start());
        true
    }

    fn decode(
        &self,
        state: &mut State,
        spec: &Spec,
        tables: &mut [u8],
        (stage, range): Batch<&mut [u8]>,
        block_left: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>) {
        let State::Ladder(Saved { state, .. }) = state else { unreachable!() };
        let batch = (stage.as_chunks_mut().0, range);
        decode::decode::<S, I>(state, &Self::shape(spec), tables, batch, block_left, input)
    }
}

/// The scalars of a model that has seen nothing.
#[inline(always)]
fn fresh(ranks: ranks::Cursors) -> State {
    let state = Scalars { ranks, ..Scalars::default() };
    State::Ladder(Saved { state, policy: Policy::new() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_keeps_its_period_and_its_low_bits_over_many_laps() {
        let (mut state, mut tokens) = (Scalars::default(), 0);
        while tokens < 5 * LAP {
            let step = state.until_rebuild();
            assert_eq!(step as u32, tokens.clamp(16, 4096));
            assert!(state.advance(step));
            tokens += step as u32;
            assert_eq!(state.clock & MAX_SLOTS, tokens & MAX_SLOTS);
        }
    }
}
