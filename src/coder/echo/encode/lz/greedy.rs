//! The quick parse: it measures each new candidate, and takes what pays.
//!
//! Whether a match pays is too hard to predict for a branch, so the choice has none. No measurement
//! waits for the choice before it, and their reads of the window overlap.

use core::hint::select_unpredictable as select;

use super::finder::{Finder, offset};
use super::parse::Parse;
use super::view::{CHUNK, View};
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::mask;
use crate::coder::echo::encode::scratch::LINK_SLACK;
use crate::coder::echo::encode::tuning::lz::{BIT, MATCH, MEASURED_OVERLAP};
use crate::coder::echo::format::MIN_MATCH;

/// The most candidates that are measured together.
const ROUND: usize = 256;

/// A match's start, end and offset. It is an array, since it waits in the place of a sequence.
type Match = [u32; 3];

/// Some of a block's candidates, in order. Each stage goes through all of them in a short loop.
#[derive(Clone)]
pub struct Candidates {
    starts: [u16; ROUND],
    offsets: [u32; ROUND],
    prices: [i32; ROUND],
    /// For each of the first values, all ones if it matches.
    equal: [[u8; CHUNK]; ROUND],
}

impl Default for Candidates {
    fn default() -> Self {
        Self { starts: [0; _], offsets: [0; _], prices: [0; _], equal: [[0; _]; _] }
    }
}

impl Candidates {
    /// Lists those from `next` on, moves that past them, and returns how many. `links` has the link
    /// for each start, and then slack.
    #[inline(always)]
    fn list(&mut self, links: &[u32], next: &mut usize, max_offset: usize) -> usize {
        let is_near = |link: u32| (offset(link) as u32).wrapping_sub(1) < max_offset as u32;
        let (mut count, last) = (usize::from(is_near(links[*next])), links.len() - LINK_SLACK);
        self.starts[0] = *next as u16;
        let mut start = *next + 1;
        while start < last && count <= ROUND - 64 {
            // A place that only carries on the candidate before it is passed over.
            let (own, earlier) = (&links[start..][..64], &links[start - 1..][..64]);
            let mut found = mask(
                #[inline(always)]
                |at| is_near(own[at]) & (own[at] != earlier[at]),
            );
            found &= !0 >> (start + 64).saturating_sub(last);
            let end = count + found.count_ones() as usize;
            // Eight at a time, with no test for the last: those after `end` are overwritten.
            while count < end {
                for place in &mut self.starts[count..][..8] {
                    *place = start as u16 + found.trailing_zeros() as u16;
                    found &= found.wrapping_sub(1);
                }
                count += 8;
            }
            (count, start) = (end, start + 64);
        }
        *next = start;
        count
    }

    #[inline(always)]
    fn measure<C: Cell>(&mut self, count: usize, view: View<C>, links: &[u32], literal: i32) {
        for at in 0..count.min(ROUND) {
            let start = usize::from(self.starts[at]);
            self.offsets[at] = offset(links[start]) as u32;
            let [&own, &earlier] = view.chunks(start, offset(links[start]));
            for place in 0..CHUNK {
                self.equal[at][place] = u8::from(own[place] == earlier[place]).wrapping_neg();
            }
        }
        for at in 0..count.next_multiple_of(8).min(ROUND) {
            self.prices[at] = price(self.offsets[at], literal);
        }
    }

    /// Offers the first `count` to `chosen`, which goes by value so that it stays in registers.
    #[inline(always)]
    fn offer<'a, C: Cell, const LAZY: bool>(
        &self,
        count: usize,
        view: &View<C>,
        mut chosen: Chosen<'a>,
    ) -> Chosen<'a> {
        let limit = view.count as u32;
        for at in 0..count.min(ROUND) {
            let (mut start, offset) = (u32::from(self.starts[at]), self.offsets[at]);
            let length = u128::from_le_bytes(self.equal[at]).trailing_ones() / 8;
            let mut end = start + length;
            if length == CHUNK as u32 {
                // Little that lies inside the last match is measured, which keeps the work linear.
                let reached = chosen.reached();
                let goes_further =
                    || reached < limit && view.repeats(reached as usize, offset as usize);
                if end <= reached && !goes_further() {
                    continue;
                } else if end + MEASURED_OVERLAP < reached {
                    (start, end) = (reached, reached);
                }
                end += view.match_length(end.min(limit) as usize, offset as usize) as u32;
            }
            chosen.offer::<LAZY>([start, end.min(limit), offset], self.prices[at]);
        }
        chosen
    }
}

