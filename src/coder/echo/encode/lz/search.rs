//! The search for matches, by the parse that the level asks for.

use crate::coder::echo::boxed;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::Choices;
use crate::coder::echo::encode::lz::finder::{Finder, View};
use crate::coder::echo::encode::lz::greedy;
use crate::coder::echo::encode::lz::greedy::Candidates;
use crate::coder::echo::encode::lz::optimal::Optimal;
use crate::coder::echo::encode::lz::parse::{BIT, Parse};
use crate::coder::echo::encode::lz::rank_index::RankIndex;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::entropy::huffman::{Huffman, class};
#[cfg(feature = "std")]
use crate::coder::echo::lz::window::Window;
use crate::coder::echo::mode::Coding;
use crate::coder::echo::model::{MATCHES, Model, NEW, RANKS, SIGNED_LITERALS, codes};
use crate::coder::echo::params::Params;
use alloc::boxed::Box;

#[expect(clippy::large_enum_variant, reason = "there is one, in a box already")]
pub(crate) enum Search {
    Greedy { finder: Finder, candidates: Box<[Candidates]>, lazy: bool },
    Optimal { parser: Optimal, depth: usize },
}

impl Search {
    const fn hash_table(params: Params) -> usize {
        // Up to level 3, more would gain under 1%, and crowd the window out of the cache.
        let places = if params.level <= 3 { 6 } else { 3 };
        1 << (params.window() / places).ilog2()
    }

    pub(crate) const fn bytes(params: Params) -> usize {
        match Effort::of(params.level).depth {
            0 => 4 * Self::hash_table(params) + size_of::<Candidates>(),
            _ => Optimal::bytes(params.window(), params.block()),
        }
    }

    pub(crate) fn new(params: Params) -> Option<Self> {
        Some(match Effort::of(params.level) {
            Effort { depth: 0, lazy, .. } => Self::Greedy {
                finder: Finder::new(Self::hash_table(params))?,
                candidates: boxed(1)?,
                lazy,
            },
            Effort { depth, .. } => {
                Self::Optimal { parser: Optimal::new(params.window(), params.block())?, depth }
            }
        })
    }

    pub(crate) fn restart(&mut self) {
        match self {
            Self::Greedy { finder, .. } => finder.restart(3),
            Self::Optimal { parser, .. } => parser.restart(),
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self, before: bool) {
        match (self, source) {
            (Self::Greedy { finder, .. }, Self::Greedy { finder: source, .. }) => {
                finder.copy_from(source)
            }
            (Self::Optimal { parser, .. }, Self::Optimal { parser: source, .. }) => {
                parser.copy_from(source, before)
            }
            _ => unreachable!("a primer has the level of its frames"),
        }
    }

    /// Hashes `count` values from `start` on, and returns the marks that lead to long matches.
    fn hash<'a, C: Cell>(
        &'a mut self,
        values: &[C],
        (start, count): (usize, usize),
        choices: &Choices,
        entries: &'a mut [u32],
    ) -> &'a [u32] {
        match self {
            Self::Greedy { finder, .. } => {
                // A hash covers about as many singles as a match costs, here in sixteenths. A change
                // of span forgets all earlier places, so it waits for a clear reason.
                let least = if choices.literal > 24 * BIT { 2 * 16 } else { 3 * 16 };
                let span = (16 * 42 * BIT / choices.literal.max(1)).clamp(least + 24, 8 * 16 + 24);
                let span = span as usize - 24;
                if choices.kind == Coding::Lpc {
                    (finder.span, finder.sparse) = (6, true);
                } else if span.abs_diff(16 * finder.span) > 10 + finder.span {
                    finder.span = (span + 8) / 16;
                }
                finder.scan(values, start, count, entries);
                entries
            }
            Self::Optimal { parser, .. } => parser.scan(values, start, count),
        }
    }

    /// Hashes the block of `count` values that is in the window. Returns whether it is of a
    /// signal, and would yet do better as matches.
    pub(crate) fn scan<C: Cell>(
        &mut self,
        model: &Model<C>,
        count: usize,
        choices: &Choices,
        entries: &mut [u32],
    ) -> bool {
        let entries = self.hash(&model.window.values, (model.window.end, count), choices, entries);
        choices.kind == Coding::Lpc
            && greedy::is_repeat(
                View::new(&model.window, count),
                entries,
                model.repeat_offsets.0[0] as usize,
            )
    }

    /// Hashes all that is in the window of a primer.
    #[cfg(feature = "std")]
    pub(crate) fn catch_up<C: Cell>(
        &mut self,
        model: &Model<C>,
        choices: &Choices,
        entries: &mut [u32],
    ) {
        let window = &model.window;
        // A hash looks back, so its place must have a few values before it in one piece.
        const BEFORE: usize = 16;
        let mut back = window.reach() - BEFORE;
        while back > 0 {
            let start = BEFORE + Window::<C>::back(window.end, back + BEFORE, window.lap);
            let count = back.min(model.block / 2);
            self.hash(&window.values, (start, count), choices, entries);
            back -= count;
        }
    }

    /// Parses the block that was scanned. `single` is the price of a recent single.
    pub(crate) fn parse<C: Cell>(
        &mut self,
        (model, index): (&mut Model<C>, &RankIndex),
        count: usize,
        (entries, literal): (&[u32], u32),
        parse: &mut Parse<C>,
    ) {
        let view = View::new(&model.window, count);
        match self {
            Self::Greedy { finder, candidates, lazy } => {
                let run = if *lazy { greedy::parse::<C, true> } else { greedy::parse::<C, false> };
                // The values that repeat are the common ones, which are cheaper than the mean.
                let literal =
                    literal * if model.mode.kind == Coding::Signed { 10 } else { 14 } / 16;
                let saving = run(view, (entries, finder.span, &mut candidates[0]), literal, parse);
                // Where matches save under a quarter of a bit for a symbol, only long ones are sought.
                if count >= 1024 && model.window.reach() >= model.window.size.min(32768) {
                    finder.sparse = saving < 4 * count as u32 / if finder.sparse { 16 } else { 1 };
                }
            }
            Self::Optimal { parser, depth } => {
                model.codes.iter_mut().for_each(Huffman::refresh);
                let size = |code: usize, value: C| {
                    model.codes[code].price(class::<true>(value.signed() as u64))
                };
                for (price, &value) in parser.literals.iter_mut().zip(&view.block()[..count]) {
                    let bits = match model.mode.kind {
                        Coding::Ranks => match index.find(&model.table, value) {
                            0 => {
                                model.codes[RANKS].price(0)
                                    + size(NEW, model.table.swap_with_zero(value))
                            }
                            rank => model.codes[RANKS].price(class::<false>(rank.into())),
                        },
                        Coding::Signed => size(SIGNED_LITERALS, value),
                        _ => model.width,
                    };
                    *price = BIT * bits;
                }
                parser.parse(view, codes(&mut model.codes, MATCHES), *depth, parse);
            }
        }
        parse.finish(&view.block()[..count]);
    }
}
