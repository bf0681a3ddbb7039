//! Finds a common factor, such as the 1,000 of milliseconds that are kept as microseconds.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::tuning::estimate::{FACTOR_GROUPS, STRAY_SHARE, STRAY_START};

fn gcd(first: u64, second: u64) -> u64 {
    if second == 0 { first } else { gcd(second, first % second) }
}

/// The greatest number that divides nearly all of `numbers`.
pub fn common_factor<C: Cell>(numbers: &[C]) -> u64 {
    // Zeros say nothing, since anything divides them.
    let sizes_from = |start: usize| {
        numbers[start..].iter().map(|it| it.signed().unsigned_abs()).filter(|&size| size > 0)
    };
    let sizes = || sizes_from(0);
    // The best of a few groups of three, far apart, since a header or a stray value spoils its own.
    let divisor = |group: usize| {
        let own = sizes_from(group * numbers.len() / FACTOR_GROUPS);
        if own.clone().nth(2).is_some() { own.take(3).fold(0, gcd) } else { 1 }
    };
    let has_two_groups = sizes().nth(5).is_some();
    let mut factor =
        if has_two_groups { (0..FACTOR_GROUPS).map(divisor).fold(0, u64::max) } else { 1 };
    while factor > 1 {
        let strays = || sizes().filter(|size| size % factor != 0);
        let allowed = sizes().count() / STRAY_SHARE + numbers.len().min(STRAY_START) / STRAY_SHARE;
        if i64::try_from(factor).is_ok() && strays().nth(allowed).is_none() {
            return factor;
        }
        // The group had more in common than the rest. Try what it shares with the strays at either end.
        let ends = strays().rev().take(2).chain(strays().take(2));
        factor = ends.map(|size| gcd(factor, size)).max().unwrap_or(1);
    }
    1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_strays_do_not_hide_a_factor_and_many_do() {
        let mut numbers: [u32; 200] =
            core::array::from_fn(|at| (at as u32 * 7 % 31 * 1000).wrapping_sub(9000));
        numbers[..8].copy_from_slice(&[83, 87, 83, 67, 1, 2, 3, 4]);
        assert_eq!(common_factor(&numbers), 1000);
        numbers[8..40].fill(505);
        assert_eq!(common_factor(&numbers), 5);
        assert_eq!(common_factor(&[0u32; 200]), 1);
    }
}
