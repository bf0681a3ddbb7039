//! Fits a channel's filter by least squares.

use core::ops::Range;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::mode::estimate::log2;
use crate::coder::echo::lpc::predictor::{
    BIAS_POINT, MAX_CHANNELS, MAX_TAPS, Predictor, Taps, WEIGHT_POINT,
};

/// Neighbouring values of a channel that are taken together, and weighed as one.
const ROWS: usize = 32;
/// A constant, the taps and the value itself.
const COLUMNS: usize = MAX_TAPS + 2;
/// Bits for each value that a tap must save, to be worth a decoder's time.
const TAP_PRICE: f32 = 0.01;

type Matrix = [[f64; COLUMNS]; COLUMNS];
/// The upper half of a matrix, row by row, each entry in four parts that still need adding up. They
/// add in a fixed order, so every CPU gives the same sums.
type Sums = [[f64; 4]; COLUMNS * (COLUMNS + 1) / 2];

/// Where to fit: the `places` of `values` that are a multiple of the channels from the first.
pub(crate) struct Site<'a, C> {
    pub(crate) values: &'a [C],
    pub(crate) places: Range<usize>,
    /// The most values to look at, and how many the filter will serve.
    pub(crate) rows: usize,
    pub(crate) horizon: usize,
}

/// A filter to replace `old`, and the bits that it should save, its own cost taken off.
pub(crate) fn fit<C: Cell>(
    site: &Site<C>,
    shape: &Taps,
    old: &Predictor,
) -> Option<(Predictor, f32)> {
    let groups = site.places.len().div_ceil(shape.channels) / ROWS;
    let (taken, mut matrix) = (groups.min(site.rows / ROWS), [[0.0; COLUMNS]; COLUMNS]);
    if taken == 0 {
        return None;
    }
    // Columns count from these, so that a large constant part costs no precision.
    let (taps, rows) = (shape.taps, (taken * ROWS) as f32);
    let (mut lags, mut origins) = ([0; COLUMNS], [0.0; COLUMNS]);
    lags[1..].iter_mut().zip(shape.lags()).for_each(|(to, &lag)| *to = lag as usize);
    for (origin, lag) in origins[..taps + 2].iter_mut().zip(lags).skip(1) {
        *origin = site.values[site.places.start - lag].signed() as f64;
    }
    let last =
        site.places.start + (site.places.len().div_ceil(shape.channels) - ROWS) * shape.channels;
    let (mut sums, mut columns, mut rice_states) = ([[0.0; 4]; _], [[1.0; ROWS]; COLUMNS], 0.0);
    for group in 0..taken {
        let start = last - group * groups / taken * ROWS * shape.channels;
        let scale = fastest(
            #[inline(always)]
            || load_rows(&mut columns, (site.values, start), shape, (&lags, &origins), old),
        );
        fastest(
            #[inline(always)]
            || add_rows(&mut sums, &columns[..taps + 2], scale),
        );
        rice_states += scale;
    }
    let places = (0..taps + 2).flat_map(|row| (row..taps + 2).map(move |column| (row, column)));
    places.zip(sums).for_each(|((row, column), parts)| matrix[row][column] = parts.iter().sum());
    // No filter does better than rounding, and none should fit to it.
    for (at, row) in matrix[..taps + 2].iter_mut().enumerate().skip(1) {
        row[at] += rice_states * if at > taps { 0.1 * ROWS as f64 } else { 0.01 };
    }

    let (order, after) = eliminate(&mut matrix, taps, rows, site.horizon as f32);
    let filter = solve(&matrix, (order, taps), &origins, after);
    let fall = log2((taken as f64 / after) as f32) / 2.0 - overfit(order, rows);
    Some((filter, site.horizon as f32 * fall - filter.cost() as f32))
}

/// Bits for each value by which a fit to `rows` values seems better than it is.
fn overfit(order: usize, rows: f32) -> f32 {
    1.44 * (order + 1) as f32 / rows
}

