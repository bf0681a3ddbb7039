//! Cuts an input of unknown layout into sections, each to be compressed on its own.
//!
//! Most inputs are one section. A header can shift the symbols after it, and an archive changes
//! its kind with each member. A cheap profile shows where that may be so, and a trial decides.

use std::io::{self, BufRead, Chain, Cursor, Read, Repeat, Take};

use swsc::{Coder, Config, Error, guess_layout};

use crate::input::READ_SIZE;

/// A multiple of every container's size, so that steps keep symbols aligned.
const LANES: usize = 24;
/// Bytes that the first guess rests on.
const SAMPLE: usize = 1 << 20;
/// The search for a sample gives up after this many zeros, so that endless ones give output.
const MAX_ZEROS: u64 = 1 << 30;
/// Bytes from one profile to the next.
const STEP: usize = 1024 * LANES;
/// A new layout must pay over this many bytes, since a new section starts with an empty model.
const LOOK_AHEAD: usize = 8 * STEP;
/// Trials that change nothing get rarer, down to one in this many steps.
const MAX_REST: usize = 64;

/// Reads as the current section, which [`start`](Self::start) begins.
pub struct Sections<R, C> {
    source: Chain<Chain<Take<Repeat>, Cursor<Vec<u8>>>, R>,
    ended: bool,
    coder: C,
    config: Config,
    /// The settings of the section after this one, once its start is known.
    next: Option<Config>,
    /// The first guess's offset, until the section that holds those bytes is started.
    lead: usize,
    /// Bytes read ahead. Those from `given` to `ready` are in the current section.
    buffer: Vec<u8>,
    given: usize,
    ready: usize,
    /// The profile at the section's start, or at its latest trial.
    usual: Option<Profile>,
    /// Steps that must pass before a trial, and how many that will be after the next one.
    wait: usize,
    rest: usize,
}

impl<R: Read, C: Fn(u32) -> Result<Config, Error>> Sections<R, C> {
    pub fn new(mut source: R, coder: C) -> io::Result<Self> {
        let (zeros, sample) = sample(&mut source)?;
        let mut steps = sample.len().div_ceil(STEP);
        if may_change(coder(8)?) {
            // The first guess is for the first kind of content.
            let start = Profile::of(&sample);
            let differs = |step: &usize| start.differs(&Profile::of(&sample[step * STEP..]));
            steps = (LOOK_AHEAD / STEP..sample.len() / STEP).find(differs).unwrap_or(steps);
        }
        let first = guess_layout(&sample[..sample.len().min(steps * STEP)], &coder)?;
        Ok(Self {
            usual: Some(Profile::of(&sample)),
            source: io::repeat(0).take(zeros).chain(Cursor::new(sample)).chain(source),
            ended: false,
            coder,
            config: first.config,
            next: Some(first.config),
            lead: first.offset,
            buffer: Vec::new(),
            given: 0,
            ready: 0,
            wait: zeros as usize / STEP + steps,
            rest: 1,
        })
    }

    /// Begins the next section, once the last one is read, and returns its settings.
    pub fn start(&mut self) -> Option<Config> {
        self.config = self.next.take()?;
        Some(self.config)
    }

    /// Adds a step to the section, or else its last few bytes.
    fn advance(&mut self) -> io::Result<()> {
        if self.buffer.len() - self.ready < LOOK_AHEAD && !self.ended {
            self.buffer.drain(..self.ready);
            (self.given, self.ready) = (0, 0);
            let wanted = 4 * READ_SIZE;
            let read = self.source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)?;
            self.ended = read < wanted;
        }
        let change = match std::mem::take(&mut self.lead) {
            0 => self.change()?,
            lead => Some((self.config, lead)),
        };
        self.next = change.map(|(config, _)| config);
        self.ready = self.buffer.len().min(self.ready + change.map_or(STEP, |(_, offset)| offset));
        Ok(())
    }

    /// The settings that suit what lies ahead clearly better, and the bytes until they start.
    fn change(&mut self) -> Result<Option<(Config, usize)>, Error> {
        let Some(ahead) = self.buffer[self.ready..].get(..LOOK_AHEAD) else { return Ok(None) };
        let (here, config) = (Profile::of(ahead), self.config);
        let usual = self.usual.get_or_insert(here);
        if self.wait > 0 {
            self.wait -= 1;
            return Ok(None);
        } else if !usual.differs(&here) || !usual.differs(&Profile::of(&ahead[LOOK_AHEAD / 2..])) {
            return Ok(None);
        }
        (*usual, self.wait, self.rest) = (here, self.rest, MAX_REST.min(2 * self.rest));

        let guess = guess_layout(&ahead[..2 * STEP], |width| {
            let allowed = may_change(config) || width == config.width();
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
        (self.usual, self.wait, self.rest) = (None, 0, 1);
        Ok(Some((guess.config, guess.offset)))
    }
}

impl<R: Read, C: Fn(u32) -> Result<Config, Error>> BufRead for Sections<R, C> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.given == self.ready && self.next.is_none() {
            self.advance()?;
        }
        Ok(&self.buffer[self.given..self.ready])
    }

    fn consume(&mut self, amount: usize) {
        self.given += amount;
    }
}

impl<R: Read, C: Fn(u32) -> Result<Config, Error>> Read for Sections<R, C> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(bytes).inspect(|&len| self.consume(len))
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

/// Reads a sample, past any zeros that the input starts with: they look the same in every
/// layout. Returns how many it passed, and the bytes that it read after them.
fn sample(mut input: impl Read) -> io::Result<(u64, Vec<u8>)> {
    let (mut zeros, mut sample) = (0, Vec::new());
    loop {
        input.by_ref().take((SAMPLE - sample.len()) as u64).read_to_end(&mut sample)?;
        let ended = sample.len() < SAMPLE;
        let blank = sample.iter().take_while(|&&byte| byte == 0).count() / LANES * LANES;
        if ended || blank == 0 || zeros >= MAX_ZEROS {
            return Ok((zeros, sample));
        }
        sample.drain(..blank);
        zeros += blank as u64;
    }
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

    /// Whether a third of some lane's bytes have moved. Chance moves up to a fifth.
    fn differs(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(ours, theirs)| {
            let lost = ours.iter().zip(theirs).map(|(a, b)| usize::from(a.saturating_sub(*b)));
            lost.sum::<usize>() > Self::ROWS / 3
        })
    }
}
