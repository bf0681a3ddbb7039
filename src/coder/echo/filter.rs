//! The prediction of a signal block: for each channel, a weighted sum of earlier values.

use core::array::from_fn;
use core::cell::Cell as Shared;

use super::cell::Cell;
use super::fields::{Source, put_bits};
use super::window::Window;
use crate::bits::{BitWriter, bit_length};
use crate::coder::cpu::fastest;
use crate::memory::with_size;

pub(super) const MAX_CHANNELS: usize = 64;
pub(super) const MAX_TAPS: usize = 16;
/// Bits after the point in a weight, and in a bias.
pub(super) const WEIGHT_POINT: u32 = 14;
pub(super) const BIAS_POINT: u32 = 3;

/// What the channels share: their number, and how far back each tap looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) channels: usize,
    pub(super) taps: usize,
    pub(super) lags: [u32; MAX_TAPS],
}

impl Shape {
    pub(super) const NONE: Self = Self { channels: 1, taps: 0, lags: [0; _] };

    pub(super) fn lags(&self) -> &[u32] {
        &self.lags[..self.taps]
    }

    /// The greatest lag.
    pub(super) fn depth(&self) -> usize {
        self.lags.into_iter().fold(0, u32::max) as usize
    }
}

/// One channel's prediction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Filter {
    pub(super) weights: [i32; MAX_TAPS],
    pub(super) bias: i64,
}

impl Filter {
    pub(super) const BYTES: usize = 4 * MAX_TAPS + 8;

    /// What a sum starts from: the bias, and a half to round by.
    #[inline(always)]
    fn start(&self) -> u64 {
        (self.bias << (WEIGHT_POINT - BIAS_POINT)).wrapping_add(1 << (WEIGHT_POINT - 1)) as u64
    }

    /// The prediction from the value that `tap` gives for each.
    #[inline(always)]
    fn predict<C: Cell, const TAPS: usize>(&self, tap: impl Fn(usize) -> C) -> C {
        let add = |sum: C::Sum, at: usize| sum.plus(product(self.weights[at], tap(at)));
        prediction((0..TAPS).rev().fold(C::Sum::of(self.start()), add))
    }

    /// Weights up to the last that is not zero.
    fn order(&self) -> usize {
        self.weights.iter().rposition(|&weight| weight != 0).map_or(0, |last| last + 1)
    }

    /// The low bits that are zero in every weight, the bits for the rest of one, and for the bias.
    fn widths(&self) -> [u32; 3] {
        let width = |number: i64| bit_length((number as u64).fold());
        let zeros = self.weights.iter().fold(1 << 15, |any, weight| any | weight).trailing_zeros();
        let widest = self.weights.iter().map(|weight| width((weight >> zeros).into())).max();
        [zeros, widest.unwrap_or(0), width(self.bias)]
    }

    /// The bits that [`write`](Self::write) takes.
    pub(super) fn cost(&self) -> u32 {
        let [_, width, bias_width] = self.widths();
        20 + self.order() as u32 * width + bias_width
    }

    pub(super) fn write(&self, bits: &mut BitWriter) {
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
    pub(super) fn read(source: &mut Source, taps: usize) -> Option<Self> {
        let [order, zeros, width, bias_width] = [5, 4, 5, 6].map(|size| source.bits(size) as u32);
        let mut weights = [0; _];
        weights[..taps]
            .get_mut(..order as usize)?
            .fill_with(|| (source.signed(width) << zeros) as i32);
        Some(Self { weights, bias: source.signed(bias_width) })
    }
}

/// A block in a window, or in a slice with all that its taps need before it.
pub(super) struct Stretch<'a, C> {
    pub(super) values: &'a mut [C],
    pub(super) start: usize,
    pub(super) lap: usize,
    /// The channel of its first value.
    pub(super) channel: usize,
}