/// The price of a match at `offset`. It is at least such that one which is too short never pays.
#[inline(always)]
fn price(offset: u32, literal: i32) -> i32 {
    // The exponent of a float is a logarithm that vectors can take.
    let raw_bits = ((offset as i32 as f32).to_bits() >> 23) as i32 - 127;
    (MATCH as i32 + BIT as i32 * raw_bits).max(literal * (MIN_MATCH as i32 - 1))
}

/// The matches so far. One may start inside the one before, and then only its rest is used.
struct Chosen<'a> {
    /// The first is a stand-in, which ends where the block starts.
    matches: &'a mut [Match],
    last: usize,
    /// Where the last ends and what it saves, and where the one before it ends. Places are
    /// counted in what their literals would cost.
    end: i32,
    saving: i32,
    earlier_end: i32,
    /// The price of a literal.
    literal: i32,
}

impl Chosen<'_> {
    /// Where the last match ends.
    #[inline(always)]
    fn reached(&self) -> u32 {
        self.matches[self.last][1]
    }

    /// Takes the part of a match that is after the last, or with `LAZY` takes it in place of the
    /// last, or leaves it: whichever saves most.
    #[inline(always)]
    fn offer<const LAZY: bool>(&mut self, found: Match, price: i32) {
        let (start, end) = (found[0] as i32 * self.literal, found[1] as i32 * self.literal);
        let added = end - price - start.max(self.end);
        let whole = end - price - start.max(self.earlier_end);
        let replace = LAZY && whole - self.saving > added.max(0);
        let taken = added > 0;
        // What is not taken is written after the last, where it does no harm.
        let place = self.last + usize::from(!replace);
        self.matches[place] = found;
        self.last = select(taken, place, self.last);
        self.earlier_end =
            select(replace, self.earlier_end, select(taken, self.end, self.earlier_end));
        self.saving = select(replace, whole, select(taken, added, self.saving));
        self.end = select(replace, end, select(taken, end, self.end));
    }
}

/// Adds the matches of a block to `parse`, given its `links` from `finder` and the price of a
/// `literal`. With `LAZY`, a match gives way to a better one that overlaps it.
pub fn parse<'a, C: Cell, const LAZY: bool>(
    view: View<C>,
    finder: &Finder,
    links: &[u32],
    candidates: &mut Candidates,
    literal: u32,
    parse: Parse<'a, C>,
) -> Parse<'a, C> {
    let (literal, latest) = (literal.max(1) as i32, parse.repeat_offsets.0[0]);
    // The stand-in saves so much that it is never replaced.
    let (matches, saving) = (&mut *parse.sequences, i32::MAX / 2);
    let mut chosen = Chosen { matches, last: 0, end: 0, saving, earlier_end: 0, literal };
    chosen.matches[0] = [0; 3];
    // After a flush, or a block's end, the last match often goes on, and its offset is cheap.
    // Gains 19%, on records that are flushed often.
    let length = view.match_length(0, latest as usize) as u32;
    chosen.offer::<false>([0, length, latest], price(1, literal));

    // A hash ends at its place, and a match starts where the hash does.
    let (links, mut next) = (&links[finder.hash_length - 1..view.count + LINK_SLACK], 0);
    loop {
        next = next.max((chosen.reached() as usize).saturating_sub(CHUNK));
        if next + finder.hash_length > view.count {
            break;
        }
        let count = fastest!(candidates.list(links, &mut next, view.max_offset));
        fastest!(candidates.measure(count, view, links, literal));
        chosen = fastest!(candidates.offer::<C, LAZY>(count, &view, chosen));
    }
    let last = chosen.last;
    fastest!({
        // Each sequence goes just before the match that it is made from.
        let (block, mut parse) = (view.block(), parse);
        for at in 1..last + 1 {
            let [start, end, offset] = parse.sequences[at];
            let start = parse.end.max(start as usize);
            parse.push(block, start, end as usize - start, offset);
        }
        parse
    })
}
