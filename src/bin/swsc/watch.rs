//! Finds where the layout of an input changes.
//!
//! In most it never does. But a header can shift the symbols after it, and an archive changes its
//! kind with each member. A cheap profile shows where that may be so, and a trial decides.

use swsc::{Coder, Config, Error, Guess, Layout, guess_layout};

/// A multiple of every container's size, so that steps keep symbols aligned.
pub const LANES: usize = 24;
/// Bytes from one profile to the next.
pub const STEP: usize = 1024 * LANES;
/// A new layout must pay over this many bytes, since a new section starts with an empty model.
pub const LOOK_AHEAD: usize = 8 * STEP;
/// After trials that changed nothing, a new profile must last up to this many steps to get one.
const MAX_PATIENCE: usize = 32;
/// That number halves after this many steps with no trial.
const FORGET: usize = 256;

pub struct Watch<C> {
    coder: C,
    /// Steps still to come that the first guess has seen.
    seen: usize,
    /// The profile at the section's start, or at its latest trial.
    usual: Option<Profile>,
    /// Steps since then, or since `patience` halved.
    steps: usize,
    /// Steps for which the profile has been another, and how many bring a trial.
    unusual: usize,
    patience: usize,
}

impl<C: Fn(u32) -> Result<Config, Error>> Watch<C> {
    /// Makes the first guess, for an input that starts with `zeros` zeros and then `sample`, and
    /// has `len` bytes if that is known.
    pub fn new(
        coder: C,
        zeros: u64,
        mut sample: &[u8],
        len: Option<u64>,
    ) -> Result<(Self, Guess), Error> {
        let second_half = &sample[sample.len() / 2 / LANES * LANES..];
        let mut first = guess_layout(sample, &coder)?;
        // Round numbers look like shifted ones. The length tells them apart, or else a header does.
        let excess = len.map(|len| (len % symbol_size(first.config) as u64) as usize);
        let evidence = if excess == Some(0) { second_half } else { sample };
        if excess != Some(first.offset) && only_turns(evidence, first) {
            first.offset = 0;
        }

        // The sample may start with another kind of content, which is worth a section of its own.
        let mut usual = Profile::of(second_half);
        if let Some(start) = Profile::of(sample).filter(|_| may_change(first.config)) {
            let mut places = (LOOK_AHEAD..sample.len().saturating_sub(STEP)).step_by(STEP);
            let is_new = |profile: Profile| profile.is_new(&start, first.config);
            if let Some(end) = places.find(|&at| Profile::of(&sample[at..]).is_some_and(is_new)) {
                (sample, usual) = (&sample[..end], Some(start));
                let guess = guess_layout(sample, &coder)?;
                let same_size = symbol_size(guess.config) == symbol_size(first.config);
                if same_size && guess.offset == 0 || pays(sample, first.config, guess, false)? {
                    first = guess;
                }
            }
        }
        let seen = (zeros as usize + sample.len()).div_ceil(STEP);
        Ok((Self { coder, seen, usual, steps: 0, unusual: 0, patience: 0 }, first))
    }

    /// Takes one step. If other settings than `config`, or an offset, suit what lies `ahead`
    /// clearly better, it returns them.
    pub fn change(
        &mut self,
        config: Config,
        ahead: &[u8],
    ) -> Result<Option<(Config, usize)>, Error> {
        let Some(ahead) = ahead.get(..LOOK_AHEAD).filter(|ahead| self.suspects(config, ahead))
        else {
            return Ok(None);
        };
        // The first step may still hold some of what came before, or a member's header.
        let profile = Profile::of(&ahead[STEP..]);
        let bears_out = |config| profile.is_some_and(|profile| profile.bears_out(config));
        // While the profile bears the width out, the others are not worth their time.
        let any_width = may_change(config) && !bears_out(config);
        let guess = guess_layout(&ahead[STEP..3 * STEP], |width| {
            let allowed = any_width || width == config.width();
            if allowed { (self.coder)(width) } else { Err(Error::InvalidWidth { width }) }
        })?;
        let is_change = match guess.config == config {
            true => guess.offset > 0 && (may_change(config) || !only_turns(ahead, guess)),
            false => may_change(config),
        };
        let is_likely = is_change && bears_out(guess.config);
        if is_change && pays(ahead, config, guess, is_likely)? {
            (self.usual, self.patience) = (None, 0);
            return Ok(Some((guess.config, guess.offset)));
        }
        // A likely change is tried again, further on.
        if !is_likely || self.patience == MAX_PATIENCE {
            self.usual = profile;
        }
        let raised = if is_change || any_width { 2 * self.patience } else { self.patience + 1 };
        self.patience = raised.clamp(2, MAX_PATIENCE);
        Ok(None)
    }

    /// Whether it is time for a trial: the profile has changed, and not just for a moment.
    fn suspects(&mut self, config: Config, ahead: &[u8]) -> bool {
        if self.seen > 0 {
            self.seen -= 1;
            return false;
        }
        self.steps += 1;
        if self.steps == FORGET {
            (self.steps, self.patience) = (0, self.patience / 2);
        }
        let Some(here) = Profile::of(ahead) else { return false };
        let usual = self.usual.get_or_insert(here);
        let is_new = |profile: Profile| profile.is_new(usual, config);
        self.unusual = if is_new(here) { self.unusual + 1 } else { self.unusual / 2 };
        // Symbols that are plainly of another size wait less.
        let plain = here.period().is_some_and(|size| size > 1 && size != symbol_size(config));
        let due = self.unusual > if plain { self.patience / 4 } else { self.patience }
            && Profile::of(&ahead[LOOK_AHEAD / 2..]).is_some_and(is_new);
        if due {
            (self.steps, self.unusual) = (0, 0);
        }
        due
    }
}

