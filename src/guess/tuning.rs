//! The constants of the guess. None is part of the format: a change moves sizes and speed only.
//!
//! "Fitted" means set by trial, for size and speed, on files and archives such as the benchmark's.
//! The others follow from the reason given.

/// A share of a compressed size, and some bytes more.
#[derive(Clone, Copy)]
pub(super) struct Margin {
    pub(super) one_in: usize,
    pub(super) bytes: usize,
}

impl Margin {
    pub(super) const fn of(self, size: usize) -> usize {
        size / self.one_in + self.bytes
    }
}

/// Bytes in a row: the least multiple of every symbol's size. So cuts between rows keep symbols
/// aligned, and a constant of any size gives equal rows.
pub(super) const ROW: usize = 24;

// The excerpt.

/// Bytes that the first guess rests on: enough to fill the ladder's model many times over.
pub(super) const EXCERPT: usize = 1 << 20;
/// Bytes below which an excerpt says little: a frame's header and an empty model outweigh the layout.
pub(super) const LEAST_EXCERPT: usize = 4 << 10;
/// A guess on less than [`EXCERPT`] is made again when the excerpt is this many times as long. So
/// all such guesses together take about as long as one on the whole.
pub(super) const EXCERPT_GROWTH: usize = 2;
/// Bytes from which a run of equal rows is left out of the excerpt. The padding of archives and
/// the borders of images are shorter, and are a fair part of their content.
pub(super) const LONG_RUN: usize = SEGMENT;
/// Bytes of input that may wait for an excerpt, as runs. It lets endless silence give output, and
/// bounds the work of one call. It is six minutes of CD audio.
pub(super) const MAX_WAITING: u64 = 64 << 20;

// The trials, in rounds. Each takes longer pieces, and keeps fewer layouts.

/// Pieces that a round takes from across the excerpt. Fitted.
pub(super) const PIECES: usize = 8;
/// Bytes in a piece of the first round, which finds each layout's offset. Fitted.
pub(super) const SHORT_PIECE: usize = 64 * ROW;
/// The least and most bytes in a piece of the second round. Fitted.
pub(super) const MEDIUM_PIECE: core::ops::RangeInclusive<usize> = 256 * ROW..=512 * ROW;
/// Between those bounds, such a piece has a row for this many bytes of the excerpt. Fitted.
pub(super) const BYTES_PER_MEDIUM_ROW: usize = 2048;
/// Bytes in a piece of echo's third round. The other coders take the whole excerpt. Fitted.
pub(super) const LONG_PIECE: usize = 2048 * ROW;
/// How far behind the best a layout may be, to enter echo's second round and its third. Fitted.
pub(super) const QUICK_ROUND_MARGINS: [Option<Margin>; 2] =
    [Some(Margin { one_in: 5, bytes: 64 }), Some(Margin { one_in: 16, bytes: 64 })];
/// The same for the other coders, whose first round is too short to drop any. Fitted.
pub(super) const SLOW_ROUND_MARGINS: [Option<Margin>; 2] =
    [None, Some(Margin { one_in: 4, bytes: 256 })];
/// Echo's default level, which stands in for the higher ones in a trial.
pub(super) const TRIAL_LEVEL: u32 = 3;
/// What an offset must gain: the bytes of its frame, and a share that chance does not give.
pub(super) const OFFSET_GAIN: Margin = Margin { one_in: 100, bytes: 32 };
/// What UTF-8 and big-endian layouts must gain under echo, where they are slower. Fitted.
pub(super) const SLOW_LAYOUT_GAIN: Margin = Margin { one_in: 50, bytes: 0 };
/// An offset is a fluke if echo loses this much by it. Fitted.
pub(super) const FLUKE_LOSS: Margin = Margin { one_in: 8, bytes: 0 };

// The profile.

/// Rows counted in a profile. Fitted.
pub(super) const PROFILE_ROWS: usize = 128;
/// Rows from one that is counted to the next, so that they are from all over a segment.
pub(super) const PROFILE_STRIDE: usize = SEGMENT / ROW / PROFILE_ROWS;
/// The largest difference between two bytes in each class but the last. Fitted.
pub(super) const CLASS_LIMITS: [u8; 3] = [0, 3, 31];
/// Two profiles differ if more rows than this change class in a column. Chance moves up to a
/// fifth of them.
pub(super) const MOVED_ROWS: usize = PROFILE_ROWS / 3;
/// A profile is quiet if no column has more rows than this in the last class. Dither has none,
/// while the low bytes of ids and of audible samples are mostly there.
pub(super) const QUIET_ROWS: usize = PROFILE_ROWS / 8;

// Changes of layout.

/// Bytes from one profile to the next. Fitted.
pub(super) const SEGMENT: usize = 1024 * ROW;
/// Bytes over which a new layout must pay, since a new section starts with an empty model. Fitted.
pub(super) const LOOK_AHEAD: usize = 8 * SEGMENT;
/// Bytes of those from which the new layout is guessed. Fitted.
pub(super) const CHANGE_EXCERPT: usize = 2 * SEGMENT;
/// What a change must gain if there is other evidence for it. Fitted.
pub(super) const LIKELY_GAIN: Margin = Margin { one_in: 32, bytes: 256 };
/// What any other must gain, since it may suit a mere stretch of unusual symbols. Fitted.
pub(super) const UNLIKELY_GAIN: Margin = Margin { one_in: 16, bytes: 4096 };
/// The least and most segments that a new profile must last to get a trial, after trials that
/// changed nothing. Fitted.
pub(super) const BACKOFF: core::ops::RangeInclusive<usize> = 2..=32;
/// Symbols that are plainly of another size wait this many times less. Fitted.
pub(super) const OTHER_SIZE_SPEEDUP: usize = 4;
/// Segments with no trial after which the backoff halves. Fitted.
pub(super) const BACKOFF_HALF_LIFE: usize = 256;

// Flushes.

/// Flushes that are remembered. Lines of any length pass for pairs of bytes once in 10^8 tries.
pub(super) const RECENT_FLUSHES: usize = 32;
