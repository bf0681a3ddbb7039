//! A survey: from a sample of symbols, what each way to code them would cost.

use crate::coder::Batch;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::Scratch;
use crate::coder::echo::encode::lpc::fit::{Site, fit};
use crate::coder::echo::encode::mode::estimate;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::lpc::predictor::{MAX_CHANNELS, Predictor, Stretch, Taps};
use crate::coder::echo::mode::{Coding, Mode};
use crate::coder::echo::params::Params;
use crate::coder::echo::transform::{Form, MAX_LAG, Transform};

/// The ways: plain symbols by rank, by size and raw, differences by rank and by size, and a signal.
pub(crate) const CANDIDATES: usize = 6;
pub(crate) const RAW: usize = 2;
pub(crate) const RANKED_DIFFERENCES: usize = 3;
pub(crate) const LPC: usize = 5;

pub(crate) struct Estimator<'a, C: Cell> {
    pub(crate) params: Params,
    pub(crate) width: u32,
    pub(crate) sample: Batch<&'a [C::Bytes]>,
    pub(crate) scratch: &'a mut Scratch<C>,
}

impl<C: Cell> Estimator<'_, C> {
    /// For each way, its bits for a symbol and its plan. The signal's filters are left in the drafts.
    pub(crate) fn run(&mut self) -> [(f32, Mode); CANDIDATES] {
        let mode = |kind, transform| Mode { kind, transform, ..Mode::FIRST };
        let mut candidates = [(f32::MAX, Mode::FIRST); CANDIDATES];
        for (candidate, (bits, kind)) in self
            .repeats(Transform::NONE)
            .into_iter()
            .zip([Coding::Ranks, Coding::Signed, Coding::Raw])
            .enumerate()
        {
            candidates[candidate] = (bits, mode(kind, Transform::NONE));
        }
        let plain =
            candidates[..=RAW].iter().fold(f32::MAX, |least, candidate| least.min(candidate.0));

        let (signals, hope) = self.signals();
        let differences = self.transform(Form::Lag(signals[0].1 as u8));
        // Tokens and ids are far from smooth, and need no more.
        if hope - estimate::log2(differences.factor as f32) > plain {
            return candidates;
        }
        let [ranks, sizes, _] = self.repeats(differences);
        candidates[RANKED_DIFFERENCES] = (ranks, mode(Coding::Ranks, differences));
        candidates[RANKED_DIFFERENCES + 1] = (sizes, mode(Coding::Signed, differences));

        let mut last = Mode::FIRST;
        for (at, (form, channels)) in signals.into_iter().enumerate() {
            if signals[..at].contains(&(form, channels)) {
                continue;
            }
            let shape = shape(channels, 0, Effort::of(self.params.level), usize::MAX);
            last = Mode { kind: Coding::Lpc, transform: self.transform(form), shape };
            // A period that passes for channels seldom lasts.
            let bits = self.signal(&last) + if channels > 1 { 0.1 } else { 0.0 };
            if bits < candidates[LPC].0 {
                candidates[LPC] = (bits, last);
            }
        }
        if last != candidates[LPC].1 && candidates[LPC].0 < f32::MAX {
            self.signal(&candidates[LPC].1);
        }
        candidates
    }

    /// Puts the numbers of the sample in the scratch singles.
    fn load(&mut self, form: Form, signed: bool) -> &mut [C] {
        let (cells, mut range) = self.sample.clone();
        if let Form::Lag(lag) = form {
            // Differences from before the batch may be from before the frame.
            range.start = range.start.max(MAX_LAG + usize::from(lag));
        }
        let numbers = &mut self.scratch.literals[..range.len()];
        Transform::numbers(form, signed, self.width, (cells, range), numbers);
        numbers
    }

    fn transform(&mut self, form: Form) -> Transform {
        Transform { form, factor: estimate::factor(self.load(form, true)) }
    }

    /// Puts the values of the sample in the scratch singles, and returns how many they are.
    fn values(&mut self, transform: Transform, signed: bool) -> usize {
        let count = self.load(transform.form, signed).len();
        let Scratch { literals, remainders, .. } = &mut *self.scratch;
        transform.divide(&mut literals[..count], remainders, self.params.most_remainders());
        count
    }

    fn repeats(&mut self, transform: Transform) -> [f32; 3] {
        let count = self.values(transform, false);
        let latest =
            &mut self.scratch.literals[count.saturating_sub(self.params.block() / 2)..count];
        estimate::repeats(latest, &mut self.scratch.entries, self.params.table(), self.width)
    }

    /// The forms and numbers of channels that are worth a try as a signal, and the fewest bits
    /// that any could take. The first has the likeliest channels of the symbols as they are.
    fn signals(&mut self) -> ([(Form, usize); 5], f32) {
        let (width, told) =
            (self.width, usize::from(self.params.channels).min(self.sample.1.len() / 2));
        let [plain, folded] = [Form::Plain, Form::Zigzag].map(|form| {
            let (lag, costs) = estimate::best_lag(self.load(form, true), width);
            let parts = (2..lag).filter(|part| lag % part == 0);
            let part = parts.min_by(|&first, &second| costs[first].total_cmp(&costs[second]));
            let channels = if told > 0 { [told; 3] } else { [lag, part.unwrap_or(1), 1] };
            let form = |channels: usize| match form {
                Form::Plain if costs[channels] <= costs[0] => Form::Lag(channels as u8),
                _ => form,
            };
            // Where all lags leave the same, no filter will gain on it, and the bits are known.
            let (least, lags) = (
                costs[0].min(costs[channels[0]]),
                costs[1..].iter().filter(|&&cost| cost < f32::MAX),
            );
            let spread = lags.clone().sum::<f32>() / lags.count() as f32 - costs[lag];
            let hope = least + ((least / 3.0).min(1.6) - 2.0 * spread).max(0.3);
            (channels.map(|channels| (form(channels), channels)), hope)
        });
        // Unfolding scatters symbols that were never folded.
        let ([first, second, third], [fourth, _, fifth]) =
            (plain.0, if folded.1 < plain.1 + 0.5 { folded.0 } else { plain.0 });
        ([first, second, third, fourth, fifth], plain.1.min(folded.1 + 0.5))
    }

    /// Fits the drafts to the sample under `plan`, and returns the bits for a symbol.
    fn signal(&mut self, mode: &Mode) -> f32 {
        let (count, Taps { channels, .. }) = (self.values(mode.transform, true), mode.shape);
        if count < 2 * mode.shape.depth().max(32 * channels) {
            return f32::MAX;
        }
        let start = mode.shape.depth().max(count.saturating_sub(2048.max(256 * channels)));
        // The sample ends where the batch has got to, and batches start at multiples of their size.
        let first = self.scratch.batch + (self.sample.1.end - MAX_LAG - (count - start)) as u64;
        let channel = (first % channels as u64) as usize;
        let Scratch { literals, spare, drafts, .. } = &mut *self.scratch;
        let (effort, mut price) = (Effort::of(self.params.level), 0);
        for turn in 0..channels {
            let site = Site {
                values: &literals[..],
                places: start + turn..count,
                rows: effort.rows / 2,
                horizon: 4 * count / channels,
            };
            let draft = &mut drafts[(channel + turn) % channels];
            *draft = fit(&site, &mode.shape, &Predictor::default())
                .map_or(Predictor::default(), |(filter, _)| filter);
            price += draft.cost();
        }
        let errors = &mut spare[..count - start];
        Stretch { values: literals, start, lap: 0, channel }.errors(
            &mode.shape,
            &drafts[..],
            errors,
        );
        estimate::signal(errors, channels) + price as f32 / (2 * count) as f32
    }
}

/// The taps for `channels`, in rows of `row` values unless that is 0, the likeliest first. None
/// looks further back than `reach`.
pub(crate) fn shape(channels: usize, row: usize, effort: Effort, reach: usize) -> Taps {
    let mut shape = Taps { channels: channels.min(MAX_CHANNELS), ..Taps::NONE };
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
