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
use crate::coder::echo::encode::lpc::refit::Tuner;
use crate::coder::echo::encode::lz::parse::{BIT, Parse};
use crate::coder::echo::encode::lz::rank_index::Index;
use crate::coder::echo::encode::lz::search::Search;
use crate::coder::echo::encode::mode::candidates::Survey;
use crate::coder::echo::encode::mode::policy::Policy;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::entropy::bits::{put_bits, put_tally};
use crate::coder::echo::entropy::{block_length as gather, stream as list};
use crate::coder::echo::lpc::predictor::{Filter, MAX_CHANNELS, Stretch};
use crate::coder::echo::lpc::residuals as errors;
use crate::coder::echo::lpc::residuals::Scale;
use crate::coder::echo::lz::window::{LEAD, SLACK};
use crate::coder::echo::mode::{Changes, Kind, Plan};
use crate::coder::echo::model::{HEADS, MATCHES, MIN_MATCH, Model, NEW, RANKS, SIZES, codes};
use crate::coder::echo::params::Params;
use crate::coder::echo::transform::{MAX_LAG, Remainder, Transform};
use crate::coder::echo::{Half, boxed, room};
use crate::coder::{Batch, Output, Side};

pub(crate) struct Encoder<C> {
    params: Params,
    model: Model<C>,
    index: Index,
    search: Search,
    choices: Choices,
    scratch: Scratch<C>,
}

/// What the encoder has made of the data so far.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    policy: Policy,
    tuner: Tuner,
    /// The kind that the policy chose. A signal that repeats itself has blocks of another.
    kind: Kind,
    /// The price of a recent single.
    single: u32,
    /// Singles by rank so far.
    ranked: usize,
}

/// Room for one block's work. A survey borrows it between blocks.
pub(crate) struct Scratch<C> {
    singles: Box<[C]>,
    spare: Box<[C]>,
    /// What the finder gives, and later the ranks.
    marks: Box<[u32]>,
    matches: Box<[[u32; 3]]>,
    remainders: Vec<Remainder<C>>,
    drafts: Box<[Filter]>,
    /// The frame's symbols before this batch.
    batch: u64,
}

/// Makes `drafts` the filters of a new shape.
fn adopt(
    filters: &mut [Filter; MAX_CHANNELS],
    scales: &mut [Scale; MAX_CHANNELS],
    drafts: &[Filter],
    changes: &mut Changes,
) {
    filters[..drafts.len()].copy_from_slice(drafts);
    scales.fill(Scale::default());
    (changes.shape, changes.filters) = (true, u64::MAX >> (64 - drafts.len()));
}

impl<C: Cell> Encoder<C> {
    pub(crate) const fn bytes(params: Params) -> usize {
        let (block, cell) = (params.block(), size_of::<C>());
        let lists = (2 * block + SLACK) * cell + 4 * (block + 64) + 6 * block + 24;
        let scratch = lists + params.most_remainders() * 2 * cell + MAX_CHANNELS * Filter::BYTES;
        Model::<C>::bytes(params, Side::Encoder)
            + Index::bytes(params.table())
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
        let (old, start) = (self.model.plan, output.position);
        let mut changes = self.choose((cells, range.clone()));
        // The first blocks are short, so that the codes and the table learn early.
        let age = self.model.window.end + self.model.window.lap - LEAD;
        let young = self.choices.kind != Kind::Raw && self.model.window.lap == 0;
        let count = range.len().min(if young { (3 * age).max(32) } else { usize::MAX });
        self.load((cells, range.start..range.start + count), &old);

        let Self { params, model, search, choices, scratch, .. } = self;
        choices.single = choices.single.min(BIT * model.width);
        let is_repeat = search.scan(model, count, choices, &mut scratch.marks);
        model.plan.kind = if is_repeat { Kind::Sizes } else { choices.kind };
        if model.plan.kind == Kind::Signal && !changes.shape {
            choices.tuner.tune(*params, model, count, scratch, &mut changes);
        } else if model.plan.kind == Kind::Ranks {
            let Effort { patience, depth, .. } = Effort::of(params.level);
            // Early on, each wait is twice the last, or at the quick levels four times.
            let early = choices.ranked / 4 * if depth == 0 { 3 } else { 2 };
            let wait = (patience * model.table.len().max(4096)).min(early);
            changes.reorder = model.table.since >= wait.max(64) && model.table.may_reorder();
        }
        if changes.reorder {
            model.table.reorder();
            self.index.rebuild(&model.table);
        }

        output.write(|bits| {
            model.plan.write(&old, changes, &model.filters[..], bits);
            if let factor @ 2.. = model.plan.transform.factor {
                put_tally(bits, scratch.remainders.len());
                for &(at, remainder) in &scratch.remainders {
                    bits.put(at.into(), bit_length(count as u64 - 1));
                    put_bits(bits, remainder.get(), bit_length(factor - 1));
                }
            }
        });
        match model.plan.kind {
            Kind::Signal => self.write_signal(count, output),
            _ => self.write_repeats(count, output),
        }
        gather::add_length(output, start / 8);
        self.model.advance(count);
        self.choices.tuner.advance(count);
        self.choices.policy.spend(output.position - start, count);
        range.start + count
    }

