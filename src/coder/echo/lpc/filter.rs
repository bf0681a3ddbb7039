//! Runs the predictors: from values to residuals, and back.

use core::cell::Cell as Shared;

use super::predictor::{Predictor, Taps};
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::format::{BIAS_POINT, COEFFICIENT_POINT, MAX_CHANNELS, MAX_TAPS};
use crate::coder::echo::lz::{SLACK, back};
use crate::memory::with_size;

/// Values from `start` on, and what predicts them. They are in a window with this `lap`, or in a
/// slice that has all that the taps need before them, and a window's slack after.
pub struct Segment<'a, C> {
    pub values: &'a mut [C],
    pub start: usize,
    pub lap: usize,
    /// The channel of the first.
    pub channel: usize,
    pub taps: &'a Taps,
    /// For each channel, and perhaps more.
    pub predictors: &'a [Predictor],
}

impl<'a, C: Cell> Segment<'a, C> {
    /// The taps that any channel uses.
    fn order(&self) -> usize {
        self.predictors[..self.taps.channels].iter().map(Predictor::order).max().unwrap_or(0)
    }

    /// The predictor of each value in turn.
    fn turns(&self) -> impl Iterator<Item = &'a Predictor> + use<'a, C> {
        self.predictors[..self.taps.channels].iter().cycle().skip(self.channel)
    }

    /// Fills `residuals` from the values. No value waits for another, so this runs on vectors.
    pub fn residuals(self, residuals: &mut [C]) {
        /// The most values that are taken together, and what their number is rounded up to.
        const TILE: usize = 128;
        const LANES: usize = 32;
        const { assert!(MAX_CHANNELS <= TILE && LANES <= SLACK) };
        let (channels, count, order) = (self.taps.channels, residuals.len(), self.order());
        // A tile is whole turns of the channels, so every tile has the same coefficients.
        let tile = if count > TILE { TILE / channels * channels } else { count };
        let lanes = if tile < LANES / 4 { tile } else { tile.next_multiple_of(LANES) };
        let (mut coefficients, mut starts) = ([[0i32; TILE]; MAX_TAPS], [C::Sum::default(); TILE]);
        for (place, predictor) in self.turns().take(tile).enumerate() {
            starts[place] = first_term::<C>(predictor);
            (0..order).for_each(|tap| coefficients[tap][place] = predictor.coefficients[tap]);
        }
        // Taps go in pairs. One to spare has the coefficient zero, and may look anywhere.
        let from = self.taps.lags.map(|lag| back(self.start, lag as usize, self.lap));
        let (values, pairs) =
            (&*self.values, &coefficients.as_chunks::<2>().0[..order.div_ceil(2)]);
        fastest!(for (at, residuals) in (0..).step_by(tile).zip(residuals.chunks_mut(tile)) {
            let (mut sums, lanes) = (starts, lanes.min(residuals.len().next_multiple_of(LANES)));
            for (pair, from) in pairs.iter().zip(from.as_chunks::<2>().0) {
                let first = &values[from[0] + at..][..lanes];
                let second = &values[from[1] + at..][..lanes];
                for lane in 0..lanes.min(TILE) {
                    sums[lane] = sums[lane]
                        .plus(product(pair[0][lane].into(), first[lane]))
                        .plus(product(pair[1][lane].into(), second[lane]));
                }
            }
            let own = &values[self.start + at..];
            for ((residual, own), sum) in residuals.iter_mut().zip(own).zip(&sums) {
                *residual = own.minus(prediction(*sum));
            }
        });
    }

    /// Fills the values from `residuals`. Each waits for the last, so vectors would only slow it.
    pub fn restore(self, residuals: &[C]) {
        /// The greatest lag whose sums fit in registers, and the values that repay setting them up.
        const NEAR: usize = 8;
        const LONG: usize = 64;
        let lags = &self.taps.lags[..self.order()];
        let depth = lags.iter().fold(1, |depth, &lag| lag.max(depth)) as usize;
        if depth <= NEAR && residuals.len() >= LONG && self.start >= NEAR {
            let depth = depth.next_multiple_of(2);
            with_size!(DEPTH in [2, 4, 6; 8] = depth => self.restore_near::<DEPTH>(lags, residuals));
        } else {
            let far = lags.iter().filter(|&&lag| lag > 1).count() | 1;
            with_size!(FAR in [1, 3, 5, 7, 9, 11; 16] = far => self.restore_far::<FAR>(lags, residuals));
        }
    }

