//! When costs are estimated. An estimate takes as long as coding several blocks, so most mode
//! checks end here.
//!
//! Estimates come on a schedule whose waits grow. One may come sooner if the data has changed, but
//! it is paid for with credit, which time and lost bits earn. So data that changes all the time
//! cannot make the encoder slow.

use super::excerpt::Excerpt;
use super::roughness::Profile;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::encode::tuning::schedule::*;
use crate::coder::echo::transform::Form;

/// Why costs are to be estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occasion {
    Routine,
    DataChanged,
}

/// What the policy knows of the mode in use.
pub struct Standing {
    pub form: Form,
    /// Bits a symbol that it has lately cost over what was expected.
    pub excess: f32,
    /// Whether any symbol has been coded since it was chosen.
    pub is_tried: bool,
}

#[derive(Clone, Copy)]
pub struct Schedule {
    /// The frame's symbols up to the last mode check.
    checked: u64,
    /// In the first batch: the symbols that bring the next estimate.
    next_early: usize,
    /// Mode checks up to the next scheduled estimate, and the whole of that wait.
    countdown: u32,
    interval: u32,
    credit: u32,
    /// How many times the fee for an unscheduled estimate has doubled.
    doublings: u32,
    /// Whether the last estimate came at a change. Its excerpt may then have had some of the data
    /// on either side, so another follows. Gains 4%, on lidar coordinates.
    straddled: bool,
    /// How the data looked at the last estimate.
    profile: Profile,
}

impl Schedule {
    pub const NEW: Self = Self {
        checked: 0,
        next_early: FIRST_SYMBOLS,
        countdown: 0,
        interval: 1,
        credit: FIRST_CREDIT,
        doublings: 0,
        straddled: false,
        profile: Profile { size: 0.0, differences: 0.0 },
    };

    /// For frames that start from a primer of this many `symbols`.
    pub fn primed(symbols: usize) -> Self {
        Self { next_early: symbols.clamp(FIRST_SYMBOLS, PRIMED_FIRST_SYMBOLS), ..Self::NEW }
    }

    /// The mode check, if one falls at the end of `excerpt`. Returns whether to estimate, and why.
    pub fn check<C: Cell>(
        &mut self,
        excerpt: &mut Excerpt<C>,
        standing: Standing,
    ) -> Option<Occasion> {
        let is_whole_batch = excerpt.len() == excerpt.params.block();
        let is_first_batch = excerpt.end == excerpt.len() as u64;
        let is_early_time = is_first_batch && (is_whole_batch || excerpt.len() >= self.next_early);
        let is_time = is_early_time || excerpt.end.is_multiple_of(MODE_CHECK_INTERVAL);
        // A batch may be several blocks, each of which asks.
        if excerpt.end <= self.checked || !is_time {
            return None;
        }
        (self.checked, self.next_early) = (excerpt.end, GROWTH as usize * excerpt.len());
        if !is_whole_batch {
            return Some(Occasion::Routine);
        }

        // Has the data changed?
        let (now, then) = (Profile::of(excerpt, standing.form), self.profile);
        let loss = standing.excess - TOLERATED_LOSS;
        let has_changed = loss > LOSS_CHANGE
            || (now.size - then.size).abs() > SIZE_CHANGE
            || (now.differences - now.size - then.differences + then.size).abs()
                > SMOOTHNESS_CHANGE;
        // Is an estimate scheduled, or wanted and affordable?
        let longest = Effort::of(excerpt.params.level).estimate_interval;
        let fee = (longest / FEE_SHARE) << self.doublings;
        let earned = 1u32.saturating_add((CREDIT_A_LOST_BIT * loss) as u32);
        self.credit = self.credit.saturating_add(earned).min(longest / SAVINGS_SHARE + fee);
        self.countdown = self.countdown.saturating_sub(1);
        if self.countdown == 0 {
            self.interval = (GROWTH * self.interval).min(longest);
        } else if (has_changed || self.straddled) && self.credit >= fee {
            self.credit -= fee;
        } else {
            return None;
        }
        self.countdown = self.interval;
        // An estimate at a change is followed up once, and that one by no other.
        self.straddled = has_changed && !self.straddled && standing.is_tried;
        Some(if has_changed { Occasion::DataChanged } else { Occasion::Routine })
    }

    /// Notes that an estimate saw only silence.
    pub fn note_silence(&mut self) {
        self.countdown = self.countdown.min(AFTER_SILENCE);
    }

    /// Notes that another candidate was chosen. It is looked at again soon.
    pub fn note_new_candidate(&mut self) {
        (self.interval, self.countdown) = (AFTER_CHANGE, self.countdown.min(AFTER_CHANGE));
    }

    /// Notes how the data looked at an estimate, and whether that left the mode as it was.
    pub fn note_estimate(&mut self, profile: Profile, changed_nothing: bool) {
        self.profile = profile;
        self.doublings = if changed_nothing { (self.doublings + 1).min(MOST_DOUBLINGS) } else { 0 };
    }
}
