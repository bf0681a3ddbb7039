//! The dictionary as a trie of fixed depth: the paper's Lemma 2.
//!
//! A wide root takes a symbol's top bits, and each level below takes four more.

use super::Shape;
use super::dictionary::{Dictionary, State};
use crate::bits::bit_length;
use crate::memory::{Word, carve};

const DIGIT_BITS: u32 = 4;
const FANOUT: usize = 1 << DIGIT_BITS;
/// Levels below the root at most: the root takes at least one digit of 64 bits.
const MAX_LEVELS: usize = 15;

/// Levels below the root. The root has up to about as many children as there are entries.
const fn levels(shape: &Shape) -> u32 {
    let most_root_bits = match bit_length(shape.entries as u64) {
        ..DIGIT_BITS => DIGIT_BITS,
        14.. => 14,
        bits => bits,
    };
    shape.width.saturating_sub(most_root_bits).div_ceil(DIGIT_BITS)
}

const fn root_bits(shape: &Shape) -> u32 {
    shape.width - DIGIT_BITS * levels(shape)
}

/// The most nodes in use: on each level, one for each entry or for each prefix.
pub(super) const fn nodes(shape: &Shape) -> u64 {
    let (mut total, mut bits) = (0, root_bits(shape));
    while bits < shape.width {
        let entries = shape.entries as u64;
        total += if 1 << bits < entries { 1 << bits } else { entries };
        bits += DIGIT_BITS;
    }
    total
}

/// Links in the tables.
pub(super) const fn links(shape: &Shape) -> u64 {
    (1 << root_bits(shape)) + nodes(shape) * FANOUT as u64
}

/// A link is a node plus one, or on the last level an entry plus one. Zero is no child.
pub(super) struct Trie<'a, const I: usize> {
    state: State,
    levels: u32,
    root: &'a mut [[u8; I]],
    nodes: &'a mut [[[u8; I]; FANOUT]],
}

#[inline(always)]
fn digit(symbol: u64, level: u32) -> usize {
    (symbol >> (level * DIGIT_BITS)) as usize % FANOUT
}

impl<const I: usize> Trie<'_, I> {
    #[inline(always)]
    fn top(&self, symbol: u64) -> usize {
        (symbol >> (self.levels * DIGIT_BITS)) as usize
    }
}

impl<'a, const I: usize> Dictionary<'a, I> for Trie<'a, I> {
    #[inline(always)]
    fn open(state: State, shape: &Shape, mut tables: &'a mut [u8]) -> Self {
        let root = carve(&mut tables, 1 << root_bits(shape));
        let nodes = tables.as_chunks_mut().0.as_chunks_mut().0;
        Self { state, levels: levels(shape), root, nodes }
    }

    #[inline(always)]
    fn close(self) -> State {
        self.state
    }

    fn clear(&mut self) {
        self.root.fill([0; I]);
    }

    #[inline(always)]
    fn find<const S: usize>(&self, symbol: u64, _: &[[u8; S]]) -> Option<usize> {
        let mut child = self.root[self.top(symbol)].index().checked_sub(1)?;
        for level in (0..self.levels).rev() {
            child = self.nodes[child][digit(symbol, level)].index().checked_sub(1)?;
        }
        Some(child)
    }

    #[inline(always)]
    fn insert<const S: usize>(&mut self, entry: usize, symbols: &[[u8; S]]) {
        let symbol = symbols[entry].get();
        // Go down as far as the path exists, then build the rest of it from the bottom up.
        let (mut missing, mut parent) = (self.levels, None);
        let mut link = self.root[self.top(symbol)];
        while let Some(node) = link.index().checked_sub(1) {
            (missing, parent) = (missing - 1, Some(node));
            link = self.nodes[node][digit(symbol, missing)];
        }
        let mut child = entry;
        for level in 0..missing {
            let node = self.state.nodes.acquire(|free| self.nodes[free][0].index());
            self.nodes[node] = [[0; I]; FANOUT];
            self.nodes[node][digit(symbol, level)] = Word::of_index(child + 1);
            child = node;
        }
        *match parent {
            Some(node) => &mut self.nodes[node][digit(symbol, missing)],
            None => &mut self.root[self.top(symbol)],
        } = Word::of_index(child + 1);
    }

    #[inline(always)]
    fn remove<const S: usize>(&mut self, entry: usize, symbols: &[[u8; S]]) {
        let symbol = symbols[entry].get();
        let mut path = [0; MAX_LEVELS];
        let mut link = self.root[self.top(symbol)];
        for level in (0..self.levels).rev() {
            let node = link.index() - 1;
            path[level as usize] = node as u32;
            link = self.nodes[node][digit(symbol, level)];
        }
        for (level, node) in (0..self.levels).zip(path) {
            let children = &mut self.nodes[node as usize];
            let count = children.iter().map(|child| u16::from(child.get() != 0)).sum::<u16>();
            if count > 1 {
                children[digit(symbol, level)] = [0; I];
                return;
            }
            children[0] = Word::of_index(self.state.nodes.release(node as usize));
        }
        self.root[self.top(symbol)] = [0; I];
    }
}
