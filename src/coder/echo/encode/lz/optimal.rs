//! The thorough parse: the cheapest path through a block, at the prices of the current codes.

use alloc::boxed::Box;

use crate::coder::cpu::fastest;
use crate::coder::echo::boxed;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::lz::finder::{Finder, View, offset, untagged_offset};
use crate::coder::echo::encode::lz::parse::{BIT, Parse};
use crate::coder::echo::entropy::huffman::{Huffman, class};
use crate::coder::echo::lz::window::Window;
use crate::coder::echo::model::{MIN_MATCH, RepeatOffsets};

/// The values that each finder hashes. Short hashes find near matches, and long ones long matches.
const SPANS: [usize; 3] = [2, 4, 10];
/// A match of this length is taken as it is, which keeps the work for each place bounded.
const SURE: usize = 48;

/// What a match must save beyond its price. Prices follow what was chosen before, so without this
/// matches that only seem to pay would breed more. They slow a decoder too.
const MATCH_PENALTY: u32 = 3 * BIT;

/// The cheapest way found to a place.
#[derive(Clone, Copy, Default)]
struct Node {
    /// It includes the price of `gap`, as if a match came next.
    price: u32,
    /// Singles since the last match, and that match's length if there are none.
    gap: u16,
    length: u16,
    repeat_offsets: RepeatOffsets,
}

#[inline(always)]
fn price(code: &Huffman, number: usize) -> u32 {
    BIT * code.price(class::<false>(number as u64))
}

/// What a match costs.
struct Prices<'a> {
    /// Each with the price of a gap of none after it.
    lengths: [u32; SURE],
    offsets: &'a Huffman,
}

impl Prices<'_> {
    /// Offers the nodes after the first a match of up to `length`, in the lengths over `best`.
    /// Returns the greater of the two.
    #[inline(always)]
    fn offer(&self, nodes: &mut [Node], offset: usize, best: usize, length: usize) -> usize {
        if length > best {
            let (name, mut repeat_offsets) =
                (nodes[0].repeat_offsets.name(offset as u32), nodes[0].repeat_offsets);
            let start = nodes[0].price + price(self.offsets, name as usize);
            repeat_offsets.take(name);
            let least = if length < SURE { best + 1 } else { length };
            for (length, node) in (least..).zip(&mut nodes[least..=length]) {
                let price = start + self.lengths[length.min(SURE - 1)];
                if price < node.price {
                    *node = Node { price, gap: 0, length: length as u16, repeat_offsets };
                }
            }
        }
        length.max(best)
    }
}

pub(crate) struct Optimal {
    /// Each finder, and for each place in the window what its scan gave.
    chains: [(Finder, Window<u32>); 3],
    nodes: Box<[Node]>,
    /// For each place, the price of its value as a single.
    pub(crate) literals: Box<[u32]>,
}

impl Optimal {
    const fn hash_table(window: usize) -> usize {
        (window / 2).next_power_of_two()
    }

    pub(crate) const fn bytes(window: usize, block: usize) -> usize {
        3 * 4 * (Self::hash_table(window) + Window::<u32>::capacity(window, block))
            + 20 * (block + 1)
            + 4 * block
    }

    pub(crate) fn new(window: usize, block: usize) -> Option<Self> {
        let chain = || Some((Finder::new(Self::hash_table(window))?, Window::new(window, block)?));
        Some(Self {
            chains: [chain()?, chain()?, chain()?],
            nodes: boxed(block + 1)?,
            literals: boxed(block)?,
        })
    }

    pub(crate) fn restart(&mut self) {
        for ((finder, links), span) in self.chains.iter_mut().zip(SPANS) {
            finder.restart(span);
            links.restart();
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self, before: bool) {
        for (own, source) in self.chains.iter_mut().zip(&source.chains) {
            own.0.copy_from(&source.0);
            own.1.copy_from(&source.1, before);
        }
    }

    /// Hashes a block, and returns the marks for its longest span.
    pub(crate) fn scan<C: Cell>(&mut self, values: &[C], start: usize, count: usize) -> &[u32] {
        for (finder, links) in &mut self.chains {
            links.open(count);
            finder.scan(values, start, count, &mut links.values[links.end..]);
            links.advance(count);
        }
        let (_, links) = &self.chains[2];
        &links.values[links.end - count..]
    }

    /// Parses the block that was last scanned. `codes` are those of gaps, lengths and distances.
    pub(crate) fn parse<C: Cell>(
        &mut self,
        view: View<C>,
        codes: &[Huffman; 3],
        depth: usize,
        out: &mut Parse<C>,
    ) {
        let (nodes, count) = (&mut self.nodes[..=view.count], view.count);
        nodes.fill(Node { price: u32::MAX, ..Node::default() });
        nodes[0] = Node {
            price: price(&codes[0], 0),
            repeat_offsets: out.repeat_offsets,
            ..Node::default()
        };
        let lengths = core::array::from_fn(|length| {
            price(&codes[1], length.saturating_sub(MIN_MATCH)) + price(&codes[0], 0) + MATCH_PENALTY
        });
        let prices = Prices { lengths, offsets: &codes[2] };
        fastest(
            #[inline(always)]
            || {
                let mut at = 0;
                while at < count {
                    let here = nodes[at];
                    let gap = usize::from(here.gap);
                    let literal = here.price + self.literals[at] + price(&codes[0], gap + 1)
                        - price(&codes[0], gap);
                    if literal < nodes[at + 1].price {
                        nodes[at + 1] = Node { price: literal, gap: here.gap + 1, ..here };
                    }
                    let mut best = MIN_MATCH - 1;
                    for offset in here
                        .repeat_offsets
                        .0
                        .into_iter()
                        .filter(|&offset| view.repeats(at + 1, offset as usize))
                    {
                        best = prices.offer(
                            &mut nodes[at..],
                            offset as usize,
                            best,
                            view.length(at, offset as usize),
                        );
                    }
                    for (chain, (finder, links)) in self.chains.iter().enumerate() {
                        let (place, enough) = (
                            at + finder.span - 1,
                            SPANS.get(chain + 1).map_or(SURE, |span| span - 1),
                        );
                        let (start, mut entries, mut back) = (links.end - count + place, 0u32, 0);
                        for _ in 0..if place < count { depth } else { 0 } {
                            let link =
                                links.values.get(Window::<u32>::back(start, back, links.lap));
                            entries = entries.wrapping_add(link.copied().unwrap_or(0));
                            let nearer = core::mem::replace(&mut back, untagged_offset(entries));
                            if best >= enough
                                || at + best >= count
                                || back <= nearer
                                || back > view.size
                            {
                                break;
                            } else if offset(entries) == back && view.repeats(at + best, back) {
                                best = prices.offer(
                                    &mut nodes[at..],
                                    back,
                                    best,
                                    view.length(at, back),
                                );
                            }
                        }
                    }
                    at += if best < SURE { 1 } else { best };
                }
            },
        );

        // A block with no matches pays for no gap, which the path cannot know.
        if nodes[count].price >= self.literals[..count].iter().sum() {
            return;
        }
        // The path is known from its end. The price of each match's node becomes a link to the next.
        let (mut at, mut next) = (count, 0);
        while let end @ 1.. = at - usize::from(nodes[at].gap) {
            (nodes[end].price, next) = (next as u32, end);
            at = end - usize::from(nodes[end].length);
        }
        while next > 0 {
            let Node { price, length, repeat_offsets, .. } = nodes[next];
            out.push(view.block(), next - usize::from(length), length.into(), repeat_offsets.0[0]);
            next = price as usize;
        }
    }
}
