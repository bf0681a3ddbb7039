//! Finds where the layout of an input changes.
//!
//! In most it never does. But a header can shift the symbols after it, and an archive changes its
//! kind with each member. A cheap profile shows where that may be so, and a trial decides.

use swsc::{Coder, Config, Error, Guess, guess_layout};

/// A multiple of every container's size, so that steps keep symbols aligned.
pub const LANES: usize = 24;
/// Bytes from one profile to the next.
pub const STEP: usize = 1024 * LANES;
/// A new layout must pay over this many bytes, since a new section starts with an empty model.
pub const LOOK_AHEAD: usize = 8 * STEP;
/// Trials that change nothing get rarer, down to one in this many steps.
const MAX_REST: usize = 64;

pub struct Watch<C> {
    coder: C,
    /// Steps still to come that the first guess has seen.
    seen: usize,
    /// The profile at the section's start, or at its latest trial.
    usual: Option<Profile>,
    /// Steps since then, and how many must pass before the next trial.
    steps: usize,
    rest: usize,
}

impl<C: Fn(u32) -> Result<Config, Error>> Watch<C> {
    /// Makes the first guess, for an input that starts with `zeros` zeros and then `sample`.
    pub fn new(coder: C, zeros: u64, mut sample: &[u8]) -> Result<(Self, Guess), Error> {
        let start = Profile::of(sample);
        if may_change(coder(8)?) {
            // The guess is then for the first kind of content alone.
            let mut places = (LOOK_AHEAD..sample.len().saturating_sub(STEP)).step_by(STEP);
            let end = places.find(|&at| start.differs(&Profile::of(&sample[at..])));
            sample = &sample[..end.unwrap_or(sample.len())];
        }
        let first = guess_layout(sample, &coder)?;
        let seen = (zeros as usize + sample.len()).div_ceil(STEP);
        Ok((Self { coder, seen, usual: Some(start), steps: 0, rest: 0 }, first))
    }

    /// Takes one step. If other settings than `config`, or an offset, suit what lies `ahead`
    /// clearly better, it returns them.
    pub fn change(
        &mut self,
        config: Config,
        ahead: &[u8],
    ) -> Result<Option<(Config, usize)>, Error> {
        let Some(ahead) = ahead.get(..LOOK_AHEAD).filter(|ahead| self.suspects(ahead)) else {
            return Ok(None);
        };
        // While the profile bears the width out, the others are not worth their time.
        let period = Profile::of(ahead).period().filter(|&size| size > 1);
        let any_width =
            may_change(config) && period.is_none_or(|size| 8 * size != config.width() as usize);
        let guess = guess_layout(&ahead[..2 * STEP], |width| {
            let allowed = any_width || width == config.width();
            if allowed { (self.coder)(width) } else { Err(Error::InvalidWidth { width }) }
        })?;
        let is_change = if guess.config == config { guess.offset > 0 } else { may_change(config) };
        if !is_change {
            return Ok(None);
        }
        let (old, new) = (size(ahead, config)?, size(&ahead[guess.offset..], guess.config)?);
        if new + old / 32 + 256 >= old {
            return Ok(None);
        }
        (self.usual, self.rest) = (None, 0);
        Ok(Some((guess.config, guess.offset)))
    }

    /// Whether it is time for a trial: the profile has changed, and not just for a moment.
    fn suspects(&mut self, ahead: &[u8]) -> bool {
        if self.seen > 0 {
            self.seen -= 1;
            return false;
        }
        let here = Profile::of(ahead);
        let usual = self.usual.get_or_insert(here);
        self.steps += 1;
        if !usual.differs(&here) || !usual.differs(&Profile::of(&ahead[LOOK_AHEAD / 2..])) {
            return false;
        }
        // Samples that drift or get louder change their profile too, but keep its period.
        let due =
            self.steps > if usual.period() == here.period() { self.rest } else { self.rest / 16 };
        if due {
            (*usual, self.steps, self.rest) = (here, 0, (2 * self.rest).clamp(4, MAX_REST));
        }
        due
    }
}

/// Whether a later section may have another layout. The small readers of the other coders may
/// count on the first one's memory, so there only the offset changes.
fn may_change(config: Config) -> bool {
    matches!(config.coder(), Coder::Echo { .. })
}

/// What `bytes` come to under `config`. For echo, the default level stands for all.
fn size(bytes: &[u8], mut config: Config) -> Result<usize, Error> {
    if let Coder::Echo { .. } = config.coder() {
        config = Config::echo(config.width())?.with_layout(config.layout())?;
    }
    Ok(swsc::compress(bytes, config)?.len())
}

/// For each place in a symbol, how many bytes fall in each quarter of their range.
#[derive(Clone, Copy)]
struct Profile([[u8; 4]; LANES]);

impl Profile {
    /// Bytes counted in each lane.
    const ROWS: usize = 128;

    fn of(bytes: &[u8]) -> Self {
        let mut lanes = [[0; 4]; LANES];
        for row in bytes.as_chunks::<LANES>().0.iter().take(Self::ROWS) {
            for (counts, byte) in lanes.iter_mut().zip(row) {
                // Turned by an eighth, so that small numbers of either sign share a quarter.
                counts[usize::from(byte.wrapping_add(32) >> 6)] += 1;
            }
        }
        Self(lanes)
    }

    /// The size of a symbol, as far as the lanes show it.
    fn period(&self) -> Option<usize> {
        [1, 2, 3, 4, 8].into_iter().find(|&size| {
            let mut shifted = *self;
            shifted.0.rotate_left(size);
            !self.differs(&shifted)
        })
    }

    /// Whether a third of some lane's bytes have moved. Chance moves up to a fifth.
    fn differs(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(ours, theirs)| {
            let lost = ours.iter().zip(theirs).map(|(a, b)| usize::from(a.saturating_sub(*b)));
            lost.sum::<usize>() > Self::ROWS / 3
        })
    }
}
