//! Inputs for the unit tests.

use std::vec::Vec;

/// `count` ids of `size` bytes each, little-endian. Low ones are commoner, as words are.
pub(super) fn ids(count: usize, size: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let ranks = (0..count).map(|_| 2000f64.powf(random.f64()) as u64);
    ranks.flat_map(|rank| (rank * 40_503 % 65_521).to_le_bytes().into_iter().take(size)).collect()
}

/// `count` samples of 16 bits: a tone with a peak of `loudness`, and dither.
pub(super) fn tone(count: usize, loudness: f64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = |at| (loudness * (at as f64 / 31.0).sin()) as i16 + random.i16(-1..=1);
    (0..count).map(sample).flat_map(i16::to_le_bytes).collect()
}
