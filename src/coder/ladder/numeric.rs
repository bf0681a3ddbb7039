//! Numeric mode: each symbol is sent as its error from a prediction, at a scale that follows
//! the recent errors.

use core::ops::Range;

use super::State;
use super::classes::{LITERAL, Token};
use super::decode::Reads;
use super::encode::Writes;
use crate::bits::{bit_length, low_mask};
use crate::coder::Halt;
use crate::memory::Word;

/// Tokens between updates of the scale.
pub(super) const GROUP: u64 = 16;

/// Raw bits in a switch token.
pub(super) const SWITCH_BITS: u32 = 11;

/// Errors count towards the scale as at most this, so that a head fits in one read.
const MAX_ERROR: u64 = (1 << 34) - 1;

/// Predicts zero (order 0), the symbol `lag` back (order 1), or the line through the symbols
/// `lag` and twice `lag` back (order 2).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Predictor {
    pub(super) order: u8,
    /// Whether symbols are signed numbers in zigzag form: 0, -1, 1, -2 and so on.
    pub(super) zigzag: bool,
    pub(super) lag: u16,
}

#[inline(always)]
fn fold(signed: u64, width: u32) -> u64 {
    let signed = ((signed << (64 - width)) as i64) >> (64 - width);
    (signed << 1 ^ signed >> 63) as u64
}

#[inline(always)]
fn unfold(folded: u64) -> u64 {
    folded >> 1 ^ (folded & 1).wrapping_neg()
}

impl Predictor {
    /// The raw bits of a switch to `mode`.
    pub(super) fn pack(mode: Option<Self>) -> u64 {
        mode.map_or(0, |Self { order, zigzag, lag }| {
            u64::from(order + 1) << 9 | u64::from(zigzag) << 8 | u64::from(lag - 1)
        })
    }

    pub(super) fn unpack(raw: u64, reach: usize) -> Result<Option<Self>, Halt> {
        let (zigzag, lag) = (raw >> 8 & 1 == 1, (raw & 0xFF) as u16 + 1);
        match raw >> 9 {
            0 if raw == 0 => Ok(None),
            1 if lag == 1 => Ok(Some(Self { order: 0, zigzag, lag })),
            kind @ 2.. if (kind as usize - 1) * usize::from(lag) <= reach => {
                Ok(Some(Self { order: kind as u8 - 1, zigzag, lag }))
            }
            _ => Err(Halt::Corrupt("a switch to a mode that does not exist")),
        }
    }

    /// Whether the error is the symbol itself.
    #[inline(always)]
    fn is_plain(self) -> bool {
        self.order == 0 && self.zigzag
    }

    #[inline(always)]
    fn number<const S: usize>(self, cell: [u8; S]) -> u64 {
        if self.zigzag { unfold(cell.get()) } else { cell.get() }
    }

    #[inline(always)]
    fn predict<const S: usize>(self, cells: &[[u8; S]], at: usize) -> u64 {
        let back = |steps: usize| self.number(cells[at - steps * usize::from(self.lag)]);
        match self.order {
            0 => 0,
            1 => back(1),
            _ => (back(1) << 1).wrapping_sub(back(2)),
        }
    }

    /// The error at `at`, in zigzag form.
    #[inline(always)]
    pub(super) fn error<const S: usize>(self, cells: &[[u8; S]], at: usize, width: u32) -> u64 {
        if self.is_plain() {
            return cells[at].get();
        }
        fold(self.number(cells[at]).wrapping_sub(self.predict(cells, at)), width)
    }

    /// Turns the errors in `range` into symbols.
    #[inline(always)]
    pub(super) fn restore<const S: usize>(
        self,
        cells: &mut [[u8; S]],
        range: Range<usize>,
        width: u32,
    ) {
        let symbol =
            |number| if self.zigzag { fold(number, width) } else { number & low_mask(width) };
        if self.order == 1 && self.lag == 1 {
            // The usual case, with the running sum in a register.
            let mut number = self.number(cells[range.start - 1]);
            for cell in &mut cells[range] {
                number = number.wrapping_add(unfold(cell.get()));
                *cell = Word::of(symbol(number));
            }
        } else if !self.is_plain() {
            for at in range {
                cells[at] =
                    Word::of(symbol(self.predict(cells, at).wrapping_add(unfold(cells[at].get()))));
            }
        }
    }
}

/// How many low bits of an error go out raw.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    /// The errors of this group, plus half of those of the last, and so on.
    sum: u64,
    pub(super) shift: u32,
}

impl Scale {
    #[inline(always)]
    fn add<const S: usize>(&mut self, error: u64) {
        self.sum += if S == 8 { error.min(MAX_ERROR) } else { error };
    }

    /// `sum` is about 32 mean errors, so a mean error lands in head 2 or 3.
    #[inline(always)]
    pub(super) fn update(&mut self) {
        self.shift = bit_length(self.sum >> 7);
        self.sum /= 2;
    }
}

/// Numeric mode for one batch.
pub(super) struct Numeric {
    pub(super) predictor: Predictor,
    pub(super) width: u32,
    pub(super) heads: usize,
}

impl<const S: usize> Writes<S> for Numeric {
    #[inline(always)]
    fn token(&mut self, state: &mut State, cells: &[[u8; S]], at: usize, _: u64) -> (Token, bool) {
        let (error, raw_bits) = (self.predictor.error(cells, at, self.width), state.scale.shift);
        state.scale.add::<S>(error);
        let token = if error >> raw_bits < self.heads as u64 {
            Token { class: (error >> raw_bits) as usize, raw: error & !(!0 << raw_bits), raw_bits }
        } else {
            core::hint::cold_path();
            Token::by_length(self.heads + LITERAL, error)
        };
        (token, error == 0)
    }

    #[inline(always)]
    fn repeats(&mut self, _: &mut State, cells: &[[u8; S]], at: usize) -> bool {
        self.predictor.error(cells, at, self.width) == 0
    }
}

/// Gives errors. [`Predictor::restore`] makes symbols of them.
impl<const S: usize> Reads<S> for Numeric {
    #[inline(always)]
    fn extra_bits(&self, state: &State) -> u32 {
        state.scale.shift
    }

    #[inline(always)]
    fn head(&mut self, state: &mut State, class: usize, token: u64, _: u64) -> Result<u64, Halt> {
        let error = (class as u64) << state.scale.shift | token & !(!0 << state.scale.shift);
        if error > low_mask(self.width) {
            return Err(Halt::Corrupt("a prediction error beyond the width"));
        }
        state.scale.add::<S>(error);
        Ok(error)
    }

    #[inline(always)]
    fn literal(&mut self, state: &mut State, error: u64) {
        state.scale.add::<S>(error);
    }

    #[inline(always)]
    fn fresh(&self, _: &State) -> Result<u64, Halt> {
        Err(Halt::Corrupt("a fresh symbol in numeric mode"))
    }

    #[inline(always)]
    fn repeat(&mut self, _: &mut State) -> u64 {
        0
    }
}
