//! Cuts an input of unknown layout into sections, each to be compressed on its own.
//!
//! Input waits until there is a full excerpt, and from then on until the detector has looked past
//! it. A flush releases it sooner, under the best layout known. The guess and the detector still
//! see those bytes later, and what they find applies from the first byte that is not yet released.

use std::collections::VecDeque;

use super::changes::Detector;
use super::flushes::Flushes;
use crate::config::Config;
use crate::error::Error;
use crate::guess::backlog::Backlog;
use crate::guess::trials::{Candidates, Guess, beats, stride};
use crate::guess::tuning::*;
use crate::layout::Layout;

/// Rows of a run that are expanded at a time.
const EXPANDED_ROWS: usize = 128;

/// What the writer is to do next.
pub(super) enum Piece<'a> {
    /// End the section, if there is one, and start another. Then call [`Sections::started`].
    Start(Config),
    /// Add some of these to the section. Then call [`Sections::consume`].
    Bytes(&'a [u8]),
}

/// The start of a section.
#[derive(Clone, Copy)]
struct Start {
    position: u64,
    config: Config,
}

impl Start {
    /// The first position from `position` on at which one of its symbols can start.
    fn next_symbol(self, position: u64) -> u64 {
        let stride = stride(self.config) as u64;
        position + (self.position % stride + stride - position % stride) % stride
    }

    /// The bytes at the end of `backlog` that are only part of one of its symbols.
    fn incomplete(self, backlog: &Backlog) -> u64 {
        let (kept, end, stride) = (backlog.kept(), backlog.end(), stride(self.config) as u64);
        match self.config.layout() {
            Layout::Utf8 => (kept.len() - Layout::Utf8.whole_prefix(21, kept)) as u64,
            _ => (end + stride - self.next_symbol(end)) % stride,
        }
    }

    /// The same as a guess for the bytes in `backlog`.
    fn as_guess(self, backlog: &Backlog) -> Guess {
        let base = backlog.position(0);
        Guess { config: self.config, offset: (self.next_symbol(base) - base) as usize }
    }
}

enum Phase {
    /// The excerpt is not full. The latest guess had `tried` bytes of it.
    Gathering { tried: usize },
    /// The detector's next segment is at `index` in the backlog.
    Watching { detector: Detector, index: usize },
    /// Flushes have ruled the layout out. The next byte starts a new excerpt.
    RuledOut,
}

pub(super) struct Sections {
    candidates: Candidates,
    /// The length of the whole input, if it is known.
    pub(super) len: Option<u64>,
    backlog: Backlog,
    phase: Phase,
    flushes: Flushes,
    /// The last section that was decided on.
    latest: Option<Start>,
    /// Those that the writer has not started, in order.
    starts: VecDeque<Start>,
    /// The positions up to which the sections are decided, and up to which the writer has come.
    released: u64,
    given: u64,
    /// A flush there also starts the section that follows it, which ends the one before.
    flushed: Option<u64>,
    expanded: [[u8; ROW]; EXPANDED_ROWS],
}

impl Sections {
    pub(super) fn new(candidates: Candidates) -> Self {
        Self {
            candidates,
            len: None,
            backlog: Backlog::default(),
            phase: Phase::Gathering { tried: 0 },
            flushes: Flushes::default(),
            latest: None,
            starts: VecDeque::new(),
            released: 0,
            given: 0,
            flushed: None,
            expanded: [[0; ROW]; EXPANDED_ROWS],
        }
    }

    /// Makes `layout` the one to beat, if nothing is released yet.
    pub(super) fn suggest(&mut self, layout: Layout) {
        if let Some(config) = self.candidates.get(layout).filter(|_| self.released == 0) {
            self.queue(Start { position: 0, config });
        }
    }

