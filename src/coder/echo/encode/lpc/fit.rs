//! Fits a channel's predictor by weighted least squares.
//!
//! Each value gives an equation: a constant and its taps, times the unknowns, should be the value.
//! These are summed into the normal equations, which Gaussian elimination solves a tap at a time.
//! That shows what each further tap gains, and so how many to keep.

use core::ops::Range;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::log2;
use crate::coder::echo::encode::tuning::lpc::*;
use crate::coder::echo::format::{BIAS_POINT, COEFFICIENT_POINT, MAX_CHANNELS, MAX_TAPS};
use crate::coder::echo::lpc::{Predictor, Taps};

/// Neighbouring values of a channel that are taken together, and share a weight. The loops are
/// built for this many: eight vectors of four.
pub const GROUP: usize = 32;
/// The columns of an equation: a constant, the taps, and last the value itself.
const COLUMNS: usize = MAX_TAPS + 2;

/// The upper half of a matrix, row by row, each entry in four parts that still need adding up. They
/// add in a fixed order, so every CPU gives the same sums.
type Sums = [[f64; 4]; COLUMNS * (COLUMNS + 1) / 2];

/// Where to fit: the `places` of `values` that are a multiple of the channels from the first.
pub struct Site<'a, C> {
    pub values: &'a [C],
    pub places: Range<usize>,
    /// The most of them to look at, and how many values the predictor will serve.
    pub most: usize,
    pub horizon: usize,
}

pub struct Fit {
    pub predictor: Predictor,
    /// The bits that it should save over the old one, its own cost taken off.
    pub saving: f32,
}

/// A predictor for a channel that has none. It is all zeros if there are too few values.
pub fn afresh<C: Cell>(site: &Site<C>, taps: &Taps) -> Predictor {
    in_place_of(&Predictor::default(), site, taps).map(|fit| fit.predictor).unwrap_or_default()
}

/// A predictor to replace `old`, unless there are too few values.
pub fn in_place_of<C: Cell>(old: &Predictor, site: &Site<C>, taps: &Taps) -> Option<Fit> {
    let len = site.places.len().div_ceil(taps.channels);
    let (groups, taken) = (len / GROUP, len.min(site.most) / GROUP);
    if taken == 0 {
        return None;
    }
    let mut equations = Equations::new(site, taps);
    // The groups are spread evenly, from the latest back.
    let last = site.places.start + (len - GROUP) * taps.channels;
    let starts = (0..taken).map(|group| last - group * groups / taken * GROUP * taps.channels);
    equations.sum(site.values, starts, old);
    let (order, error) = equations.eliminate(taken * GROUP, site.horizon);
    let predictor = equations.solve(order, error);
    // The weights made the old predictor's squared error one for each group. A value's bits go by
    // half the logarithm of its squared error.
    let fall = log2((taken as f64 / error) as f32) / 2.0 - overfit(order, taken * GROUP);
    Some(Fit { predictor, saving: site.horizon as f32 * fall - predictor.cost() as f32 })
}

/// Bits for each value by which a fit to `values` of them seems better than it is.
fn overfit(order: usize, values: usize) -> f32 {
    OVERFIT_BITS * (order + 1) as f32 / values as f32
}

/// The normal equations.
struct Equations {
    channels: usize,
    /// The column of the value itself.
    target: usize,
    /// For each column, its lag, and the value that it counts from. So a large constant part of the
    /// signal costs no precision.
    lags: [usize; COLUMNS],
    origins: [f64; COLUMNS],
    /// The weighted sums of the products of each two columns. Only the upper half is used.
    matrix: [[f64; COLUMNS]; COLUMNS],
}

