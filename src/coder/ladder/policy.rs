//! The encoder's choice of mode. It is no part of the format.
//!
//! Now and then the encoder checks its mode on an excerpt, which is symbols that it has just coded.
//! It sets the bits that they took against a cost estimate for each candidate predictor.
//!
//! - From rank mode it switches to the best candidate if that gains [`MIN_GAIN`].
//! - From numeric mode it switches to a candidate that pays for half a switch within an excerpt.
//! - Rank mode's cost cannot be estimated without running it. So from numeric mode the encoder goes
//!   back for a trial: when the data seem to have changed, or else seldom enough that trials cost little.
//!
//! Interleaved channels call for too many predictors to estimate. So an excerpt starts with a rough
//! search for a lag, by each order in turn, and only the lag that it finds becomes a candidate.
//!
//! The constants here are heuristic: there is no record of a fit, or of a margin, for any one of them.
//! tests/ladder.rs holds what they must achieve on generated data, and the benchmark's ladder column
//! shows their effect on real files.

use super::predictor::Predictor;
use super::{Mode, Scalars, Shape, hot_loop};
use crate::memory::Word;

/// Symbols in an excerpt: a multiple of every batch size.
const EXCERPT: u32 = 256;
/// Symbols from one mode check to the next. The interval doubles while the mode stays.
const SHORT_INTERVAL: u16 = 1024;
const LONG_INTERVAL: u16 = 16384;
/// Bits that a switch costs, with the class code's learning after it.
const SWITCH_COST: u32 = 160;
/// Bits over the last excerpt's that make a batch a sign of new data, and bring the next mode check
/// forward: 8 a symbol, in a full-size batch. Half of it over rank mode's last cost starts a trial.
const JUMP: u32 = 8 * EXCERPT;
/// Bits that a predictor must save on an excerpt to end rank mode: an eighth of a bit a symbol.
const MIN_GAIN: u32 = EXCERPT / 8;
/// Bits that rank mode is forgiven for each slot that it fills, which makes later symbols cheaper.
const SLOT_CREDIT: u32 = 2;
/// Numeric mode writes 2 to this power times the bits that a trial would waste before it starts one.
/// So trials cost 3% at first. The power grows by a step each time that rank mode loses, to 0.05%.
const FIRST_WAIT_LOG: u8 = 5;
const BACKOFF_STEP: u8 = 2;
const MAX_BACKOFF: u8 = 6;
/// The most bits that go by in numeric mode without a trial of rank mode.
const MAX_WAIT: u32 = 1 << 22;
/// Each mode check that rank mode wins takes one part in this many off `bias`, so that one bad
/// spell of numeric mode does not bar it for good.
const BIAS_DECAY: u16 = 8;
/// The longest lag in a search, and the symbols on which it tries each: one of every channel.
const MAX_CHANNELS: usize = 64;

const fn predictor(order: u8, zigzag: bool, lag: u16) -> Predictor {
    Predictor { order, zigzag, lag }
}

/// The candidates in every excerpt.
const COMMON: [Predictor; 5] = [
    predictor(0, true, 1),  // small unsigned numbers
    predictor(0, false, 1), // small numbers in two's complement
    predictor(1, false, 1), // samples, counters
    predictor(1, true, 1),  // differences that are themselves smooth
    predictor(2, false, 1), // smooth samples, timestamps
];
/// Those, the best with a lag from last time, and both orders at the lag that the search found.
const CANDIDATES: usize = COMMON.len() + 3;

#[derive(Clone, Copy, Default)]
pub(super) struct Policy {
    /// The mode to switch to before the next symbol.
    switch: Option<Mode>,
    /// Symbols up to the end of the next excerpt.
    countdown: u16,
    /// Symbols from the last mode check to the next.
    interval: u16,
    /// Bits written in this excerpt.
    spent: u16,
    /// The lag that this excerpt's search found, or zero without one.
    lag: u8,
    /// Whether the next search goes by the second order.
    second_order: bool,
    /// Symbols until an excerpt may start with a search.
    rest: u16,
    /// The candidate with a lag that did best in the last excerpt. A poor search cannot lose it.
    best_lagged: Predictor,
    /// For each candidate, the bits that it would have taken in this excerpt.
    estimates: [u16; CANDIDATES],
    /// Bits by which numeric mode's last excerpt came out over its estimate.
    bias: u16,
    /// Whether a batch in this excerpt did not repeat what came before it.
    acyclic: bool,
    /// Bits that rank mode took in its last excerpt.
    rank_mode_bits: u16,
    /// Bits in the last excerpt.
    last_bits: u16,
    /// The low bits of the number of slots in use when this excerpt began.
    filled: u16,
    /// Bits to write before the next trial.
    wait: u32,
    /// What is added to [`FIRST_WAIT_LOG`], since rank mode has lost trials in a row.
    backoff: u8,
}

