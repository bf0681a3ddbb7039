//! Cuts an input of unknown layout into sections, each to be compressed on its own.

use std::io::{self, BufRead, Chain, Cursor, Read, Repeat, Take};

use swsc::{Config, Error};

use crate::watch::{LANES, LOOK_AHEAD, STEP, Watch};

/// Bytes that the first guess rests on, and that are read at a time.
const SAMPLE: usize = 1 << 20;
/// The search for a sample gives up after this many zeros, so that endless ones give output.
const MAX_ZEROS: u64 = 1 << 30;

/// Reads as the current section, which [`start`](Self::start) begins.
pub struct Sections<R, C> {
    source: Chain<Chain<Take<Repeat>, Cursor<Vec<u8>>>, R>,
    ended: bool,
    watch: Watch<C>,
    config: Config,
    /// The settings of the section after this one, once its start is known.
    next: Option<Config>,
    /// The first guess's offset, until the section that holds those bytes is started.
    lead: usize,
    /// Bytes read ahead. Those from `given` to `ready` are in the current section.
    buffer: Vec<u8>,
    given: usize,
    ready: usize,
}

impl<R: Read, C: Fn(u32) -> Result<Config, Error>> Sections<R, C> {
    /// `len` is the length of `source`, if that is known.
    pub fn new(mut source: R, len: Option<u64>, coder: C) -> io::Result<Self> {
        let (zeros, sample) = sample(&mut source)?;
        let len = if sample.len() < SAMPLE { Some(zeros + sample.len() as u64) } else { len };
        let (watch, first) = Watch::new(coder, zeros, &sample, len)?;
        Ok(Self {
            source: io::repeat(0).take(zeros).chain(Cursor::new(sample)).chain(source),
            ended: false,
            watch,
            config: first.config,
            next: Some(first.config),
            lead: first.offset,
            buffer: Vec::new(),
            given: 0,
            ready: 0,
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
            let read = self.source.by_ref().take(SAMPLE as u64).read_to_end(&mut self.buffer)?;
            self.ended = read < SAMPLE;
        }
        let change = match std::mem::take(&mut self.lead) {
            0 => self.watch.change(self.config, &self.buffer[self.ready..])?,
            lead => Some((self.config, lead)),
        };
        self.next = change.map(|(config, _)| config);
        self.ready = self.buffer.len().min(self.ready + change.map_or(STEP, |(_, offset)| offset));
        Ok(())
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
