//! Ranks the layouts, by compressing an excerpt under each.
//!
//! The first round tries every layout at every offset, on a few short pieces of the excerpt. The
//! second and the third take longer pieces, and only the layouts that were near the best. To each
//! size is added a handicap for what the size does not show: an offset needs a frame of its own,
//! and some layouts are slower.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::backlog::Backlog;
use super::tuning::*;
use crate::allocate::reserve_exact;
use crate::config::Config;
use crate::error::Error;
use crate::layout::Layout::{self, BigEndian, LittleEndian, Utf8};
use crate::oneshot::compress;

/// The sizes of symbol that are tried, in bytes. Each divides [`ROW`].
pub(super) const SIZES: [u8; 5] = [1, 2, 3, 4, 8];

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

/// The caller's settings for each layout that they allow. There is at least one, and the
/// earlier wins a tie.
#[derive(Clone, Debug)]
pub(super) struct Candidates(Vec<Config>);

impl Candidates {
    pub(super) fn new(coder: impl Fn(u32) -> Result<Config, Error>) -> Result<Self, Error> {
        let config = |layout| coder(full_width(layout))?.with_layout(layout);
        let little_endian = SIZES.into_iter().map(LittleEndian);
        let big_endian = SIZES.into_iter().skip(1).map(BigEndian);
        let layouts = [Utf8].into_iter().chain(little_endian).chain(big_endian);
        let configs = Vec::from_iter(layouts.flat_map(config));
        Ok(Self(if configs.is_empty() { alloc::vec![coder(8)?] } else { configs }))
    }

    /// UTF-8, or else the narrowest.
    pub(super) fn first(&self) -> Config {
        self.0[0]
    }

    pub(super) fn get(&self, layout: Layout) -> Option<Config> {
        self.0.iter().copied().find(|config| config.layout() == layout)
    }

    /// Those that are `wanted`, or all if none is.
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
        // The runs may be far too long to try, so the cost of a part is scaled up.
        let run_len = collapsed.min(EXCERPT as u64) as usize;
        let run = collect(run_len, core::iter::repeat_n(row, run_len / ROW))?;
        let mut best = Trial { guess, cost: usize::MAX };
        for guess in [guess].into_iter().chain(self.0.iter().copied().map(Guess::aligned)) {
            let for_run = size(&run, guess.config)?.saturating_sub(size(row, guess.config)?);
            let for_runs = (for_run as u64).saturating_mul(collapsed) / run.len() as u64;
            let for_runs = usize::try_from(for_runs).unwrap_or(usize::MAX);
            let cost = Trial::new(guess, excerpt)?.cost.saturating_add(for_runs);
            best = core::cmp::min_by_key(best, Trial { guess, cost }, |trial| trial.cost);
        }
        Ok(best.guess)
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

        let medium = excerpt.len() / BYTES_PER_MEDIUM_ROW * ROW;
        let medium = pieces(excerpt, medium.clamp(*MEDIUM_PIECE.start(), *MEDIUM_PIECE.end()))?;
        // Echo learns fast, so short trials rank the layouts well, and it can drop them early.
        let is_quick = self.first().adapts_quickly();
        let long = if is_quick { pieces(excerpt, LONG_PIECE)? } else { excerpt.into() };
        let margins = if is_quick { QUICK_ROUND_MARGINS } else { SLOW_ROUND_MARGINS };
        let mut tried = short.len();
        for (margin, bytes) in margins.into_iter().zip([medium, long]) {
            if bytes.len() <= tried {
                continue;
            }
            let best = least(&trials).cost;
            trials.retain(|trial| margin.is_none_or(|it| trial.cost <= best + it.of(best)));
            if is_quick {
                drop_worse_byte_order(&mut trials);
            }
            if trials.len() == 1 {
                break;
            }
            for trial in &mut trials {
                *trial = Trial::new(trial.guess, &bytes)?;
            }
            tried = bytes.len();
        }
        Ok(least(&trials).guess)
    }

    /// A trial of each layout with no offset, and one with its best offset if that does better.
    fn with_offsets(&self, bytes: &[u8]) -> Result<Vec<Trial>, Error> {
        let mut trials = Vec::new();
        for &config in &self.0 {
            let mut best = Trial::new(Guess::aligned(config), bytes)?;
            trials.push(best);
            for offset in 1..stride(config).min(bytes.len()) {
                let shifted = Trial::new(Guess { config, offset }, bytes)?;
                best = if shifted.cost < best.cost { shifted } else { best };
            }
            if best.guess.offset > 0 && (config.adapts_quickly() || !is_fluke(best.guess, bytes)?) {
                trials.push(best);
            }
        }
        Ok(trials)
    }
}

