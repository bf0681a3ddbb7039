//! The quick parse: it measures each new candidate, and takes what pays.
//!
//! Whether a match pays is too hard to predict for a branch, so the choice has none. No measurement
//! waits for the choice before it, and their reads of the window overlap.

use core::hint::select_unpredictable as select;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::lz::finder::{COMPARED, View, mask, offset};
use crate::coder::echo::encode::lz::parse::{BIT, Parse};
use crate::coder::echo::model::MIN_MATCH;

/// About what a match costs, apart from the raw bits of its distance.
const MATCH: i32 = 9 * BIT as i32;
/// The most candidates that are measured together.
const BATCH: usize = 256;

/// Some of a block's candidates, in order. Each step goes through all of them in a short loop.
#[derive(Clone)]
pub(crate) struct Candidates {
    starts: [u16; BATCH],
    offsets: [u32; BATCH],
    prices: [i32; BATCH],
    /// For each of the first values, whether it differs.
    equal: [[u8; COMPARED]; BATCH],
}

impl Default for Candidates {
    fn default() -> Self {
        Self { starts: [0; _], offsets: [0; _], prices: [0; _], equal: [[0; _]; _] }
    }
}

impl Candidates {
    /// Lists those from `start` on, and returns how many, and where it stopped. `marks` has the
    /// mark for each start, and ends 64 after the last.
    #[inline(always)]
    fn list(&mut self, entries: &[u32], mut start: usize, window: usize) -> (usize, usize) {
        let near = |entries: u32| (offset(entries) as u32).wrapping_sub(1) < window as u32;
        let (mut count, last) = (usize::from(near(entries[start])), entries.len() - 64);
        self.starts[0] = start as u16;
        start += 1;
        while start < last && count <= BATCH - 64 {
            // A place that only carries on the candidate before it is passed over.
            let (own, earlier) = (&entries[start..][..64], &entries[start - 1..][..64]);
            let mut found = mask(
                #[inline(always)]
                |at| near(own[at]) & (own[at] != earlier[at]),
            );
            found &= !0 >> (start + 64).saturating_sub(last);
            let end = count + found.count_ones() as usize;
            while count < end {
                for place in &mut self.starts[count..][..8] {
                    *place = start as u16 + found.trailing_zeros() as u16;
                    found &= found.wrapping_sub(1);
                }
                count += 8;
            }
            (count, start) = (end, start + 64);
        }
        (count, start)
    }

    #[inline(always)]
    fn measure<C: Cell>(&mut self, count: usize, view: View<C>, entries: &[u32], literal: i32) {
        for at in 0..count.min(BATCH) {
            let start = usize::from(self.starts[at]);
            self.offsets[at] = offset(entries[start]) as u32;
            let (own, earlier) = view.pieces(start, offset(entries[start]));
            let (own, earlier) = (*own, *earlier);
            for step in 0..COMPARED {
                self.equal[at][step] = u8::from(own[step] == earlier[step]).wrapping_neg();
            }
        }
        for at in 0..count.next_multiple_of(8).min(BATCH) {
            self.prices[at] = price(self.offsets[at], literal);
        }
    }
}

/// A single value never pays: it is not a match.
#[inline(always)]
fn price(offset: u32, literal: i32) -> i32 {
    // The exponent of a float is a logarithm that vectors can take.
    let raw_bits = ((offset as i32 as f32).to_bits() >> 23) as i32 - 127;
    (MATCH + BIT as i32 * raw_bits).max(literal * (MIN_MATCH as i32 - 1))
}

/// The matches so far, each as its start, end and distance. One may start inside the one before.
struct Chosen<'a> {
    /// The first is a stand-in, which ends where the block starts.
    matches: &'a mut [[u32; 3]],
    last: usize,
    /// Where the last ends and what it saves, and where the one before it ends. Places are
    /// counted in what their singles would cost.
    end: i32,
    saving: i32,
    earlier: i32,
    /// The price of a single.
    literal: i32,
}

impl Chosen<'_> {
    /// Takes the part of a match that is after the last, or takes it in place of the last, or
    /// leaves it: whichever saves most.
    #[inline(always)]
    fn offer<const LAZY: bool>(&mut self, found: [u32; 3], price: i32) {
        let (start, end) = (found[0] as i32 * self.literal, found[1] as i32 * self.literal);
        let added = end - price - start.max(self.end);
        let whole = end - price - start.max(self.earlier);
        let replace = LAZY && whole - self.saving > added.max(0);
        let taken = added > 0;
        // What is not taken is written after the last, where it does no harm.
        let place = self.last + usize::from(!replace);
        self.matches[place] = found;
        self.last = select(taken, place, self.last);
        self.earlier = select(replace, self.earlier, select(taken, self.end, self.earlier));
        self.saving = select(replace, whole, select(taken, added, self.saving));
        self.end = select(replace, end, select(taken, end, self.end));
    }
}

