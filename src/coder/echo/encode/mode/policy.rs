//! When the encoder surveys, and what it then chooses.
//!
//! It surveys as a frame starts, whenever the symbols look different or cost more, and now and then.
//! A survey cannot see far matches or what the table has learnt, so each way's estimates are
//! corrected by what it really took when it was last in use.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::mode::candidates::{
    CANDIDATES, Estimator, LPC, RANKED_DIFFERENCES, RAW,
};
use crate::coder::echo::encode::mode::estimate::roughness;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::mode::{Coding, Mode};
use crate::coder::echo::transform::{Form, MAX_LAG};

/// Symbols by whose roughness a change is noticed.
const COMPARED: usize = 256;
/// Symbols between reviews, after the first batch. Every size of batch divides it.
const PERIOD: u64 = 4096;
/// Surveys that can be saved up for changes that come close together.
const RESERVE: u32 = 4;

#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// The way in use, and its estimate in the last survey.
    candidate: usize,
    estimate: f32,
    /// For each way, the bits for a symbol by which it came out over its estimate.
    errors: [f32; CANDIDATES],
    /// Bits and symbols since the last survey, the older ones faded.
    spent: [f32; 2],
    /// Bits for each of the last thousand symbols or so.
    latest: f32,
    /// Whether the last survey came at a change, and so may have seen some of either side.
    straddled: bool,
    /// Symbols in this way.
    tenure: u32,
    /// In the first batch, the symbols that bring the next survey.
    early: usize,
    /// Reviews up to the next survey, and from the last to that one.
    countdown: u32,
    gap: u32,
    /// Reviews that have not been spent on surveys.
    credit: u32,
    /// Surveys in a row that have changed nothing, up to two. Each makes the next dearer.
    idle: u32,
    /// The roughness of the symbols and of their differences at the last survey.
    look: [f32; 2],
    /// The frame's symbols up to the end of the last batch that was reviewed.
    reviewed: u64,
}

impl Policy {
    pub(crate) const NEW: Self = Self {
        candidate: 0,
        estimate: 0.0,
        errors: [0.0; _],
        spent: [0.0; _],
        latest: 0.0,
        straddled: false,
        tenure: 0,
        early: 8,
        countdown: 0,
        gap: 1,
        credit: 16,
        idle: 0,
        look: [0.0; _],
        reviewed: 0,
    };

    /// For frames that carry on with `plan`, from a primer of `symbols`. A short frame says less
    /// of the data than such a primer did.
    #[cfg(feature = "std")]
    pub(crate) fn primed(mode: &Mode, symbols: usize) -> Self {
        let candidate = match mode.kind {
            Coding::Lpc => LPC,
            kind if mode.transform.form == Form::Plain => kind as usize,
            kind => RANKED_DIFFERENCES + kind as usize,
        };
        let mut errors = [0.0; CANDIDATES];
        errors[candidate] = -0.5;
        Self { candidate, errors, early: symbols.clamp(8, 1024), ..Self::NEW }
    }

    pub(crate) fn spend(&mut self, bits: usize, symbols: usize) {
        let fade = 1.0 - symbols as f32 / 16384.0;
        self.spent = [self.spent[0] * fade + bits as f32, self.spent[1] * fade + symbols as f32];
        self.latest = (self.latest * 512.0 + bits as f32) / (512 + symbols) as f32;
        self.tenure = self.tenure.saturating_add(symbols as u32);
    }

    /// Asks for a survey soon, as the plan has failed.
    pub(crate) fn doubt(&mut self) {
        self.countdown = self.countdown.min(4);
    }