    /// Takes at least one of `bytes`, if there are any. No piece may be left.
    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        debug_assert_eq!(self.given, self.released);
        if let Phase::RuledOut = self.phase {
            self.backlog = Backlog::starting_at(self.released);
            self.phase = Phase::Gathering { tried: 0 };
        }
        let Phase::Watching { index, .. } = &mut self.phase else {
            return self.backlog.add_to_excerpt(bytes);
        };
        if *index >= EXCERPT {
            self.backlog.discard(core::mem::take(index));
        }
        let taken = bytes.len().min(LOOK_AHEAD);
        self.backlog.add(&bytes[..taken]).map(|()| taken)
    }

    /// Releases all that the input so far allows.
    pub(super) fn decide(&mut self) -> Result<(), Error> {
        if let Phase::Gathering { .. } = self.phase {
            let end = self.backlog.end();
            if self.backlog.has_full_excerpt() {
                self.start_watching()?;
            } else if end - self.released >= MAX_WAITING && end.is_multiple_of(SEGMENT as u64) {
                self.release_symbols()?;
            }
        }
        while let Phase::Watching { detector, index } = &mut self.phase
            && let Some(ahead) = self.backlog.kept()[*index..].first_chunk()
            && let Some(Start { config, .. }) = self.latest
        {
            let (here, end) = (self.backlog.position(*index), self.backlog.end());
            let change = detector.advance(&self.candidates, config, ahead)?.filter(|guess| {
                !self.flushes.rule_out(guess.config, here + guess.offset as u64, end)
            });
            *index += change.map_or(SEGMENT, |guess| guess.offset);
            let passed = self.backlog.position(*index);
            if let Some(guess) = change {
                self.adopt(guess, here);
            }
            self.released = self.released.max(passed);
        }
        Ok(())
    }

    /// Releases every byte, and ends the section if they end inside a symbol.
    pub(super) fn flush(&mut self) -> Result<(), Error> {
        let end = self.backlog.end();
        if end == 0 || self.flushed == Some(end) {
            return Ok(());
        }
        self.flushes.record(end, self.backlog.kept());
        let latest @ Start { position, config } = self.release_symbols()?;
        if latest.incomplete(&self.backlog) > 0 {
            // Only a frame's end can send part of a symbol. If that is rare, the layout goes on in
            // a new frame. If not, single bytes take over, which no flush can split.
            let is_rare =
                end >= LEAST_EXCERPT as u64 && !self.flushes.rule_out(config, position, end);
            let single_bytes = self.candidates.get(Layout::LittleEndian(1)).filter(|_| !is_rare);
            self.queue(Start { position: end, config: single_bytes.unwrap_or(config) });
            if single_bytes.is_none() {
                // The rest of the symbol gets a frame of its own.
                self.queue(Start { position: latest.next_symbol(end), config });
            } else if let Phase::Watching { .. } = self.phase {
                self.phase = Phase::RuledOut;
            }
        }
        (self.released, self.flushed) = (end, Some(end));
        Ok(())
    }

    /// Releases every byte, as the last.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        let end = self.backlog.end();
        self.len = Some(end);
        if self.latest.is_none() || self.released < end && self.is_guess_due() {
            self.start_watching()?;
        }
        self.decide()?;
        self.released = end;
        if end == 0 {
            // Even an empty input gets a frame.
            self.flushed = Some(0);
        }
        Ok(())
    }

    /// The next piece that is released.
    pub(super) fn next(&mut self) -> Option<Piece<'_>> {
        let start = self.starts.front();
        let has_content = self.given < self.released;
        if let Some(start) = start.filter(|start| start.position == self.given) {
            let is_due = has_content || self.flushed == Some(self.given);
            return is_due.then_some(Piece::Start(start.config));
        }
        let left = start.map_or(u64::MAX, |start| start.position).min(self.released) - self.given;
        has_content.then(|| {
            let bytes = self.backlog.read(self.given, &mut self.expanded);
            Piece::Bytes(&bytes[..left.min(bytes.len() as u64) as usize])
        })
    }

    /// Whether the section that is due is the *lead*: the bytes before the input's first symbol.
    pub(super) fn is_lead_due(&self) -> bool {
        let end = self.released.min(stride(self.starts[0].config) as u64);
        self.given == 0 && self.starts.get(1).is_some_and(|next| next.position < end)
    }

    pub(super) fn started(&mut self) {
        self.starts.pop_front();
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.given += bytes as u64;
    }

    /// Releases every whole symbol, under the best layout known, and returns the last section.
    fn release_symbols(&mut self) -> Result<Start, Error> {
        if self.is_guess_due() {
            let tried = self.backlog.kept().len();
            if tried >= LEAST_EXCERPT || self.backlog.collapsed().is_some() {
                self.guess()?;
            }
            self.phase = Phase::Gathering { tried };
        }
        let latest = self.latest.unwrap_or_else(|| {
            // What is short and flushed is most often text.
            let start = Start { position: 0, config: self.candidates.first() };
            self.queue(start);
            start
        });
        let whole = self.backlog.end().saturating_sub(latest.incomplete(&self.backlog));
        self.released = self.released.max(whole);
        Ok(latest)
    }

    fn is_guess_due(&self) -> bool {
        let len = self.backlog.kept().len();
        matches!(self.phase, Phase::Gathering { tried } if len >= EXCERPT_GROWTH * tried)
    }

    fn start_watching(&mut self) -> Result<(), Error> {
        let detector = self.guess()?;
        let offset = self.latest.map_or(0, |latest| latest.as_guess(&self.backlog).offset);
        self.phase = Phase::Watching { detector, index: offset.min(self.backlog.kept().len()) };
        Ok(())
    }

    /// Guesses from the excerpt so far. An earlier choice stands unless the guess clearly beats it.
    fn guess(&mut self) -> Result<Detector, Error> {
        let (base, end) = (self.backlog.position(0), self.backlog.end());
        let len = self.len.and_then(|len| len.checked_sub(base));
        let (detector, mut guess) = Detector::new(&self.candidates, &self.backlog, len)?;
        if self.flushes.rule_out(guess.config, base + guess.offset as u64, end) {
            let is_safe =
                |&config: &Config| stride(config) == 1 && !self.flushes.rule_out(config, base, end);
            guess = self.candidates.preferring(is_safe).best_for_excerpt(&self.backlog)?;
        }
        let is_better = match self.latest.map(|latest| latest.as_guess(&self.backlog)) {
            Some(old) => old != guess && beats(self.backlog.kept(), old, guess, LIKELY_GAIN)?,
            None => true,
        };
        if is_better {
            self.adopt(guess, base);
        }
        Ok(detector)
    }

    /// Follows `guess`, made for the bytes from `position` on, from the first of its symbols that
    /// is not released. The bytes before that one end the section before.
    fn adopt(&mut self, Guess { config, offset }: Guess, position: u64) {
        if self.released == 0 {
            self.queue(Start { position: 0, config });
        }
        let start = Start { position: position + offset as u64, config };
        self.queue(Start { position: start.next_symbol(position.max(self.released)), config });
    }

    /// Adds a section, in place of any that were to start there or later.
    fn queue(&mut self, start: Start) {
        debug_assert!(start.position >= self.given);
        self.starts.retain(|other| other.position < start.position);
        self.starts.push_back(start);
        self.latest = Some(start);
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::guess::specimens::ids;

    /// Adds `bytes` and calls `then`. Returns the position and the width of each section started.
    fn feed(
        sections: &mut Sections,
        mut bytes: &[u8],
        then: fn(&mut Sections) -> Result<(), Error>,
    ) -> Vec<(u64, u32)> {
        let mut starts = Vec::new();
        while !bytes.is_empty() {
            bytes = &bytes[sections.push(bytes).unwrap()..];
            if bytes.is_empty() { then(sections) } else { sections.decide() }.unwrap();
            while let Some(piece) = sections.next() {
                match piece {
                    Piece::Bytes(&[]) => panic!("an empty piece"),
                    Piece::Bytes(bytes) => {
                        let len = bytes.len();
                        sections.consume(len);
                    }
                    Piece::Start(config) => {
                        starts.push((sections.given, config.width()));
                        sections.started();
                    }
                }
            }
        }
        starts
    }

    fn sections() -> Sections {
        Sections::new(Candidates::new(Config::ladder).unwrap())
    }

    #[test]
    fn input_waits_for_a_excerpt_and_an_odd_header_gets_a_section() {
        let sections = &mut sections();
        assert_eq!(feed(sections, b"odd", Sections::decide), []);
        assert_eq!(feed(sections, &ids(9000, 2), Sections::finish), [(0, 16), (1, 16)]);
    }

    #[test]
    fn a_later_guess_starts_where_the_flush_stopped() {
        let sections = &mut sections();
        assert_eq!(feed(sections, b"odd", Sections::flush), [(0, 21)]);
        assert_eq!(feed(sections, &ids(9000, 2), Sections::flush), [(3, 16)]);
        assert_eq!(feed(sections, &ids(20_000, 2), Sections::flush), []);
    }

    #[test]
    fn a_flush_inside_a_symbol_starts_a_section_there_and_one_after_the_symbol() {
        let (sections, body) = (&mut sections(), ids(9000, 2));
        assert_eq!(feed(sections, &body[..17_001], Sections::flush), [(0, 16), (17_001, 16)]);
        assert_eq!(feed(sections, &body[17_001..], Sections::finish), [(17_002, 16)]);
    }
}
