//! When the encoder surveys, and what it then chooses.
//!
//! It surveys as a frame starts, whenever the symbols look different or cost more, and now and then.
//! A survey cannot see far matches or what the table has learnt, so each way's estimates are
//! corrected by what it really took when it was last in use.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::mode::candidates::{RANKED_DIFFERENCES, RAW, SIGNAL, Survey, WAYS};
use crate::coder::echo::encode::mode::estimate::roughness;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::mode::{Kind, Plan};
use crate::coder::echo::transform::{Form, MAX_LAG};

/// Symbols by whose roughness a change is noticed.
const GLANCE: usize = 256;
/// Symbols between reviews, after the first batch. Every size of batch divides it.
const PERIOD: u64 = 4096;
/// Surveys that can be saved up for changes that come close together.
const RESERVE: u32 = 4;

#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// The way in use, and its estimate in the last survey.
    way: usize,
    estimate: f32,
    /// For each way, the bits for a symbol by which it came out over its estimate.
    errors: [f32; WAYS],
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
        way: 0,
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
    pub(crate) fn primed(plan: &Plan, symbols: usize) -> Self {
        let way = match plan.kind {
            Kind::Signal => SIGNAL,
            kind if plan.transform.form == Form::Plain => kind as usize,
            kind => RANKED_DIFFERENCES + kind as usize,
        };
        let mut errors = [0.0; WAYS];
        errors[way] = -0.5;
        Self { way, errors, early: symbols.clamp(8, 1024), ..Self::NEW }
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
        mut survey: Survey<C>,
        current: &Plan,
    ) -> Option<Plan> {
        let changed = self.due(&mut survey, current)?;
        let ways = survey.run();
        if self.tenure > 0 && ways[0].0 < 0.25 {
            // Silence suits every plan, and says nothing of what will follow it.
            self.countdown = self.countdown.min(8);
            return None;
        } else if changed {
            // What was spent on other data says nothing of the way.
            self.errors = self.errors.map(|error| error / 2.0);
        } else if self.tenure > 0 {
            self.learn(survey.params.table());
        }
        let cost = |way: usize| {
            let leaning = match way {
                // The others lose a little to their codes, which their estimates leave out.
                RAW => -0.025 * survey.width.clamp(4, 14) as f32,
                RANKED_DIFFERENCES => 0.8,
                SIGNAL => -0.2,
                _ => 0.0,
            };
            ways[way].0 + self.errors[way].clamp(-ways[way].0 / 2.0, 2.0) + leaning
                - if way == self.way && self.tenure > 0 && way != RAW { 0.1 } else { 0.0 }
        };
        let way = (0..WAYS).min_by(|&first, &second| cost(first).total_cmp(&cost(second)))?;
        let (estimate, plan) = ways[way];
        if way != self.way {
            (self.tenure, self.gap, self.countdown) = (0, 4, self.countdown.min(4));
        }
        (self.way, self.estimate, self.latest, self.spent) = (way, estimate, estimate, [0.0; _]);
        self.look = look(&mut survey, &plan);
        // A signal's filters and rows are kept up between surveys.
        let is_same = (plan.kind, plan.transform) == (current.kind, current.transform)
            && (plan.kind != Kind::Signal || plan.shape.channels == current.shape.channels);
        self.idle = if is_same { (self.idle + 1).min(2) } else { 0 };
        (!is_same).then_some(plan)
    }

    /// If a survey is due, whether the data seems to have changed.
    fn due<C: Cell>(&mut self, survey: &mut Survey<C>, current: &Plan) -> Option<bool> {
        let (effort, count) = (Effort::of(survey.params.level), survey.sample.1.len());
        let (end, is_whole) = (survey.scratch.batch + count as u64, count == survey.params.block());
        let is_time = match survey.scratch.batch {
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
        let look = look(survey, current);
        // Bits that are being lost pay for a survey sooner than time does.
        let loss = self.latest - self.estimate - self.errors[self.way].max(0.0) - 1.0;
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
        self.errors[self.way] = if error > 0.0 { error * trust * trust } else { error };
    }
}

/// The roughness of the latest symbols, and of their differences under `plan`.
fn look<C: Cell>(survey: &mut Survey<C>, plan: &Plan) -> [f32; 2] {
    let (cells, range) = &survey.sample;
    let count = range.len().min(GLANCE);
    let symbols = &mut survey.scratch.singles[..MAX_LAG + count];
    symbols
        .iter_mut()
        .zip(&cells[range.end - MAX_LAG - count..])
        .for_each(|(symbol, &cell)| *symbol = C::load(cell));
    let lag = if let Form::Lag(lag) = plan.transform.form { lag.into() } else { 1 };
    [0, lag].map(|lag| roughness(symbols, count, lag, survey.width))
}
