//! The encoder. Nothing in this folder is part of the format, so any release may change it.

mod lpc;
mod lz;
mod mode;
mod tuning;

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::bits::bit_length;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::lpc::refit::Refitter;
use crate::coder::echo::encode::lz::parse::{BIT, Parse};
use crate::coder::echo::encode::lz::rank_index::RankIndex;
use crate::coder::echo::encode::lz::search::Search;
use crate::coder::echo::encode::mode::candidates::Estimator;
use crate::coder::echo::encode::mode::policy::Policy;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::entropy::bits::{put_bits, put_exp_golomb};
use crate::coder::echo::entropy::{block_length as gather, stream as list};
use crate::coder::echo::lpc::predictor::{MAX_CHANNELS, Predictor, Stretch};
use crate::coder::echo::lpc::residuals as errors;
use crate::coder::echo::lpc::residuals::RiceState;
use crate::coder::echo::lz::window::{LEAD, SLACK};
use crate::coder::echo::mode::{Changes, Coding, Mode};
use crate::coder::echo::model::{
    MATCHES, MIN_MATCH, Model, NEW, QUOTIENTS, RANKS, SIGNED_LITERALS, codes,
};
use crate::coder::echo::params::Params;
use crate::coder::echo::transform::{MAX_LAG, Remainder, Transform};
use crate::coder::echo::{Half, boxed, room};
use crate::coder::{Batch, Output, Side};

pub(crate) struct Encoder<C> {
    params: Params,
    model: Model<C>,
    index: RankIndex,
    search: Search,
    choices: Choices,
    scratch: Scratch<C>,
}

/// What the encoder has made of the data so far.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    policy: Policy,
    refitter: Refitter,
    /// The kind that the policy chose. A signal that repeats itself has blocks of another.
    kind: Coding,
    /// The price of a recent single.
    literal: u32,
    /// Singles by rank so far.
    ranked: usize,
}

/// Room for one block's work. A survey borrows it between blocks.
pub(crate) struct Scratch<C> {
    literals: Box<[C]>,
    spare: Box<[C]>,
    /// What the finder gives, and later the ranks.
    entries: Box<[u32]>,
    matches: Box<[[u32; 3]]>,
    remainders: Vec<Remainder<C>>,
    drafts: Box<[Predictor]>,
    /// The frame's symbols before this batch.
    batch: u64,
}

/// Makes `drafts` the filters of a new shape.
fn adopt(
    predictors: &mut [Predictor; MAX_CHANNELS],
    rice_states: &mut [RiceState; MAX_CHANNELS],
    drafts: &[Predictor],
    changes: &mut Changes,
) {
    predictors[..drafts.len()].copy_from_slice(drafts);
    rice_states.fill(RiceState::default());
    (changes.shape, changes.predictors) = (true, u64::MAX >> (64 - drafts.len()));
}

impl<C: Cell> Encoder<C> {
    pub(crate) const fn bytes(params: Params) -> usize {
        let (block, cell) = (params.block(), size_of::<C>());
        let lists = (2 * block + SLACK) * cell + 4 * (block + 64) + 6 * block + 24;
        let scratch = lists + params.most_remainders() * 2 * cell + MAX_CHANNELS * Predictor::BYTES;
        Model::<C>::bytes(params, Side::Encoder)
            + RankIndex::bytes(params.table())
            + Search::bytes(params)
            + scratch
            + 1152
    }