impl<C: Cell> Stretch<'_, C> {
    /// Fills `errors` from the values, many at a time.
    pub(super) fn errors(self, shape: &Shape, filters: &[Filter], errors: &mut [C]) {
        const LANES: usize = 16;
        let (channels, count) = (shape.channels, errors.len());
        let order = filters[..channels].iter().map(Filter::order).max().unwrap_or(0);
        let (filters, values) = (&filters[..channels], &*self.values);
        fastest(
            #[inline(always)]
            || {
                // Places a whole number of turns of the channels apart have the same weights.
                let stride = channels / (1 << channels.trailing_zeros().min(LANES.ilog2())) * LANES;
                for first in (0..stride.min(count)).step_by(LANES) {
                    let (mut weights, mut starts) = ([[0; LANES]; MAX_TAPS], [0; LANES]);
                    for lane in 0..LANES.min(count - first) {
                        let filter = &filters[(self.channel + first + lane) % channels];
                        starts[lane] = filter.start();
                        (0..order).for_each(|tap| weights[tap][lane] = filter.weights[tap]);
                    }
                    for at in (first..count).step_by(stride) {
                        let mut sums = starts.map(C::Sum::of);
                        for (weights, &lag) in weights[..order].iter().zip(&shape.lags) {
                            let earlier = &values
                                [Window::<C>::back(self.start, lag as usize, self.lap) + at..]
                                [..LANES];
                            for lane in 0..LANES {
                                sums[lane] = sums[lane].plus(product(weights[lane], earlier[lane]));
                            }
                        }
                        let own = &values[self.start + at..][..LANES];
                        let found: [C; LANES] =
                            from_fn(|lane| own[lane].minus(prediction(sums[lane])));
                        match errors[at..].first_chunk_mut() {
                            Some(errors) => *errors = found,
                            None => errors[at..].copy_from_slice(&found[..count - at]),
                        }
                    }
                }
            },
        );
    }

    /// Fills the values from `errors`. Each waits for the last, so vectors would only slow it.
    pub(super) fn restore(self, shape: &Shape, filters: &[Filter], errors: &[C]) {
        let filters = &filters[..shape.channels];
        let order = filters.iter().map(Filter::order).max().unwrap_or(0);
        with_size!(TAPS in [2, 4, 6, 8, 10, 12; 16] = order.next_multiple_of(2).max(2) => {
            self.restore_with::<TAPS>(shape, filters, errors)
        });
    }

    #[inline(never)]
    fn restore_with<const TAPS: usize>(self, shape: &Shape, filters: &[Filter], errors: &[C]) {
        let (cells, count) = (Shared::from_mut(self.values).as_slice_of_cells(), errors.len());
        let lags = &shape.lags[..TAPS];
        if let (true, Some(start)) =
            ((1..).zip(lags).all(|(own, &lag)| lag == own), self.start.checked_sub(TAPS))
        {
            // The usual shape needs one pointer, and keeps the value that each step waits for at hand.
            let places = cells[start..].windows(TAPS + 1).zip(errors);
            let mut last = cells[self.start - 1].get();
            return in_turn(
                filters,
                self.channel,
                places,
                #[inline(always)]
                |filter, (cells, &error)| {
                    last = filter
                        .predict::<C, TAPS>(|tap| {
                            if tap == 0 { last } else { cells[TAPS - 1 - tap].get() }
                        })
                        .plus(error);
                    cells[TAPS].set(last);
                },
            );
        }
        // A tap that the shape lacks has the weight zero, and may look anywhere.
        let taps: [&[Shared<C>]; TAPS] = from_fn(|tap| {
            let lag = if lags[tap] == 0 { self.start } else { lags[tap] as usize };
            &cells[Window::<C>::back(self.start, lag, self.lap)..][..count]
        });
        let values = &cells[self.start..][..count];
        in_turn(
            filters,
            self.channel,
            0..count,
            #[inline(always)]
            |filter, at| {
                values[at]
                    .set(filter.predict::<C, TAPS>(|tap| taps[tap][at].get()).plus(errors[at]));
            },
        );
    }
}

/// Gives `step` each of `places`, with the filter of its channel.
#[inline(always)]
fn in_turn<P>(
    filters: &[Filter],
    channel: usize,
    places: impl Iterator<Item = P>,
    mut step: impl FnMut(&Filter, P),
) {
    let mut turns = filters[channel..].iter();
    for place in places {
        let filter = turns.next().unwrap_or_else(|| {
            turns = filters[1..].iter();
            &filters[0]
        });
        step(filter, place);
    }
}

#[inline(always)]
fn product<C: Cell>(weight: i32, value: C) -> C::Sum {
    C::Sum::of(i64::from(weight).wrapping_mul(value.signed()) as u64)
}

#[inline(always)]
fn prediction<C: Cell>(sum: C::Sum) -> C {
    C::of((sum.signed() >> WEIGHT_POINT) as u64)
}
