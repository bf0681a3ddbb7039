//! A block as a parser cuts it: into sequences, and their literals.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::tuning::lz::MEAN_MATCH;
use crate::coder::echo::format::MIN_MATCH;
use crate::coder::echo::lz::{RepeatOffsets, SHORT_COPY, Sequence};

/// How many of each a parse has.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub sequences: usize,
    pub literals: usize,
}

pub struct Parse<'a, C> {
    /// Those after the ones that are counted are free for a parser's own use.
    pub sequences: &'a mut [Sequence],
    pub literals: &'a mut [C],
    pub counts: Counts,
    pub repeat_offsets: RepeatOffsets,
    /// Where the last match ended.
    pub end: usize,
}

impl<C: Cell> Parse<'_, C> {
    /// Adds the literals of `block` up to `at`, and then a match. `block` has the window's slack.
    #[inline(always)]
    pub fn push(&mut self, block: &[C], at: usize, length: usize, offset: u32) {
        let (run, code) = (at - self.end, self.repeat_offsets.code(offset));
        let literals = &mut self.literals[self.counts.literals..];
        literals[..SHORT_COPY].copy_from_slice(&block[self.end..][..SHORT_COPY]);
        if run > SHORT_COPY {
            literals[..run].copy_from_slice(&block[self.end..at]);
        }
        self.repeat_offsets.take(code);
        self.sequences[self.counts.sequences] = [run as u32, (length - MIN_MATCH) as u32, code];
        self.counts.sequences += 1;
        (self.counts.literals, self.end) = (self.counts.literals + run, at + length);
    }

    /// About what the matches save, given the price of a `literal`.
    pub fn saving(&self, literal: u32) -> u32 {
        let matched = (self.end - self.counts.literals) as u32;
        (matched * literal.max(1)).saturating_sub(self.counts.sequences as u32 * MEAN_MATCH)
    }

    /// Adds the literals of `block` after the last match.
    pub fn finish(&mut self, block: &[C]) {
        let rest = &block[self.end..];
        self.literals[self.counts.literals..][..rest.len()].copy_from_slice(rest);
        self.counts.literals += rest.len();
    }
}