    /// Lets the policy set the plan, by all of the batch so far.
    fn choose(&mut self, (cells, range): Batch<&[C::Bytes]>) -> Changes {
        let Self { params, model, choices, scratch, .. } = self;
        scratch.batch = model.position - (range.start - MAX_LAG) as u64;
        let survey = Survey {
            params: *params,
            width: model.width,
            sample: (cells, MAX_LAG..range.end),
            scratch,
        };
        let mut changes = Changes::default();
        if let Some(plan) =
            choices.policy.review(survey, &Plan { kind: choices.kind, ..model.plan })
        {
            (choices.kind, model.plan.transform) = (plan.kind, plan.transform);
            if plan.kind == Kind::Signal {
                (model.plan.shape, choices.tuner) = (plan.shape, Tuner::NEW);
                adopt(
                    &mut model.filters,
                    &mut model.scales,
                    &scratch.drafts[..plan.shape.channels],
                    &mut changes,
                );
            }
        }
        changes
    }

    /// Puts the values of a block in the window.
    fn load(&mut self, batch: Batch<&[C::Bytes]>, old: &Plan) {
        let Self { params, model, choices, scratch, .. } = self;
        let (count, transform) = (batch.1.len(), &mut model.plan.transform);
        model.window.open(count);
        let values = &mut model.window.values[model.window.end..][..count];
        let signed = choices.kind == Kind::Signal;
        Transform::numbers(transform.form, signed, model.width, batch.clone(), values);
        if !transform.divide(values, &mut scratch.remainders, params.most_remainders()) {
            transform.factor = 1;
            Transform::numbers(transform.form, signed, model.width, batch, values);
            choices.policy.doubt();
        }
        if *transform != old.transform {
            choices.tuner = Tuner::NEW;
        }
    }

    fn write_signal(&mut self, count: usize, output: &mut Output) {
        let Self { model, scratch: Scratch { singles, spare, .. }, .. } = self;
        let (channel, shape, errors) = (model.channel(), &model.plan.shape, &mut singles[..count]);
        let (start, lap) = (model.window.end, model.window.lap);
        Stretch { values: &mut model.window.values, start, lap, channel }.errors(
            shape,
            &model.filters[..],
            errors,
        );
        let scales = (&mut model.scales[..shape.channels], channel);
        errors::write(output, codes(&mut model.codes, HEADS), scales, errors, &mut spare[..count]);
    }

    fn write_repeats(&mut self, count: usize, output: &mut Output) {
        let Self { model, index, search, choices, scratch, .. } = self;
        let Scratch { singles, marks, matches, .. } = scratch;
        let mut parse = Parse::new(matches, singles, model.recent);
        search.parse((model, index), count, (marks, choices.single), &mut parse);
        model.recent = parse.recent;
        let (matches, singles) = parse.into_lists();
        if count >= MIN_MATCH {
            output.write(|bits| put_tally(bits, matches.len()));
        }
        list::write::<_, 3, 3, false>(
            output,
            codes(&mut model.codes, MATCHES),
            matches.as_flattened(),
        );

        let start = output.position;
        match model.plan.kind {
            Kind::Ranks => {
                let ranks = &mut marks[..singles.len()];
                let new = index.rank(&mut model.table, singles, ranks);
                list::write::<_, 1, 4, false>(output, codes(&mut model.codes, RANKS), ranks);
                list::write::<_, 1, 4, true>(output, codes(&mut model.codes, NEW), &singles[..new]);
                choices.ranked = choices.ranked.saturating_add(singles.len());
            }
            Kind::Sizes => {
                list::write::<_, 1, 4, true>(output, codes(&mut model.codes, SIZES), singles)
            }
            _ => fastest(
                #[inline(always)]
                || {
                    output.write(
                        #[inline(always)]
                        |bits| {
                            singles
                                .iter()
                                .for_each(|single| put_bits(bits, single.get(), model.width));
                        },
                    )
                },
            ),
        }
        // A mean over the last few hundred singles, or over this block's if they are more.
        let (bits, past) = (BIT * (output.position - start) as u32, 256);
        choices.single = (past * choices.single + bits + past / 2) / (past + singles.len() as u32);
    }

    /// Carries on from a decoder's model, which has settled.
    #[cfg(feature = "std")]
    pub(crate) fn mirror(&mut self, primer: &Model<C>) {
        self.restart();
        let Self { model, choices, .. } = self;
        model.copy_from(primer, None);
        self.index.rebuild(&model.table);
        let ((rank, new), (literal, _)) = (model.codes[RANKS].mean(), model.codes[NEW].mean());
        let single = match model.plan.kind {
            Kind::Ranks => rank + new * literal,
            Kind::Raw => model.width as f32,
            _ => model.codes[SIZES].mean().0,
        };
        let symbols = model.window.end + model.window.lap - LEAD;
        (choices.kind, choices.single, choices.ranked) =
            (model.plan.kind, (single * BIT as f32) as u32, symbols);
        choices.policy = Policy::primed(&model.plan, symbols);
        self.search.catch_up(model, choices, &mut self.scratch.marks);
    }
}

impl<C: Cell> Half for Encoder<C> {
    fn new(params: Params, width: u32) -> Option<Self> {
        const { assert!(size_of::<Self>() <= 1152) };
        let block = params.block();
        let scratch = Scratch {
            singles: boxed(block + SLACK)?,
            spare: boxed(block)?,
            marks: boxed(block + 64)?,
            matches: boxed(block / MIN_MATCH + 2)?,
            remainders: room(params.most_remainders())?,
            drafts: boxed(MAX_CHANNELS)?,
            batch: 0,
        };
        let (model, index) =
            (Model::new(params, width, Side::Encoder)?, Index::new(params.table())?);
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
        tuner: Tuner::NEW,
        kind: Kind::Ranks,
        single: 10 * BIT,
        ranked: 0,
    };
}
