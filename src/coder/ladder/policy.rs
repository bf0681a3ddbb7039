//! The encoder's choice of mode. It is no part of the format.
//!
//! Now and then the encoder surveys 256 symbols that it has just coded, and sets the bits that
//! they took against an estimate for each predictor. Rank mode cannot be estimated, so from
//! numeric mode the encoder tries it again, seldom enough that the trials cost little.
//!
//! Interleaved channels call for too many predictors to estimate. So an excerpt starts with a rough
//! search for a lag, by each order in turn, and estimates only the lag that it finds.

use super::predictor::Predictor;
use super::{Mode, Scalars, Shape, hot_loop};
use crate::memory::Word;

/// Symbols in an excerpt: a multiple of every batch size.
const EXCERPT: u32 = 256;
/// Symbols from one survey to the next. The gap doubles while the mode stays.
const SHORT_INTERVAL: u32 = 1024;
const LONG_INTERVAL: u32 = 16384;
/// Bits that a switch costs, with the class code's learning after it.
const SWITCH_COST: u32 = 160;
/// Bits over the usual that make a batch a sign of new data: 8 a symbol, in a full-size one.
const JUMP: u32 = 8 * EXCERPT;
/// The most bits that go by in numeric mode without a trial of rank mode.
const MAX_WAIT: u32 = 1 << 22;
/// The longest lag in a search, and the symbols on which it tries each: one of every channel.
const MAX_CHANNELS: usize = 64;

const fn predictor(order: u8, zigzag: bool, lag: u16) -> Predictor {
    Predictor { order, zigzag, lag }
}

/// The candidates in every survey.
const COMMON: [Predictor; 5] = [
    predictor(0, true, 1),  // small unsigned numbers
    predictor(0, false, 1), // small numbers in two's complement
    predictor(1, false, 1), // samples, counters
    predictor(1, true, 1),  // differences that are themselves smooth
    predictor(2, false, 1), // smooth samples, timestamps
];
/// Those, the champion, and both orders at the lag that the search found.
const CANDIDATES: usize = COMMON.len() + 3;

#[derive(Clone, Copy, Default)]
pub(super) struct Policy {
    /// The mode to switch to before the next symbol.
    switch: Option<Mode>,
    /// Symbols up to the end of the next survey.
    countdown: u16,
    interval: u16,
    /// Bits written in this survey.
    spent: u16,
    /// The lag that this survey's search found, or zero without one.
    lag: u8,
    /// Whether the next search goes by the second order.
    second_order: bool,
    /// Symbols until an excerpt may start with a search.
    rest: u16,
    /// The candidate with a lag that did best in the last survey. A poor search cannot lose it.
    best_lagged: Predictor,
    /// For each candidate, the bits that it would have taken in this survey.
    estimates: [u16; CANDIDATES],
    /// Bits by which numeric mode's last survey came out over its estimate.
    bias: u16,
    /// Whether a batch in this survey did not repeat what came before it.
    acyclic: bool,
    /// Bits that rank mode took in its last survey.
    rank_mode_bits: u16,
    /// Bits in the last survey.
    last_bits: u16,
    /// The low bits of the number of slots in use when this survey began.
    filled: u16,
    /// Bits to write before the next trial.
    wait: u32,
    /// Times that rank mode has lost in a row.
    losses: u8,
}

impl Policy {
    pub(super) fn new() -> Self {
        let (countdown, interval) = (2 * EXCERPT as u16, SHORT_INTERVAL as u16);
        Self { countdown, interval, best_lagged: predictor(1, false, 2), ..Self::default() }
    }

    /// The mode for the next symbol.
    pub(super) fn mode(&self, current: Mode) -> Mode {
        self.switch.unwrap_or(current)
    }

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
            let interval = if mode == state.mode {
                LONG_INTERVAL.min(2 * u32::from(self.interval))
            } else {
                SHORT_INTERVAL
            };
            (self.switch, self.interval, self.countdown) =
                (Some(mode), interval as u16, interval as u16);
            self.last_bits = self.spent;
            (self.estimates, self.acyclic, self.spent, self.lag) = Default::default();
        }
    }

    /// Adds the last batch in `cells` to the estimates.
    #[inline(always)]
    fn estimate_costs<const S: usize>(&mut self, shape: &Shape, cells: &[[u8; S]]) {
        let residuals = &mut [[0; S]; MAX_CHANNELS][..shape.reach.min(MAX_CHANNELS)];
        if self.rest == 0 && usize::from(self.countdown) + shape.reach == EXCERPT as usize {
            let (order, mut least) = (1 + u8::from(self.second_order), u64::MAX);
            // A search costs more than an excerpt. Where those come often, most do without.
            self.rest = if self.second_order { LONG_INTERVAL as u16 } else { 0 };
            self.second_order = !self.second_order;
            for lag in 2..MAX_CHANNELS.min(shape.reach >> (order - 1)) as u8 + 1 {
                predictor(order, false, lag.into()).residuals(
                    cells,
                    shape.reach,
                    shape.width,
                    residuals,
                );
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
        match at.checked_sub(COMMON.len()) {
            None => COMMON[at],
            Some(0) => self.best_lagged,
            Some(2) if 2 * usize::from(self.lag) <= shape.reach => {
                predictor(2, false, self.lag.into())
            }
            Some(_) => predictor(1, false, self.lag.into()),
        }
    }

    /// The first of the candidates from `first` on with the least estimate, and that estimate.
    fn best(&self, first: usize, shape: &Shape) -> (Predictor, u32) {
        let at = (first..self.candidates()).min_by_key(|&at| self.estimates[at]).unwrap_or(first);
        (self.candidate(at, shape), self.estimates[at].into())
    }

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
        // A ladder that is still filling pays now for cheaper symbols later.
        let investment = 2 * u32::from((state.ranks.filled as u16).wrapping_sub(self.filled));
        let gain = spent.saturating_sub(cost + investment);
        if gain < EXCERPT / 8 {
            self.losses = 0;
            self.bias -= self.bias / 8;
            return None;
        }
        self.rank_mode_bits = self.spent;
        let trial_cost = gain * (SHORT_INTERVAL / EXCERPT) + 2 * SWITCH_COST;
        self.wait = (trial_cost << (5 + self.losses)).min(MAX_WAIT);
        self.losses = (self.losses + 2).min(6);
        Some(best)
    }
}

/// The bits that `residuals` would take.
#[inline(always)]
fn estimate<const S: usize>(residuals: &[[u8; S]; 8]) -> u16 {
    // A geometric source with mean m takes about log(m + 1/2) + log(e) bits a symbol.
    // A quarter of a bit more covers the prefix code and a scale that lags.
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
