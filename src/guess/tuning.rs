//! The constants of the guess, and what each heuristic gains. None is part of the format: a change
//! moves sizes and speed only.
//!
//! "Fitted" means set by trial, for size and speed, on files and archives such as the benchmark's.
//! The other values follow from the reason given.
//!
//! A heuristic stays only if, on some file, it saves 0.5% of the size or 3% of the instructions.
//! Each figure here is what turning that one off cost on a file where it mattered much: in size,
//! unless it says "work", which is the instructions of guessing and compressing together, by
//! cachegrind. The 230 files were the benchmark's corpus; cuts of it from 2 KB up; copies with odd
//! headers or in big-endian; tars of it; WAV files with silent starts; and programs, libraries, a
//! font and text from Debian. Each went under the ladder and echo's levels 1 and 3, and some with
//! flushes or at level 9.
//!
//! These heuristics have no constant of their own:
//!
//! | In | Heuristic | Without it |
//! |---|---|---|
//! | `trials` | Leading zeros are not tried | +9%, a big-endian image at level 1 |
//! | | `allow_for_late_prediction` | +27%, a short recording at level 1 |
//! | | `drop_worse_byte_order` | +1.5%, and +55% work, tokens |
//! | `changes` | An excerpt that starts with other content is split | +62%, times behind 300 KB of text |
//! | | That start may take the other byte order for no gain | +2.7%, ids behind text |
//! | | After a quiet start, any coder may change its layout | +116%, dither and then music, ladder |
//! | | After silence, any profile is new | +133%, clicks and then music, ladder |
//! | | No trial within the excerpt | +5%, a tar of small libraries |
//! | | The profile must still be new further ahead | +6%, the same |
//! | | A trial leaves out the first segment | +6%, the same |
//! | | A trial keeps to a width that the profile confirms | +77% work, 32-bit audio |
//! | | A likely change is tried again | +2%, joined files |
//! | | A usual segment halves the count of others, and does not clear it | +27% work, Unicode tables |
//! | | A cheap trial raises the backoff by one | +1.3%, the same |
//! | | `only_rotates`, at a change | +0.9%, a tar under the ladder |
//! | `profile` | Louder samples are not new | +129% work, code points |
//! | | Unless they have shifted | +27%, audio with a byte put in |
//! | | Nor are ids that keep an unused byte | +106% work, tokens of source code |
//! | `flushes` | The first half of a short input is not recent | +92%, tokens behind a flushed header |
//! | | Flushes can split UTF-8 too | +69%, Korean flushed at random |
//! | `sections` | A guess that flushes rule out is made again | +41%, lines of Korean |
//! | | One split keeps the layout | +44%, 20 KB of tokens |
//! | | A layout that is given up is looked for again | +11%, ids with a spell of odd flushes |
//! | | A flush after a long run brings a guess | +482%, flushed silence |
//!
//! `only_rotates` at the first guess is the exception. It keeps the values of round numbers for
//! those who read ranges, and for that the ladder's output on times in nanoseconds is 25% larger.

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
/// Bytes below which an excerpt says little: a frame's header and an empty model outweigh the
/// layout. So below it a flush brings no guess (else +200% work on 6 KB of lines), a split gives
/// the layout up (else +3% on audio behind a flushed header), and long runs decide (else +323% on a
/// constant).
pub(super) const LEAST_EXCERPT: usize = 4 << 10;
/// A guess on less than [`EXCERPT`] is made again when the excerpt is this many times as long. So
/// all such guesses together take about as long as one on the whole. At 17/16: +936% work on
/// flushed text.
pub(super) const EXCERPT_GROWTH: usize = 2;
/// Bytes from which a run of equal rows is left out of the excerpt. The padding of archives and
/// the borders of images are shorter, and are a fair part of their content. With runs left in: +11%
/// on an image, and a long silence would fill the excerpt.
pub(super) const LONG_RUN: usize = SEGMENT;
/// Bytes of input that may wait for an excerpt, as runs. It lets endless silence give output, and
/// bounds the work of one call. It is six minutes of CD audio.
pub(super) const MAX_WAITING: u64 = 64 << 20;

// The trials, in rounds. Each takes longer pieces, and keeps fewer layouts.

