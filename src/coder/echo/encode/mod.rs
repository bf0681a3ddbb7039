//! The encoder. Nothing in this folder is part of the format, so any release may change it.
//!
//! For each block, `mode` chooses the transform and the coding. Then `lz` finds the matches, or
//! `lpc` keeps the predictors fitted. `tuning` has every fitted constant.

mod arithmetic;
mod lpc;
mod lz;
mod mode;
mod scratch;
#[cfg(test)]
mod tests;
mod tuning;

use self::lpc::refit::Refitter;
use self::lz::rank_index::RankIndex;
use self::lz::search::{MatchSearch, Outlook};
use self::mode::excerpt::Excerpt;
use self::mode::policy::Policy;
use self::scratch::Scratch;
use self::tuning::lz::{BIT, FIRST_LITERAL, LITERAL_MEAN};
use self::tuning::{Effort, block};
use super::cell::Cell;
use super::entropy::{block_length, put_bits, put_exp_golomb, stream};
use super::format::MAX_LAG;
use super::lpc::{Channels, residuals};
use super::lz::sequence;
use super::mode::{Changes, Coding, Mode};
use super::model::{Model, NEW_VALUES, QUOTIENTS, RANKS, SIGNED_LITERALS};
use super::params::Params;
use super::transform::Extension;
use crate::bits::{BitWriter, bit_length};
use crate::coder::cpu::fastest;
use crate::coder::{Batch, Output, Side};

pub struct Encoder<C> {
    model: Model<C>,
    index: RankIndex,
    search: MatchSearch,
    learnt: Learnt,
    scratch: Scratch<C>,
}

/// What the encoder has made of the data so far, beyond what the decoder knows.
#[derive(Clone, Copy)]
struct Learnt {
    policy: Policy,
    refitter: Refitter,
    /// Its coding is the policy's. The model's is that of the last block, which may be an exception.
    outlook: Outlook,
    /// Literals by rank so far.
    ranked: usize,
}

impl Learnt {
    const NOTHING: Self = Self {
        policy: Policy::NEW,
        refitter: Refitter::NEW,
        outlook: Outlook { coding: Mode::FIRST.coding, literal_price: FIRST_LITERAL },
        ranked: 0,
    };
}

impl<C: Cell> Encoder<C> {
    /// At least `size_of`, on any platform.
    const OWN_BYTES: usize = 1152;

    /// What [`new`](Self::new) allocates, and the box that it goes in.
    pub const fn bytes(params: Params) -> usize {
        Model::<C>::bytes(params, Side::Encoder)
            + RankIndex::bytes(params.table())
            + MatchSearch::bytes(params)
            + Scratch::<C>::bytes(params)
            + Self::OWN_BYTES
    }

    /// Takes all the memory that it will use, without touching what grows with the window.
    pub fn new(params: Params, width: u32) -> Option<Self> {
        const { assert!(size_of::<Self>() <= Self::OWN_BYTES) };
        Some(Self {
            model: Model::new(params, width, Side::Encoder)?,
            index: RankIndex::new(params.table())?,
            search: MatchSearch::new(params)?,
            learnt: Learnt::NOTHING,
            scratch: Scratch::new(params)?,
        })
    }

    pub fn restart(&mut self) {
        self.model.restart();
        self.index.rebuild(&self.model.table);
        self.search.restart();
        self.learnt = Learnt::NOTHING;
    }

    /// Makes this a copy of `primer`, which came from [`mirror`](Self::mirror).
    pub fn copy_from(&mut self, primer: &Self) {
        self.search.copy_from(&primer.search, self.model.primer == primer.model.primer);
        self.model.copy_from(&primer.model, None);
        self.index.copy_from(&primer.index);
        self.learnt = primer.learnt;
    }

    /// Carries on from a decoder's model, which has settled.
    pub fn mirror(&mut self, primer: &Model<C>) {
        self.restart();
        let Self { model, index, search, learnt, scratch } = self;
        model.copy_from(primer, None);
        index.rebuild(&model.table);
        let price = |code: usize| model.codes[code].mean(|code, class| code.price(class));
        let new_share = model.codes[RANKS].mean(|_, class| u32::from(class == 0));
        let literal_bits = match model.mode.coding {
            Coding::Ranks => price(RANKS) + new_share * price(NEW_VALUES),
            Coding::Raw => model.width as f32,
            Coding::Signed | Coding::Lpc => price(SIGNED_LITERALS),
        };
        let literal_price = (literal_bits * BIT as f32) as u32;
        learnt.outlook = Outlook { coding: model.mode.coding, literal_price };
        learnt.ranked = model.window.age();
        learnt.policy = Policy::primed(&model.mode, model.window.age());
        search.catch_up(model, learnt.outlook, &mut scratch.words);
    }

    /// Writes one block from the start of `batch`, and returns where it ends.
    pub fn encode(&mut self, (cells, range): Batch<&[C::Bytes]>, output: &mut Output) -> usize {
        let (old, start) = (self.model.mode, output.position);
        let mut changes = self.choose_mode((cells, range.clone()));
        let count = range.len().min(self.longest_block());
        self.load((cells, range.start..range.start + count), &old);

        let Self { model, search, learnt, scratch, .. } = self;
        learnt.outlook.literal_price = learnt.outlook.literal_price.min(BIT * model.width);
        model.mode.coding = search.scan(model, learnt.outlook, &mut scratch.words);
        match model.mode.coding {
            Coding::Lpc if !changes.taps => changes = learnt.refitter.refit(model, scratch),
            Coding::Ranks => changes.sort = self.sort_if_due(),
            _ => {}
        }
        output.write(|bits| self.write_header(&old, changes, bits));
        match self.model.mode.coding {
            Coding::Lpc => self.write_residuals(count, output),
            _ => self.write_sequences_and_literals(count, output),
        }
        block_length::add_length(output, start / 8);
        self.model.advance();
        self.learnt.refitter.advance(count);
        self.learnt.policy.note_cost(output.position - start, count);
        range.start + count
    }

