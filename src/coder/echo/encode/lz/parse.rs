//! A block cut into matches and singles.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::model::{MIN_MATCH, Recent};

/// Prices are in sixteenths of a bit.
pub(crate) const BIT: u32 = 16;

/// A parse so far: the matches as a block lists them, and the singles between them.
pub(crate) struct Parse<'a, C> {
    /// Those after the first `matched` are free for a parser's own use.
    pub(crate) matches: &'a mut [[u32; 3]],
    matched: usize,
    singles: &'a mut [C],
    count: usize,
    pub(crate) recent: Recent,
    /// Where the last match ended.
    pub(crate) end: usize,
}

impl<'a, C: Cell> Parse<'a, C> {
    pub(crate) fn new(matches: &'a mut [[u32; 3]], singles: &'a mut [C], recent: Recent) -> Self {
        Self { matches, matched: 0, singles, count: 0, recent, end: 0 }
    }

    /// Lets `body` work on a copy, which can stay in registers.
    #[inline(always)]
    pub(crate) fn locally(&mut self, body: impl FnOnce(&mut Parse<C>)) {
        let mut copy = Parse { matches: &mut *self.matches, singles: &mut *self.singles, ..*self };
        body(&mut copy);
        (self.matched, self.count, self.recent, self.end) =
            (copy.matched, copy.count, copy.recent, copy.end);
    }

    /// Adds the singles of `block` up to `at`, and then a match. `block` has the window's slack.
    #[inline(always)]
    pub(crate) fn push(&mut self, block: &[C], at: usize, length: usize, distance: u32) {
        const COPY: usize = 16;
        let (gap, name) = (at - self.end, self.recent.name(distance));
        self.singles[self.count..][..COPY].copy_from_slice(&block[self.end..][..COPY]);
        if gap > COPY {
            self.singles[self.count..][..gap].copy_from_slice(&block[self.end..at]);
        }
        self.recent.take(name);
        self.matches[self.matched] = [gap as u32, (length - MIN_MATCH) as u32, name];
        (self.matched, self.count, self.end) = (self.matched + 1, self.count + gap, at + length);
    }

    /// Adds the singles after the last match.
    pub(crate) fn finish(&mut self, block: &[C]) {
        let rest = &block[self.end..];
        self.singles[self.count..][..rest.len()].copy_from_slice(rest);
        self.count += rest.len();
    }

    pub(crate) fn into_lists(self) -> (&'a [[u32; 3]], &'a mut [C]) {
        (&self.matches[..self.matched], &mut self.singles[..self.count])
    }
}