impl Equations {
    fn new<C: Cell>(site: &Site<C>, taps: &Taps) -> Self {
        let (target, mut lags, mut origins) = (taps.count + 1, [0; COLUMNS], [0.0; COLUMNS]);
        lags[1..].iter_mut().zip(taps.lags()).for_each(|(to, &lag)| *to = lag as usize);
        for (origin, lag) in origins[..=target].iter_mut().zip(lags).skip(1) {
            *origin = site.values[site.places.start - lag].signed() as f64;
        }
        Self { channels: taps.channels, target, lags, origins, matrix: [[0.0; _]; _] }
    }

    /// Fills the matrix from the groups of `values` at `starts`.
    fn sum<C: Cell>(&mut self, values: &[C], starts: impl Iterator<Item = usize>, old: &Predictor) {
        let mut sums: Sums = [[0.0; 4]; _];
        let mut columns = [[1.0; GROUP]; COLUMNS];
        let mut weights = 0.0;
        for start in starts {
            let weight = fastest!(self.load(&mut columns, values, start, old));
            fastest!(add_products(&mut sums, &columns[..=self.target], weight));
            weights += weight;
        }
        let places =
            (0..=self.target).flat_map(|row| (row..=self.target).map(move |column| (row, column)));
        places
            .zip(&sums)
            .for_each(|((row, column), parts)| self.matrix[row][column] = parts.iter().sum());
        (1..self.target).for_each(|tap| self.matrix[tap][tap] += weights * RIDGE);
        // No predictor does better than rounding, and none should be fitted to it.
        self.matrix[self.target][self.target] += weights * (ROUNDING_ERROR * GROUP as f64);
    }

    /// Fills `columns` with the group at `start`, and returns its weight: one over the `old`
    /// predictor's squared error there. So a quiet group counts for as much as a loud one, as in bits.
    #[inline(always)]
    fn load<C: Cell>(
        &self,
        columns: &mut [[f64; GROUP]; COLUMNS],
        values: &[C],
        start: usize,
        old: &Predictor,
    ) -> f64 {
        let mut errors = [old.bias as f64 / f64::from(1 << BIAS_POINT); GROUP];
        let mut own = [C::default(); GROUP];
        for (at, column) in columns[..=self.target].iter_mut().enumerate().skip(1) {
            let values = &values[start - self.lags[at]..];
            if self.channels == 1 {
                own.copy_from_slice(&values[..GROUP]);
            } else {
                // With these bounds in sight, the loop needs no checks.
                let stride = self.channels.min(MAX_CHANNELS);
                let values = &values[..(GROUP - 1) * stride + 1];
                for row in 0..GROUP {
                    own[row] = values[row * stride];
                }
            }
            let fixed =
                if at < self.target { old.coefficients[at - 1] } else { -1 << COEFFICIENT_POINT };
            let (coefficient, origin) =
                (f64::from(fixed) / f64::from(1 << COEFFICIENT_POINT), self.origins[at]);
            for row in 0..GROUP {
                let value = own[row].signed() as f64;
                errors[row] += coefficient * value;
                column[row] = value - origin;
            }
        }
        let mut squares = ROUNDING_ERROR * GROUP as f64;
        for [first, second] in errors.as_chunks().0 {
            squares += first * first + second * second;
        }
        1.0 / squares
    }

    /// Eliminates the constant, and then each tap. Returns the number of taps that pays best, and
    /// the squared error that they leave in the `values` that were summed.
    fn eliminate(&mut self, values: usize, horizon: usize) -> (usize, f64) {
        let (Self { matrix, target, .. }, mut best, mut least_bits) = (self, (0, 1.0), f32::MAX);
        for order in 0..*target {
            let pivot = matrix[order];
            if pivot[order] <= 0.0 {
                break;
            }
            for row in order + 1..=*target {
                let ratio = pivot[row] / pivot[order];
                (row..=*target).for_each(|column| matrix[row][column] -= ratio * pivot[column]);
            }
            // Rounding can take it to zero or below, where it has no logarithm.
            let error = matrix[*target][*target].max(1e-30);
            let taps_bits = order as f32 * (TAP_PRICE + TAP_BITS / horizon as f32);
            let bits = log2(error as f32) / 2.0 + overfit(order, values) + taps_bits;
            if bits < least_bits {
                (best, least_bits) = ((order, error), bits);
            }
        }
        best
    }

