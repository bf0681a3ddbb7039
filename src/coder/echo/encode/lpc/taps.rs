//! Chooses the lags that predictors look at.

use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::format::MAX_TAPS;
use crate::coder::echo::lpc::Taps;

/// The neighbours of a pixel, the likeliest first: rows up, and pixels to the left.
const NEIGHBOURS: [(isize, isize); 11] =
    [(0, 1), (1, 0), (1, -1), (1, 1), (0, 2), (2, 0), (1, -2), (2, -1), (2, 1), (1, 2), (0, 3)];

/// The taps for `channels`, in rows of `row` values if it has rows, the likeliest first. None
/// looks further back than `reach`.
pub fn choose(channels: usize, row: Option<usize>, effort: Effort, reach: usize) -> Taps {
    let most = if channels > 1 || row.is_some() { effort.taps } else { effort.plain_taps };
    // Two taps are kept for the pixel's own other channels.
    let around = NEIGHBOURS.iter().take(if channels > 1 { most - 2 } else { most });
    let around = around.filter_map(|(up, left)| {
        usize::try_from(up * row? as isize + left * channels as isize).ok()
    });
    // A channel's own past, in turn with the other channels.
    let others = (1..).filter(|lag| lag % channels != 0 || channels == 1);
    let near = (1..=MAX_TAPS / 2).zip(others).flat_map(|(turns, other)| [turns * channels, other]);
    let mut taps = Taps { channels, ..Taps::NONE };
    for lag in around.chain(near).chain(1..=MAX_TAPS) {
        if taps.count < most && (1..=reach).contains(&lag) && !taps.lags().contains(&(lag as u32)) {
            (taps.lags[taps.count], taps.count) = (lag as u32, taps.count + 1);
        }
    }
    taps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taps_cover_the_past_the_other_channels_and_the_rows_above() {
        let taps = |channels, row, reach| choose(channels, row, Effort::of(3), reach);
        assert_eq!(taps(1, None, 999).lags(), [1, 2, 3, 4, 5, 6, 7, 8]);
        assert_eq!(taps(6, None, 999).lags(), [6, 1, 12, 2, 18, 3, 24, 4]);
        assert_eq!(taps(3, Some(300), 999).lags(), [3, 300, 297, 303, 6, 600, 1, 2]);
        assert!(taps(3, Some(300), 400).depth() <= 400);
    }
}
