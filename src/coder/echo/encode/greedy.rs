//! The quick parse: it measures each new candidate, and takes what pays.
//!
//! Whether a match pays is too hard to predict for a branch. Without one, no measurement waits for
//! the choice before it, and their reads of the window overlap.

use core::hint::select_unpredictable as select;

use super::super::cell::Cell;
use super::super::model::MIN_MATCH;
use super::finder::{View, distance, mask};
use super::parse::{BIT, Parse};
use crate::coder::cpu::fastest;

/// About what a match costs, apart from the raw bits of its distance.
const MATCH: i32 = 9 * BIT as i32;

/// The matches so far, each as its start, end and distance.
struct Chosen<'a> {
    /// The first is a stand-in, which ends where the block starts.
    matches: &'a mut [[u32; 3]],
    last: usize,
    /// Where the last ends and what it saves, and where the one before it ends.
    end: i32,
    saving: i32,
    earlier: i32,
    /// The price of a single.
    single: i32,
}

impl Chosen<'_> {
    /// Takes the part of a match that is after the last, or takes it in place of the last, or
    /// leaves it: whichever saves most.
    #[inline(always)]
    fn offer<const LAZY: bool>(&mut self, start: i32, end: i32, distance: u32) {
        let price = MATCH + (BIT * (distance | 1).ilog2()) as i32;
        // A single value never pays: it is not a match.
        let price = price.max(self.single * (MIN_MATCH as i32 - 1));
        let (after, instead) = (start.max(self.end), start.max(self.earlier));
        let (added, whole) =
            ((end - after) * self.single - price, (end - instead) * self.single - price);
        let replace = LAZY && whole - self.saving > added.max(0);
        let append = !replace & (added > 0);
        // What is not taken is written after the last, where it does no harm.
        let start = select(replace, instead, after);
        self.matches[self.last + usize::from(!replace)] = [start as u32, end as u32, distance];
        self.last += usize::from(append);
        self.earlier = select(append, self.end, self.earlier);
        self.saving = select(replace, whole, select(append, added, self.saving));
        self.end = select(replace | append, end, self.end);
    }
}

/// `marks` are from a finder of this `span`, and `single` is the price of a single. With `LAZY`,
/// a match gives way to a better one that overlaps it. Returns about what the matches save.
pub(super) fn parse<C: Cell, const LAZY: bool>(
    view: View<C>,
    (marks, span): (&[u32], usize),
    single: u32,
    out: &mut Parse<C>,
) -> u32 {
    fastest(
        #[inline(always)]
        || run::<C, LAZY>(view, marks, span, single, out),
    )
}

#[inline(always)]
fn run<C: Cell, const LAZY: bool>(
    view: View<C>,
    marks: &[u32],
    span: usize,
    single: u32,
    out: &mut Parse<C>,
) -> u32 {
    let (single, latest) = (single.max(1) as i32, out.recent.0[0]);
    let mut chosen =
        Chosen { matches: out.matches, last: 0, end: 0, saving: i32::MAX / 2, earlier: 0, single };
    // After a flush, or a block's end, the last match often goes on. Its distance is cheap.
    chosen.offer::<false>(0, view.length(0, latest as usize) as i32, 1);
    chosen.matches[1][2] = latest;

    for (base, own) in (0..view.count).step_by(64).zip(marks.as_chunks::<64>().0) {
        // A place that only carries on the candidate before it is mostly passed over.
        let earlier =
            if base == 0 { &[0; 64] } else { marks[base - 1..].first_chunk().unwrap_or(own) };
        let near = |marks: u32| (distance(marks) as u32).wrapping_sub(1) < view.size as u32;
        let mut places = mask(
            #[inline(always)]
            |at| near(own[at]) & ((own[at] != earlier[at]) | (at % 16 == 0)),
        );
        places &= !0 >> (base + 64).saturating_sub(view.count);
        let from =
            |end: i32| (!0u64).unbounded_shl((end as usize + span - 1).saturating_sub(base) as u32);
        places &= from((chosen.end - View::<C>::GLANCE as i32).max(0));
        while places != 0 {
            let place = places.trailing_zeros() as usize;
            places &= places - 1;
            let (start, back) = (base + place + 1 - span, distance(own[place % 64]));
            let mut end = (start + view.glance(start, back)).min(view.count);
            if end == start + View::<C>::GLANCE {
                end += view.length(end, back);
                places &= from((end - span) as i32);
            }
            chosen.offer::<LAZY>(start as i32, end as i32, back as u32);
        }
    }

    let (last, mut covered) = (chosen.last, 0);
    out.locally(
        #[inline(always)]
        |out| {
            for at in 1..=last {
                let [start, end, distance] = out.matches[at];
                out.push(view.block(), start as usize, (end - start) as usize, distance);
                covered += end - start;
            }
        },
    );
    (covered * single as u32).saturating_sub(last as u32 * 2 * MATCH as u32)
}

/// Whether long matches cover nearly all of the block, by a few probes.
pub(super) fn is_repeat<C: Cell>(view: View<C>, marks: &[u32], mut last: usize) -> bool {
    const PROBES: usize = 8;
    let step = view.count / PROBES;
    let mut misses = (0..PROBES).map(|probe| probe * step).filter(|&at| {
        let (mut view, marks) = (view, marks[at..at + step].iter());
        view.count = at + step;
        let others = marks
            .map(|&marks| distance(marks))
            .filter(|back| (1..=view.size).contains(back))
            .take(2);
        let found =
            [last].into_iter().chain(others).find(|&back| view.length(at, back) >= step / 2);
        last = found.unwrap_or(last);
        found.is_none()
    });
    step >= 16 && misses.nth(1).is_none()
}