/// `marks` are from a finder of this `span`, and `single` is the price of a single. With `LAZY`,
/// a match gives way to a better one that overlaps it. Returns about what the matches save.
pub(crate) fn parse<C: Cell, const LAZY: bool>(
    view: View<C>,
    (entries, span, candidates): (&[u32], usize, &mut Candidates),
    literal: u32,
    out: &mut Parse<C>,
) -> u32 {
    let (literal, latest) = (literal.max(1) as i32, out.repeat_offsets.0[0]);
    let mut chosen =
        Chosen { matches: out.matches, last: 0, end: 0, saving: i32::MAX / 2, earlier: 0, literal };
    chosen.matches[0] = [0; 3];
    // After a flush, or a block's end, the last match often goes on. Its distance is cheap.
    chosen.offer::<false>([0, view.length(0, latest as usize) as u32, latest], price(1, literal));

    let (entries, mut next) = (&entries[span - 1..view.count + 64], 0);
    loop {
        next = next.max((chosen.matches[chosen.last][1] as usize).saturating_sub(COMPARED));
        if next + span > view.count {
            break;
        }
        let count;
        (count, next) = fastest(
            #[inline(always)]
            || candidates.list(entries, next, view.size),
        );
        fastest(
            #[inline(always)]
            || candidates.measure(count, view, entries, literal),
        );
        chosen = fastest(
            #[inline(always)]
            || choose::<C, LAZY>(chosen, candidates, count, &view),
        );
    }

    let (last, mut covered) = (chosen.last, 0);
    fastest(
        #[inline(always)]
        || {
            out.locally(
                #[inline(always)]
                |out| {
                    let (block, mut sum) = (view.block(), 0);
                    for at in 1..last + 1 {
                        let [start, end, offset] = out.matches[at];
                        let start = out.end.max(start as usize);
                        out.push(block, start, end as usize - start, offset);
                        sum += end as usize - start;
                    }
                    covered = sum as u32;
                },
            )
        },
    );
    (covered * literal as u32).saturating_sub(last as u32 * 2 * MATCH as u32)
}

#[inline(always)]
fn choose<'a, C: Cell, const LAZY: bool>(
    mut chosen: Chosen<'a>,
    candidates: &Candidates,
    count: usize,
    view: &View<C>,
) -> Chosen<'a> {
    let limit = view.count as u32;
    for at in 0..count.min(BATCH) {
        let (mut start, back) = (u32::from(candidates.starts[at]), candidates.offsets[at]);
        let length = u128::from_le_bytes(candidates.equal[at]).trailing_ones() / 8;
        let mut end = start + length;
        if length == COMPARED as u32 {
            // Little that lies inside the last match is measured, which keeps the work linear.
            let reached = chosen.matches[chosen.last][1];
            if end <= reached && !(reached < limit && view.repeats(reached as usize, back as usize))
            {
                continue;
            } else if end + 4 * (COMPARED as u32) < reached {
                (start, end) = (reached, reached);
            }
            end += view.length(end.min(limit) as usize, back as usize) as u32;
        }
        chosen.offer::<LAZY>([start, end.min(limit), back], candidates.prices[at]);
    }
    chosen
}

/// Whether long matches cover nearly all of the block, by a few probes.
pub(crate) fn is_repeat<C: Cell>(view: View<C>, entries: &[u32], mut last: usize) -> bool {
    const PROBES: usize = 8;
    let step = view.count / PROBES;
    let mut misses = (0..PROBES).map(|probe| probe * step).filter(|&at| {
        let (mut view, entries) = (view, entries[at..at + step].iter());
        view.count = at + step;
        let others = entries
            .map(|&entries| offset(entries))
            .filter(|back| (1..=view.size).contains(back))
            .take(2);
        let found =
            [last].into_iter().chain(others).find(|&back| view.length(at, back) >= step / 2);
        last = found.unwrap_or(last);
        found.is_none()
    });
    step >= 16 && misses.nth(1).is_none()
}