    /// Writes one block from the start of `batch`, and returns where it ends.
    pub(crate) fn encode(
        &mut self,
        (cells, range): Batch<&[C::Bytes]>,
        output: &mut Output,
    ) -> usize {
        let (old, start) = (self.model.mode, output.position);
        let mut changes = self.choose((cells, range.clone()));
        // The first blocks are short, so that the codes and the table learn early.
        let age = self.model.window.end + self.model.window.lap - LEAD;
        let young = self.choices.kind != Coding::Raw && self.model.window.lap == 0;
        let count = range.len().min(if young { (3 * age).max(32) } else { usize::MAX });
        self.load((cells, range.start..range.start + count), &old);

        let Self { params, model, search, choices, scratch, .. } = self;
        choices.literal = choices.literal.min(BIT * model.width);
        let is_repeat = search.scan(model, count, choices, &mut scratch.entries);
        model.mode.kind = if is_repeat { Coding::Signed } else { choices.kind };
        if model.mode.kind == Coding::Lpc && !changes.shape {
            choices.refitter.tune(*params, model, count, scratch, &mut changes);
        } else if model.mode.kind == Coding::Ranks {
            let Effort { patience, depth, .. } = Effort::of(params.level);
            // Early on, each wait is twice the last, or at the quick levels four times.
            let early = choices.ranked / 4 * if depth == 0 { 3 } else { 2 };
            let wait = (patience * model.table.len().max(4096)).min(early);
            changes.sort = model.table.since >= wait.max(64) && model.table.may_sort();
        }
        if changes.sort {
            model.table.sort();
            self.index.rebuild(&model.table);
        }

        output.write(|bits| {
            model.mode.write(&old, changes, &model.predictors[..], bits);
            if let factor @ 2.. = model.mode.transform.factor {
                put_exp_golomb(bits, scratch.remainders.len());
                for &(at, remainder) in &scratch.remainders {
                    bits.put(at.into(), bit_length(count as u64 - 1));
                    put_bits(bits, remainder.get(), bit_length(factor - 1));
                }
            }
        });
        match model.mode.kind {
            Coding::Lpc => self.write_signal(count, output),
            _ => self.write_repeats(count, output),
        }
        gather::add_length(output, start / 8);
        self.model.advance(count);
        self.choices.refitter.advance(count);
        self.choices.policy.spend(output.position - start, count);
        range.start + count
    }

    /// Lets the policy set the plan, by all of the batch so far.
    fn choose(&mut self, (cells, range): Batch<&[C::Bytes]>) -> Changes {
        let Self { params, model, choices, scratch, .. } = self;
        scratch.batch = model.position - (range.start - MAX_LAG) as u64;
        let estimator = Estimator {
            params: *params,
            width: model.width,
            sample: (cells, MAX_LAG..range.end),
            scratch,
        };
        let mut changes = Changes::default();
        if let Some(mode) =
            choices.policy.review(estimator, &Mode { kind: choices.kind, ..model.mode })
        {
            (choices.kind, model.mode.transform) = (mode.kind, mode.transform);
            if mode.kind == Coding::Lpc {
                (model.mode.shape, choices.refitter) = (mode.shape, Refitter::NEW);
                adopt(
                    &mut model.predictors,
                    &mut model.rice_states,
                    &scratch.drafts[..mode.shape.channels],
                    &mut changes,
                );
            }
        }
        changes
    }

    /// Puts the values of a block in the window.
    fn load(&mut self, batch: Batch<&[C::Bytes]>, old: &Mode) {
        let Self { params, model, choices, scratch, .. } = self;
        let (count, transform) = (batch.1.len(), &mut model.mode.transform);
        model.window.open(count);
        let values = &mut model.window.values[model.window.end..][..count];
        let signed = choices.kind == Coding::Lpc;
        Transform::numbers(transform.form, signed, model.width, batch.clone(), values);
        if !transform.divide(values, &mut scratch.remainders, params.most_remainders()) {
            transform.factor = 1;
            Transform::numbers(transform.form, signed, model.width, batch, values);
            choices.policy.doubt();
        }
        if *transform != old.transform {
            choices.refitter = Refitter::NEW;
        }
    }

    fn write_signal(&mut self, count: usize, output: &mut Output) {
        let Self { model, scratch: Scratch { literals, spare, .. }, .. } = self;
        let (channel, shape, errors) = (model.channel(), &model.mode.shape, &mut literals[..count]);
        let (start, lap) = (model.window.end, model.window.lap);
        Stretch { values: &mut model.window.values, start, lap, channel }.errors(
            shape,
            &model.predictors[..],
            errors,
        );
        let rice_states = (&mut model.rice_states[..shape.channels], channel);
        errors::write(
            output,
            codes(&mut model.codes, QUOTIENTS),
            rice_states,
            errors,
            &mut spare[..count],
        );
    }

