//! The predictors of numeric mode: from symbols to residuals, and back.

use core::cell::Cell;
use core::ops::Range;

use crate::bits::low_mask;
use crate::coder::Halt;
use crate::compact::compact;
use crate::memory::{Word, with_size};

/// Raw bits in a switch token.
pub(super) const SWITCH_BITS: u32 = 11;

/// Predicts zero (order 0), the symbol `lag` back (order 1), or the line through the symbols
/// `lag` and twice `lag` back (order 2).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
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
    fn zigzag(signed: u64, width: u32) -> u64 {
        let negative = (signed >> (width - 1) & Self::LOWS).wrapping_mul(Self::MAX);
        Self::cut(signed << 1 & !Self::LOWS ^ negative, width)
    }

    #[inline(always)]
    fn unzigzag(zigzagged: u64) -> u64 {
        zigzagged >> 1 & !Self::HIGHS ^ (zigzagged & Self::LOWS).wrapping_mul(Self::MAX)
    }

    #[inline(always)]
    fn cut(value: u64, width: u32) -> u64 {
        value & (low_mask(width) * Self::LOWS)
    }

    #[inline(always)]
    fn subtract(a: u64, b: u64) -> u64 {
        if S == 8 {
            return a.wrapping_sub(b);
        }
        ((a | Self::HIGHS) - (b & !Self::HIGHS)) ^ (a ^ !b) & Self::HIGHS
    }

    #[inline(always)]
    fn map(cells: &mut [[u8; S]], change: impl Fn(u64) -> u64) {
        let (longs, rest) = cells.as_flattened_mut().as_chunks_mut::<8>();
        longs.iter_mut().for_each(|long| *long = Word::of(change(long.get())));
        let rest = rest.as_chunks_mut::<S>().0;
        rest.iter_mut().for_each(|cell| *cell = Word::of(change(cell.get())));
    }
}

/// `width`, in a form that shows the optimiser that it fits a cell. A 32-bit CPU is then spared
/// arithmetic in 64 bits.
#[inline(always)]
fn bounded<const S: usize>(width: u32) -> u32 {
    (width - 1) % (8 * S as u32) + 1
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

    /// Whether the residual is the symbol itself.
    #[inline(always)]
    fn is_plain(self) -> bool {
        self.order == 0 && self.zigzag
    }

    /// The residuals, in zigzag form, of the lanes in the first of `symbols`. The second holds
    /// the symbols `lag` back, and the third those twice as far. Unused ones may be anything.
    #[inline(always)]
    fn lane_residuals<const S: usize>(self, symbols: [u64; 3], width: u32) -> u64 {
        let number = |symbols| if self.zigzag { Lanes::<S>::unzigzag(symbols) } else { symbols };
        let ([now, last, before], subtract) = (symbols, Lanes::<S>::subtract);
        let (now, last, before) = (number(now), number(last), number(before));
        let residual = match self.order {
            0 => now,
            1 => subtract(now, last),
            _ => subtract(subtract(now, last), subtract(last, before)),
        };
        Lanes::<S>::zigzag(residual, width)
    }

    /// The `len` symbols from `at` on, and those that `lane_residuals` takes with them.
    #[inline(always)]
    fn inputs<C>(self, cells: &[C], at: usize, len: usize) -> [&[C]; 3] {
        let back = |steps: u8| at - usize::from(steps.min(self.order)) * usize::from(self.lag);
        [&cells[at..][..len], &cells[back(1)..][..len], &cells[back(2)..][..len]]
    }

    /// Fills `residuals` with those from `at` on, in zigzag form.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn residuals<const S: usize>(
        self,
        cells: &[[u8; S]],
        at: usize,
        width: u32,
        residuals: &mut [[u8; S]],
    ) {
        let [now, last, before] = self.inputs(cells, at, residuals.len());
        if self.is_plain() {
            residuals.copy_from_slice(now);
        } else if compact() || !residuals.len().is_multiple_of(4) {
            for (at, residual) in residuals.iter_mut().enumerate() {
                let symbols = [now[at].get(), last[at].get(), before[at].get()];
                *residual = Word::of(self.lane_residuals::<8>(symbols, bounded::<S>(width)));
            }
        } else {
            let [now, last, before] =
                [now, last, before].map(|cells| cells.as_flattened().as_chunks::<8>().0);
            let residuals = residuals.as_flattened_mut().as_chunks_mut::<8>().0;
            // With no choice left inside it, the loop runs on vectors.
            with_size!(FORM in [0, 2, 3, 4; 5] = 2 * self.order + u8::from(self.zigzag) => {
                let predictor = Self { order: FORM as u8 / 2, zigzag: FORM % 2 == 1, ..self };
                for (((residuals, now), last), before) in residuals.iter_mut().zip(now).zip(last).zip(before) {
                    let symbols = [now.get(), last.get(), before.get()];
                    *residuals = Word::of(predictor.lane_residuals::<S>(symbols, width));
                }
            })
        }
    }

    /// Whether the symbol at `at` has no residual.
    #[inline(always)]
    pub(super) fn is_right<const S: usize>(self, cells: &[[u8; S]], at: usize, width: u32) -> bool {
        let mut residual = [[0; S]];
        self.residuals(cells, at, width, &mut residual);
        residual == [[0; S]]
    }

    /// Turns the residual at `at` into a symbol, as the format words it.
    pub(super) fn restore_one<const S: usize>(self, cells: &mut [[u8; S]], at: usize, width: u32) {
        let (unzigzag, lag) = (Lanes::<8>::unzigzag, usize::from(self.lag));
        let number = |cell: [u8; S]| if self.zigzag { unzigzag(cell.get()) } else { cell.get() };
        let mut sum = unzigzag(cells[at].get());
        if self.order > 0 {
            let oldest = number(cells[at - usize::from(self.order) * lag]);
            sum = sum.wrapping_add(number(cells[at - lag]) << 1).wrapping_sub(oldest);
        }
        let width = bounded::<S>(width);
        let symbol =
            if self.zigzag { Lanes::<8>::zigzag(sum, width) } else { sum & low_mask(width) };
        cells[at] = Word::of(symbol);
    }

    /// Turns the residuals in `range` into symbols.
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
        Lanes::map(&mut cells[if self.zigzag { 0 } else { history }..], Lanes::<S>::unzigzag);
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
            let cells = Cell::from_mut(cells).as_slice_of_cells();
            let lasts = cells[history - lag..].iter().zip(cells);
            for (cell, (last, oldest)) in cells[history..].iter().zip(lasts) {
                let prediction = (last.get().get() << 1).wrapping_sub(oldest.get().get());
                cell.update(|residual| Word::of(residual.get().wrapping_add(prediction)));
            }
        }
        if self.zigzag {
            Lanes::map(cells, |numbers| Lanes::<S>::zigzag(numbers, width));
        } else {
            Lanes::map(cells, |numbers| Lanes::<S>::cut(numbers, width));
        }
    }
}
