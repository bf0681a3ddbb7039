//! Estimates what residuals would cost.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::log2;
use crate::coder::echo::encode::tuning::lpc::{GEOMETRIC_BITS, MEAN_OVER, SPARSE_BITS};

/// In bits for each of `residuals`, which are of interleaved `channels`.
pub fn of_residuals<C: Cell>(residuals: &[C], channels: usize) -> f32 {
    let mut bits = 0.0;
    for turns in residuals.chunks(MEAN_OVER * channels) {
        for start in 0..channels.min(turns.len()) {
            let codes = turns[start..].iter().step_by(channels).map(|it| it.zigzag().get() as f32);
            let (count, sum) = (codes.len() as f32, codes.sum::<f32>());
            // A geometric source of mean m takes about log(m + 1/2) bits and a constant. A prefix code
            // takes at least one, unless zeros go in runs.
            bits += (count * (log2(sum / count + 0.5) + GEOMETRIC_BITS))
                .max(count)
                .min(SPARSE_BITS * sum);
        }
    }
    bits / residuals.len() as f32
}
