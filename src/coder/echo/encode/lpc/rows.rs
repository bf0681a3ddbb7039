//! Looks for the length of a row: the lag at which differences most often have the same sign.

use core::ops::RangeInclusive;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;

/// The longest row that can be found.
pub(crate) const LONGEST: usize = 16384;
/// The latest values are compared, in this many words of 64 signs.
const WORDS: usize = 24;

/// The best of the `lags` that are multiples of `channels`, if it stands out from chance.
pub(crate) fn find<C: Cell>(
    values: &[C],
    lags: RangeInclusive<usize>,
    channels: usize,
) -> Option<usize> {
    fastest(
        #[inline(always)]
        || {
            // Bit i of word w is of the value 64 w + i before the last.
            let (mut negative, mut own) = ([0; WORDS + LONGEST / 64 + 2], [0; WORDS + 1]);
            let words = (values.len() / 64).min(WORDS + lags.end() / 64 + 2);
            for (at, values) in values.rchunks_exact(64).take(words).enumerate() {
                let values = values.first_chunk::<64>()?;
                negative[at] =
                    crate::coder::echo::encode::lz::finder::mask(|at| values[at].signed() < 0)
                        .reverse_bits();
                if at < WORDS {
                    own[at] = crate::coder::echo::encode::lz::finder::mask(|at| {
                        values[at] != C::default()
                    })
                    .reverse_bits();
                }
            }
            let compared: u32 = own.iter().map(|word| word.count_ones()).sum();
            let mut best = (compared / 2 - (2 * compared.isqrt()).min(compared / 2), 0);
            for shift in (0..64).filter(|shift| shift % (1 << channels.trailing_zeros()) == 0) {
                let (mut signs, mut counted) = ([0; WORDS + 1], [0; WORDS + 1]);
                for (moved, words) in [(&mut signs, &negative[..=WORDS]), (&mut counted, &own)] {
                    let mut carry = 0;
                    for (to, word) in moved.iter_mut().zip(words) {
                        (*to, carry) = (word << shift | carry, word >> 1 >> (63 - shift));
                    }
                }
                for (step, earlier) in negative[..words].windows(WORDS + 1).enumerate() {
                    let (lag, mut differ) = (shift + 64 * step, 0);
                    if lags.contains(&lag) && (channels.is_power_of_two() || lag % channels == 0) {
                        for at in 0..WORDS + 1 {
                            differ += ((signs[at] ^ earlier[at]) & counted[at]).count_ones();
                        }
                        best = best.min((differ, lag));
                    }
                }
            }
            (best.1 > 0).then_some(best.1)
        },
    )
}
