//! The predictors of numeric mode: from symbols to errors, and back.

use core::ops::Range;

use crate::bits::low_mask;
use crate::coder::Halt;
use crate::memory::Word;

/// Raw bits in a switch token.
pub(super) const SWITCH_BITS: u32 = 11;

/// Predicts zero (order 0), the symbol `lag` back (order 1), or the line through the symbols
/// `lag` and twice `lag` back (order 2).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Predictor {
    pub(super) order: u8,
    /// Whether symbols are signed numbers in zigzag form: 0, -1, 1, -2 and so on.
    pub(super) zigzag: bool,
    pub(super) lag: u16,
}

/// Arithmetic on all the cells of `S` bytes in a `u64` at once, with no carry from one to the
/// next. Loops over these run on vectors with every lane in use.
struct Lanes<const S: usize>;

impl<const S: usize> Lanes<S> {
    const MAX: u64 = low_mask(8 * S as u32);
    const LOWS: u64 = u64::MAX / Self::MAX;
    const HIGHS: u64 = Self::LOWS << (8 * S - 1);

    /// The zigzag form of the low `width` bits.
    #[inline(always)]
    fn fold(signed: u64, width: u32) -> u64 {
        let negative = (signed >> (width - 1) & Self::LOWS).wrapping_mul(Self::MAX);
        Self::cut(signed << 1 & !Self::LOWS ^ negative, width)
    }

    #[inline(always)]
    fn unfold(folded: u64) -> u64 {
        folded >> 1 & !Self::HIGHS ^ (folded & Self::LOWS).wrapping_mul(Self::MAX)
    }

    #[inline(always)]
    fn cut(value: u64, width: u32) -> u64 {
        value & (low_mask(width) * Self::LOWS)
    }

    #[inline(always)]
    fn subtract(a: u64, b: u64) -> u64 {
        ((a | Self::HIGHS) - (b & !Self::HIGHS)) ^ (a ^ !b) & Self::HIGHS
    }

    #[inline(always)]
    fn map(cells: &mut [[u8; S]], change: impl Fn(u64) -> u64) {
        let (longs, rest) = cells.as_flattened_mut().as_chunks_mut::<8>();
        longs.iter_mut().for_each(|long| *long = Word::of(change(long.get())));
        rest.as_chunks_mut::<S>()
            .0
            .iter_mut()
            .for_each(|cell| *cell = Word::of(change(cell.get())));
    }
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

    /// The errors, in zigzag form, of the lanes in the first of `symbols`. The second holds
    /// the symbols `lag` back, and the third those twice as far. Unused ones may be anything.
    #[inline(always)]
    fn lane_errors<const S: usize>(self, symbols: [u64; 3], width: u32) -> u64 {
        let number = |symbols| if self.zigzag { Lanes::<S>::unfold(symbols) } else { symbols };
        let ([now, last, before], subtract) = (symbols, Lanes::<S>::subtract);
        let (now, last, before) = (number(now), number(last), number(before));
        let error = match self.order {
            0 => now,
            1 => subtract(now, last),
            _ => subtract(subtract(now, last), subtract(last, before)),
        };
        Lanes::<S>::fold(error, width)
    }

    /// Where the symbols for `lane_errors` stand, for the one at `at`.
    #[inline(always)]
    fn places(self, at: usize) -> [usize; 3] {
        let back = |steps: u8| at - usize::from(steps.min(self.order)) * usize::from(self.lag);
        [at, back(1), back(2)]
    }

    /// The error at `at`, in zigzag form.
    #[inline(always)]
    pub(super) fn error<const S: usize>(self, cells: &[[u8; S]], at: usize, width: u32) -> [u8; S] {
        let [now, last, before] = self.places(at);
        Word::of(
            self.lane_errors::<S>(
                [cells[now].get(), cells[last].get(), cells[before].get()],
                width,
            ),
        )
    }

    /// The `N` errors from `at` on. `N` is a multiple of 4.
    #[inline(always)]
    pub(super) fn errors<const S: usize, const N: usize>(
        self,
        cells: &[[u8; S]],
        at: usize,
        width: u32,
    ) -> [[u8; S]; N] {
        let mut errors = [[0; S]; N];
        if self.is_plain() {
            errors.copy_from_slice(&cells[at..][..N]);
            return errors;
        }
        let longs = |at: usize| cells[at..][..N].as_flattened().as_chunks::<8>().0;
        let [now, last, before] = self.places(at);
        let (now, last, before) = (longs(now), longs(last), longs(before));
        for (at, errors) in errors.as_flattened_mut().as_chunks_mut::<8>().0.iter_mut().enumerate()
        {
            *errors = Word::of(
                self.lane_errors::<S>([now[at].get(), last[at].get(), before[at].get()], width),
            );
        }
        errors
    }

    /// Turns the errors in `range` into symbols.
    #[inline(always)]
    pub(super) fn restore<const S: usize>(
        self,
        cells: &mut [[u8; S]],
        range: Range<usize>,
        width: u32,
    ) {
        if self.is_plain() {
            return;
        }
        // Zigzag symbols that the predictions need become numbers too, and change back below.
        let (lag, history) =
            (usize::from(self.lag), usize::from(self.order) * usize::from(self.lag));
        let cells = &mut cells[range.start - history..range.end];
        Lanes::map(&mut cells[if self.zigzag { 0 } else { history }..], Lanes::<S>::unfold);
        if lag == 1 && self.order > 0 {
            // The usual case, with the running sums in registers.
            let mut number = cells[history - 1].get();
            let mut slope = number.wrapping_sub(cells[0].get());
            for cell in &mut cells[history..] {
                slope = if self.order == 2 { slope.wrapping_add(cell.get()) } else { cell.get() };
                number = number.wrapping_add(slope);
                *cell = Word::of(number);
            }
        } else if self.order > 0 {
            for at in history..cells.len() {
                let (last, oldest) = (cells[at - lag].get(), cells[at - history].get());
                cells[at] = Word::of(cells[at].get().wrapping_add(last << 1).wrapping_sub(oldest));
            }
        }
        if self.zigzag {
            Lanes::map(cells, |numbers| Lanes::<S>::fold(numbers, width));
        } else {
            Lanes::map(cells, |numbers| Lanes::<S>::cut(numbers, width));
        }
    }
}
