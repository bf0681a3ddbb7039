//! A survey: from a sample of symbols, what each way to code them would cost.

use super::super::cell::Cell;
use super::super::filter::{Filter, MAX_CHANNELS, Shape, Stretch};
use super::super::params::Params;
use super::super::plan::{Kind, Plan};
use super::super::transform::{Form, MAX_LAG, Transform};
use super::effort::Effort;
use super::fit::{Site, fit};
use super::{Scratch, estimate};
use crate::coder::Batch;

/// The ways: plain symbols by rank, by size and raw, differences by rank and by size, and a signal.
pub(super) const WAYS: usize = 6;
pub(super) const RAW: usize = 2;
pub(super) const RANKED_DIFFERENCES: usize = 3;
pub(super) const SIGNAL: usize = 5;

pub(super) struct Survey<'a, C: Cell> {
    pub(super) params: Params,
    pub(super) width: u32,
    pub(super) sample: Batch<&'a [C::Bytes]>,
    pub(super) scratch: &'a mut Scratch<C>,
}

impl<C: Cell> Survey<'_, C> {
    /// For each way, its bits for a symbol and its plan. The signal's filters are left in the drafts.
    pub(super) fn run(&mut self) -> [(f32, Plan); WAYS] {
        let plan = |kind, transform| Plan { kind, transform, ..Plan::FIRST };
        let mut ways = [(f32::MAX, Plan::FIRST); WAYS];
        for (way, (bits, kind)) in self
            .repeats(Transform::NONE)
            .into_iter()
            .zip([Kind::Ranks, Kind::Sizes, Kind::Raw])
            .enumerate()
        {
            ways[way] = (bits, plan(kind, Transform::NONE));
        }
        let plain = ways[..=RAW].iter().fold(f32::MAX, |least, way| least.min(way.0));

        let (form, channels, roughness) = self.numbers();
        let lag = Form::Lag(channels[0] as u8);
        let differences = self.transform(lag);
        // Tokens and ids are far from smooth, and need no more.
        let smooth = roughness - estimate::log2(differences.factor as f32) < plain + 1.0;
        if smooth {
            let [ranks, sizes, _] = self.repeats(differences);
            ways[RANKED_DIFFERENCES] = (ranks, plan(Kind::Ranks, differences));
            ways[RANKED_DIFFERENCES + 1] = (sizes, plan(Kind::Sizes, differences));

            let (mut last, tried) =
                (Plan::FIRST, |at: usize| !channels[..at].contains(&channels[at]));
            for channels in (0..channels.len()).filter(|&at| tried(at)).map(|at| channels[at]) {
                let transform = self.transform(form.unwrap_or(Form::Lag(channels as u8)));
                let shape = shape(channels, 0, Effort::of(self.params.level), usize::MAX);
                last = Plan { kind: Kind::Signal, transform, shape };
                let bits = self.signal(&last);
                if bits < ways[SIGNAL].0 {
                    ways[SIGNAL] = (bits, last);
                }
            }
            if last != ways[SIGNAL].1 && ways[SIGNAL].0 < f32::MAX {
                self.signal(&ways[SIGNAL].1);
            }
        }
        ways
    }

    /// Puts the numbers of the sample in the scratch singles.
    fn load(&mut self, form: Form, signed: bool) -> &mut [C] {
        let (cells, mut range) = self.sample.clone();
        if let Form::Lag(lag) = form {
            // Differences from before the batch may be from before the frame.
            range.start = range.start.max(MAX_LAG + usize::from(lag));
        }
        let numbers = &mut self.scratch.singles[..range.len()];
        Transform::numbers(form, signed, self.width, (cells, range), numbers);
        numbers
    }

    fn transform(&mut self, form: Form) -> Transform {
        Transform { form, factor: estimate::factor(self.load(form, true)) }
    }

    /// Puts the values of the sample in the scratch singles, and returns how many they are.
    fn values(&mut self, transform: Transform, signed: bool) -> usize {
        let count = self.load(transform.form, signed).len();
        let Scratch { singles, remainders, .. } = &mut *self.scratch;
        transform.divide(&mut singles[..count], remainders, self.params.most_remainders());
        count
    }

    fn repeats(&mut self, transform: Transform) -> [f32; 3] {
        let count = self.values(transform, false);
        let latest =
            &mut self.scratch.singles[count.saturating_sub(self.params.block() / 2)..count];
        estimate::repeats(latest, &mut self.scratch.marks, self.params.table(), self.width)
    }

    /// How a signal would take the symbols if not as differences, the numbers of channels worth a
    /// try, the likeliest first, and the roughness that is left.
    fn numbers(&mut self) -> (Option<Form>, [usize; 3], f32) {
        let width = self.width;
        let [plain, folded] = [Form::Plain, Form::Folded]
            .map(|form| estimate::best_lag(self.load(form, true), width));
        let least = |(lag, costs): &(usize, [f32; MAX_LAG + 1])| costs[0].min(costs[*lag]);
        // Unfolding halves any numbers, and so seems to gain up to a bit on those that it only scatters.
        let is_folded = least(&folded) + 0.5 < least(&plain)
            && plain.1[plain.0] + 1.5 > plain.1[0].min(folded.1[folded.0] + 2.0) - 1.0;
        let (lag, costs) = if is_folded { folded } else { plain };
        let channels = match usize::from(self.params.channels) {
            0 => {
                let part = (2..lag)
                    .filter(|part| lag % part == 0)
                    .min_by(|&first, &second| costs[first].total_cmp(&costs[second]));
                [lag, part.unwrap_or(1), 1]
            }
            told => [told.min(self.sample.1.len() / 2); 3],
        };
        let form = if is_folded {
            Some(Form::Folded)
        } else {
            (costs[0] < costs[channels[0]]).then_some(Form::Plain)
        };
        (form, channels, costs[0].min(costs[channels[0]]))
    }

    /// Fits the drafts to the sample under `plan`, and returns the bits for a symbol.
    fn signal(&mut self, plan: &Plan) -> f32 {
        let (count, Shape { channels, .. }) = (self.values(plan.transform, true), plan.shape);
        let start = plan.shape.depth();
        if count < 2 * start.max(32 * channels) {
            return f32::MAX;
        }
        // The sample ends where the batch has got to, and batches start at multiples of their size.
        let first = self.scratch.batch + (self.sample.1.end - MAX_LAG - (count - start)) as u64;
        let channel = (first % channels as u64) as usize;
        let Scratch { singles, spare, drafts, .. } = &mut *self.scratch;
        let (effort, mut price) = (Effort::of(self.params.level), 0);
        for turn in 0..channels {
            let site = Site {
                values: &singles[..],
                places: start + turn..count,
                rows: effort.rows.min(1024),
                horizon: 4 * count / channels,
            };
            let draft = &mut drafts[(channel + turn) % channels];
            *draft = fit(&site, &plan.shape, &Filter::default())
                .map_or(Filter::default(), |(filter, _)| filter);
            price += draft.cost();
        }
        let errors = &mut spare[..count - start];
        Stretch { values: singles, start, lap: 0, channel }.predict::<false>(
            &plan.shape,
            &drafts[..],
            errors,
        );
        estimate::signal(errors, channels) + price as f32 / (2 * count) as f32
    }
}