/// Pieces that a round takes from across the excerpt. Fitted. An excerpt of up to twice their
/// length is taken whole, which saves a round (else +35% work on a short recording).
pub(super) const PIECES: usize = 8;
/// Bytes in a piece of the first round, which finds each layout's offset. Fitted.
pub(super) const SHORT_PIECE: usize = 64 * ROW;
/// The least and most bytes in a piece of the second round. Fitted. With no such round: +9% on a
/// library under echo, and +416% work on times under the ladder.
pub(super) const MEDIUM_PIECE: core::ops::RangeInclusive<usize> = 256 * ROW..=512 * ROW;
/// Between those bounds, such a piece has a row for this many bytes of the excerpt. Fitted. Always
/// the least: +29% on code points under the ladder. Always the most: +83% work on 150 KB of text.
pub(super) const BYTES_PER_MEDIUM_ROW: usize = 2048;
/// Bytes in a piece of echo's third round. The other coders take the whole excerpt. Fitted. With no
/// such round: +7% on ids under echo, and +29% on code points under the ladder.
pub(super) const LONG_PIECE: usize = 2048 * ROW;
/// How far behind the best a layout may be, to enter echo's second round and its third. Fitted.
/// With no limit: +145% work on speech, and +135% on tokens.
pub(super) const QUICK_ROUND_MARGINS: [Option<Margin>; 2] =
    [Some(Margin { one_in: 5, bytes: 64 }), Some(Margin { one_in: 16, bytes: 64 })];
/// The same for the other coders, which learn too slowly for the first round to drop any. Fitted.
/// With no limit: +462% work on times.
pub(super) const SLOW_ROUND_MARGINS: [Option<Margin>; 2] =
    [None, Some(Margin { one_in: 4, bytes: 256 })];
/// Echo's default level. It ranks the layouts as the higher ones do, and stands in for them (else
/// +167% work at level 9). The lower ones make their own trials (else +14% on tokens at level 1),
/// but not the comparison of an old layout with a new one (else +5% on a tar).
pub(super) const TRIAL_LEVEL: u32 = 3;
/// What an offset must gain: the bytes of its frame, and a share that chance does not give. With
/// none: +16% on 2 KB of a signal, and +63% on flushed text.
pub(super) const OFFSET_GAIN: Margin = Margin { one_in: 100, bytes: 32 };
/// What UTF-8 and big-endian layouts must gain under echo, where they are slower. Fitted. With
/// none: +94% work on ASCII text.
pub(super) const SLOW_LAYOUT_GAIN: Margin = Margin { one_in: 50, bytes: 0 };
/// An offset is a fluke if echo loses this much by it. Fitted. With no such test: +96% on 16-bit
/// audio in 32-bit words, under the ladder.
pub(super) const FLUKE_LOSS: Margin = Margin { one_in: 8, bytes: 0 };

// The profile.

/// Rows counted in a profile. Fitted.
pub(super) const PROFILE_ROWS: usize = 128;
/// Rows from one that is counted to the next, so that they are from all over a segment. At 1: +9%
/// on a tar.
pub(super) const PROFILE_STRIDE: usize = SEGMENT / ROW / PROFILE_ROWS;
/// The largest difference between two bytes in each class but the last. Fitted.
pub(super) const CLASS_LIMITS: [u8; 3] = [0, 3, 31];
/// Two profiles differ if more rows than this change class in a column. Chance moves up to a
/// fifth of them.
pub(super) const MOVED_ROWS: usize = PROFILE_ROWS / 3;
/// A profile is quiet if no column has more rows than this in the last class. Dither has none,
/// while the low bytes of ids and of audible samples are mostly there.
pub(super) const QUIET_ROWS: usize = PROFILE_ROWS / 8;

// Changes of layout. If none is followed: +173% on dither and then music.

/// Bytes from one profile to the next. Fitted.
pub(super) const SEGMENT: usize = 1024 * ROW;
/// Bytes over which a new layout must pay, since a new section starts with an empty model. Fitted.
pub(super) const LOOK_AHEAD: usize = 8 * SEGMENT;
/// Bytes of those from which the new layout is guessed. Fitted.
pub(super) const CHANGE_EXCERPT: usize = 2 * SEGMENT;
/// What a change must gain if there is other evidence for it. Fitted. At [`UNLIKELY_GAIN`]: +19% on
/// tokens with a byte put in. A guess must also gain this over one that a flush forced (else +4% on
/// 6 KB of lines).
pub(super) const LIKELY_GAIN: Margin = Margin { one_in: 32, bytes: 256 };
/// What any other must gain, since it may suit a mere stretch of unusual symbols. Fitted. At
/// [`LIKELY_GAIN`]: +4% on 8-bit audio.
pub(super) const UNLIKELY_GAIN: Margin = Margin { one_in: 16, bytes: 4096 };
/// The least and most segments that a new profile must last to get a trial, after trials that
/// changed nothing. Fitted. With none: +169% work on a tar of small libraries.
pub(super) const BACKOFF: core::ops::RangeInclusive<usize> = 2..=32;
/// Symbols that are plainly of another size wait this many times less. Fitted. At 1: +6% on a tar.
pub(super) const OTHER_SIZE_SPEEDUP: usize = 4;
/// Segments with no trial after which the backoff halves. Fitted. If it never does: +2% on a long
/// text between two tars.
pub(super) const BACKOFF_HALF_LIFE: usize = 256;

// Flushes.

/// Flushes that are remembered. Lines of any length pass for pairs of bytes once in 10^8 tries. If
/// flushes rule nothing out: +149% on lines of Korean.
pub(super) const RECENT_FLUSHES: usize = 32;
