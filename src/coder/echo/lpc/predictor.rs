//! The prediction of a signal block: for each channel, a weighted sum of earlier values.

use core::cell::Cell as Shared;

use crate::bits::{BitWriter, bit_length};
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::bits::{BitSource, put_bits};
use crate::coder::echo::lz::window::Window;
use crate::memory::with_size;

pub(crate) const MAX_CHANNELS: usize = 64;
pub(crate) const MAX_TAPS: usize = 16;
/// Bits after the point in a weight, and in a bias.
pub(crate) const WEIGHT_POINT: u32 = 14;
pub(crate) const BIAS_POINT: u32 = 3;

/// What the channels share: their number, and how far back each tap looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Taps {
    pub(crate) channels: usize,
    pub(crate) taps: usize,
    pub(crate) lags: [u32; MAX_TAPS],
}

impl Taps {
    pub(crate) const NONE: Self = Self { channels: 1, taps: 0, lags: [0; _] };

    pub(crate) fn lags(&self) -> &[u32] {
        &self.lags[..self.taps]
    }

    /// The greatest lag.
    pub(crate) fn depth(&self) -> usize {
        self.lags.into_iter().fold(0, u32::max) as usize
    }
}

/// One channel's prediction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Predictor {
    pub(crate) weights: [i32; MAX_TAPS],
    pub(crate) bias: i64,
}

impl Predictor {
    pub(crate) const BYTES: usize = 4 * MAX_TAPS + 8;

    /// What a sum starts from: the bias, and a half to round by.
    #[inline(always)]
    fn start(&self) -> u64 {
        (self.bias << (WEIGHT_POINT - BIAS_POINT)).wrapping_add(1 << (WEIGHT_POINT - 1)) as u64
    }

    /// Weights up to the last that is not zero.
    fn order(&self) -> usize {
        self.weights.iter().rposition(|&weight| weight != 0).map_or(0, |last| last + 1)
    }

    /// The low bits that are zero in every weight, the bits for the rest of one, and for the bias.
    fn widths(&self) -> [u32; 3] {
        let width = |number: i64| bit_length((number as u64).zigzag());
        let zeros = self.weights.iter().fold(1 << 15, |any, weight| any | weight).trailing_zeros();
        let widest = self.weights.iter().map(|weight| width((weight >> zeros).into())).max();
        [zeros, widest.unwrap_or(0), width(self.bias)]
    }

    /// The bits that [`write`](Self::write) takes.
    pub(crate) fn cost(&self) -> u32 {
        let [_, width, bias_width] = self.widths();
        20 + self.order() as u32 * width + bias_width
    }

    pub(crate) fn write(&self, bits: &mut BitWriter) {
        let ([zeros, width, bias_width], order) = (self.widths(), self.order());
        for (field, size) in [(order as u32, 5), (zeros, 4), (width, 5), (bias_width, 6)] {
            bits.put(field.into(), size);
        }
        for weight in &self.weights[..order] {
            put_bits(bits, (weight >> zeros) as u64, width);
        }
        put_bits(bits, self.bias as u64, bias_width);
    }

    /// `None` if it has more weights than `taps`.
    pub(crate) fn read(source: &mut BitSource, taps: usize) -> Option<Self> {
        let [order, zeros, width, bias_width] = [5, 4, 5, 6].map(|size| source.bits(size) as u32);
        let mut weights = [0; _];
        weights[..taps]
            .get_mut(..order as usize)?
            .fill_with(|| (source.signed(width) << zeros) as i32);
        Some(Self { weights, bias: source.signed(bias_width) })
    }
}

/// A block in a window, or in a slice with all that its taps need before it.
pub(crate) struct Stretch<'a, C> {
    pub(crate) values: &'a mut [C],
    pub(crate) start: usize,
    pub(crate) lap: usize,
    /// The channel of its first value.
    pub(crate) channel: usize,
}

