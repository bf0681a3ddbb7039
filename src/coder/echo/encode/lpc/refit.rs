//! Keeps a signal's predictors fitted between cost estimates, and now and then tries other taps.

use super::fit::{self, Site};
use super::{cost, rows, taps};
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::scratch::Scratch;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::encode::tuning::lpc::*;
use crate::coder::echo::encode::tuning::schedule::MODE_CHECK_INTERVAL;
use crate::coder::echo::lpc::{Predictor, Segment, Taps};
use crate::coder::echo::mode::Changes;
use crate::coder::echo::model::Model;

/// All its fields count values.
#[derive(Clone, Copy)]
pub struct Refitter {
    /// Those before this block that have the transform in use. Only they can be fitted to.
    tenure: usize,
    since_fit: usize,
    /// Since the last search for rows, and the wait for the next.
    since_search: usize,
    search_wait: usize,
}

/// The places in the window that a fit may look at, up to the end of the open block.
struct History {
    start: usize,
    end: usize,
    /// The frame's symbols up to the end.
    position: u64,
    /// Values of all channels from one fit to the next.
    interval: usize,
    effort: Effort,
}

impl History {
    /// For each channel, its number and where to fit it.
    fn sites<'a, C>(
        &self,
        taps: &Taps,
        values: &'a [C],
    ) -> impl Iterator<Item = (usize, Site<'a, C>)> {
        let (channels, most) = (taps.channels, self.effort.fitted_values);
        // The channel whose latest value has `turn` others after it.
        let horizon = self.interval / channels;
        (0..channels).map(move |turn| {
            let end = self.end - turn;
            let len = end.saturating_sub(self.start + taps.depth()).min(self.interval) / channels;
            let places = end + channels - 1 - len * channels..end;
            (self.channel(1 + turn, channels), Site { values, places, most, horizon })
        })
    }

    /// The channel of the value that is `back` before the end.
    fn channel(&self, back: usize, channels: usize) -> usize {
        ((self.position + (back * (channels - 1)) as u64) % channels as u64) as usize
    }
}

impl Refitter {
    pub const NEW: Self = Self { tenure: 0, since_fit: 0, since_search: 0, search_wait: 0 };

    pub fn advance(&mut self, count: usize) {
        for values in [&mut self.tenure, &mut self.since_fit, &mut self.since_search] {
            *values = values.saturating_add(count);
        }
    }

    /// Fits to the open block, and to those before it, if that is due. Returns what
    /// it has changed in the model.
    pub fn refit<C: Cell>(&mut self, model: &mut Model<C>, scratch: &mut Scratch<C>) -> Changes {
        let (effort, taps) = (Effort::of(model.params.level), model.mode.taps);
        let (count, mut changes) = (model.window.count, Changes::default());
        let shares = taps.channels.min(effort.refit_channels).max(taps.channels / REFIT_SHARE);
        let interval = shares * effort.refit_interval;
        if self.since_fit < interval {
            return changes;
        }
        let (end, position) = (model.window.end + count, model.position + count as u64);
        let start = end.saturating_sub(self.tenure.saturating_add(count));
        let history = History { start, end, position, interval, effort };
        for (channel, site) in history.sites(&taps, &model.window.values) {
            if let Some(fit) = fit::in_place_of(&model.predictors[channel], &site, &taps) {
                self.since_fit = 0;
                if fit.saving > 0.0 {
                    model.predictors[channel] = fit.predictor;
                    changes.predictors |= 1 << channel;
                }
            }
        }
        if self.since_fit > 0 || self.since_search < self.search_wait {
            return changes;
        }
        // In the end, searches are as seldom as cost estimates.
        let longest = MODE_CHECK_INTERVAL as usize * effort.estimate_interval as usize;
        self.search_wait = (ROW_WAIT_GROWTH * self.search_wait).clamp(FIRST_ROW_WAIT, longest);
        self.since_search = 0;
        match better_taps(model, &history, scratch) {
            Some(taps) => model.set_taps(taps, &scratch.predictors),
            None => changes,
        }
    }
}

/// Taps for the rows that the signal has, or for none, if they beat those in use. Their predictors
/// are left in the scratch.
fn better_taps<C: Cell>(
    model: &mut Model<C>,
    history: &History,
    scratch: &mut Scratch<C>,
) -> Option<Taps> {
    let (&History { start, end, effort, .. }, current) = (history, model.mode.taps);
    let (channels, reach) = (current.channels, model.window.reach());
    let longest = ((end - start) / LEAST_ROWS).min(reach);
    let lengths = LEAST_ROW_PIXELS * channels + LEAST_ROW_MORE..=longest.min(effort.longest_row);
    let row = match usize::from(model.params.row) {
        0 => rows::find(&model.window.values[start..end], lengths, channels),
        stated => Some(stated),
    };
    // Taps look up to two rows back.
    let rivals = [row, None].map(|row| taps::choose(channels, row, effort, 2 * longest));
    rivals.into_iter().filter(|rival| *rival != current && rival.depth() <= reach).find(|rival| {
        for (channel, site) in history.sites(rival, &model.window.values) {
            scratch.predictors[channel] = fit::afresh(&site, rival);
        }
        // Both are tried on the last block's worth of values, or on as many as are at hand.
        let depth = rival.depth().max(current.depth());
        let len = (end - start).saturating_sub(depth).min(model.params.block());
        let mut cost = |taps: &Taps, predictors: &[Predictor]| {
            let (values, channel) = (&mut model.window.values[..], history.channel(len, channels));
            let residuals = &mut scratch.spare[..len];
            Segment { values, start: end - len, lap: 0, channel, taps, predictors }
                .residuals(residuals);
            cost::of_residuals(residuals, channels)
        };
        len >= TAPS_TRIAL
            && cost(rival, &scratch.predictors) + TAPS_MARGIN
                < cost(&current, &model.predictors[..])
    })
}