impl Guess {
    pub(super) fn aligned(config: Config) -> Self {
        Self { config, offset: 0 }
    }
}

/// Bytes from one place where a symbol can start to the next.
pub(super) fn stride(config: Config) -> usize {
    if let LittleEndian(bytes) | BigEndian(bytes) = config.layout() { bytes.into() } else { 1 }
}

/// The width at which `layout` takes any bytes.
fn full_width(layout: Layout) -> u32 {
    if let LittleEndian(bytes) | BigEndian(bytes) = layout { 8 * u32::from(bytes) } else { 21 }
}

/// What `bytes` come to under `config`, or under [`TRIAL_LEVEL`] if its level is higher.
fn size(bytes: &[u8], config: Config) -> Result<usize, Error> {
    let config = if config.level() > Some(TRIAL_LEVEL) { config.default_echo()? } else { config };
    Ok(compress(bytes, config)?.len())
}

/// Whether `new` suits `bytes` better than `old` by `gain`. [`TRIAL_LEVEL`] stands for all levels.
pub(super) fn beats(bytes: &[u8], old: Guess, new: Guess, gain: Margin) -> Result<bool, Error> {
    let size = |Guess { config, offset }| {
        let config = if config.level().is_some() { config.default_echo()? } else { config };
        size(&bytes[bytes.len().min(offset)..], config)
    };
    let old = size(old)?;
    Ok(size(new)? + gain.of(old) < old)
}

/// Whether an offset only hides what a simpler coder cannot see, such as a common factor: echo
/// does clearly better without it.
fn is_fluke(Guess { config, offset }: Guess, bytes: &[u8]) -> Result<bool, Error> {
    let (echo, container) = (config.default_echo()?, stride(config) as u8);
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
    reserve_exact(&mut bytes, len as u64)?;
    parts.for_each(|part| bytes.extend_from_slice(part));
    Ok(bytes)
}

/// A guess, and what it came to on the latest bytes tried, in bytes, with its handicaps added.
#[derive(Clone, Copy)]
struct Trial {
    guess: Guess,
    cost: usize,
}

impl Trial {
    fn new(guess: Guess, bytes: &[u8]) -> Result<Self, Error> {
        let Guess { config, offset } = guess;
        let size = size(&bytes[offset..], config)?;
        let is_slow = config.adapts_quickly() && !matches!(config.layout(), LittleEndian(_));
        let for_offset = if offset > 0 { OFFSET_GAIN.of(size) } else { 0 };
        let for_speed = if is_slow { SLOW_LAYOUT_GAIN.of(size) } else { 0 };
        Ok(Self { guess, cost: size + for_offset + for_speed })
    }
}

/// Echo's quick levels take longer than `bytes` to start predicting samples, so single bytes can
/// put the layout of a signal out of the running. If they lead, the default level has a say.
fn allow_for_late_prediction(trials: &mut [Trial], bytes: &[u8]) -> Result<(), Error> {
    let leader = least(trials).guess.config;
    if leader.level().is_some_and(|level| level < TRIAL_LEVEL) && stride(leader) == 1 {
        for Trial { guess, cost } in trials {
            if let LittleEndian(2..=4) = guess.config.layout() {
                let config = guess.config.default_echo()?;
                *cost = Trial::new(Guess { config, ..*guess }, bytes)?.cost.min(*cost);
            }
        }
    }
    Ok(())
}

/// The trial that costs least. The earlier wins a tie.
fn least(trials: &[Trial]) -> &Trial {
    trials.iter().min_by_key(|trial| trial.cost).expect("the best is always kept")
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