impl Policy {
    pub(super) fn new() -> Self {
        let (countdown, interval) = (2 * EXCERPT as u16, SHORT_INTERVAL);
        Self { countdown, interval, best_lagged: predictor(1, false, 2), ..Self::default() }
    }

    /// The mode for the next symbol.
    pub(super) fn mode(&self, current: Mode) -> Mode {
        self.switch.unwrap_or(current)
    }

    /// Notes that the encoder has written `bits` bits.
    pub(super) fn spend(&mut self, bits: usize) {
        self.spent += bits as u16;
        self.wait = self.wait.saturating_sub(bits as u32);
    }

    /// Looks back at a whole batch. `cells` hold it, after as many symbols from before it.
    pub(super) fn check_mode<const S: usize>(
        &mut self,
        state: &Scalars,
        shape: &Shape,
        cells: &[[u8; S]],
    ) {
        debug_assert!(EXCERPT.is_multiple_of(shape.reach as u32));
        self.countdown -= shape.reach as u16;
        self.rest = self.rest.saturating_sub(shape.reach as u16);
        if u32::from(self.countdown) >= EXCERPT {
            if u32::from(self.spent) > u32::from(self.last_bits) + JUMP {
                self.countdown = EXCERPT as u16;
            }
            (self.spent, self.filled) = (0, state.ranks.filled as u16);
            return;
        }
        hot_loop!(S = shape => self.estimate_costs(shape, cells));
        let cycle = if self.acyclic { None } else { cycle(cells) };
        self.acyclic = cycle.is_none();
        if self.countdown == 0 {
            let mode = self.choose(state, shape, cycle);
            let doubled = LONG_INTERVAL.min(2 * self.interval);
            self.interval = if mode == state.mode { doubled } else { SHORT_INTERVAL };
            (self.switch, self.countdown, self.last_bits) = (Some(mode), self.interval, self.spent);
            (self.estimates, self.acyclic, self.spent, self.lag) = Default::default();
        }
    }

    /// Adds the last batch in `cells` to the estimates.
    #[inline(always)]
    fn estimate_costs<const S: usize>(&mut self, shape: &Shape, cells: &[[u8; S]]) {
        let residuals = &mut [[0; S]; MAX_CHANNELS][..shape.reach.min(MAX_CHANNELS)];
        if self.rest == 0 && usize::from(self.countdown) + shape.reach == EXCERPT as usize {
            let (order, mut least) = (1 + u8::from(self.second_order), u64::MAX);
            // A search costs more than the estimates. Where checks come often, most do without.
            self.rest = if self.second_order { LONG_INTERVAL } else { 0 };
            self.second_order = !self.second_order;
            for lag in 2..MAX_CHANNELS.min(shape.reach >> (order - 1)) as u8 + 1 {
                let predictor = predictor(order, false, lag.into());
                predictor.residuals(cells, shape.reach, shape.width, residuals);
                (least, self.lag) = (least, self.lag).min((sum(residuals), lag));
            }
        }
        for candidate in 0..self.candidates() {
            let (predictor, mut at) = (self.candidate(candidate, shape), shape.reach);
            while at < cells.len() {
                predictor.residuals(cells, at, shape.width, residuals);
                for group in residuals.as_chunks().0 {
                    self.estimates[candidate] += estimate(group);
                }
                at += residuals.len();
            }
        }
    }

    fn candidates(&self) -> usize {
        if self.lag == 0 { CANDIDATES - 2 } else { CANDIDATES }
    }