    /// Substitutes back. Each coefficient is rounded at once, so that the others make up for it.
    fn solve(&self, order: usize, error: f64) -> Predictor {
        let Self { matrix, target, origins, .. } = self;
        let round =
            |number: f64, most: i64| ((number + 0.5f64.copysign(number)) as i64).clamp(-most, most);
        // A coefficient that is off by s adds s² times its pivot to the squared error.
        let pivots: f64 = (1..=order).map(|tap| matrix[tap][tap]).sum();
        let point = log2((pivots / error * PRECISION) as f32) / 2.0 + 1.0;
        let point = point.clamp(LEAST_POINT, COEFFICIENT_POINT as f32) as u32;
        let exact = |solved: &[f64; COLUMNS], row: usize| {
            let known: f64 = (row + 1..=order).map(|tap| matrix[row][tap] * solved[tap]).sum();
            (matrix[row][*target] - known) / matrix[row][row]
        };
        let (mut predictor, mut solved) = (Predictor::default(), [0.0; COLUMNS]);
        for tap in (1..=order).rev() {
            let steps =
                round(exact(&solved, tap) * f64::from(1 << point), LARGEST_COEFFICIENT << point);
            predictor.coefficients[tap - 1] = (steps << (COEFFICIENT_POINT - point)) as i32;
            solved[tap] = steps as f64 / f64::from(1 << point);
        }
        let from_origins: f64 = (1..=order).map(|tap| solved[tap] * origins[tap]).sum();
        let bias = exact(&solved, 0) + origins[*target] - from_origins;
        if bias * bias * matrix[0][0] > BIAS_GAIN * error {
            predictor.bias = round(bias * f64::from(1 << BIAS_POINT), LARGEST_BIAS);
        }
        predictor
    }
}

/// Adds the products of each pair of `columns`, times `weight`.
#[inline(always)]
fn add_products(sums: &mut Sums, columns: &[[f64; GROUP]], weight: f64) {
    let mut sums = sums.iter_mut();
    for (row, own) in columns.iter().enumerate() {
        for (other, sum) in columns[row..].iter().zip(&mut sums) {
            let mut parts = [0.0; 4];
            for lane in 0..4 {
                parts[lane] = own[lane] * other[lane];
                for at in 1..GROUP / 4 {
                    parts[lane] += own[4 * at + lane] * other[4 * at + lane];
                }
                parts[lane] = sum[lane] + weight * parts[lane];
            }
            *sum = parts;
            // Else the compiler takes several pairs at once, and spends its time on shuffles.
            core::hint::black_box(());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_finds_the_process_and_a_second_one_saves_nothing() {
        let (mut random, mut values) = (fastrand::Rng::with_seed(1), [0u32; 4100]);
        for at in 2..values.len() {
            let [last, before] = [1, 2].map(|lag| values[at - lag] as i32);
            values[at] = (3 * last / 2 - 3 * before / 4 + 500 + random.i32(-99..=99)) as u32;
        }
        let taps = Taps { channels: 1, count: 4, lags: core::array::from_fn(|at| 1 + at as u32) };
        let site = Site { values: &values, places: 4..4100, most: 4096, horizon: 4096 };
        let found = afresh(&site, &taps);
        let [first, second] =
            [0, 1].map(|tap| found.coefficients[tap] as f32 / (1 << COEFFICIENT_POINT) as f32);
        assert!(found.order() == 2 && (first - 1.5).abs() < 0.04 && (second + 0.75).abs() < 0.04);
        assert!(((found.bias >> BIAS_POINT) - 500).abs() < 50);
        assert!(in_place_of(&found, &site, &taps).unwrap().saving < 0.0);
    }
}
