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

    // A glance shows where each layout's symbols start.
    let (glance, mut trials) = (pieces(sample, 64 * ALIGNMENT), Vec::new());
    for (layout, size) in LAYOUTS {
        let width = if layout == Layout::Utf8 { 21 } else { 8 * size as u32 };
        let Ok(config) = coder(width).and_then(|config| config.with_layout(layout)) else {
            continue;
        };
        let aligned = Trial::new(Guess { config, offset: 0 }, &glance)?;
        let mut best = aligned;
        for offset in 1..size.min(sample.len()) {
            let shifted = Trial::new(Guess { config, offset }, &glance)?;
            best = if shifted.cost < best.cost { shifted } else { best };
        }
        trials.push(aligned);
        if best.guess.offset > 0 && (is_echo(config) || !is_fluke(best.guess, size, &glance)?) {
            trials.push(best);
        }
    }
    let Some(first) = trials.first() else {
        return coder(8).map(|config| Guess { config, offset: 0 });
    };

    // A wrong layout is usually far worse than the right one, and a part of the sample shows it.
    let part = pieces(sample, (sample.len() / 2048).clamp(256, 512) * ALIGNMENT);
    if is_echo(first.guess.config) {
        // Echo learns fast, so short trials rank the layouts well. Long ones would take several
        // times as long as compressing a few megabytes.
        let mut tried = glance.len();
        for (margin, bytes) in [(5, &part), (16, &pieces(sample, 2048 * ALIGNMENT))] {
            if bytes.len() > tried {
                keep_near_best(&mut trials, |least| least / margin + 64);
                drop_twins(&mut trials);
                retry(&mut trials, bytes)?;
                tried = bytes.len();
            }
        }
    } else {
        if part.len() < sample.len() {
            retry(&mut trials, &part)?;
            keep_near_best(&mut trials, |least| least / 4 + 256);
        }
        retry(&mut trials, sample)?;
    }
    keep_near_best(&mut trials, |_| 0);
    Ok(trials[0].guess)
}

fn is_echo(config: Config) -> bool {
    matches!(config.coder(), Coder::Echo { .. })
}

/// Whether an offset only hides what a simpler coder cannot see, such as a common factor: echo
/// does clearly better without it.
fn is_fluke(Guess { config, offset }: Guess, size: usize, bytes: &[u8]) -> Result<bool, Error> {
    let echo = Config::echo(config.width())?;
    let len = |layout, from| compress(&bytes[from..], echo.with_layout(layout)?).map(|it| it.len());
    let aligned = len(LittleEndian(size as u8), 0)?.min(len(BigEndian(size as u8), 0)?);
    Ok(aligned + aligned / 8 < len(config.layout(), offset)?)
}

/// Pieces of `len` bytes from across `sample`, or all of it if that is not much more.
fn pieces(sample: &[u8], len: usize) -> Vec<u8> {
    if sample.len() <= 2 * PIECES * len {
        return sample.into();
    }
    let stride = sample.len() / PIECES / ALIGNMENT * ALIGNMENT;
    // The end of each part, so that a header does not weigh more than its share.
    sample.chunks_exact(stride).flat_map(|part| &part[stride - len..]).copied().collect()
}

/// A guess, and what it came to on the latest bytes tried.
#[derive(Clone, Copy)]
struct Trial {
    guess: Guess,
    cost: usize,
}

impl Trial {
    fn new(guess: Guess, bytes: &[u8]) -> Result<Self, Error> {
        let Guess { mut config, offset } = guess;
        // Echo's high levels are slow, and rank the layouts much as its default does.
        if let Coder::Echo { level: 4.., .. } = config.coder() {
            config = Config::echo(config.width())?.with_layout(config.layout())?;
        }
        let size = compress(&bytes[offset..], config)?.len();
        // An offset must pay for its frame, and gain more than chance would. So must echo's
        // slower layouts.
        let slower = is_echo(config) && !matches!(config.layout(), LittleEndian(_));
        let toll = usize::from(offset > 0) * (size / 100 + 32) + usize::from(slower) * (size / 50);
        Ok(Self { guess, cost: size + toll })
    }
}

fn retry(trials: &mut [Trial], bytes: &[u8]) -> Result<(), Error> {
    if trials.len() > 1 {
        for trial in trials {
            *trial = Trial::new(trial.guess, bytes)?;
        }
    }
    Ok(())
}

/// Keeps the trials that are within the `margin` for the least cost.
fn keep_near_best(trials: &mut Vec<Trial>, margin: impl Fn(usize) -> usize) {
    let least = trials.iter().map(|trial| trial.cost).min().unwrap_or(0);
    trials.retain(|trial| trial.cost <= least + margin(least));
}

/// Drops each trial whose symbols, in another byte order, are those of one that did better.
fn drop_twins(trials: &mut Vec<Trial>) {
    let symbols = |trial: &Trial| (trial.guess.config.width(), trial.guess.offset);
    let all = trials.clone();
    trials.retain(|it| all.iter().all(|twin| symbols(twin) != symbols(it) || twin.cost >= it.cost));
}
