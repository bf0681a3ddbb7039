//! Ranks the layouts, by compressing an excerpt under each.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::backlog::Backlog;
use super::tuning::{
    BYTES_PER_MEDIUM_ROW, ECHO_SECOND_ROUND, ECHO_THIRD_ROUND, EXCERPT, FLUKE_LOSS, LEAST_EXCERPT,
    LONG_PIECE, MEDIUM_PIECE, Margin, OFFSET_GAIN, PIECES, ROW, SHORT_PIECE, SLOW_LAYOUT_GAIN,
    THIRD_ROUND,
};
use crate::config::{Coder, Config};
use crate::error::Error;
use crate::layout::Layout::{self, BigEndian, LittleEndian, Utf8};
use crate::oneshot::compress;

/// The layouts that need no stated width. The earlier wins a tie.
const LAYOUTS: [Layout; 10] = [
    Utf8,
    LittleEndian(1),
    LittleEndian(2),
    LittleEndian(3),
    LittleEndian(4),
    LittleEndian(8),
    BigEndian(2),
    BigEndian(3),
    BigEndian(4),
    BigEndian(8),
];

/// What [`guess_layout`](crate::guess_layout) found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Guess {
    /// It has the full width of its layout, so any bytes fit.
    pub config: Config,
    /// Bytes before the first symbol, fewer than a symbol has: a header has shifted the rest.
    /// If there are any, give them a frame of their own, with the same `config`.
    pub offset: usize,
}

/// The caller's settings for each layout that they allow. There is at least one.
#[derive(Clone, Debug)]
pub(super) struct Candidates(Vec<Config>);

impl Candidates {
    pub(super) fn new(coder: impl Fn(u32) -> Result<Config, Error>) -> Result<Self, Error> {
        let config = |layout| {
            let width = if layout == Utf8 { 21 } else { 8 * container(layout) as u32 };
            coder(width)?.with_layout(layout)
        };
        let configs = Vec::from_iter(LAYOUTS.into_iter().flat_map(config));
        Ok(Self(if configs.is_empty() { alloc::vec![coder(8)?] } else { configs }))
    }

    /// UTF-8, or else the narrowest.
    pub(super) fn first(&self) -> Config {
        self.0[0]
    }

    #[cfg(feature = "std")]
    pub(super) fn get(&self, layout: Layout) -> Option<Config> {
        self.0.iter().copied().find(|config| config.layout() == layout)
    }

    /// Those that are `wanted`, or all if none is.
    #[cfg(feature = "std")]
    pub(super) fn preferring(&self, wanted: impl Fn(&Config) -> bool) -> Self {
        let configs = Vec::from_iter(self.0.iter().copied().filter(wanted));
        if configs.is_empty() { self.clone() } else { Self(configs) }
    }

    /// The best for the excerpt in `backlog`. Its runs count only if there is hardly anything else.
    pub(super) fn best_for_excerpt(&self, backlog: &Backlog) -> Result<Guess, Error> {
        let excerpt = backlog.kept();
        let guess = self.best(excerpt)?;
        let Some((row, collapsed)) = backlog.collapsed().filter(|_| excerpt.len() < LEAST_EXCERPT)
        else {
            return Ok(guess);
        };
        let run_len = collapsed.min(EXCERPT as u64) as usize;
        let run = collect(run_len, core::iter::repeat_n(row, run_len / ROW))?;
        let mut best = (u64::MAX, guess);
        for guess in [guess].into_iter().chain(self.0.iter().map(|&config| aligned(config))) {
            let for_run = size(&run, guess.config)?.saturating_sub(size(row, guess.config)?);
            let for_runs = (for_run as u64).saturating_mul(collapsed) / run.len() as u64;
            let cost = Trial::new(guess, excerpt)?.cost as u64 + for_runs;
            best = if cost < best.0 { (cost, guess) } else { best };
        }
        Ok(best.1)
    }

    /// The best for `bytes`. A wrong layout is usually far worse than the right one, so most are
    /// dropped after a trial on a small part.
    pub(super) fn best(&self, bytes: &[u8]) -> Result<Guess, Error> {
        // Zeros look the same in every layout.
        let excerpt = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count() / ROW * ROW..];
        let short = pieces(excerpt, SHORT_PIECE)?;
        let mut trials = self.with_offsets(&short)?;
        if short.len() < excerpt.len() {
            allow_for_late_prediction(&mut trials, &short)?;
        }