    /// No lag is over `DEPTH`. This is the filter's transposed form: each value is added to the sums
    /// of those after it, which stay in registers, so none is read back from memory.
    #[inline(never)]
    fn restore_near<const DEPTH: usize>(self, lags: &[u32], residuals: &[C]) {
        // For each channel in turn from `DEPTH` values back: the coefficient that each later value
        // gives it, and the first term of the last one's sum.
        let mut turns = [([C::Sum::default(); DEPTH], C::Sum::default()); MAX_CHANNELS];
        let (turns, channels) = (&mut turns[..self.taps.channels], self.taps.channels);
        for (turn, (coefficients, start)) in turns.iter_mut().enumerate() {
            let channel = self.channel + turn + (channels - 1) * DEPTH;
            let later = |lag: usize| &self.predictors[(channel + lag) % channels];
            for (tap, lag) in lags.iter().map(|&lag| lag as usize).enumerate() {
                let own = C::Sum::of(later(lag).coefficients[tap] as u64);
                coefficients[lag - 1] = coefficients[lag - 1].plus(own);
            }
            *start = first_term::<C>(later(DEPTH));
        }

        let (mut sums, mut rest) = ([C::Sum::default(); DEPTH], turns.iter());
        let mut add = |sums: &mut [C::Sum; DEPTH], value: C| {
            let (coefficients, start) = next_turn(&mut rest, turns);
            for at in 0..DEPTH {
                let later = if at + 1 < DEPTH { sums[at + 1] } else { *start };
                sums[at] = later.plus(product(coefficients[at].signed(), value));
            }
        };
        let (earlier, values) = self.values[self.start - DEPTH..].split_at_mut(DEPTH);
        earlier.iter().for_each(|&value| add(&mut sums, value));
        for (value, &residual) in values.iter_mut().zip(residuals) {
            *value = prediction::<C>(sums[0]).plus(residual);
            add(&mut sums, *value);
        }
    }

    /// At most `FAR` of the lags are over 1. The value for the rest stays in a register, since a
    /// trip through memory would double each wait.
    #[inline(never)]
    fn restore_far<const FAR: usize>(self, lags: &[u32], residuals: &[C]) {
        let (count, far) = (residuals.len(), || (0..lags.len()).filter(|&tap| lags[tap] > 1));
        // For each channel in turn: the first term of its sum, its far coefficients and its near one.
        let mut turns = [(C::Sum::default(), [0i32; FAR], 0); MAX_CHANNELS];
        let turns = &mut turns[..self.taps.channels.min(count)];
        for ((start, others, near), predictor) in turns.iter_mut().zip(self.turns()) {
            *start = first_term::<C>(predictor);
            others.iter_mut().zip(far()).for_each(|(to, tap)| *to = predictor.coefficients[tap]);
            let nearest = predictor.coefficients.iter().zip(lags).filter(|&(_, &lag)| lag == 1);
            *near = nearest.map(|(&coefficient, _)| i64::from(coefficient)).sum();
        }

        self.values[self.start..][..count].copy_from_slice(residuals);
        let cells = Shared::from_mut(self.values).as_slice_of_cells();
        let earlier = |lag| &cells[back(self.start, lag, self.lap)..][..count];
        // A tap to spare has the coefficient zero, and may look anywhere.
        let (values, mut taps) = (earlier(0), [earlier(self.start); FAR]);
        taps.iter_mut().zip(far()).for_each(|(to, tap)| *to = earlier(lags[tap] as usize));
        let (mut last, mut rest) = (earlier(1)[0].get(), turns.iter());
        for at in 0..count {
            let (start, others, near) = next_turn(&mut rest, turns);
            let mut sum = *start;
            for tap in 0..FAR {
                sum = sum.plus(product(others[tap].into(), taps[tap][at].get()));
            }
            last = prediction::<C>(sum.plus(product(*near, last))).plus(values[at].get());
            values[at].set(last);
        }
    }
}

/// The next of `turns`, round and round. It is quicker than `cycle`.
#[inline(always)]
fn next_turn<'a, T>(rest: &mut core::slice::Iter<'a, T>, turns: &'a [T]) -> &'a T {
    rest.next().unwrap_or_else(|| {
        *rest = turns[1..].iter();
        &turns[0]
    })
}

/// What a sum starts from: the bias, and a half to round by.
#[inline(always)]
fn first_term<C: Cell>(predictor: &Predictor) -> C::Sum {
    let bias = predictor.bias << (COEFFICIENT_POINT - BIAS_POINT);
    C::Sum::of(bias.wrapping_add(1 << (COEFFICIENT_POINT - 1)) as u64)
}

#[inline(always)]
fn product<C: Cell>(coefficient: i64, value: C) -> C::Sum {
    C::Sum::of(coefficient.wrapping_mul(value.signed()) as u64)
}

#[inline(always)]
fn prediction<C: Cell>(sum: C::Sum) -> C {
    C::of((sum.signed() >> COEFFICIENT_POINT) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_predictors_leave_only_a_surprise_and_both_loops_restore_the_values() {
        // Two channels: one that rises by 6, and one that is half of it.
        let mut values: [u16; 200 + SLACK] =
            core::array::from_fn(|at| (at / 2 * [6, 3][at % 2]) as u16);
        values[199] += 9;
        let mut predictors = [Predictor::default(); 2];
        predictors[0].coefficients[1] = 1 << COEFFICIENT_POINT;
        predictors[1].coefficients[0] = 1 << (COEFFICIENT_POINT - 1);
        for lag in [2, 20] {
            let mut taps = Taps { channels: 2, count: 2, ..Taps::NONE };
            taps.lags[..2].copy_from_slice(&[1, lag]);
            predictors[0].bias = (3 * i64::from(lag)) << BIAS_POINT;
            let (taps, predictors) = (&taps, &predictors[..]);
            let segment =
                |values| Segment { values, start: 21, lap: 0, channel: 1, taps, predictors };
            let (mut residuals, mut own, mut back) = ([1; 179], values, values);
            segment(&mut own).residuals(&mut residuals);
            assert_eq!(residuals.split_last(), Some((&9, &[0; 178][..])));
            back[21..200].fill(0);
            segment(&mut back).restore(&residuals);
            assert_eq!(back, values);
        }
    }
}
