//! The thorough parse: the cheapest path through a block, at the prices of the current codes.
//!
//! Each place is a node. A literal leads from one to the next, and a match further. Nodes are
//! visited in order, and each keeps the cheapest way to it. Matches come from the repeat offsets,
//! and from three hash chains.

use alloc::boxed::Box;
use core::ops::Range;

use super::finder::{Finder, offset, untagged_offset};
use super::parse::Parse;
use super::view::View;
use crate::allocate::try_boxed_slice;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::tuning::lz::{BIT, CHAIN_LENGTHS, MATCH_PENALTY, NICE_LENGTH};
use crate::coder::echo::entropy::{Huffman, Sign};
use crate::coder::echo::format::MIN_MATCH;
use crate::coder::echo::lz::{RepeatOffsets, Window, back};

/// The cheapest way found to a place.
#[derive(Clone, Copy, Default)]
struct Node {
    /// It includes the price of `run`, as if a match came next.
    price: u32,
    /// Literals since the last match, and that match's length if there are none.
    run: u16,
    length: u16,
    repeat_offsets: RepeatOffsets,
}

#[inline(always)]
fn price(code: &Huffman, number: usize) -> u32 {
    BIT * code.price(Sign::Unsigned.class(number as u64))
}

/// The matches at one place, which are tried by rising length.
struct Matches<'a> {
    /// From that place on.
    nodes: &'a mut [Node],
    /// The longest so far.
    best: usize,
    /// The price of each length, with that of no literals after it.
    lengths: &'a [u32; NICE_LENGTH],
    offsets: &'a Huffman,
}

impl Matches<'_> {
    /// Offers a match of up to `length` to the nodes that no earlier one has reached.
    #[inline(always)]
    fn offer(&mut self, offset: usize, length: usize) {
        if length > self.best {
            let Node { price: before, mut repeat_offsets, .. } = self.nodes[0];
            let code = repeat_offsets.code(offset as u32);
            let start = before + price(self.offsets, code as usize);
            repeat_offsets.take(code);
            let least = if length < NICE_LENGTH { self.best + 1 } else { length };
            for (length, node) in (least..).zip(&mut self.nodes[least..=length]) {
                let price = start + self.lengths[length.min(NICE_LENGTH - 1)];
                if price < node.price {
                    *node = Node { price, run: 0, length: length as u16, repeat_offsets };
                }
            }
            self.best = length;
        }
    }
}

/// A hash chain: a finder, and the link of each place in the window.
struct Chain {
    finder: Finder,
    links: Window<u32>,
}

impl Chain {
    /// Follows up to `depth` links from the place `at`, until there is a match that is long `enough`.
    #[inline(always)]
    fn search<C: Cell>(
        &self,
        view: &View<C>,
        at: usize,
        depth: usize,
        enough: usize,
        matches: &mut Matches,
    ) {
        let (Self { finder, links }, mut sum, mut behind) = (self, 0u32, 0);
        let hashed = at + finder.hash_length - 1;
        let start = links.end - view.count + hashed;
        for _ in 0..if hashed < view.count { depth } else { 0 } {
            sum = sum.wrapping_add(
                links.values.get(back(start, behind, links.lap)).copied().unwrap_or(0),
            );
            let nearer = core::mem::replace(&mut behind, untagged_offset(sum));
            let is_done = matches.best >= enough || at + matches.best >= view.count;
            if is_done || behind <= nearer || behind > view.max_offset {
                break;
            } else if offset(sum) == behind && view.repeats(at + matches.best, behind) {
                matches.offer(behind, view.match_length(at, behind));
            }
        }
    }
}

pub struct Optimal {
    chains: [Chain; CHAIN_LENGTHS.len()],
    /// The links that are followed in each.
    depth: usize,
    nodes: Box<[Node]>,
    /// For each place, the price of its value as a literal.
    pub literal_prices: Box<[u32]>,
}

impl Optimal {
    const fn slots(window: usize) -> usize {
        (window / 2).next_power_of_two()
    }

    /// What [`new`](Self::new) allocates.
    pub const fn bytes(window: usize, block: usize) -> usize {
        let chain = Self::slots(window) * size_of::<u32>() + Window::<u32>::bytes(window, block);
        CHAIN_LENGTHS.len() * chain + (block + 1) * size_of::<Node>() + block * size_of::<u32>()
    }

