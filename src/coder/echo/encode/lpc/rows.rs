//! Looks for the length of an image's rows: the lag at which differences most often have the same
//! sign. Signs are single bits, so thousands of lags can be tried.

use core::ops::RangeInclusive;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::mask;
use crate::coder::echo::encode::tuning::LONGEST_ROW;
use crate::coder::echo::encode::tuning::lpc::SIGN_WORDS as WORDS;

/// The best of the `lags` that are multiples of `channels`, if it stands out from chance.
pub fn find<C: Cell>(values: &[C], lags: RangeInclusive<usize>, channels: usize) -> Option<usize> {
    debug_assert!(*lags.end() <= LONGEST_ROW);
    fastest!({
        // Bit i of word w is of the value 64 w + i before the last. Zeros have no sign to compare.
        let (mut negative, mut nonzero) = ([0; WORDS + LONGEST_ROW / 64 + 2], [0; WORDS + 1]);
        let words = (values.len() / 64).min(WORDS + lags.end() / 64 + 2);
        for (at, values) in values.rchunks_exact(64).take(words).enumerate() {
            let values = values.first_chunk::<64>()?;
            negative[at] = mask(|at| values[at].signed() < 0).reverse_bits();
            if at < WORDS {
                nonzero[at] = mask(|at| values[at] != C::default()).reverse_bits();
            }
        }
        // By chance half the signs differ. The bar is four standard deviations under that.
        let compared: u32 = nonzero.iter().map(|word| word.count_ones()).sum();
        let mut best = ((compared / 2).saturating_sub(2 * compared.isqrt()), 0);
        // A lag is a shift within a word, which is made once, and a number of whole words.
        for shift in (0..64).filter(|shift| shift % (1 << channels.trailing_zeros()) == 0) {
            let (signs, counted) = (shifted(&negative, shift), shifted(&nonzero, shift));
            for (whole, earlier) in negative[..words].windows(WORDS + 1).enumerate() {
                let (lag, mut differ) = (shift + 64 * whole, 0);
                if lags.contains(&lag) && (channels.is_power_of_two() || lag % channels == 0) {
                    for at in 0..WORDS + 1 {
                        differ += ((signs[at] ^ earlier[at]) & counted[at]).count_ones();
                    }
                    best = best.min((differ, lag));
                }
            }
        }
        Some(best.1).filter(|&lag| lag > 0)
    })
}

/// The first bits of `words`, moved up by `shift`.
#[inline(always)]
fn shifted(words: &[u64], shift: usize) -> [u64; WORDS + 1] {
    let (mut moved, mut carry) = ([0; WORDS + 1], 0);
    for (to, word) in moved.iter_mut().zip(words) {
        (*to, carry) = (word << shift | carry, word >> 1 >> (63 - shift));
    }
    moved
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_that_are_alike_are_found_and_noise_has_none() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: [u16; 4000] = core::array::from_fn(|_| random.i16(-50..50) as u16);
        let image: [u16; 4000] = core::array::from_fn(|at| noise[at % 333].wrapping_add(noise[at]));
        assert_eq!(find(&image, 20..=600, 3), Some(333));
        assert_eq!(find(&noise, 20..=600, 3), None);
    }
}
