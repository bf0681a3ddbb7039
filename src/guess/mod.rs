//! Finds the layout of plain bytes, and follows it where it changes.
//!
//! The guess knows no file formats. It compresses an *excerpt* of the input under each layout, and
//! at each *offset* by which a header may have shifted the symbols, and takes the smallest. Such a
//! *trial* is slow, so later input gets one only where a cheap *profile* of it has changed. The
//! output is a frame for each *section*, a stretch with one layout.
//!
//! | File | Job |
//! |---|---|
//! | `tuning` | The constants, and what each heuristic gains |
//! | `backlog` | Holds input until its layout is known, with long runs collapsed |
//! | `trials` | Ranks the layouts, in rounds of trials |
//! | `writer/profile` | The profile |
//! | `writer/changes` | Makes the first guess, and finds where the layout changes |
//! | `writer/flushes` | Tells which layouts the caller's flushes would split |
//! | `writer/sections` | The policy: cuts the input into sections. It does no I/O |
//! | `writer`, `writer/seam` | Write the sections, so that only the last makes the output look whole |

#![cfg_attr(not(feature = "std"), allow(dead_code, reason = "only the writer uses some of it"))]

mod backlog;
#[cfg(all(test, feature = "std"))]
mod specimens;
mod trials;
mod tuning;
#[cfg(feature = "std")]
mod writer;

use self::backlog::Backlog;
use self::trials::Candidates;
pub use self::trials::Guess;
#[cfg(feature = "std")]
pub use self::writer::GuessingWriter;
use crate::config::Config;
use crate::error::Error;

/// Finds the layout under which `bytes` compress best, from their first MiB, not counting long
/// runs of one value. `GuessingWriter` also writes the frames, and follows changes of layout.
///
/// `coder` gives the settings that will be used for a width, as [`Config::echo`] does. Widths
/// that it refuses are left out. Packed layouts are never guessed.
///
/// # Errors
///
/// The error of `coder` for the narrowest width, if it refuses all. [`Error::OutOfMemory`].
///
/// ```
/// use swsc::{Config, Layout};
///
/// let tone = (0..9000).map(|time| 20_000.0 * (f64::from(time) / 9.0).sin());
/// let samples = tone.flat_map(|sample| (sample as i16).to_be_bytes());
/// let bytes: Vec<u8> = b"title".iter().copied().chain(samples).collect();
/// let guess = swsc::guess_layout(&bytes, Config::echo)?;
/// assert_eq!((guess.config.layout(), guess.offset), (Layout::BigEndian(2), 1));
///
/// let (lead, rest) = bytes.split_at(guess.offset);
/// let stream = [swsc::compress(lead, guess.config)?, swsc::compress(rest, guess.config)?];
/// assert_eq!(swsc::decompress(&stream.concat(), bytes.len())?, bytes);
/// # Ok::<(), swsc::Error>(())
/// ```
pub fn guess_layout(
    bytes: &[u8],
    coder: impl Fn(u32) -> Result<Config, Error>,
) -> Result<Guess, Error> {
    Candidates::new(coder)?.best_for_excerpt(&Backlog::excerpt_of(bytes)?)
}
