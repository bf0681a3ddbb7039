//! What predicts a channel: the taps that all share, and its own coefficients and bias.

use crate::bits::{BitWriter, bit_length};
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::{BitSource, Fault, put_bits};
use crate::coder::echo::format::{MAX_TAPS, field};

/// How many channels take turns, and how many values back each of `count` taps looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Taps {
    pub channels: usize,
    pub count: usize,
    /// Those after `count` are zero.
    pub lags: [u32; MAX_TAPS],
}

impl Taps {
    pub const NONE: Self = Self { channels: 1, count: 0, lags: [0; _] };

    pub fn lags(&self) -> &[u32] {
        &self.lags[..self.count]
    }

    /// The greatest lag.
    pub fn depth(&self) -> usize {
        self.lags.into_iter().fold(0, u32::max) as usize
    }
}

/// In fixed point: see `COEFFICIENT_POINT` and `BIAS_POINT`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Predictor {
    pub coefficients: [i32; MAX_TAPS],
    pub bias: i64,
}

/// The widths of the fields before a predictor's numbers. See [`Predictor::fields`].
const FIELDS: [u32; 4] = [field::ORDER, field::SHIFT, field::COEFFICIENT_WIDTH, field::BIAS_WIDTH];

impl Predictor {
    /// `size_of`, on any platform.
    pub const BYTES: usize = 4 * MAX_TAPS + 8;

    /// Coefficients up to the last that is not zero.
    pub fn order(&self) -> usize {
        self.coefficients.iter().rposition(|&it| it != 0).map_or(0, |last| last + 1)
    }

    /// The order, the low bits that are zero in every coefficient, the bits for the rest of one,
    /// and the bits for the bias.
    fn fields(&self) -> [u32; 4] {
        let width = |number: i64| bit_length((number as u64).zigzag());
        let most_shift = 1 << ((1 << field::SHIFT) - 1);
        let shift = self.coefficients.iter().fold(most_shift, |any, it| any | it).trailing_zeros();
        let widest = self.coefficients.iter().map(|it| width((it >> shift).into())).max();
        [self.order() as u32, shift, widest.unwrap_or(0), width(self.bias)]
    }

    /// The bits that [`write`](Self::write) takes.
    pub fn cost(&self) -> u32 {
        let [order, _, width, bias_width] = self.fields();
        FIELDS.iter().sum::<u32>() + order * width + bias_width
    }

    pub fn write(&self, bits: &mut BitWriter) {
        let fields @ [order, shift, width, bias_width] = self.fields();
        for (field, size) in fields.into_iter().zip(FIELDS) {
            debug_assert!(field < 1 << size);
            bits.put(field.into(), size);
        }
        for coefficient in &self.coefficients[..order as usize] {
            put_bits(bits, (coefficient >> shift) as u64, width);
        }
        put_bits(bits, self.bias as u64, bias_width);
    }

    /// Reads a predictor for this many `taps`.
    pub fn read(source: &mut BitSource, taps: usize) -> Result<Self, Fault> {
        let [order, shift, width, bias_width] = FIELDS.map(|size| source.bits(size) as u32);
        source.check(order as usize <= taps, "a filter with more weights than lags")?;
        let mut coefficients = [0; _];
        coefficients[..order as usize].fill_with(|| (source.signed(width) << shift) as i32);
        Ok(Self { coefficients, bias: source.signed(bias_width) })
    }
}
