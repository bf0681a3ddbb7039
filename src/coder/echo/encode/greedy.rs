//! The quick parse: it jumps from one place with a candidate to the next, and takes what pays.

use alloc::vec::Vec;

use super::super::cell::Cell;
use super::super::model::{MIN_MATCH, Recent};
use super::finder::{View, distance};
use crate::coder::cpu::fastest;

/// Prices are in sixteenths of a bit.
pub(super) const BIT: u32 = 16;

/// A parse so far: the matches as a block lists them, and the singles between them.
pub(super) struct Parse<'a, C> {
    pub(super) matches: &'a mut Vec<[u32; 3]>,
    pub(super) singles: &'a mut [C],
    pub(super) count: usize,
    pub(super) recent: Recent,
    /// Where the last match ended.
    pub(super) end: usize,
}

impl<C: Cell> Parse<'_, C> {
    /// Adds the singles up to `at`, and then a match.
    #[inline(always)]
    pub(super) fn push(&mut self, block: &[C], at: usize, length: usize, distance: usize) {
        const COPY: usize = 16;
        let (gap, name) = (at - self.end, self.recent.name(distance as u32));
        self.singles[self.count..][..COPY].copy_from_slice(&block[self.end..][..COPY]);
        if gap > COPY {
            self.singles[self.count..][..gap].copy_from_slice(&block[self.end..at]);
        }
        self.recent.take(name);
        self.matches.push([gap as u32, (length - MIN_MATCH) as u32, name]);
        (self.count, self.end) = (self.count + gap, at + length);
    }

    /// The length of the match at `at`, and about what it would save over singles of this price.
    #[inline(always)]
    fn worth(&self, view: &View<C>, at: usize, distance: usize, single: u32) -> (usize, i32) {
        let length = view.length(at, distance);
        let bits = if distance as u32 == self.recent.0[0] { 9 } else { 9 + (distance | 1).ilog2() };
        (length, (length as u32 * single) as i32 - (bits * BIT) as i32)
    }

    /// Adds the singles after the last match.
    pub(super) fn finish(&mut self, view: &View<C>) {
        let rest = &view.block()[self.end..view.count];
        self.singles[self.count..][..rest.len()].copy_from_slice(rest);
        self.count += rest.len();
    }
}

/// `marks` are from a finder of this `span`, and `single` is the price of a single.
pub(super) fn parse<C: Cell>(
    view: View<C>,
    (marks, span): (&[u32], usize),
    single: u32,
    lazy: bool,
    out: &mut Parse<C>,
) {
    fastest(
        #[inline(always)]
        || {
            let mut parse =
                Parse { matches: &mut *out.matches, singles: &mut *out.singles, ..*out };
            let mut candidates = [0u64; 65];
            for (word, marks) in candidates
                .iter_mut()
                .zip(marks[..view.count.next_multiple_of(64)].as_chunks::<64>().0)
            {
                *word = near(marks, view.size);
            }
            // After a flush, the last match often goes on.
            if let (length @ MIN_MATCH.., 1..) =
                parse.worth(&view, 0, parse.recent.0[0] as usize, single)
            {
                parse.push(view.block(), 0, length, parse.recent.0[0] as usize);
            }
            let mut place = parse.end + span - 1;
            while place < view.count {
                let ahead = candidates[place / 64] >> (place % 64);
                if ahead == 0 {
                    place = (place | 63) + 1;
                    continue;
                }
                place += ahead.trailing_zeros() as usize;
                if place >= view.count {
                    break;
                }
                let (mut at, mut back) = (place + 1 - span, distance(marks[place]));
                let (mut length, gain) = parse.worth(&view, at, back, single);
                place += 1;
                if gain <= 0 || length < MIN_MATCH {
                    continue;
                }
                let next = distance(marks[place]);
                if lazy && place < view.count && next != back && next <= view.size {
                    let (other, better) = parse.worth(&view, at + 1, next, single);
                    if better > gain {
                        (at, length, back) = (at + 1, other, next);
                    }
                }
                while at > parse.end && view.repeats(at - 1, back) {
                    (at, length) = (at - 1, length + 1);
                }
                parse.push(view.block(), at, length, back);
                place = parse.end + span - 1;
            }
            (out.count, out.recent, out.end) = (parse.count, parse.recent, parse.end);
        },
    );
}

/// A bit for each of `marks` that names a place within `size`.
#[inline(always)]
fn near(marks: &[u32; 64], size: usize) -> u64 {
    let flags: [u8; 64] =
        core::array::from_fn(|at| u8::from(distance(marks[at]) as u32 <= size as u32));
    // The product gathers the low bit of each byte in the top one.
    let gather = |flags: &[u8; 8]| {
        (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    };
    let bytes = flags.as_chunks::<8>().0;
    u64::from_le_bytes(core::array::from_fn(|at| gather(&bytes[at])))
}

/// Whether long matches cover nearly all of the block, by a few probes.
pub(super) fn is_repeat<C: Cell>(view: View<C>, marks: &[u32], mut last: usize) -> bool {
    const PROBES: usize = 8;
    let step = view.count / PROBES;
    let mut misses = (0..PROBES).map(|probe| probe * step).filter(|&at| {
        let (mut view, marks) = (view, marks[at..at + step].iter());
        view.count = at + step;
        let others = marks.map(|&marks| distance(marks)).filter(|&back| back <= view.size).take(2);
        let found =
            [last].into_iter().chain(others).find(|&back| view.length(at, back) >= step / 2);
        last = found.unwrap_or(last);
        found.is_none()
    });
    step >= 16 && misses.nth(1).is_none()
}