    /// Lets the policy set the mode, by all of the batch so far.
    fn choose_mode(&mut self, (cells, range): Batch<&[C::Bytes]>) -> Changes {
        let Self { model, learnt, scratch, .. } = self;
        let (params, width, end) = (model.params, model.width, model.position + range.len() as u64);
        let mut excerpt = Excerpt { params, width, cells: &cells[..range.end], end, scratch };
        debug_assert!(range.start >= MAX_LAG && excerpt.len() as u64 <= end);
        let current = Mode { coding: learnt.outlook.coding, ..model.mode };
        let Some(mode) = learnt.policy.check(&mut excerpt, &current) else {
            return Changes::default();
        };
        (learnt.outlook.coding, model.mode.transform) = (mode.coding, mode.transform);
        if mode.coding != Coding::Lpc {
            return Changes::default();
        }
        learnt.refitter = Refitter::NEW;
        model.set_taps(mode.taps, &scratch.predictors)
    }

    /// The codes and the rank table learn only between blocks, so a frame's first blocks are short.
    fn longest_block(&self) -> usize {
        let window = &self.model.window;
        let is_learning = self.learnt.outlook.coding != Coding::Raw && window.lap == 0;
        if is_learning { (block::GROWTH * window.age()).max(block::FIRST_LEN) } else { usize::MAX }
    }

    /// Puts the values of a block in the window. If the factor no longer fits them, it is dropped.
    fn load(&mut self, batch: Batch<&[C::Bytes]>, old: &Mode) {
        let Self { model, learnt, scratch, .. } = self;
        let (count, transform) = (batch.1.len(), &mut model.mode.transform);
        model.window.open(count);
        let values = model.window.block();
        let extension =
            if learnt.outlook.coding == Coding::Lpc { Extension::Sign } else { Extension::Zero };
        transform.form.apply(extension, model.width, batch.clone(), values);
        if !transform.divide(values, &mut scratch.remainders, model.params.most_remainders()) {
            transform.factor = 1;
            transform.form.apply(extension, model.width, batch, values);
        }
        if *transform != old.transform {
            learnt.refitter = Refitter::NEW;
        }
    }

    /// Sorts the rank table if enough literals have come, and returns whether it did.
    fn sort_if_due(&mut self) -> bool {
        let (effort, table) = (Effort::of(self.model.params.level), &mut self.model.table);
        let usual = effort.sort_interval * table.len().max(block::SMALL_TABLE);
        let early = self.learnt.ranked / 4 * effort.early_sort_quarters;
        let is_due =
            table.since_sort >= usual.min(early).max(block::LEAST_SORT_WAIT) && table.may_sort();
        if is_due {
            table.sort();
            self.index.rebuild(table);
        }
        is_due
    }

    fn write_header(&self, old: &Mode, changes: Changes, bits: &mut BitWriter) {
        self.model.mode.write(old, changes, &self.model.predictors[..], bits);
        if let factor @ 2.. = self.model.mode.transform.factor {
            put_exp_golomb(bits, self.scratch.remainders.len());
            for remainder in &self.scratch.remainders {
                bits.put(remainder.place.into(), bit_length(self.model.window.count as u64 - 1));
                put_bits(bits, remainder.amount.get(), bit_length(factor - 1));
            }
        }
    }

    fn write_residuals(&mut self, count: usize, output: &mut Output) {
        let Self { model, scratch: Scratch { values, spare, .. }, .. } = self;
        model.segment().residuals(&mut values[..count]);
        let channels =
            Channels::new(&mut model.rice_states[..model.mode.taps.channels], model.position);
        let code = &mut model.codes[QUOTIENTS];
        residuals::write(output, code, channels, &mut values[..count], &mut spare[..count]);
    }

    fn write_sequences_and_literals(&mut self, count: usize, output: &mut Output) {
        let Self { model, index, search, learnt, scratch } = self;
        let price = &mut learnt.outlook.literal_price;
        let parsed = search.parse(model, index, *price, scratch);
        let sequences = &scratch.sequences[..parsed.sequences];
        sequence::write(output, model.sequence_codes(), count, sequences);

        let (literals, start) = (&mut scratch.values[..parsed.literals], output.position);
        match model.mode.coding {
            Coding::Ranks => {
                let ranks = &mut scratch.words[..literals.len()];
                let new_values = index.rank(&mut model.table, literals, ranks);
                stream::write(output, &mut model.codes[RANKS], ranks);
                stream::write(output, &mut model.codes[NEW_VALUES], &literals[..new_values]);
                learnt.ranked = learnt.ranked.saturating_add(literals.len());
            }
            Coding::Signed => stream::write(output, &mut model.codes[SIGNED_LITERALS], literals),
            _ => fastest!(output.write(
                #[inline(always)]
                |bits| literals.iter().for_each(|it| put_bits(bits, it.get(), model.width))
            )),
        }
        // The mean so far counts as `LITERAL_MEAN` literals beside this block's.
        let total = LITERAL_MEAN * *price + BIT * (output.position - start) as u32;
        *price = (total + LITERAL_MEAN / 2) / (LITERAL_MEAN + literals.len() as u32);
    }
}