    fn write_repeats(&mut self, count: usize, output: &mut Output) {
        let Self { model, index, search, choices, scratch, .. } = self;
        let Scratch { literals, entries, matches, .. } = scratch;
        let mut parse = Parse::new(matches, literals, model.repeat_offsets);
        search.parse((model, index), count, (entries, choices.literal), &mut parse);
        model.repeat_offsets = parse.repeat_offsets;
        let (matches, literals) = parse.into_lists();
        if count >= MIN_MATCH {
            output.write(|bits| put_exp_golomb(bits, matches.len()));
        }
        list::write::<_, 3, 3, false>(
            output,
            codes(&mut model.codes, MATCHES),
            matches.as_flattened(),
        );

        let start = output.position;
        match model.mode.kind {
            Coding::Ranks => {
                let ranks = &mut entries[..literals.len()];
                let new = index.rank(&mut model.table, literals, ranks);
                list::write::<_, 1, 4, false>(output, codes(&mut model.codes, RANKS), ranks);
                list::write::<_, 1, 4, true>(
                    output,
                    codes(&mut model.codes, NEW),
                    &literals[..new],
                );
                choices.ranked = choices.ranked.saturating_add(literals.len());
            }
            Coding::Signed => list::write::<_, 1, 4, true>(
                output,
                codes(&mut model.codes, SIGNED_LITERALS),
                literals,
            ),
            _ => fastest(
                #[inline(always)]
                || {
                    output.write(
                        #[inline(always)]
                        |bits| {
                            literals
                                .iter()
                                .for_each(|literal| put_bits(bits, literal.get(), model.width));
                        },
                    )
                },
            ),
        }
        // A mean over the last few hundred singles, or over this block's if they are more.
        let (bits, past) = (BIT * (output.position - start) as u32, 256);
        choices.literal =
            (past * choices.literal + bits + past / 2) / (past + literals.len() as u32);
    }

    /// Carries on from a decoder's model, which has settled.
    #[cfg(feature = "std")]
    pub(crate) fn mirror(&mut self, primer: &Model<C>) {
        self.restart();
        let Self { model, choices, .. } = self;
        model.copy_from(primer, None);
        self.index.rebuild(&model.table);
        let ((rank, new), (literal, _)) = (model.codes[RANKS].mean(), model.codes[NEW].mean());
        let literal = match model.mode.kind {
            Coding::Ranks => rank + new * literal,
            Coding::Raw => model.width as f32,
            _ => model.codes[SIGNED_LITERALS].mean().0,
        };
        let symbols = model.window.end + model.window.lap - LEAD;
        (choices.kind, choices.literal, choices.ranked) =
            (model.mode.kind, (literal * BIT as f32) as u32, symbols);
        choices.policy = Policy::primed(&model.mode, symbols);
        self.search.catch_up(model, choices, &mut self.scratch.entries);
    }
}

impl<C: Cell> Half for Encoder<C> {
    fn new(params: Params, width: u32) -> Option<Self> {
        const { assert!(size_of::<Self>() <= 1152) };
        let block = params.block();
        let scratch = Scratch {
            literals: boxed(block + SLACK)?,
            spare: boxed(block)?,
            entries: boxed(block + 64)?,
            matches: boxed(block / MIN_MATCH + 2)?,
            remainders: room(params.most_remainders())?,
            drafts: boxed(MAX_CHANNELS)?,
            batch: 0,
        };
        let (model, index) =
            (Model::new(params, width, Side::Encoder)?, RankIndex::new(params.table())?);
        Some(Self {
            params,
            model,
            index,
            search: Search::new(params)?,
            choices: Choices::FIRST,
            scratch,
        })
    }

    fn restart(&mut self) {
        self.model.restart();
        self.index.rebuild(&self.model.table);
        self.search.restart();
        self.choices = Choices::FIRST;
    }

    #[cfg(feature = "std")]
    fn copy_from(&mut self, primer: &Self) {
        self.search.copy_from(&primer.search, self.model.origin == primer.model.origin);
        self.model.copy_from(&primer.model, None);
        self.index.copy_from(&primer.index);
        self.choices = primer.choices;
    }
}

impl Choices {
    const FIRST: Self = Self {
        policy: Policy::NEW,
        refitter: Refitter::NEW,
        kind: Coding::Ranks,
        literal: 10 * BIT,
        ranked: 0,
    };
}
