//! A block cut into matches and singles.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::model::{MIN_MATCH, RepeatOffsets};

/// Prices are in sixteenths of a bit.
pub(crate) const BIT: u32 = 16;

/// A parse so far: the matches as a block lists them, and the singles between them.
pub(crate) struct Parse<'a, C> {
    /// Those after the first `matched` are free for a parser's own use.
    pub(crate) matches: &'a mut [[u32; 3]],
    matched: usize,
    literals: &'a mut [C],
    count: usize,
    pub(crate) repeat_offsets: RepeatOffsets,
    /// Where the last match ended.
    pub(crate) end: usize,
}

impl<'a, C: Cell> Parse<'a, C> {
    pub(crate) fn new(
        matches: &'a mut [[u32; 3]],
        literals: &'a mut [C],
        repeat_offsets: RepeatOffsets,
    ) -> Self {
        Self { matches, matched: 0, literals, count: 0, repeat_offsets, end: 0 }
    }

    /// Lets `body` work on a copy, which can stay in registers.
    #[inline(always)]
    pub(crate) fn locally(&mut self, body: impl FnOnce(&mut Parse<C>)) {
        let mut copy =
            Parse { matches: &mut *self.matches, literals: &mut *self.literals, ..*self };
        body(&mut copy);
        (self.matched, self.count, self.repeat_offsets, self.end) =
            (copy.matched, copy.count, copy.repeat_offsets, copy.end);
    }

    /// Adds the singles of `block` up to `at`, and then a match. `block` has the window's slack.
    #[inline(always)]
    pub(crate) fn push(&mut self, block: &[C], at: usize, length: usize, offset: u32) {
        const COPY: usize = 16;
        let (gap, name) = (at - self.end, self.repeat_offsets.name(offset));
        self.literals[self.count..][..COPY].copy_from_slice(&block[self.end..][..COPY]);
        if gap > COPY {
            self.literals[self.count..][..gap].copy_from_slice(&block[self.end..at]);
        }
        self.repeat_offsets.take(name);
        self.matches[self.matched] = [gap as u32, (length - MIN_MATCH) as u32, name];
        (self.matched, self.count, self.end) = (self.matched + 1, self.count + gap, at + length);
    }

    /// Adds the singles after the last match.
    pub(crate) fn finish(&mut self, block: &[C]) {
        let rest = &block[self.end..];
        self.literals[self.count..][..rest.len()].copy_from_slice(rest);
        self.count += rest.len();
    }

    pub(crate) fn into_lists(self) -> (&'a [[u32; 3]], &'a mut [C]) {
        (&self.matches[..self.matched], &mut self.literals[..self.count])
    }
}
