//! Makes the first guess, and finds where the layout changes.
//!
//! In most inputs it never does. But a header can shift the symbols after it, and an archive
//! changes its kind with each member. A profile shows where that may be so, and a trial decides.

use super::backlog::Backlog;
use super::profile::Profile;
use super::trials::{Candidates, Guess, is_echo, pays, stride};
use super::tuning::{
    CHANGE_SAMPLE, FORGET, LIKELY_GAIN, LOOK_AHEAD, PATIENCE, PLAIN_HASTE, ROW, STEP, UNLIKELY_GAIN,
};
use crate::config::Config;
use crate::error::Error;

pub(super) struct Watch {
    /// Steps still to come that the first guess has seen.
    seen: usize,
    /// The profile at the section's start, or at its latest trial.
    usual: Option<Profile>,
    /// Whether every such profile so far was quiet, so that the layout rests on little.
    tentative: bool,
    /// Steps since the latest trial, or since `patience` halved.
    steps: usize,
    /// Steps for which the profile has been another, and how many bring a trial.
    unusual: usize,
    patience: usize,
}

impl Watch {
    /// Makes the first guess, for an input that starts with the sample in `backlog`, and has `len`
    /// bytes if that is known.
    pub(super) fn new(
        candidates: &Candidates,
        backlog: &Backlog,
        len: Option<u64>,
    ) -> Result<(Self, Guess), Error> {
        let mut sample = backlog.kept();
        let second_half = &sample[sample.len() / 2 / ROW * ROW..];
        let mut first = candidates.best_for_sample(backlog)?;
        // Round numbers look like shifted ones. The length tells them apart, or else a header does.
        let excess = len.map(|len| (len % stride(first.config) as u64) as usize);
        let evidence = if excess == Some(0) { second_half } else { sample };
        if excess != Some(first.offset) && only_rotates(evidence, first) {
            first.offset = 0;
        }

        // The sample may start with another kind of content, which is worth a section of its own.
        let (start, mut usual) = (Profile::of(sample), Profile::of(second_half));
        if let Some(start) = start.filter(|_| is_echo(first.config)) {
            let mut places = (LOOK_AHEAD..sample.len().saturating_sub(STEP)).step_by(STEP);
            let is_new = |profile: Profile| profile.is_new(&start, stride(first.config));
            if let Some(end) = places.find(|&at| Profile::of(&sample[at..]).is_some_and(is_new)) {
                (sample, usual) = (&sample[..end], Some(start));
                let (guess, unshifted) = (candidates.best(sample)?, Guess { offset: 0, ..first });
                let same_size = stride(guess.config) == stride(first.config);
                if same_size && guess.offset == 0 || pays(sample, unshifted, guess, UNLIKELY_GAIN)?
                {
                    first = guess;
                }
            }
        }
        let tentative = [start, usual].iter().flatten().all(Profile::is_quiet);
        let usual = usual.or(tentative.then_some(Profile::SILENT));
        let seen = sample.len().div_ceil(STEP);
        Ok((Self { seen, usual, tentative, steps: 0, unusual: 0, patience: 0 }, first))
    }

    /// Takes one step. If other settings than `config`, or an offset, suit what lies `ahead`
    /// clearly better, it returns them.
    pub(super) fn step(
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
        let may_change = is_echo(config) || self.tentative;
        // The first step may still hold some of what came before, or a member's header.
        let (sample, profile) = (&ahead[STEP..][..CHANGE_SAMPLE], Profile::of(&ahead[STEP..]));
        let confirms = |config| profile.is_some_and(|profile| profile.confirms(stride(config)));
        // While the profile confirms the width, the others are not worth their time.
        let any_width = may_change && !confirms(config);
        let allowed = candidates.preferring(|other| any_width || other.width() == config.width());
        let guess = allowed.best(sample)?;
        let is_change = match guess.config == config {
            true => guess.offset > 0 && (is_echo(config) || !only_rotates(ahead, guess)),
            false => may_change,
        };
        let is_likely = is_change && confirms(guess.config);
        let gain = if is_likely { LIKELY_GAIN } else { UNLIKELY_GAIN };
        if is_change && pays(ahead, Guess { config, offset: 0 }, guess, gain)? {
            (self.usual, self.patience) = (None, 0);
            return Ok(Some(guess));
        }
        // A likely change is tried again, further on.
        if !is_likely || self.patience == *PATIENCE.end() {
            self.usual = profile;
        }
        let raised = if is_change || any_width { 2 * self.patience } else { self.patience + 1 };
        self.patience = raised.clamp(*PATIENCE.start(), *PATIENCE.end());
        Ok(None)
    }

    /// Whether the profile has changed, and not just for a moment, from that of symbols of `size`
    /// bytes.
    fn is_trial_due(&mut self, size: usize, ahead: &[u8]) -> bool {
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
        self.tentative = self.tentative && usual.is_quiet();
        let is_new = |profile: Profile| profile.is_new(usual, size);
        self.unusual = if is_new(here) { self.unusual + 1 } else { self.unusual / 2 };
        let is_plain = here.period().is_some_and(|period| period > 1 && period != size);
        let due = self.unusual > self.patience / if is_plain { PLAIN_HASTE } else { 1 }
            && Profile::of(&ahead[LOOK_AHEAD / 2..]).is_some_and(is_new);
        if due {
            (self.steps, self.unusual) = (0, 0);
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
        let backlog = Backlog::sample_of(start).unwrap();
        let (mut watch, first) = Watch::new(&candidates, &backlog, None).unwrap();
        let mut steps = input[first.offset..].array_windows().step_by(STEP);
        let change = steps.find_map(|ahead| watch.step(&candidates, first.config, ahead).unwrap());
        change.map(|guess| (guess.config.width(), guess.offset))
    }

    #[test]
    fn echo_follows_another_size_and_the_ladder_does_not() {
        let (start, wider) = (tone(STEP, 2000.0), ids(LOOK_AHEAD, 3));
        assert_eq!(change(Config::echo, &start, &tone(LOOK_AHEAD, 2000.0)), None);
        assert_eq!(change(Config::echo, &start, &wider), Some((24, 0)));
        let start = ids(STEP, 2);
        assert_eq!(change(Config::ladder, &start, &wider), None);
    }

    #[test]
    fn after_a_quiet_start_the_ladder_follows_another_size_too() {
        let change = change(Config::ladder, &tone(2 * STEP, 0.0), &ids(LOOK_AHEAD, 3));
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
