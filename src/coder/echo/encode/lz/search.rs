//! The search for matches, by the parser that the level asks for.

use alloc::boxed::Box;
use core::ops::Range;

use super::finder::{Finder, offset};
use super::greedy::{self, Candidates};
use super::optimal::Optimal;
use super::parse::{Counts, Parse};
use super::rank_index::RankIndex;
use super::view::View;
use crate::allocate::try_boxed_slice;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::scratch::Scratch;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::encode::tuning::lz::*;
use crate::coder::echo::entropy::{Huffman, Sign};
use crate::coder::echo::lz::Window;
use crate::coder::echo::mode::Coding;
use crate::coder::echo::model::{Model, NEW_VALUES, RANKS, SIGNED_LITERALS};
use crate::coder::echo::params::Params;

/// What the search needs to know of the data.
#[derive(Clone, Copy)]
pub struct Outlook {
    /// The coding that the policy chose.
    pub coding: Coding,
    /// The mean price of recent literals.
    pub literal_price: u32,
}

#[expect(clippy::large_enum_variant, reason = "there is one, in a box already")]
pub enum MatchSearch {
    Greedy { finder: Finder, candidates: Box<[Candidates]> },
    Optimal(Optimal),
}

impl MatchSearch {
    const fn greedy_slots(params: Params) -> usize {
        1 << (params.window() / Effort::of(params.level).places_a_slot).ilog2()
    }

    /// What [`new`](Self::new) allocates.
    pub const fn bytes(params: Params) -> usize {
        match Effort::of(params.level).chain_depth {
            0 => Self::greedy_slots(params) * size_of::<u32>() + size_of::<Candidates>(),
            _ => Optimal::bytes(params.window(), params.block()),
        }
    }

    pub fn new(params: Params) -> Option<Self> {
        Some(match Effort::of(params.level).chain_depth {
            0 => Self::Greedy {
                finder: Finder::new(Self::greedy_slots(params))?,
                candidates: try_boxed_slice(1)?,
            },
            depth => Self::Optimal(Optimal::new(params.window(), params.block(), depth)?),
        })
    }

    pub fn restart(&mut self) {
        match self {
            Self::Greedy { finder, .. } => finder.restart(HASH_LENGTHS.0 as usize),
            Self::Optimal(parser) => parser.restart(),
        }
    }

    pub fn copy_from(&mut self, source: &Self, was_copy: bool) {
        match (self, source) {
            (Self::Greedy { finder, .. }, Self::Greedy { finder: it, .. }) => finder.copy_from(it),
            (Self::Optimal(parser), Self::Optimal(source)) => parser.copy_from(source, was_copy),
            _ => unreachable!("a primer has the level of its frames"),
        }
    }

    /// Hashes all that is in the window of a primer. `links` is scratch space.
    pub fn catch_up<C: Cell>(&mut self, model: &Model<C>, outlook: Outlook, links: &mut [u32]) {
        use crate::coder::echo::lz::back;
        // A hash looks back, so its place must have that many values before it in one piece.
        const BEFORE: usize = super::finder::MAX_HASH_LENGTH;
        let (window, mut left) = (&model.window, model.window.reach() - BEFORE);
        while left > 0 {
            let start = BEFORE + back(window.end, left + BEFORE, window.lap);
            let count = left.min(model.params.block() / 2);
            self.hash(&window.values, start..start + count, outlook, links);
            left -= count;
        }
    }

    /// Hashes the open block, whatever its coding, so that later ones can match
    /// it. Returns its coding: the policy's, unless it is a signal that would do better as matches.
    pub fn scan<C: Cell>(
        &mut self,
        model: &Model<C>,
        outlook: Outlook,
        links: &mut [u32],
    ) -> Coding {
        let Window { ref values, end, count, .. } = model.window;
        let links = self.hash(values, end..end + count, outlook, links);
        let (view, latest) = (View::new(&model.window), model.repeat_offsets.0[0] as usize);
        match outlook.coding {
            Coding::Lpc if is_repeat(view, links, latest) => Coding::Signed,
            coding => coding,
        }
    }

