//! Finds the layout of plain bytes, and follows it where it changes.
//!
//! | File | Job |
//! |---|---|
//! | `trials` | Ranks the layouts, by compressing an excerpt under each |
//! | `backlog` | Holds input until its layout is known, with long runs collapsed away |
//! | `profile` | A cheap summary of some bytes, which shows when a trial is worth its time |
//! | `changes` | Makes the first guess, and finds where the layout changes |
//! | `flushes` | Tells which layouts the caller's flushes would split |
//! | `sections` | The policy: cuts the input into sections, each with its settings. It does no I/O |
//! | `writer`, `seam` | Write the sections, so that only the last makes the output look whole |
//! | `tuning` | The constants |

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
/// `coder` gives the settings that will be used for a width, as [`Config::ladder`] does. Widths
/// that it refuses are left out. Packed layouts are never guessed.
///
/// # Errors
///
/// The error of `coder` for the narrowest width, if it refuses all. [`Error::OutOfMemory`].
///
/// ```
/// use swsc::{Config, Layout};
///
/// let samples = (0..9000u32).flat_map(|time| (time * time).to_be_bytes());
/// let bytes: Vec<u8> = b"title".iter().copied().chain(samples).collect();
/// let guess = swsc::guess_layout(&bytes, Config::ladder)?;
/// assert_eq!((guess.config.layout(), guess.offset), (Layout::BigEndian(4), 1));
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