    fn candidate(&self, at: usize, shape: &Shape) -> Predictor {
        let lag = u16::from(self.lag);
        match at.checked_sub(COMMON.len()) {
            None => COMMON[at],
            Some(0) => self.best_lagged,
            Some(2) if 2 * usize::from(lag) <= shape.reach => predictor(2, false, lag),
            Some(_) => predictor(1, false, lag),
        }
    }

    /// The first of the candidates from `first` on with the least estimate, and that estimate.
    fn best(&self, first: usize, shape: &Shape) -> (Predictor, u32) {
        let at = (first..self.candidates()).min_by_key(|&at| self.estimates[at]).unwrap_or(first);
        (self.candidate(at, shape), self.estimates[at].into())
    }

    /// The mode for what follows an excerpt. `cycle` is the lag at which that repeats exactly, if any.
    fn choose(&mut self, state: &Scalars, shape: &Shape, cycle: Option<u16>) -> Mode {
        let spent = u32::from(self.spent);
        let is_current = |&at: &usize| Some(self.candidate(at, shape)) == state.mode;
        if let Some(at) = (0..self.candidates()).find(is_current) {
            self.bias = self.bias.midpoint(self.spent.saturating_sub(self.estimates[at]));
        }
        let (best, cost) = match (cycle, self.best(0, shape)) {
            (Some(lag), _) => (predictor(1, false, lag), 0),
            (None, (best, estimate)) => (best, estimate + u32::from(self.bias)),
        };
        self.best_lagged = self.best(COMMON.len(), shape).0;

        if state.mode.is_some() {
            let data_changed = cost > u32::from(self.rank_mode_bits) + JUMP / 2;
            if self.wait == 0 || data_changed {
                return None;
            }
            return if cost + SWITCH_COST / 2 < spent { Some(best) } else { state.mode };
        }
        let credit = SLOT_CREDIT * u32::from((state.ranks.filled as u16).wrapping_sub(self.filled));
        let gain = spent.saturating_sub(cost + credit);
        if gain < MIN_GAIN {
            self.backoff = 0;
            self.bias -= self.bias / BIAS_DECAY;
            return None;
        }
        self.rank_mode_bits = self.spent;
        // A trial that loses wastes the gain until the next check, and a switch each way.
        let trial_cost = gain * (u32::from(SHORT_INTERVAL) / EXCERPT) + 2 * SWITCH_COST;
        self.wait = (trial_cost << (FIRST_WAIT_LOG + self.backoff)).min(MAX_WAIT);
        self.backoff = (self.backoff + BACKOFF_STEP).min(MAX_BACKOFF);
        Some(best)
    }
}

/// The bits that `residuals` would take.
#[inline(always)]
fn estimate<const S: usize>(residuals: &[[u8; S]; 8]) -> u16 {
    // A geometric source with mean m takes about log(m + 1/2) + log(e) bits a symbol.
    // For 8 symbols that is 8 log(sum + 4) - 8 log(8) + 11.5 bits, with the log taken to an eighth.
    // A quarter of a bit more a symbol covers the prefix code and a Rice parameter that lags.
    let sum = sum(residuals) + 4;
    let eighths = 8 * sum.ilog2() + (sum << sum.leading_zeros() >> 60) as u32 % 8;
    (eighths + 14 - 8 * residuals.len().ilog2()) as u16
}

/// The sum of 8, 16, 32 or 64 residuals, in the narrowest arithmetic that holds it.
#[inline(always)]
fn sum<const S: usize>(residuals: &[[u8; S]]) -> u64 {
    match S {
        2 => residuals.iter().map(|residual| residual.get() as u32).sum::<u32>().into(),
        4 => residuals.iter().map(|residual| residual.get()).sum(),
        _ => residuals
            .iter()
            .map(|residual| residual.get().min(u64::MAX >> 1 >> residuals.len().ilog2()))
            .sum(),
    }
}

/// The least lag at which the second half of `cells` repeats what came before it.
fn cycle<const S: usize>(cells: &[[u8; S]]) -> Option<u16> {
    let half = cells.len() / 2;
    let repeats =
        |&lag: &usize| cells[half..].iter().zip(&cells[half - lag..]).all(|(a, b)| a == b);
    (1..half + 1).find(repeats).map(|lag| lag as u16)
}
