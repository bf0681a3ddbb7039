//! Keeps a signal's filters fitted between surveys, and looks for rows.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::Scratch;
use crate::coder::echo::encode::lpc::fit::{Site, fit};
use crate::coder::echo::encode::lpc::rows;
use crate::coder::echo::encode::mode::candidates::shape;
use crate::coder::echo::encode::mode::estimate;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::lpc::predictor::{Predictor, Stretch, Taps};
use crate::coder::echo::mode::Changes;
use crate::coder::echo::model::Model;
use crate::coder::echo::params::Params;

#[derive(Clone, Copy)]
pub(crate) struct Refitter {
    /// Values before this block that have the transform in use.
    tenure: usize,
    /// Values since the last fit, and since the last search for rows, and the wait for the next.
    since_fit: usize,
    since_search: usize,
    search_gap: usize,
}

/// The places in the window that a fit may look at.
struct Span {
    known: usize,
    end: usize,
    /// The frame's symbols up to the end.
    position: u64,
    /// Values that a filter serves, of all channels, and the most of one channel to look at.
    life: usize,
    rows: usize,
}

impl Span {
    /// The channel that has the place `turn` before the last, and where to fit it.
    fn site<'a, C>(&self, shape: &Taps, turn: usize, values: &'a [C]) -> (usize, Site<'a, C>) {
        let (channels, end) = (shape.channels, self.end - turn);
        let rows = end.saturating_sub(self.known + shape.depth()).min(self.life) / channels;
        let places = end + channels - 1 - rows * channels..end;
        let channel = (self.position + (channels - 1 - turn) as u64) % channels as u64;
        (channel as usize, Site { values, places, rows: self.rows, horizon: self.life / channels })
    }
}

impl Refitter {
    pub(crate) const NEW: Self = Self { tenure: 0, since_fit: 0, since_search: 0, search_gap: 0 };

    pub(crate) fn advance(&mut self, count: usize) {
        for values in [&mut self.tenure, &mut self.since_fit, &mut self.since_search] {
            *values = values.saturating_add(count);
        }
    }

    /// Fits to the block of `count` values that is in the window, and to those before it, if that
    /// is due. What it changes in the model, it notes in `changes`.
    pub(crate) fn tune<C: Cell>(
        &mut self,
        params: Params,
        model: &mut Model<C>,
        count: usize,
        scratch: &mut Scratch<C>,
        changes: &mut Changes,
    ) {
        let (effort, current) = (Effort::of(params.level), model.mode.shape);
        let life = current.channels.min(effort.filter_life).max(current.channels / 4)
            * if effort.rows < 512 { 8192 } else { 4096 };
        if self.since_fit < life {
            return;
        }
        let end = model.window.end + count;
        let known = end - (self.tenure + count).min(end);
        let span =
            Span { known, end, position: model.position + count as u64, life, rows: effort.rows };
        let mut fitted = 0;
        for turn in 0..current.channels {
            let (channel, site) = span.site(&current, turn, &model.window.values);
            if let Some((filter, gain)) = fit(&site, &current, &model.predictors[channel]) {
                fitted += 1;
                if gain > 0.0 {
                    model.predictors[channel] = filter;
                    changes.predictors |= 1 << channel;
                }
            }
        }
        if fitted > 0 {
            self.since_fit = 0;
        }
        if self.since_search < self.search_gap || fitted == 0 {
            return;
        }
        (self.since_search, self.search_gap) =
            (0, (4 * self.search_gap).clamp(16384, 8192 * effort.survey_gap as usize));

        let (history, channels) = (&model.window.values[known..end], current.channels);
        let longest = (history.len() / 3).min(model.window.reach());
        let row = match usize::from(params.row) {
            0 => rows::find(history, 4 * channels + 8..=longest.min(effort.longest_row), channels),
            told => Some(told),
        };
        for rival in [row.unwrap_or(0), 0].map(|row| shape(channels, row, effort, longest * 2)) {
            if rival == model.mode.shape || rival.depth() > model.window.reach() {
                continue;
            }
            for turn in 0..channels {
                let (channel, site) = span.site(&rival, turn, &model.window.values);
                scratch.drafts[channel] = fit(&site, &rival, &Predictor::default())
                    .map_or(Predictor::default(), |(filter, _)| filter);
            }
            // Both are tried on the last block's worth of values, or on as many as are at hand.
            let deepest = rival.depth().max(model.mode.shape.depth());
            let tried = (end - known).saturating_sub(deepest).min(model.block);
            let channel = ((model.position + (count + channels * tried - tried) as u64)
                % channels as u64) as usize;
            let mut cost = |shape: &Taps, predictors: &[Predictor]| {
                let errors = &mut scratch.spare[..tried];
                Stretch { values: &mut model.window.values, start: end - tried, lap: 0, channel }
                    .errors(shape, predictors, errors);
                estimate::signal(errors, channels)
            };
            if tried >= 256
                && cost(&rival, &scratch.drafts[..]) + 0.06
                    < cost(&model.mode.shape, &model.predictors[..])
            {
                model.mode.shape = rival;
                crate::coder::echo::encode::adopt(
                    &mut model.predictors,
                    &mut model.rice_states,
                    &scratch.drafts[..channels],
                    changes,
                );
                break;
            }
        }
    }
}