/// Whether a later section may have another layout. The small readers of the other coders may
/// count on the first one's memory, so there only the offset changes.
fn may_change(config: Config) -> bool {
    matches!(config.coder(), Coder::Echo { .. })
}

/// Whether the offset only moves bytes that never change, such as the low zeros of round numbers,
/// to the other end of each symbol.
fn only_turns(bytes: &[u8], Guess { config, offset, .. }: Guess) -> bool {
    let size = symbol_size(config);
    let is_constant = |lane| bytes.chunks_exact(size).all(|symbol| symbol[lane] == bytes[lane]);
    (0..offset).all(is_constant) || (offset..size).all(is_constant)
}

/// Whether `guess` suits `bytes` so much better than `config` that it is worth a new model. One
/// that is not `likely` may suit a mere stretch of unusual symbols, and must gain more.
fn pays(bytes: &[u8], config: Config, guess: Guess, likely: bool) -> Result<bool, Error> {
    let (old, new) = (size(bytes, config)?, size(&bytes[guess.offset..], guess.config)?);
    Ok(new + if likely { old / 32 + 256 } else { old / 16 + 4096 } < old)
}

/// What `bytes` come to under `config`. For echo, the default level stands for all.
fn size(bytes: &[u8], mut config: Config) -> Result<usize, Error> {
    if let Coder::Echo { .. } = config.coder() {
        config = Config::echo(config.width())?.with_layout(config.layout())?;
    }
    Ok(swsc::compress(bytes, config)?.len())
}

/// For each place in a symbol, how far bytes are from those a row before them: in four classes,
/// from not at all to far. That does not change as samples drift.
#[derive(Clone, Copy)]
struct Profile([[u8; 4]; LANES]);

impl Profile {
    /// Bytes counted in each lane.
    const ROWS: usize = 128;

    /// That of the step at the start of `bytes`, unless it is nearly all runs.
    fn of(bytes: &[u8]) -> Option<Self> {
        let rows = bytes[..bytes.len().min(STEP)].as_chunks::<LANES>().0;
        // The rows are from all over the step, so that no short stretch stands for it.
        let spread = (1..=8).flat_map(|first| (first..rows.len()).step_by(8));
        let (mut lanes, mut count) = ([[0; 4]; LANES], 0);
        for at in spread.filter(|&at| rows[at] != rows[at - 1]).take(Self::ROWS) {
            for ((counts, byte), before) in lanes.iter_mut().zip(rows[at]).zip(rows[at - 1]) {
                let far = byte.wrapping_sub(before).cast_signed().unsigned_abs();
                counts[usize::from(far > 0) + usize::from(far > 3) + usize::from(far > 31)] += 1;
            }
            count += 1;
        }
        (count == Self::ROWS).then_some(Self(lanes))
    }

    fn turned(&self, bytes: usize) -> Self {
        let mut turned = *self;
        turned.0.rotate_left(bytes);
        turned
    }

    /// The size of a symbol, as far as the lanes show it.
    fn period(&self) -> Option<usize> {
        [1, 2, 3, 4, 8].into_iter().find(|&size| !self.differs(&self.turned(size)))
    }

    /// Text and noise have a period of 1 whatever their symbols, so that bears nothing out.
    fn bears_out(&self, config: Config) -> bool {
        symbol_size(config) > 1 && self.period() == Some(symbol_size(config))
    }

    /// Whether it differs from the `usual` one in the size or the place of its symbols. Samples
    /// that get louder do not, and nor do ids that fall into a pattern but keep an unused byte.
    fn is_new(&self, usual: &Self, config: Config) -> bool {
        let size = symbol_size(config);
        let is_unused = |first| {
            let mut lanes = self.0.iter().zip(&usual.0).skip(first).step_by(size);
            lanes.all(|(ours, theirs)| usize::from(ours[0].min(theirs[0])) == Self::ROWS)
        };
        let same_size =
            || self.bears_out(config) || self.period().is_none() && (0..size).any(is_unused);
        let distance = |turn| self.turned(turn).moved(usual).sum::<usize>();
        let in_place = || (1..size).all(|turn| distance(0) < distance(turn));
        usual.differs(self) && !(usual.bears_out(config) && same_size() && in_place())
    }

    /// Whether a third of some lane's bytes have moved. Chance moves up to a fifth.
    fn differs(&self, other: &Self) -> bool {
        self.moved(other).any(|bytes| bytes > Self::ROWS / 3)
    }

    /// For each lane, how many bytes are of another class in `other`.
    fn moved(&self, other: &Self) -> impl Iterator<Item = usize> {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| {
            ours.iter().zip(theirs).map(|(a, b)| usize::from(a.saturating_sub(*b))).sum()
        })
    }
}

fn symbol_size(config: Config) -> usize {
    if config.layout() == Layout::Utf8 { 1 } else { config.width() as usize / 8 }
}