        let medium_len = excerpt.len() / BYTES_PER_MEDIUM_ROW * ROW;
        let medium = pieces(excerpt, medium_len.clamp(*MEDIUM_PIECE.start(), *MEDIUM_PIECE.end()))?;
        if is_echo(self.first()) {
            // Echo learns fast, so short trials rank the layouts well. Long ones would take several
            // times as long as compressing a few megabytes.
            let (long, mut tried) = (pieces(excerpt, LONG_PIECE)?, short.len());
            for (margin, bytes) in [(ECHO_SECOND_ROUND, medium), (ECHO_THIRD_ROUND, long)] {
                if bytes.len() > tried {
                    keep_near_best(&mut trials, margin);
                    drop_worse_byte_order(&mut trials);
                    retry(&mut trials, &bytes)?;
                    tried = bytes.len();
                }
            }
        } else {
            if medium.len() < excerpt.len() {
                retry(&mut trials, &medium)?;
                keep_near_best(&mut trials, THIRD_ROUND);
            }
            retry(&mut trials, excerpt)?;
        }
        Ok(least(&trials))
    }

    /// A trial of each layout with no offset, and one with its best offset if that does better.
    fn with_offsets(&self, bytes: &[u8]) -> Result<Vec<Trial>, Error> {
        let mut trials = Vec::new();
        for &config in &self.0 {
            let mut best = Trial::new(aligned(config), bytes)?;
            trials.push(best);
            for offset in 1..stride(config).min(bytes.len()) {
                let shifted = Trial::new(Guess { config, offset }, bytes)?;
                best = if shifted.cost < best.cost { shifted } else { best };
            }
            if best.guess.offset > 0 && (is_echo(config) || !is_fluke(best.guess, bytes)?) {
                trials.push(best);
            }
        }
        Ok(trials)
    }
}

fn aligned(config: Config) -> Guess {
    Guess { config, offset: 0 }
}

pub(super) fn is_echo(config: Config) -> bool {
    matches!(config.coder(), Coder::Echo { .. })
}

/// Bytes from one place where a symbol can start to the next.
pub(super) fn stride(config: Config) -> usize {
    container(config.layout())
}

fn container(layout: Layout) -> usize {
    match layout {
        LittleEndian(bytes) | BigEndian(bytes) => bytes.into(),
        _ => 1,
    }
}

/// What `bytes` come to under `config`. Echo's high levels are slow, and rank the layouts much
/// as its default does, so that stands in for them.
fn size(bytes: &[u8], mut config: Config) -> Result<usize, Error> {
    if let Coder::Echo { level: 4.., .. } = config.coder() {
        config = default_echo(config)?;
    }
    Ok(compress(bytes, config)?.len())
}

/// Echo's default settings for the symbols of `config`.
fn default_echo(config: Config) -> Result<Config, Error> {
    Config::echo(config.width())?.with_layout(config.layout())
}

/// Whether `new` suits `bytes` better than `old` by `gain`. Echo's default level stands for all.
#[cfg(feature = "std")]
pub(super) fn beats(bytes: &[u8], old: Guess, new: Guess, gain: Margin) -> Result<bool, Error> {
    let size = |Guess { config, offset }| {
        let config = if is_echo(config) { default_echo(config)? } else { config };
        size(&bytes[bytes.len().min(offset)..], config)
    };
    let old = size(old)?;
    Ok(size(new)? + gain.of(old) < old)
}

/// Whether an offset only hides what a simpler coder cannot see, such as a common factor: echo
/// does clearly better without it.
fn is_fluke(Guess { config, offset }: Guess, bytes: &[u8]) -> Result<bool, Error> {
    let (echo, container) = (default_echo(config)?, stride(config) as u8);
    let unshifted = |layout| size(bytes, echo.with_layout(layout)?);
    let unshifted = unshifted(LittleEndian(container))?.min(unshifted(BigEndian(container))?);
    Ok(unshifted + FLUKE_LOSS.of(unshifted) < size(&bytes[offset..], echo)?)
}

/// Pieces of `len` bytes from across `excerpt`, or all of it if that is not much more.
fn pieces(excerpt: &[u8], len: usize) -> Result<Cow<'_, [u8]>, Error> {
    if excerpt.len() <= 2 * PIECES * len {
        return Ok(excerpt.into());
    }
    let stride = excerpt.len() / PIECES / ROW * ROW;
    // The end of each part, so that a header does not weigh more than its share.
    let ends = excerpt.chunks_exact(stride).map(|part| &part[stride - len..]);
    collect(PIECES * len, ends).map(Cow::Owned)
}

