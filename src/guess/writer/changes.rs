//! Makes the first guess, and finds where the layout changes.
//!
//! In most inputs it never does. But a header can shift the symbols after it, and an archive
//! changes its kind with each member. A profile shows where that may be so, and a trial decides.
//!
//! The detector goes through the input a [`SEGMENT`] at a time, and compares each one's profile
//! with the usual one. Once enough segments in a row differ, it tries the layouts on what lies
//! ahead. A trial that changes nothing raises that number, the *backoff*, so content that keeps
//! drifting does not draw endless trials.

use super::profile::Profile;
use crate::config::Config;
use crate::error::Error;
use crate::guess::backlog::Backlog;
use crate::guess::trials::{Candidates, Guess, beats, stride};
use crate::guess::tuning::*;

pub(super) struct Detector {
    /// Segments still to come that the first guess has seen.
    seen: usize,
    /// The profile at the section's start, or at its latest trial.
    usual: Option<Profile>,
    /// Whether every such profile so far was quiet, so that the layout rests on little.
    tentative: bool,
    /// Segments since the latest trial, or since `backoff` halved.
    segments: usize,
    /// Recent segments whose profile was another. Each usual one halves the count.
    unusual: usize,
    /// How many of those bring no trial yet.
    backoff: usize,
}

impl Detector {
    /// Makes the first guess, for an input that starts with the excerpt in `backlog`, and has `len`
    /// bytes if that is known.
    pub(super) fn new(
        candidates: &Candidates,
        backlog: &Backlog,
        len: Option<u64>,
    ) -> Result<(Self, Guess), Error> {
        let mut excerpt = backlog.kept();
        let second_half = &excerpt[excerpt.len() / 2 / ROW * ROW..];
        let mut first = candidates.best_for_excerpt(backlog)?;
        // Round numbers look like shifted ones, and may even compress better so. But an offset
        // would change the value of every symbol that a range gives. The length of the input tells
        // the two apart, or else a header does, since it is not constant where the numbers are.
        let excess = len.map(|len| (len % stride(first.config) as u64) as usize);
        let evidence = if excess == Some(0) { second_half } else { excerpt };
        if excess != Some(first.offset) && only_rotates(evidence, first) {
            first.offset = 0;
        }

        // The excerpt may start with another kind of content, which is worth a section of its own.
        let (start, mut usual) = (Profile::of(excerpt), Profile::of(second_half));
        if let Some(start) = start.filter(|_| first.config.adapts_quickly()) {
            let mut places = (LOOK_AHEAD..excerpt.len().saturating_sub(SEGMENT)).step_by(SEGMENT);
            let is_new = |profile: Profile| profile.is_new(&start, stride(first.config));
            if let Some(end) = places.find(|&at| Profile::of(&excerpt[at..]).is_some_and(is_new)) {
                (excerpt, usual) = (&excerpt[..end], Some(start));
                let (guess, unshifted) = (candidates.best(excerpt)?, Guess::aligned(first.config));
                let is_aligned = stride(guess.config) == stride(first.config) && guess.offset == 0;
                if is_aligned || beats(excerpt, unshifted, guess, UNLIKELY_GAIN)? {
                    first = guess;
                }
            }
        }
        let tentative = [start, usual].iter().flatten().all(Profile::is_quiet);
        // After silence, any content is new.
        let usual = usual.or(tentative.then_some(Profile::SILENT));
        let seen = excerpt.len().div_ceil(SEGMENT);
        Ok((Self { seen, usual, tentative, segments: 0, unusual: 0, backoff: 0 }, first))
    }

    /// Takes one segment. If other settings than `config`, or an offset, suit what lies `ahead`
    /// clearly better, it returns them.
    pub(super) fn advance(
        &mut self,
        candidates: &Candidates,
        config: Config,
        ahead: &[u8; LOOK_AHEAD],
    ) -> Result<Option<Guess>, Error> {
        if !self.is_trial_due(stride(config), ahead) {
            return Ok(None);
        }
        // The small readers of the other coders may count on the first frame's memory. So there
        // only the offset changes, once the layout rests on real content.
        let may_change = config.adapts_quickly() || self.tentative;
        // The first segment may still hold some of what came before, or a member's header.
        let excerpt = &ahead[SEGMENT..][..CHANGE_EXCERPT];
        let profile = Profile::of(excerpt);
        let confirms = |config| profile.is_some_and(|profile| profile.confirms(stride(config)));
        // While the profile confirms the width, the others are not worth their time.
        let any_width = may_change && !confirms(config);
        let allowed = candidates.preferring(|other| any_width || other.width() == config.width());
        let guess = allowed.best(excerpt)?;
        let is_change = match guess.config == config {
            true => guess.offset > 0 && (config.adapts_quickly() || !only_rotates(ahead, guess)),
            false => may_change,
        };
        let is_likely = is_change && confirms(guess.config);
        let gain = if is_likely { LIKELY_GAIN } else { UNLIKELY_GAIN };
        if is_change && beats(ahead, Guess::aligned(config), guess, gain)? {
            (self.usual, self.backoff) = (None, 0);
            return Ok(Some(guess));
        }
        // A likely change is tried again, further on.
        if !is_likely || self.backoff == *BACKOFF.end() {
            self.usual = profile;
        }
        // A trial of one width that found nothing was cheap, so it raises the backoff less.
        let raised = if is_change || any_width { 2 * self.backoff } else { self.backoff + 1 };
        self.backoff = raised.clamp(*BACKOFF.start(), *BACKOFF.end());
        Ok(None)
    }

