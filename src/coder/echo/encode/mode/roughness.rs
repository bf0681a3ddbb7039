//! Roughness: the mean bit length of differences. It is a quick guide to what they would cost.

use super::excerpt::Excerpt;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::tuning::estimate::{
    LAG_MARGIN, LAG_MARGIN_BITS, LAG_NUMBERS, PERIODS, WIDE_LAG_NUMBERS,
};
use crate::coder::echo::encode::tuning::schedule::ROUGHNESS_SYMBOLS;
use crate::coder::echo::format::MAX_LAG;
use crate::coder::echo::transform::Form;

/// That of the last `count` numbers' differences at `lag`, or at 0 of the numbers themselves.
fn roughness<C: Cell>(numbers: &[C], count: usize, lag: usize, width: u32) -> f32 {
    let start = numbers.len() - count;
    let (own, earlier, keep) =
        (&numbers[start..], &numbers[start - lag..], if lag == 0 { 0 } else { !0 });
    let sum: u32 = fastest!({
        let length = |(&number, earlier): (&C, &C)| {
            let size =
                number.minus(C::of(earlier.get() & keep)).sign_extend(width).zigzag().get() >> 1;
            // A float's top 17 bits are near to its logarithm plus 127, in 256ths. And vectors can
            // convert 32-bit integers.
            let float = if C::BITS <= 32 { size as i32 as f32 } else { size as i64 as f32 };
            (float + 1.0).to_bits() >> 15
        };
        own.iter().zip(earlier).map(length).sum()
    });
    sum as f32 / (256 * count) as f32 - 127.0
}

/// How the latest symbols look: their own roughness, and that of their differences.
#[derive(Clone, Copy)]
pub struct Profile {
    pub size: f32,
    pub differences: f32,
}

impl Profile {
    /// The differences are at the lag of `form`, or else 1.
    pub fn of<C: Cell>(excerpt: &mut Excerpt<C>, form: Form) -> Self {
        let count = excerpt.len().min(ROUGHNESS_SYMBOLS);
        let cells = &excerpt.cells[excerpt.len() - count..];
        let symbols = &mut excerpt.scratch.values[..cells.len()];
        symbols.iter_mut().zip(cells).for_each(|(symbol, &cell)| *symbol = C::load(cell));
        let lag = if let Form::Lag(lag) = form { lag.into() } else { 1 };
        let [size, differences] = [0, lag].map(|lag| roughness(symbols, count, lag, excerpt.width));
        Self { size, differences }
    }
}

/// The roughness at each lag. Interleaved channels are smoothest at a lag of their number.
pub struct Lags {
    /// From the lag 0 on. It is `f32::MAX` where there are too few numbers to tell.
    pub roughness: [f32; MAX_LAG + 1],
    pub best: usize,
}

impl Lags {
    pub fn of<C: Cell>(numbers: &[C], width: u32) -> Self {
        let most = (numbers.len() / PERIODS).clamp(1, MAX_LAG);
        let count =
            (numbers.len() - most).min(if C::BITS > 32 { WIDE_LAG_NUMBERS } else { LAG_NUMBERS });
        let measure =
            |lag| if lag <= most { roughness(numbers, count, lag, width) } else { f32::MAX };
        let roughness: [f32; _] = core::array::from_fn(measure);
        let margin = LAG_MARGIN + LAG_MARGIN_BITS / count as f32;
        let better = |best, lag| if roughness[lag] + margin < roughness[best] { lag } else { best };
        Self { roughness, best: (2..=most).fold(1, better) }
    }

    /// By how much the best lag is smoother than the mean.
    pub fn spread(&self) -> f32 {
        let known = self.roughness[1..].iter().filter(|&&roughness| roughness < f32::MAX);
        known.clone().sum::<f32>() / known.count() as f32 - self.roughness[self.best]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_lag_is_the_number_of_channels_and_in_noise_none_stands_out() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut lags = |value: fn(usize) -> usize| {
            Lags::of(
                &core::array::from_fn::<_, 999, _>(|at| value(at) as u16 + random.u16(..16)),
                16,
            )
        };
        let (channels, noise) = (lags(|at| at % 7 * 1000), lags(|_| 0));
        assert!(channels.best == 7 && channels.spread() > 5.0);
        assert!(noise.spread().abs() < 0.3);
    }
}