    pub fn new(window: usize, block: usize, depth: usize) -> Option<Self> {
        let chain = || {
            Some(Chain {
                finder: Finder::new(Self::slots(window))?,
                links: Window::new(window, block)?,
            })
        };
        let (nodes, literal_prices) = (try_boxed_slice(block + 1)?, try_boxed_slice(block)?);
        Some(Self { chains: [chain()?, chain()?, chain()?], depth, nodes, literal_prices })
    }

    pub fn restart(&mut self) {
        for (chain, hash_length) in self.chains.iter_mut().zip(CHAIN_LENGTHS) {
            chain.finder.restart(hash_length);
            chain.links.restart();
        }
    }

    pub fn copy_from(&mut self, source: &Self, was_copy: bool) {
        for (own, source) in self.chains.iter_mut().zip(&source.chains) {
            own.finder.copy_from(&source.finder);
            own.links.copy_from(&source.links, was_copy);
        }
    }

    /// Hashes a block, and returns the links of its longest hashes.
    pub fn scan<C: Cell>(&mut self, values: &[C], places: Range<usize>) -> &[u32] {
        let (start, count) = (places.start, places.len());
        for Chain { finder, links } in &mut self.chains {
            links.open(count);
            finder.scan(values, start, count, &mut links.values[links.end..]);
            links.advance();
        }
        let [.., Chain { links, .. }] = &self.chains;
        &links.values[links.end - count..]
    }

    /// Adds the matches of the block that was last scanned to `parse`. `codes` are a sequence's.
    pub fn parse<C: Cell>(&mut self, view: View<C>, codes: [&Huffman; 3], parse: &mut Parse<C>) {
        fastest!(self.find_path(view, codes, parse.repeat_offsets));
        let nodes = &mut self.nodes[..=view.count];
        // A block with no matches pays for no literal run, which the path cannot know.
        if nodes[view.count].price >= self.literal_prices[..view.count].iter().sum() {
            return;
        }
        // The path is known from its end. The prices are done with, so each match's node keeps in
        // that field where the next match ends.
        let (mut at, mut next) = (view.count, 0);
        while let end @ 1.. = at - usize::from(nodes[at].run) {
            (nodes[end].price, next) = (next as u32, end);
            at = end - usize::from(nodes[end].length);
        }
        while next > 0 {
            let Node { price: link, length, repeat_offsets, .. } = nodes[next];
            parse.push(
                view.block(),
                next - usize::from(length),
                length.into(),
                repeat_offsets.0[0],
            );
            next = link as usize;
        }
    }

    #[inline(always)]
    fn find_path<C: Cell>(
        &mut self,
        view: View<C>,
        [runs, lengths, offsets]: [&Huffman; 3],
        repeat_offsets: RepeatOffsets,
    ) {
        let nodes = &mut self.nodes[..=view.count];
        nodes.fill(Node { price: u32::MAX, ..Node::default() });
        nodes[0] = Node { price: price(runs, 0), repeat_offsets, ..Node::default() };
        let lengths = &core::array::from_fn(|length| {
            price(lengths, length.saturating_sub(MIN_MATCH)) + price(runs, 0) + MATCH_PENALTY
        });
        let mut at = 0;
        while at < view.count {
            let (here, run) = (nodes[at], usize::from(nodes[at].run));
            let by_literal =
                here.price + self.literal_prices[at] + price(runs, run + 1) - price(runs, run);
            if by_literal < nodes[at + 1].price {
                nodes[at + 1] = Node { price: by_literal, run: here.run + 1, ..here };
            }
            let mut matches =
                Matches { nodes: &mut nodes[at..], best: MIN_MATCH - 1, lengths, offsets };
            for offset in here.repeat_offsets.0.map(|offset| offset as usize) {
                if view.repeats(at + 1, offset) {
                    matches.offer(offset, view.match_length(at, offset));
                }
            }
            for (number, chain) in self.chains.iter().enumerate() {
                // Longer matches are left to the next chain.
                let enough = CHAIN_LENGTHS.get(number + 1).map_or(NICE_LENGTH, |length| length - 1);
                chain.search(&view, at, self.depth, enough, &mut matches);
            }
            at += if matches.best < NICE_LENGTH { 1 } else { matches.best };
        }
    }
}
