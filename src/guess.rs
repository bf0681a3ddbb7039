//! Picks a layout for plain bytes, by compressing a sample under each.

use alloc::vec::Vec;

use crate::config::{Coder, Config};
use crate::error::Error;
use crate::layout::Layout::{self, BigEndian, LittleEndian};
use crate::oneshot::compress;

/// The layouts that need no width, each with the bytes in its container. The earlier wins a tie.
const LAYOUTS: [(Layout, usize); 10] = [
    (Layout::Utf8, 1),
    (LittleEndian(1), 1),
    (LittleEndian(2), 2),
    (LittleEndian(3), 3),
    (LittleEndian(4), 4),
    (LittleEndian(8), 8),
    (BigEndian(2), 2),
    (BigEndian(3), 3),
    (BigEndian(4), 4),
    (BigEndian(8), 8),
];
/// A multiple of every container's size, so that cuts keep symbols aligned.
const ALIGNMENT: usize = 24;
/// Bytes that the choice rests on.
const SAMPLE: usize = 1 << 20;
/// The early rounds take this many pieces from across the sample.
const PIECES: usize = 8;

/// What [`guess_layout`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Guess {
    /// It has the full width of its layout, so any bytes fit.
    pub config: Config,
    /// Bytes before the first symbol, fewer than a symbol has: a header has shifted the rest.
    /// If there are any, give them a frame of their own, with the same `config`.
    pub offset: usize,
}

/// Finds the layout under which `bytes` compress best, from their first MiB after any zeros.
///
/// `coder` gives the settings that will be used for a width, as [`Config::ladder`] does. Widths
/// that it refuses are left out, and if it refuses all, its error for the narrowest is returned.
/// Packed layouts are never guessed.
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
    // Zeros look the same in every layout.
    let zeros = bytes.iter().take_while(|&&byte| byte == 0).count() / ALIGNMENT * ALIGNMENT;
    let sample = &bytes[zeros..bytes.len().min(zeros + SAMPLE)];

    // A glance shows where each layout's symbols start, but is too short to rank the layouts.
    let (glance, mut guesses) = (pieces(sample, 64 * ALIGNMENT), Vec::new());
    for (layout, size) in LAYOUTS {
        let width = if layout == Layout::Utf8 { 21 } else { 8 * size as u32 };
        let Ok(config) = coder(width).and_then(|config| config.with_layout(layout)) else {
            continue;
        };
        let offsets = (0..size.min(sample.len().max(1))).map(|offset| Guess { config, offset });
        let best = shortlist(offsets.collect(), &glance, |least| least)?[0];
        guesses.push(Guess { offset: 0, ..best });
        guesses.extend((best.offset > 0).then_some(best));
    }
    if guesses.is_empty() {
        return coder(8).map(|config| Guess { config, offset: 0 });
    }

    // A wrong layout is usually far worse than the right one, and a part of the sample shows it.
    let part = pieces(sample, (sample.len() / 2048).clamp(256, 512) * ALIGNMENT);
    if part.len() < sample.len() {
        guesses = shortlist(guesses, &part, |least| least + least / 4 + 256)?;
    }
    Ok(shortlist(guesses, sample, |least| least)?[0])
}

/// Pieces of `len` bytes from across `sample`, or all of it if that is not much more.
fn pieces(sample: &[u8], len: usize) -> Vec<u8> {
    if sample.len() <= 2 * PIECES * len {
        return sample.into();
    }
    let stride = sample.len() / PIECES / ALIGNMENT * ALIGNMENT;
    sample.chunks_exact(stride).flat_map(|part| &part[..len]).copied().collect()
}

/// The guesses, in order, whose cost on `sample` is within the `limit` for the least cost.
fn shortlist(
    guesses: Vec<Guess>,
    sample: &[u8],
    limit: fn(usize) -> usize,
) -> Result<Vec<Guess>, Error> {
    if guesses.len() == 1 {
        return Ok(guesses);
    }
    let costs = guesses.iter().map(|guess| cost(guess, sample)).collect::<Result<Vec<_>, _>>()?;
    let limit = costs.iter().copied().min().map_or(0, limit);
    let within = guesses.into_iter().zip(costs).filter(|&(_, cost)| cost <= limit);
    Ok(within.map(|(guess, _)| guess).collect())
}

fn cost(&Guess { config, offset }: &Guess, sample: &[u8]) -> Result<usize, Error> {
    // Echo's high levels are slow, and rank the layouts much as its default does.
    let trial = match config.coder() {
        Coder::Echo { level: 4.., .. } => {
            Config::echo(config.width())?.with_layout(config.layout())?
        }
        _ => config,
    };
    let size = compress(&sample[offset..], trial)?.len();
    // An offset must pay for its frame, and gain more than chance would.
    Ok(if offset == 0 { size } else { size + size / 100 + 32 })
}