/// Fills `columns` with a group, and returns its scale. Bits go by the logarithm of the error, so a
/// quiet group counts for as much as a loud one: the scale makes the old filter's squared error one.
#[inline(always)]
fn load_rows<C: Cell>(
    columns: &mut [[f64; ROWS]; COLUMNS],
    (values, start): (&[C], usize),
    shape: &Taps,
    (lags, origins): (&[usize; COLUMNS], &[f64; COLUMNS]),
    old: &Predictor,
) -> f64 {
    let mut errors = [old.bias as f64 / f64::from(1 << BIAS_POINT); ROWS];
    let mut own = [C::default(); ROWS];
    for at in 1..shape.taps + 2 {
        let values = &values[start - lags[at]..];
        if shape.channels == 1 {
            own.copy_from_slice(&values[..ROWS]);
        } else {
            let stride = shape.channels.min(MAX_CHANNELS);
            let values = &values[..(ROWS - 1) * stride + 1];
            for row in 0..ROWS {
                own[row] = values[row * stride];
            }
        }
        let weight = if at > shape.taps {
            -1.0
        } else {
            old.weights[at - 1] as f64 / f64::from(1 << WEIGHT_POINT)
        };
        let origin = origins[at];
        for row in 0..ROWS {
            let value = own[row].signed() as f64;
            errors[row] += weight * value;
            columns[at][row] = value - origin;
        }
    }
    let mut squares = 0.1 * ROWS as f64;
    for [first, second] in errors.as_chunks().0 {
        squares += first * first + second * second;
    }
    1.0 / squares
}

/// Adds the products of each pair of columns.
#[inline(always)]
fn add_rows(sums: &mut Sums, columns: &[[f64; ROWS]], scale: f64) {
    let mut sums = sums.iter_mut();
    for (row, own) in columns.iter().enumerate() {
        for (other, sum) in columns[row..].iter().zip(&mut sums) {
            let mut parts = [0.0; 4];
            for lane in 0..4 {
                parts[lane] = own[lane] * other[lane];
                for at in 1..ROWS / 4 {
                    parts[lane] += own[4 * at + lane] * other[4 * at + lane];
                }
                parts[lane] = sum[lane] + scale * parts[lane];
            }
            *sum = parts;
            // Else the compiler takes several pairs at once, and spends its time on shuffles.
            core::hint::black_box(());
        }
    }
}

/// Gaussian elimination, a tap at a time. Returns the number of taps that pays best, and the
/// squared error that they leave.
fn eliminate(matrix: &mut Matrix, taps: usize, rows: f32, horizon: f32) -> (usize, f64) {
    let (target, mut best) = (taps + 1, (f32::MAX, 0, 1.0));
    for order in 0..=taps {
        let pivot = matrix[order];
        if pivot[order] <= 0.0 {
            break;
        }
        for row in order + 1..=target {
            let ratio = pivot[row] / pivot[order];
            (row..=target).for_each(|column| matrix[row][column] -= ratio * pivot[column]);
        }
        let error = matrix[target][target].max(1e-30);
        let bits = log2(error as f32) / 2.0
            + overfit(order, rows)
            + order as f32 * (TAP_PRICE + 10.0 / horizon);
        if bits < best.0 {
            best = (bits, order, error);
        }
    }
    (best.1, best.2)
}

/// Substitutes back. Each weight is rounded at once, so that the others make up for it.
fn solve(
    matrix: &Matrix,
    (order, taps): (usize, usize),
    origins: &[f64; COLUMNS],
    error: f64,
) -> Predictor {
    let round =
        |number: f64, most: i64| ((number + 0.5f64.copysign(number)) as i64).clamp(-most, most);
    // Rounding to steps of s adds s²/12 of each pivot to the error.
    let pivots: f64 = (1..=order).map(|tap| matrix[tap][tap]).sum();
    let point =
        (log2((pivots / error * 40.0) as f32) / 2.0 + 1.0).clamp(2.0, WEIGHT_POINT as f32) as u32;
    let (mut filter, mut weights, target) = (Predictor::default(), [0.0; COLUMNS], taps + 1);
    let exact = |weights: &[f64; COLUMNS], row: usize| {
        let known: f64 = (row + 1..=order).map(|tap| matrix[row][tap] * weights[tap]).sum();
        (matrix[row][target] - known) / matrix[row][row]
    };
    for tap in (1..=order).rev() {
        let steps = round(exact(&weights, tap) * f64::from(1 << point), 32 << point);
        filter.weights[tap - 1] = (steps << (WEIGHT_POINT - point)) as i32;
        weights[tap] = steps as f64 / f64::from(1 << point);
    }
    let shifted: f64 = (1..=order).map(|tap| weights[tap] * origins[tap]).sum();
    let bias = exact(&weights, 0) + origins[target] - shifted;
    if bias * bias * matrix[0][0] > 0.004 * error {
        filter.bias = round(bias * f64::from(1 << BIAS_POINT), 1 << 50);
    }
    filter
}