/// The taps for `channels`, in rows of `row` values unless that is 0, the likeliest first. None
/// looks further back than `reach`.
pub(super) fn shape(channels: usize, row: usize, effort: Effort, reach: usize) -> Shape {
    let mut shape = Shape { channels: channels.min(MAX_CHANNELS), ..Shape::NONE };
    let most = effort.taps[usize::from(channels > 1 || row > 0)];
    // Around the value a row up, and two rows up: how many rows, and how many steps further back.
    let above =
        [(0, 1), (1, 0), (1, -1), (1, 1), (0, 2), (2, 0), (1, -2), (2, -1), (2, 1), (1, 2), (0, 3)];
    let above = above.map(|(rows, steps): (isize, isize)| {
        (rows * row as isize + steps * channels as isize).max(0) as usize
    });
    // A channel's own past, in turn with the other channels.
    let others = (1..).filter(|lag| lag % channels != 0 || channels == 1);
    let near = (1..=8).zip(others).flat_map(|(steps, other)| [steps * channels, other]);
    let above = above.into_iter().filter(|_| row > 0).take(most - usize::from(channels > 1) * 2);
    for lag in above.chain(near).chain(1..=16) {
        if shape.taps < most && (1..=reach).contains(&lag) && !shape.lags().contains(&(lag as u32))
        {
            (shape.lags[shape.taps], shape.taps) = (lag as u32, shape.taps + 1);
        }
    }
    shape
}
