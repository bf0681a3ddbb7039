//! Tells a user at a terminal, who has not chosen a coder, if `-3` would do clearly better.

use std::io::{self, IsTerminal};

use swsc::{Config, Error, compress, guess_layout};

use crate::args::Args;
use crate::settings::family;

/// The least and the most bytes of an input's start that a trial takes. Below the least there is
/// little to save, and the most bounds the time. Echo gains as its window fills, so a quarter of
/// that is too short to show it on some of the benchmark's token files.
pub const TRIED_BYTES: std::ops::RangeInclusive<usize> = 4 << 10..=1 << 20;
/// The most trials in a run, so that a folder of files that gain nothing is not slowed down.
const MAX_TRIALS: u32 = 4;
/// The share of the output that is worth a line.
const LEAST_GAIN_PERCENT: usize = 10;

/// How many inputs of this run may get a trial. Live output gets none: a trial has no flushes, so
/// it would say nothing about that.
pub fn trials(args: &Args) -> u32 {
    let has_chosen = family(args).is_some() || args.memory.is_some() || args.primer.is_some();
    let is_wanted = !(has_chosen || args.decodes() || args.is_live() || args.quiet);
    if is_wanted && io::stderr().is_terminal() { MAX_TRIALS } else { 0 }
}

/// The line for an input that begins with `start`, if there is one. `stated` is the ladder as the
/// flags set it, if they give a layout or a width.
pub fn for_input(start: &[u8], stated: Option<Config>) -> Option<String> {
    let size = |coder: fn(u32) -> Result<Config, Error>| {
        let (config, offset) = match stated {
            Some(stated) => (coder(stated.width())?.with_layout(stated.layout())?, 0),
            None => guess_layout(start, coder).map(|guess| (guess.config, guess.offset))?,
        };
        compress(&start[offset..], config).map(|stream| stream.len())
    };
    let (ladder, echo) = (size(Config::ladder).ok()?, size(Config::echo).ok()?);
    let gain = 100 * ladder.saturating_sub(echo) / ladder;
    (gain >= LEAST_GAIN_PERCENT)
        .then(|| format!("-3 would be {gain}% smaller, judging by its start"))
}