impl<C: Cell> Stretch<'_, C> {
    /// Fills `errors` from the values, many at a time.
    pub(crate) fn errors(self, shape: &Taps, predictors: &[Predictor], errors: &mut [C]) {
        /// The most values that are taken together, and what their number is rounded up to.
        const TILE: usize = 128;
        const LANES: usize = 32;
        let (channels, count) = (shape.channels, errors.len());
        let order = predictors[..channels].iter().map(Predictor::order).max().unwrap_or(0);
        // A tile is whole turns of the channels, so every tile has the same weights.
        let tile = if count > TILE { TILE / channels * channels } else { count };
        let lanes = if tile < LANES / 4 { tile } else { tile.next_multiple_of(LANES) };
        let (mut weights, mut starts) = ([[0i32; TILE]; MAX_TAPS], [C::Sum::default(); TILE]);
        for (place, filter) in
            predictors[..channels].iter().cycle().skip(self.channel).take(tile).enumerate()
        {
            starts[place] = C::Sum::of(filter.start());
            (0..order).for_each(|tap| weights[tap][place] = filter.weights[tap]);
        }
        // A tap that the shape lacks has the weight zero, and may look anywhere.
        let from = shape.lags.map(|lag| Window::<C>::back(self.start, lag as usize, self.lap));
        let (values, pairs) = (&*self.values, &weights.as_chunks::<2>().0[..order.div_ceil(2)]);
        fastest(
            #[inline(always)]
            || {
                for (at, errors) in (0..).step_by(tile).zip(errors.chunks_mut(tile)) {
                    let (mut sums, lanes) =
                        (starts, lanes.min(errors.len().next_multiple_of(LANES)));
                    for (weights, from) in pairs.iter().zip(from.as_chunks::<2>().0) {
                        let (first, second) =
                            (&values[from[0] + at..][..lanes], &values[from[1] + at..][..lanes]);
                        for lane in 0..lanes.min(TILE) {
                            sums[lane] = sums[lane]
                                .plus(product(i64::from(weights[0][lane]), first[lane]))
                                .plus(product(i64::from(weights[1][lane]), second[lane]));
                        }
                    }
                    for ((error, own), sum) in
                        errors.iter_mut().zip(&values[self.start + at..]).zip(&sums)
                    {
                        *error = own.minus(prediction(*sum));
                    }
                }
            },
        );
    }

    /// Fills the values from `errors`. Each waits for the last, so vectors would only slow it.
    pub(crate) fn restore(self, shape: &Taps, predictors: &[Predictor], errors: &[C]) {
        let predictors = &predictors[..shape.channels];
        let order = predictors.iter().map(Predictor::order).max().unwrap_or(0);
        let depth = shape.lags[..order].iter().fold(1, |depth, &lag| lag.max(depth)) as usize;
        if depth <= 8 && errors.len() >= 64 && self.start >= 8 {
            return with_size!(DEPTH in [2, 4, 6; 8] = depth.next_multiple_of(2) => {
                self.restore_near::<DEPTH>(&shape.lags[..order], predictors, errors)
            });
        }
        let far = shape.lags[..order].iter().filter(|&&lag| lag > 1).count();
        with_size!(FAR in [1, 3, 5, 7, 9, 11; 16] = far | 1 => {
            self.restore_with::<FAR>(&shape.lags[..order], predictors, errors)
        });
    }

    /// No lag is over `DEPTH`. Each value is added to the sums of those after it, which stay in
    /// registers, so none is read back from memory.
    #[inline(never)]
    fn restore_near<const DEPTH: usize>(
        self,
        lags: &[u32],
        predictors: &[Predictor],
        errors: &[C],
    ) {
        // For each channel in turn from `DEPTH` values back: the weight that each later value
        // gives it, and the start of the last one's sum.
        let mut turns = [([C::Sum::default(); DEPTH], C::Sum::default()); MAX_CHANNELS];
        let (turns, channels) = (&mut turns[..predictors.len()], predictors.len());
        for (turn, (weights, start)) in turns.iter_mut().enumerate() {
            let later =
                |lag| &predictors[(self.channel + turn + lag + (channels - 1) * DEPTH) % channels];
            for (tap, &lag) in lags.iter().enumerate() {
                let (to, weight) =
                    (&mut weights[lag as usize - 1], later(lag as usize).weights[tap]);
                *to = to.plus(C::Sum::of(weight as u64));
            }
            *start = C::Sum::of(later(DEPTH).start());
        }

        let (mut sums, mut rest) = ([C::Sum::default(); DEPTH], turns.iter());
        let mut add = |sums: &mut [C::Sum; DEPTH], value: C| {
            let (weights, start) = rest.next().unwrap_or_else(|| {
                rest = turns[1..].iter();
                &turns[0]
            });
            for at in 0..DEPTH {
                let later = if at + 1 < DEPTH { sums[at + 1] } else { *start };
                sums[at] = later.plus(product(weights[at].signed(), value));
            }
        };
        let (earlier, values) = self.values[self.start - DEPTH..].split_at_mut(DEPTH);
        earlier.iter().for_each(|&value| add(&mut sums, value));
        for (value, &error) in values.iter_mut().zip(errors) {
            *value = prediction::<C>(sums[0]).plus(error);
            add(&mut sums, *value);
        }
    }

    /// At most `FAR` of the lags are over 1. The value for the rest stays in a register, since a
    /// trip through memory would double each wait.
    #[inline(never)]
    fn restore_with<const FAR: usize>(self, lags: &[u32], predictors: &[Predictor], errors: &[C]) {
        let count = errors.len();
        self.values[self.start..][..count].copy_from_slice(errors);
        let cells = Shared::from_mut(self.values).as_slice_of_cells();
        let earlier = |lag| &cells[Window::<C>::back(self.start, lag, self.lap)..][..count];
        // A tap to spare has the weight zero, and may look anywhere.
        let (values, mut taps) = (earlier(0), [earlier(self.start); FAR]);
        let far = || (0..lags.len()).filter(|&tap| lags[tap] > 1);
        taps.iter_mut().zip(far()).for_each(|(to, tap)| *to = earlier(lags[tap] as usize));

        // For each channel in turn: the start of its sum, its far weights and its near one.
        let mut turns = [(C::Sum::default(), [0i32; FAR], 0); MAX_CHANNELS];
        let turns = &mut turns[..predictors.len().min(count)];
        for (turn, filter) in turns.iter_mut().zip(predictors.iter().cycle().skip(self.channel)) {
            turn.0 = C::Sum::of(filter.start());
            turn.1.iter_mut().zip(far()).for_each(|(to, tap)| *to = filter.weights[tap]);
            let near = filter.weights.iter().zip(lags).filter(|&(_, &lag)| lag == 1);
            turn.2 = near.map(|(&weight, _)| i64::from(weight)).sum();
        }

        let (mut last, mut rest) = (earlier(1)[0].get(), turns.iter());
        for at in 0..count {
            let (start, far, near) = rest.next().unwrap_or_else(|| {
                rest = turns[1..].iter();
                &turns[0]
            });
            let mut sum = *start;
            for tap in 0..FAR {
                sum = sum.plus(product(far[tap].into(), taps[tap][at].get()));
            }
            last = prediction::<C>(sum.plus(product(*near, last))).plus(values[at].get());
            values[at].set(last);
        }
    }
}

#[inline(always)]
fn product<C: Cell>(weight: i64, value: C) -> C::Sum {
    C::Sum::of(weight.wrapping_mul(value.signed()) as u64)
}

#[inline(always)]
fn prediction<C: Cell>(sum: C::Sum) -> C {
    C::of((sum.signed() >> WEIGHT_POINT) as u64)
}