    /// Hashes these `places` of `values`, and returns the links that lead to long matches.
    fn hash<'a, C: Cell>(
        &'a mut self,
        values: &[C],
        places: Range<usize>,
        outlook: Outlook,
        links: &'a mut [u32],
    ) -> &'a [u32] {
        match self {
            Self::Greedy { finder, .. } => {
                if outlook.coding == Coding::Lpc {
                    (finder.hash_length, finder.is_sparse) = (LPC_HASH_LENGTH, true);
                } else {
                    finder.hash_length = hash_length(finder.hash_length, outlook.literal_price);
                }
                finder.scan(values, places.start, places.len(), links);
                links
            }
            Self::Optimal(parser) => parser.scan(values, places),
        }
    }

    /// Parses the block that was scanned, into the scratch sequences and values.
    pub fn parse<C: Cell>(
        &mut self,
        model: &mut Model<C>,
        index: &RankIndex,
        literal_price: u32,
        Scratch { sequences, values: literals, words: links, .. }: &mut Scratch<C>,
    ) -> Counts {
        let (view, counts) = (View::new(&model.window), Counts::default());
        let (block, repeat_offsets) = (&view.block()[..view.count], model.repeat_offsets);
        let mut parse = Parse { sequences, literals, counts, repeat_offsets, end: 0 };
        match self {
            Self::Greedy { finder, candidates } => {
                let is_signed = model.mode.coding == Coding::Signed;
                let price = literal_price * if is_signed { REPLACED_SIGNED } else { REPLACED } / 16;
                let lazy = Effort::of(model.params.level).is_lazy;
                let run = if lazy { greedy::parse::<C, true> } else { greedy::parse::<C, false> };
                parse = run(view, finder, links, &mut candidates[0], price, parse);
                let is_warm = model.window.reach() >= model.window.size.min(JUDGED_REACH);
                if is_warm && block.len() >= JUDGED_BLOCK {
                    let seen = if finder.is_sparse { SPARSENESS } else { 1 };
                    finder.is_sparse =
                        parse.saving(price) < SPARSE_SAVING * block.len() as u32 / seen;
                }
            }
            Self::Optimal(parser) => {
                model.codes.iter_mut().for_each(Huffman::refresh);
                for (price, &value) in parser.literal_prices.iter_mut().zip(block) {
                    *price = BIT * literal_bits(model, index, value);
                }
                let [.., runs, lengths, offsets] = &*model.codes;
                parser.parse(view, [runs, lengths, offsets], &mut parse);
            }
        }
        parse.finish(block);
        model.repeat_offsets = parse.repeat_offsets;
        parse.counts
    }
}

/// The values for the greedy parse to hash, if it now hashes `current`.
fn hash_length(current: usize, literal_price: u32) -> usize {
    let (least, most) = HASH_LENGTHS;
    let least = if literal_price > DEAR_LITERAL { least - 1 } else { least };
    // In sixteenths of a value.
    let best = (16 * HASHED_PRICE / literal_price.max(1)).saturating_sub(HASH_SHORTFALL);
    let best = best.clamp(16 * least, 16 * most) as usize;
    if best.abs_diff(16 * current) > HASH_HYSTERESIS + current { (best + 8) / 16 } else { current }
}

/// What `value` would take as a literal, under the current codes.
#[inline]
fn literal_bits<C: Cell>(model: &Model<C>, index: &RankIndex, value: C) -> u32 {
    let signed =
        |code: usize, it: C| model.codes[code].price(Sign::Signed.class(it.signed() as u64));
    match model.mode.coding {
        Coding::Ranks => match index.find(&model.table, value) {
            0 => {
                model.codes[RANKS].price(0)
                    + signed(NEW_VALUES, model.table.swap_next_with_zero(value))
            }
            rank => model.codes[RANKS].price(Sign::Unsigned.class(rank.into())),
        },
        Coding::Signed => signed(SIGNED_LITERALS, value),
        _ => model.width,
    }
}

/// Whether long matches cover nearly all of a block: all but one of its stretches must start with a
/// match of half its length, at the `latest` offset that did so or at one of its first two links.
fn is_repeat<C: Cell>(mut view: View<C>, links: &[u32], mut latest: usize) -> bool {
    let len = view.count / REPEAT_PROBES;
    let mut misses = (0..REPEAT_PROBES).map(|probe| probe * len).filter(|&at| {
        view.count = at + len;
        let offsets = links[at..at + len].iter().map(|&link| offset(link));
        let offsets = offsets.filter(|offset| (1..=view.max_offset).contains(offset)).take(2);
        let found =
            [latest].into_iter().chain(offsets).find(|&it| view.match_length(at, it) >= len / 2);
        latest = found.unwrap_or(latest);
        found.is_none()
    });
    len >= LEAST_PROBE && misses.nth(1).is_none()
}