    /// Whether the profile has changed, and not just for a moment, from that of symbols of `size`
    /// bytes.
    fn is_trial_due(&mut self, size: usize, ahead: &[u8]) -> bool {
        if self.seen > 0 {
            self.seen -= 1;
            return false;
        }
        self.segments += 1;
        if self.segments == BACKOFF_HALF_LIFE {
            (self.segments, self.backoff) = (0, self.backoff / 2);
        }
        let Some(here) = Profile::of(ahead) else { return false };
        let usual = self.usual.get_or_insert(here);
        self.tentative = self.tentative && usual.is_quiet();
        let is_new = |profile: Profile| profile.is_new(usual, size);
        self.unusual = if is_new(here) { self.unusual + 1 } else { self.unusual / 2 };
        // The profile itself shows symbols of another size.
        let is_plain = here.period().is_some_and(|period| period > 1 && period != size);
        let due = self.unusual > self.backoff / if is_plain { OTHER_SIZE_SPEEDUP } else { 1 }
            && Profile::of(&ahead[LOOK_AHEAD / 2..]).is_some_and(is_new);
        if due {
            (self.segments, self.unusual) = (0, 0);
        }
        due
    }
}

/// Whether the offset only moves bytes that never change, such as the low zeros of round numbers,
/// to the other end of each symbol.
fn only_rotates(bytes: &[u8], Guess { config, offset }: Guess) -> bool {
    let size = stride(config);
    let is_constant = |at| bytes.chunks_exact(size).all(|symbol| symbol[at] == bytes[at]);
    (0..offset).all(is_constant) || (offset..size).all(is_constant)
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::guess::specimens::{ids, tone};

    /// The width and the offset of the first change that is found after `start`, in `rest`.
    fn change(
        coder: fn(u32) -> Result<Config, Error>,
        start: &[u8],
        rest: &[u8],
    ) -> Option<(u32, usize)> {
        let (candidates, input) = (Candidates::new(coder).unwrap(), [start, rest].concat());
        let backlog = Backlog::excerpt_of(start).unwrap();
        let (mut detector, first) = Detector::new(&candidates, &backlog, None).unwrap();
        let mut segments = input[first.offset..].array_windows().step_by(SEGMENT);
        let change =
            segments.find_map(|ahead| detector.advance(&candidates, first.config, ahead).unwrap());
        change.map(|guess| (guess.config.width(), guess.offset))
    }

    #[test]
    fn echo_follows_another_size_and_the_ladder_does_not() {
        let (start, wider) = (tone(SEGMENT, 2000.0), ids(LOOK_AHEAD, 3));
        assert_eq!(change(Config::echo, &start, &tone(LOOK_AHEAD, 2000.0)), None);
        assert_eq!(change(Config::echo, &start, &wider), Some((24, 0)));
        let start = ids(SEGMENT, 2);
        assert_eq!(change(Config::ladder, &start, &wider), None);
    }

    #[test]
    fn after_a_quiet_start_the_ladder_follows_another_size_too() {
        let change = change(Config::ladder, &tone(2 * SEGMENT, 0.0), &ids(LOOK_AHEAD, 3));
        assert_eq!(change.map(|(width, _)| width), Some(24));
    }

    #[test]
    fn an_offset_that_moves_only_constant_bytes_is_a_rotation() {
        let guess = Guess { config: Config::ladder(32).unwrap(), offset: 1 };
        let numbers =
            |factor: u32| Vec::from_iter((0..999).flat_map(|n| (n * factor).to_le_bytes()));
        assert!(only_rotates(&numbers(256), guess));
        assert!(!only_rotates(&numbers(255), guess));
    }
}
