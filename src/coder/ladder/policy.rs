//! The encoder's choice of mode. It is no part of the format.
//!
//! Now and then the encoder surveys 256 symbols that it has just coded, and sets the bits that
//! they took against an estimate for each predictor. Rank mode cannot be estimated, so from
//! numeric mode the encoder tries it again, seldom enough that the trials cost little.

use super::predictor::Predictor;
use super::{Mode, Shape, State};
use crate::memory::Word;

/// Symbols in a survey: a multiple of every batch size.
const SURVEY: u32 = 256;
/// Symbols from one survey to the next. The gap doubles while the mode stays.
const SHORT_GAP: u32 = 1024;
const LONG_GAP: u32 = 16384;
/// Bits that a switch costs, with the class code's learning after it.
const SWITCH_COST: u32 = 160;
/// Bits over the usual that make a batch a sign of new data: 8 a symbol, in a full-size one.
const JUMP: u32 = 8 * SURVEY;
/// The most bits that go by in numeric mode without a trial of rank mode.
const MAX_WAIT: u32 = 1 << 22;

const fn predictor(order: u8, zigzag: bool, lag: u16) -> Predictor {
    Predictor { order, zigzag, lag }
}

const CANDIDATES: [Predictor; 8] = [
    predictor(0, true, 1),  // small unsigned numbers
    predictor(0, false, 1), // small numbers in two's complement
    predictor(1, false, 1), // samples, counters
    predictor(1, true, 1),  // differences that are themselves smooth
    predictor(2, false, 1), // smooth samples, timestamps
    predictor(1, false, 2), // interleaved channels
    predictor(1, false, 3),
    predictor(1, false, 4),
];

#[derive(Clone, Copy, Default)]
pub(super) struct Policy {
    /// The mode to switch to before the next symbol.
    switch: Option<Mode>,
    /// Symbols up to the end of the next survey.
    countdown: u16,
    gap: u16,
    /// Bits written in this survey.
    spent: u32,
    /// For each candidate, the bits that it would have taken in this survey.
    estimates: [u16; CANDIDATES.len()],
    /// Bits by which numeric mode's last survey came out over its estimate.
    optimism: u16,
    /// Whether a batch in this survey did not repeat what came before it.
    acyclic: bool,
    /// Bits that rank mode took in its last survey.
    rival: u16,
    /// Bits in the last survey.
    usual: u16,
    /// Slots in use when this survey began.
    filled: u32,
    /// Bits to write before the next trial.
    wait: u32,
    /// Times that rank mode has lost in a row.
    losses: u8,
}

impl Policy {
    pub(super) fn new() -> Self {
        Self { countdown: 2 * SURVEY as u16, gap: SHORT_GAP as u16, ..Self::default() }
    }

    /// The mode for the next symbol.
    pub(super) fn mode(&self, current: Mode) -> Mode {
        self.switch.unwrap_or(current)
    }

    pub(super) fn spend(&mut self, bits: usize) {
        self.spent += bits as u32;
        self.wait = self.wait.saturating_sub(bits as u32);
    }

    /// Looks back at a whole batch. `cells` hold it, after as many symbols from before it.
    pub(super) fn review<const S: usize>(
        &mut self,
        state: &State,
        shape: &Shape,
        cells: &[[u8; S]],
    ) {
        self.countdown -= shape.reach as u16;
        if u32::from(self.countdown) >= SURVEY {
            if self.spent > u32::from(self.usual) + JUMP {
                self.countdown = SURVEY as u16;
            }
            (self.spent, self.filled) = (0, state.ranks.filled);
            return;
        }
        estimate(&mut self.estimates, cells, shape);
        let cycle = if self.acyclic { None } else { cycle(cells) };
        self.acyclic = cycle.is_none();
        if self.countdown == 0 {
            self.usual = self.spent as u16;
            let mode = self.choose(state, cycle);
            let gap =
                if mode == state.mode { LONG_GAP.min(2 * u32::from(self.gap)) } else { SHORT_GAP };
            (self.switch, self.gap, self.countdown) = (Some(mode), gap as u16, gap as u16);
            (self.estimates, self.acyclic, self.spent) = Default::default();
        }
    }

    fn choose(&mut self, state: &State, cycle: Option<u16>) -> Mode {
        let estimates = || CANDIDATES.into_iter().zip(self.estimates.map(u32::from));
        if let Some((_, estimate)) =
            estimates().find(|&(candidate, _)| Some(candidate) == state.mode)
        {
            let over = self.spent.saturating_sub(estimate).min(u16::MAX.into());
            self.optimism = ((u32::from(self.optimism) + over) / 2) as u16;
        }
        let (best, cost) = match cycle {
            Some(lag) => (predictor(1, false, lag), 0),
            None => {
                let (best, estimate) = estimates().min_by_key(|&(_, estimate)| estimate)?;
                (best, estimate + u32::from(self.optimism))
            }
        };

        if state.mode.is_some() {
            let data_changed = cost > u32::from(self.rival) + JUMP / 2;
            if self.wait == 0 || data_changed {
                return None;
            }
            return if cost + SWITCH_COST / 2 < self.spent { Some(best) } else { state.mode };
        }
        // A ladder that is still filling pays now for cheaper symbols later.
        let investment = 2 * state.ranks.filled.saturating_sub(self.filled);
        let gain = self.spent.saturating_sub(cost + investment);
        if gain < SURVEY / 8 {
            self.losses = 0;
            self.optimism -= self.optimism / 8;
            return None;
        }
        self.rival = self.spent as u16;
        let trial_cost = gain * (SHORT_GAP / SURVEY) + 2 * SWITCH_COST;
        self.wait = (trial_cost << (5 + self.losses)).min(MAX_WAIT);
        self.losses = (self.losses + 2).min(6);
        Some(best)
    }
}

/// Adds to each estimate the bits for the last batch in `cells`.
fn estimate<const S: usize>(
    estimates: &mut [u16; CANDIDATES.len()],
    cells: &[[u8; S]],
    shape: &Shape,
) {
    const GROUP: usize = 8;
    for start in (shape.reach..cells.len()).step_by(GROUP) {
        let cells = &cells[start - 4..][..4 + GROUP];
        for (estimate, candidate) in estimates.iter_mut().zip(CANDIDATES) {
            let errors = candidate.errors::<S, GROUP>(cells, 4, shape.width);
            // A geometric source with mean m takes about log(m + 1/2) + log(e) bits a symbol.
            // A quarter of a bit more covers the prefix code and a scale that lags.
            let sum = errors.iter().map(|error| error.get().min(u64::MAX / 16)).sum::<u64>()
                + GROUP as u64 / 2;
            let eighths = 8 * sum.ilog2() + (sum << sum.leading_zeros() >> 60) as u32 % 8;
            *estimate += (eighths + 14 - 8 * GROUP.ilog2()) as u16;
        }
    }
}

/// The least lag at which the second half of `cells` repeats what came before it.
fn cycle<const S: usize>(cells: &[[u8; S]]) -> Option<u16> {
    let half = cells.len() / 2;
    let repeats = |&lag: &usize| {
        cells[half - lag] == cells[half] && cells[half - lag..][..half] == cells[half..]
    };
    (1..=half).find(repeats).map(|lag| lag as u16)
}