/// Joins `parts`, which have `len` bytes in all.
fn collect<'a>(len: usize, parts: impl Iterator<Item = &'a [u8]>) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { needed: len as u64 })?;
    parts.for_each(|part| bytes.extend_from_slice(part));
    Ok(bytes)
}

/// A guess, and what it came to on the latest bytes tried, with what it must gain added.
#[derive(Clone, Copy)]
struct Trial {
    guess: Guess,
    cost: usize,
}

impl Trial {
    fn new(guess: Guess, bytes: &[u8]) -> Result<Self, Error> {
        let Guess { config, offset } = guess;
        let size = size(&bytes[offset..], config)?;
        let is_slow = is_echo(config) && !matches!(config.layout(), LittleEndian(_));
        let for_offset = if offset > 0 { OFFSET_GAIN.of(size) } else { 0 };
        let for_speed = if is_slow { SLOW_LAYOUT_GAIN.of(size) } else { 0 };
        Ok(Self { guess, cost: size + for_offset + for_speed })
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

/// Echo's quick levels take longer than `bytes` to start predicting samples, so single bytes can
/// put the layout of a signal out of the running. If they lead, the default level has a say.
fn allow_for_late_prediction(trials: &mut [Trial], bytes: &[u8]) -> Result<(), Error> {
    let leader = least(trials).config;
    if matches!(leader.coder(), Coder::Echo { level: ..3, .. }) && stride(leader) == 1 {
        for Trial { guess, cost } in trials {
            if let LittleEndian(2..=4) = guess.config.layout() {
                let config = default_echo(guess.config)?;
                *cost = Trial::new(Guess { config, ..*guess }, bytes)?.cost.min(*cost);
            }
        }
    }
    Ok(())
}

/// The guess that costs least. The earlier wins a tie.
fn least(trials: &[Trial]) -> Guess {
    trials.iter().min_by_key(|trial| trial.cost).expect("the best is always kept").guess
}

/// Keeps the trials that are within `margin` of the least cost.
fn keep_near_best(trials: &mut Vec<Trial>, margin: Margin) {
    let least = trials.iter().map(|trial| trial.cost).min().unwrap_or(0);
    trials.retain(|trial| trial.cost <= least + margin.of(least));
}

/// Drops each trial whose symbols, in another byte order, are those of one that did better.
fn drop_worse_byte_order(trials: &mut Vec<Trial>) {
    let symbols = |trial: &Trial| (trial.guess.config.width(), trial.guess.offset);
    let all = trials.clone();
    trials.retain(|it| all.iter().all(|twin| symbols(twin) != symbols(it) || twin.cost >= it.cost));
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;
    use crate::guess::specimens::ids;

    fn found(guess: Result<Guess, Error>) -> (u32, usize) {
        guess.map(|guess| (guess.config.width(), guess.offset)).unwrap()
    }

    #[test]
    fn it_finds_the_size_and_the_offset_of_symbols() {
        let candidates = Candidates::new(Config::ladder).unwrap();
        assert_eq!(found(candidates.best(&ids(9000, 2))), (16, 0));
        assert_eq!(found(candidates.best(&ids(9000, 2)[1..])), (16, 1));
        assert_eq!(found(candidates.best(b"")).1, 0);
    }

    #[test]
    fn refused_widths_are_left_out() {
        let narrow = |width| Config::ladder(if width == 8 { 8 } else { 0 });
        assert_eq!(found(Candidates::new(narrow).unwrap().best(&ids(9000, 2))), (8, 0));
    }

    #[test]
    fn a_run_decides_only_if_there_is_nothing_else() {
        let best = |rest: &[u8]| {
            let backlog =
                Backlog::excerpt_of(&[&std::vec![9; 4 * EXCERPT], rest].concat()).unwrap();
            Candidates::new(Config::ladder)
                .unwrap()
                .best_for_excerpt(&backlog)
                .unwrap()
                .config
                .width()
        };
        assert_eq!([best(b"end"), best(&ids(9000, 2))], [64, 16]);
    }

    #[test]
    fn pieces_come_from_all_over_the_excerpt_and_stay_aligned() {
        let excerpt = Vec::from_iter((0..80).flat_map(|row| [row; ROW]));
        let rows = Vec::from_iter(pieces(&excerpt, ROW).unwrap().iter().copied().step_by(ROW));
        assert_eq!(rows, [9, 19, 29, 39, 49, 59, 69, 79]);
        assert_eq!(pieces(&excerpt, 5 * ROW).unwrap(), excerpt);
    }
}
