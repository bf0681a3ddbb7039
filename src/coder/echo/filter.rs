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
    pub(super) weights: [i64; MAX_TAPS],
    pub(super) bias: i64,
}

impl Filter {
    pub(super) const BYTES: usize = 8 * (MAX_TAPS + 1);

    /// Weights up to the last that is not zero.
    fn order(&self) -> usize {
        self.weights.iter().rposition(|&weight| weight != 0).map_or(0, |last| last + 1)
    }

    /// The low bits that are zero in every weight, the bits for the rest of one, and for the bias.
    fn widths(&self) -> [u32; 3] {
        let width = |number: i64| bit_length((number as u64).fold());
        let zeros = self.weights.iter().fold(1 << 15, |any, weight| any | weight).trailing_zeros();
        let widest = self.weights.iter().map(|weight| width(weight >> zeros)).max();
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
        weights[..taps].get_mut(..order as usize)?.fill_with(|| source.signed(width) << zeros);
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
    /// Fills `errors` from the values, or with `DECODE` the values from `errors`.
    pub(super) fn predict<const DECODE: bool>(
        self,
        shape: &Shape,
        filters: &[Filter],
        errors: &mut [C],
    ) {
        let filters = &filters[..shape.channels];
        let order = filters.iter().map(Filter::order).max().unwrap_or(0);
        with_size!(TAPS in [4, 8, 12; 16] = order.next_multiple_of(4).max(4) => fastest(
            #[inline(always)]
            || self.run::<DECODE, TAPS>(shape, filters, errors),
        ));
    }

    #[inline(always)]
    fn run<const DECODE: bool, const TAPS: usize>(
        self,
        shape: &Shape,
        filters: &[Filter],
        errors: &mut [C],
    ) {
        let (cells, count) = (Shared::from_mut(self.values).as_slice_of_cells(), errors.len());
        // A tap that the shape lacks has the weight zero, and may look anywhere.
        let taps: [&[Shared<C>]; TAPS] = from_fn(|tap| {
            let lag = shape.lags().get(tap).map_or(self.start, |&lag| lag as usize);
            &cells[Window::<C>::back(self.start, lag, self.lap)..][..count]
        });
        let values = &cells[self.start..][..count];
        if let (&[filter], true) = (filters, DECODE && shape.lags[0] == 1) {
            // The value that each step waits for stays in a register.
            (0..count).fold(
                taps[0][0].get(),
                #[inline(always)]
                |last, at| {
                    step::<C, DECODE, TAPS>(
                        &filter,
                        (&taps, last),
                        at,
                        &values[at],
                        &mut errors[at],
                    )
                },
            );
        } else {
            let mut turns = filters[self.channel..].iter();
            for at in 0..count {
                let filter = turns.next().unwrap_or_else(|| {
                    turns = filters[1..].iter();
                    &filters[0]
                });
                step::<C, DECODE, TAPS>(
                    filter,
                    (&taps, taps[0][at].get()),
                    at,
                    &values[at],
                    &mut errors[at],
                );
            }
        }
    }
}

/// Predicts the value at `at` from `taps`, of which the first holds `nearest`, and returns that value.
#[inline(always)]
fn step<C: Cell, const DECODE: bool, const TAPS: usize>(
    filter: &Filter,
    (taps, nearest): (&[&[Shared<C>]; TAPS], C),
    at: usize,
    value: &Shared<C>,
    error: &mut C,
) -> C {
    let mut sum =
        (filter.bias << (WEIGHT_POINT - BIAS_POINT)).wrapping_add(1 << (WEIGHT_POINT - 1));
    for tap in (1..TAPS).rev() {
        sum = sum.wrapping_add(filter.weights[tap].wrapping_mul(taps[tap][at].get().signed()));
    }
    sum = sum.wrapping_add(filter.weights[0].wrapping_mul(nearest.signed()));
    let prediction = C::of((sum >> WEIGHT_POINT) as u64);
    if DECODE {
        value.set(prediction.plus(*error));
    } else {
        *error = value.get().minus(prediction);
    }
    value.get()
}