    /// The plan to change to, if any, for the batch so far.
    pub(crate) fn review<C: Cell>(
        &mut self,
        mut estimator: Estimator<C>,
        current: &Mode,
    ) -> Option<Mode> {
        let changed = self.due(&mut estimator, current)?;
        let candidates = estimator.run();
        if self.tenure > 0 && candidates[0].0 < 0.25 {
            // Silence suits every plan, and says nothing of what will follow it.
            self.countdown = self.countdown.min(8);
            return None;
        } else if changed {
            // What was spent on other data says nothing of the way.
            self.errors = self.errors.map(|error| error / 2.0);
        } else if self.tenure > 0 {
            self.learn(estimator.params.table());
        }
        let cost = |candidate: usize| {
            let leaning = match candidate {
                // The others lose a little to their codes, which their estimates leave out.
                RAW => -0.025 * estimator.width.clamp(4, 14) as f32,
                RANKED_DIFFERENCES => 0.8,
                LPC => -0.2,
                _ => 0.0,
            };
            candidates[candidate].0
                + self.errors[candidate].clamp(-candidates[candidate].0 / 2.0, 2.0)
                + leaning
                - if candidate == self.candidate && self.tenure > 0 && candidate != RAW {
                    0.1
                } else {
                    0.0
                }
        };
        let candidate =
            (0..CANDIDATES).min_by(|&first, &second| cost(first).total_cmp(&cost(second)))?;
        let (estimate, mode) = candidates[candidate];
        if candidate != self.candidate {
            (self.tenure, self.gap, self.countdown) = (0, 4, self.countdown.min(4));
        }
        (self.candidate, self.estimate, self.latest, self.spent) =
            (candidate, estimate, estimate, [0.0; _]);
        self.look = look(&mut estimator, &mode);
        // A signal's filters and rows are kept up between surveys.
        let is_same = (mode.kind, mode.transform) == (current.kind, current.transform)
            && (mode.kind != Coding::Lpc || mode.shape.channels == current.shape.channels);
        self.idle = if is_same { (self.idle + 1).min(2) } else { 0 };
        (!is_same).then_some(mode)
    }

    /// If a survey is due, whether the data seems to have changed.
    fn due<C: Cell>(&mut self, estimator: &mut Estimator<C>, current: &Mode) -> Option<bool> {
        let (effort, count) = (Effort::of(estimator.params.level), estimator.sample.1.len());
        let (end, is_whole) =
            (estimator.scratch.batch + count as u64, count == estimator.params.block());
        let is_time = match estimator.scratch.batch {
            0 => is_whole || count >= self.early,
            _ => end.is_multiple_of(PERIOD),
        };
        if end <= self.reviewed || !is_time {
            return None;
        }
        (self.reviewed, self.early) = (end, 4 * count);
        if !is_whole {
            return Some(false);
        }
        let look = look(estimator, current);
        // Bits that are being lost pay for a survey sooner than time does.
        let loss = self.latest - self.estimate - self.errors[self.candidate].max(0.0) - 1.0;
        let changed = loss > 1.5
            || (look[0] - self.look[0]).abs() > 3.0
            || (look[1] - look[0] - self.look[1] + self.look[0]).abs() > 1.5;
        let price = (effort.survey_gap / 8) << self.idle;
        let most = RESERVE * effort.survey_gap / 4 + price;
        self.credit = (self.credit + 1).saturating_add((8.0 * loss) as u32).min(most);
        self.countdown = self.countdown.saturating_sub(1);
        if self.countdown == 0 {
            self.gap = (4 * self.gap).min(2 * effort.survey_gap);
        } else if (changed || self.straddled) && self.credit >= price {
            self.credit -= price;
        } else {
            return None;
        }
        self.countdown = self.gap;
        self.straddled = changed && !self.straddled && self.tenure > 0;
        Some(changed)
    }

    /// Notes how far the way in use came out over its estimate.
    fn learn(&mut self, table: usize) {
        let error = self.spent[0] / self.spent[1] - self.estimate;
        // A table that is still filling pays now for cheaper singles later.
        let trust = (self.tenure as f32 / (16 * table) as f32).min(1.0);
        self.errors = self.errors.map(|error| error * 0.75);
        self.errors[self.candidate] = if error > 0.0 { error * trust * trust } else { error };
    }
}

/// The roughness of the latest symbols, and of their differences under `plan`.
fn look<C: Cell>(estimator: &mut Estimator<C>, mode: &Mode) -> [f32; 2] {
    let (cells, range) = &estimator.sample;
    let count = range.len().min(COMPARED);
    let symbols = &mut estimator.scratch.literals[..MAX_LAG + count];
    symbols
        .iter_mut()
        .zip(&cells[range.end - MAX_LAG - count..])
        .for_each(|(symbol, &cell)| *symbol = C::load(cell));
    let lag = if let Form::Lag(lag) = mode.transform.form { lag.into() } else { 1 };
    [0, lag].map(|lag| roughness(symbols, count, lag, estimator.width))
}
