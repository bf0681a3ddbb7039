//! Fits a channel's filter by least squares.

use core::ops::Range;

use super::super::cell::Cell;
use super::super::filter::{BIAS_POINT, Filter, MAX_TAPS, Shape, WEIGHT_POINT};
use super::estimate::log2;
use crate::coder::cpu::fastest;

/// Neighbouring values of a channel that are taken together, and weighed as one.
const ROWS: usize = 32;
/// A constant, the taps and the value itself.
const COLUMNS: usize = MAX_TAPS + 2;
/// Bits for each value that a tap must save, to be worth a decoder's time.
const TAP_PRICE: f32 = 0.005;

type Matrix = [[f64; COLUMNS]; COLUMNS];

/// Where to fit: the `places` of `values` that are a multiple of the channels from the first.
pub(super) struct Site<'a, C> {
    pub(super) values: &'a [C],
    pub(super) places: Range<usize>,
    /// The most values to look at, and how many the filter will serve.
    pub(super) rows: usize,
    pub(super) horizon: usize,
}

/// A filter to replace `old`, and the bits that it should save, its own cost taken off.
pub(super) fn fit<C: Cell>(site: &Site<C>, shape: &Shape, old: &Filter) -> Option<(Filter, f32)> {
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
    fastest(
        #[inline(always)]
        || {
            for group in 0..taken {
                let start = last - group * groups / taken * ROWS * shape.channels;
                add_rows(&mut matrix, (site.values, start), shape, (&lags, &origins), old);
            }
        },
    );

    let (order, after) = eliminate(&mut matrix, taps, rows, site.horizon as f32);
    let filter = solve(&matrix, (order, taps), &origins, after);
    let fall = log2((taken as f64 / after) as f32) / 2.0 - overfit(order, rows);
    Some((filter, site.horizon as f32 * fall - filter.cost() as f32))
}

/// Bits for each value by which a fit to `rows` values seems better than it is.
fn overfit(order: usize, rows: f32) -> f32 {
    1.44 * (order + 1) as f32 / rows
}

/// Adds the products of a group's columns to the upper half of `matrix`. Bits go by the logarithm
/// of the error, so a quiet group counts for as much as a loud one: each is scaled to make the old
/// filter's squared error one.
#[inline(always)]
fn add_rows<C: Cell>(
    matrix: &mut Matrix,
    (values, start): (&[C], usize),
    shape: &Shape,
    (lags, origins): (&[usize; COLUMNS], &[f64; COLUMNS]),
    old: &Filter,
) {
    let mut columns = [[1.0; ROWS]; COLUMNS];
    let mut errors = [old.bias as f64 / f64::from(1 << BIAS_POINT); ROWS];
    for at in 1..shape.taps + 2 {
        let (column, values) =
            (&mut columns[at], &values[start - lags[at]..][..(ROWS - 1) * shape.channels + 1]);
        match shape.channels {
            1 => column
                .iter_mut()
                .zip(&values[..ROWS])
                .for_each(|(to, value)| *to = value.signed() as f64),
            channels => {
                (0..ROWS).for_each(|row| column[row] = values[row * channels].signed() as f64)
            }
        }
        let weight = if at > shape.taps {
            -1.0
        } else {
            old.weights[at - 1] as f64 / f64::from(1 << WEIGHT_POINT)
        };
        for (error, value) in errors.iter_mut().zip(column) {
            *error += weight * *value;
            *value -= origins[at];
        }
    }
    let error = dot(&errors, &errors) + 0.1 * ROWS as f64;
    let scale = 1.0 / error;
    for row in 0..shape.taps + 2 {
        let own = columns[row].map(|value| value * scale);
        for column in row..shape.taps + 2 {
            matrix[row][column] += dot(&own, &columns[column]);
        }
    }
    // No filter does better than rounding, and none should fit to it.
    (1..shape.taps + 2).for_each(|at| {
        matrix[at][at] += scale * if at > shape.taps { 0.1 * ROWS as f64 } else { 0.01 }
    });
}

/// In a fixed order, so that every CPU gives the same sum.
#[inline(always)]
fn dot(first: &[f64; ROWS], second: &[f64; ROWS]) -> f64 {
    let mut sums = [0.0; 8];
    for (first, second) in first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0) {
        for lane in 0..8 {
            sums[lane] += first[lane] * second[lane];
        }
    }
    let halves = [sums[0] + sums[4], sums[1] + sums[5], sums[2] + sums[6], sums[3] + sums[7]];
    (halves[0] + halves[2]) + (halves[1] + halves[3])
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
) -> Filter {
    let round =
        |number: f64, most: i64| ((number + 0.5f64.copysign(number)) as i64).clamp(-most, most);
    // Rounding to steps of s adds s²/12 of each pivot to the error.
    let pivots: f64 = (1..=order).map(|tap| matrix[tap][tap]).sum();
    let point =
        (log2((pivots / error * 40.0) as f32) / 2.0 + 1.0).clamp(2.0, WEIGHT_POINT as f32) as u32;
    let (mut filter, mut weights, target) = (Filter::default(), [0.0; COLUMNS], taps + 1);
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
