//! Which candidate is chosen.
//!
//! An estimate sees one excerpt, and neither far matches nor what the rank table has learnt. So the
//! policy keeps, for each candidate, how far its real cost was from its estimate, and adds that.

use super::candidates::{self, Candidate, Estimate};
use super::excerpt::Excerpt;
use super::roughness::Profile;
use super::schedule::{Occasion, Schedule, Standing};
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::tuning::choice::*;
use crate::coder::echo::mode::{Coding, Mode};

/// Costs are in bits a symbol.
#[derive(Clone, Copy)]
pub struct Policy {
    schedule: Schedule,
    /// The candidate in use, its last estimate, and the symbols since it was chosen.
    chosen: Candidate,
    estimate: f32,
    tenure: u32,
    /// For each candidate, its real cost less its estimate, when it was last in use.
    corrections: [f32; Candidate::ALL.len()],
    /// Bits and symbols since the last estimate, the older ones faded.
    spent_bits: f32,
    spent_symbols: f32,
    /// The cost of the last few blocks' symbols.
    recent_cost: f32,
}

impl Policy {
    pub const NEW: Self = Self {
        schedule: Schedule::NEW,
        chosen: Candidate::Ranks,
        estimate: 0.0,
        tenure: 0,
        corrections: [0.0; _],
        spent_bits: 0.0,
        spent_symbols: 0.0,
        recent_cost: 0.0,
    };

    /// For frames that carry on in `mode`, from a primer of this many `symbols`.
    pub fn primed(mode: &Mode, symbols: usize) -> Self {
        let (chosen, mut corrections) = (Candidate::of(mode), [0.0; _]);
        corrections[chosen as usize] = -PRIMER_BONUS;
        Self { schedule: Schedule::primed(symbols), chosen, corrections, ..Self::NEW }
    }

    /// Notes that a block of `symbols` took `bits`.
    pub fn note_cost(&mut self, bits: usize, symbols: usize) {
        let kept = 1.0 - symbols as f32 / LONG_MEAN;
        self.spent_bits = self.spent_bits * kept + bits as f32;
        self.spent_symbols = self.spent_symbols * kept + symbols as f32;
        let total = self.recent_cost * SHORT_MEAN as f32 + bits as f32;
        self.recent_cost = total / (SHORT_MEAN + symbols) as f32;
        self.tenure = self.tenure.saturating_add(symbols as u32);
    }

    /// The mode to change to from the `current` one, if any. If it predicts, its predictors are in
    /// the excerpt's scratch.
    pub fn check<C: Cell>(&mut self, excerpt: &mut Excerpt<C>, current: &Mode) -> Option<Mode> {
        let is_tried = self.tenure > 0;
        let excess =
            self.recent_cost - self.estimate - self.corrections[self.chosen as usize].max(0.0);
        let standing = Standing { form: current.transform.form, excess, is_tried };
        let occasion = self.schedule.check(excerpt, standing)?;
        let estimates = candidates::estimate(excerpt);
        if is_tried && estimates[Candidate::Ranks as usize].cost < SILENCE {
            // Silence suits every mode, and says nothing of what will follow it.
            self.schedule.note_silence();
            return None;
        } else if occasion == Occasion::DataChanged {
            // What was spent on other data says little of any candidate.
            self.corrections = self.corrections.map(|it| it * KEPT_AFTER_CHANGE);
        } else if is_tried {
            self.learn(excerpt.params.table());
        }

        let cost = |&it: &Candidate| self.corrected(it, estimates[it as usize].cost, excerpt.width);
        let best = Candidate::ALL.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        let Estimate { cost, mode } = estimates[best as usize];
        if best != self.chosen {
            (self.chosen, self.tenure) = (best, 0);
            self.schedule.note_new_candidate();
        }
        (self.estimate, self.recent_cost) = (cost, cost);
        (self.spent_bits, self.spent_symbols) = (0.0, 0.0);
        // Other taps alone are no change: the refitter's are better than those of an estimate.
        let is_same = (mode.coding, mode.transform) == (current.coding, current.transform)
            && (mode.coding != Coding::Lpc || mode.taps.channels == current.taps.channels);
        self.schedule.note_estimate(Profile::of(excerpt, mode.transform.form), is_same);
        (!is_same).then_some(mode)
    }

    /// What `candidate` is taken to cost, given its `estimate`.
    fn corrected(&self, candidate: Candidate, estimate: f32, width: u32) -> f32 {
        let (least, most) = RAW_BONUS_WIDTHS;
        let bias = match candidate {
            Candidate::Raw => -RAW_BONUS * width.clamp(least, most) as f32,
            Candidate::RankedDifferences => RANKED_DIFFERENCES_PENALTY,
            Candidate::Lpc => -LPC_BONUS,
            _ => 0.0,
        };
        // Raw literals have learnt nothing that a change would lose.
        let is_held = candidate == self.chosen && self.tenure > 0 && candidate != Candidate::Raw;
        estimate + self.corrections[candidate as usize] + bias
            - if is_held { HYSTERESIS } else { 0.0 }
    }

    /// Notes how far the candidate in use was from its estimate. `table` is the rank table's size.
    fn learn(&mut self, table: usize) {
        let error = self.spent_bits / self.spent_symbols - self.estimate;
        // It is squared, so that the first half of that time counts for little.
        let warmth = (self.tenure as f32 / (WARM_UP * table) as f32).min(1.0);
        self.corrections = self.corrections.map(|it| it * KEPT);
        self.corrections[self.chosen as usize] =
            if error > 0.0 { error * warmth * warmth } else { error };
    }
}
