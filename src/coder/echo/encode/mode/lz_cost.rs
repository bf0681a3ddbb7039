//! Estimates what some values would cost under LZ77, with each kind of literal.

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::{MIX, log2, slot_of};
use crate::coder::echo::encode::tuning::estimate::*;
use crate::coder::echo::entropy::Sign;
use crate::coder::echo::format::{MAX_BLOCK, MIN_MATCH};

/// Slots after its home in which a value may be counted. One that finds none is left out.
const MOST_PROBES: usize = 16;

/// In bits a value, matches included.
pub struct LzCosts {
    pub ranks: f32,
    pub signed: f32,
    pub raw: f32,
}

/// It spoils `values`. `slots` is scratch space for a power of two that is at least twice as many.
/// `table` is the size of the rank table.
pub fn lz_costs<C: Cell>(values: &mut [C], slots: &mut [u32], table: usize, width: u32) -> LzCosts {
    let count = values.len();
    let slots = &mut slots[..(2 * count).next_power_of_two()];
    let mut signed = signed_cost(values);
    let mut ranks = rank_cost(values, slots, table, signed);
    let shortest_that_pays = (MATCH_BITS / ranks.min(signed)) as usize + 1;
    let Remaining { literals, matches } = drop_matches(values, slots, shortest_that_pays);
    if literals < count / FEW_LITERALS {
        // Those that are left are the rare ones, and cost more. Gains 16%, on prices.
        signed = signed_cost(&values[..literals]);
        ranks = rank_cost(&values[..literals], slots, table, signed);
    }
    let total =
        |literal: f32| (literal * literals as f32 + MATCH_BITS * matches as f32) / count as f32;
    LzCosts { ranks: total(ranks), signed: total(signed), raw: total(width as f32) }
}

/// Bits for a signed literal: the entropy of its class, but at least one, and its raw bits.
fn signed_cost<C: Cell>(values: &[C]) -> f32 {
    let (count, mut uses) = (values.len() as f32, [0u16; 256]);
    values.iter().for_each(|value| uses[Sign::Signed.class(value.signed() as u64) % 256] += 1);
    let bits = |(class, &uses): (usize, &u16)| {
        let each = log2(count / f32::from(uses)).max(1.0) + Sign::Signed.raw_bits(class) as f32;
        f32::from(uses) * each + CLASS_BITS
    };
    uses.iter().enumerate().filter(|&(_, &uses)| uses > 0).map(bits).sum::<f32>() / count
}

/// Bits for a literal by rank, if a new value takes `signed` bits.
///
/// An excerpt shows little of a large alphabet, so this follows Good and Turing. If n(c) values were
/// seen c times, each is as likely as one that is truly seen (c + 1) × n(c + 1) / n(c) times.
fn rank_cost<C: Cell>(values: &[C], slots: &mut [u32], table: usize, signed: f32) -> f32 {
    // A slot has the uses of a value, and in its high half where that first stands.
    const { assert!(MAX_BLOCK <= u16::MAX as usize) };
    slots.fill(0);
    for (at, &value) in (0..).zip(values) {
        let home = slot_of(value.digest(), slots.len());
        let fits = |&it: &usize| slots[it] == 0 || values[(slots[it] >> 16) as usize] == value;
        if let Some(slot) = (home..home + MOST_PROBES).map(|it| it & (slots.len() - 1)).find(fits) {
            slots[slot] = if slots[slot] == 0 { at << 16 | 1 } else { slots[slot] + 1 };
        }
    }
    let count = values.len() as f32;
    let Census { seen: [once, twice, thrice], frequent_bits } = fastest!(census(slots, count));
    let true_twice = (3.0 * (thrice + THRICE_PRIOR) / (twice + 1.0)).min(2.0);
    let bits = frequent_bits + 2.0 * twice * log2(count / true_twice);
    // Values seen once are cheap only if the table can hold as many as there seem to be.
    let alphabet =
        count * (once + 1.0) / (2.0 * (TWICE_SHARE * twice - TWICE_BY_CHANCE).max(LEAST_TWICE));
    let (held, new) =
        ((table as f32 / alphabet).min(1.0), signed.max(log2(count)) + NEW_VALUE_BITS);
    (bits + once * (held * log2(alphabet).min(new) + (1.0 - held) * new)) / count
}

struct Census {
    /// How many values were seen once, twice and thrice.
    seen: [f32; 3],
    /// The bits for all uses of those seen more than twice.
    frequent_bits: f32,
}

#[inline(always)]
fn census(slots: &[u32], count: f32) -> Census {
    let (mut seen, mut sixteenths, all) = ([0u32; 3], 0, log2(count));
    for &slot in slots {
        let uses = (slot & 0xFFFF) as i32;
        for (times, seen) in (1..).zip(&mut seen) {
            *seen += u32::from(uses == times);
        }
        // In sixteenths of a bit, and at least one bit.
        let each = 16.0 * (all - log2(uses as f32 - DISCOUNT));
        // Adding 2^23 leaves a float's whole part in its low bits, which vectors can sum.
        let each = ((if each < 16.0 { 16.0 } else { each }) + (1 << 23) as f32).to_bits() & 0xFFFF;
        sixteenths += if uses > 2 { uses as u32 * each } else { 0 };
    }
    Census { seen: seen.map(|seen| seen as f32), frequent_bits: sixteenths as f32 / 16.0 }
}

struct Remaining {
    literals: usize,
    matches: usize,
}

/// Takes out matches of at least `shortest` values, and moves the literals to the front.
fn drop_matches<C: Cell>(values: &mut [C], slots: &mut [u32], shortest: usize) -> Remaining {
    let (len, mut at, mut matches) = (shortest.clamp(MIN_MATCH, LONGEST_KEY), 0, 0);
    let mut covered = [0u64; MAX_BLOCK / 64];
    slots.fill(0);
    while let Some(key) = values.get(at..at + len) {
        // Three of its values tell most keys apart.
        let hash = key[0].digest().wrapping_mul(MIX) ^ key[len / 2].digest().rotate_left(16);
        let slot = slot_of(hash.wrapping_add(key[len - 1].digest()), slots.len());
        let (from, mut length) = (core::mem::replace(&mut slots[slot], at as u32) as usize, 0);
        while from < at && values.get(at + length) == Some(&values[from + length]) {
            length += 1;
        }
        if length >= shortest.max(MIN_MATCH) {
            (at..at + length).for_each(|at| covered[at / 64] |= 1 << (at % 64));
            (at, matches) = (at + length, matches + 1);
        } else {
            at += 1;
        }
    }
    let mut literals = 0;
    for at in 0..values.len() {
        values[literals] = values[at];
        literals += (!covered[at / 64] >> (at % 64) & 1) as usize;
    }
    Remaining { literals, matches }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn costs(mut value: impl FnMut(usize) -> u32) -> LzCosts {
        lz_costs(&mut core::array::from_fn::<_, 2048, _>(&mut value), &mut [0; 4096], 4096, 32)
    }

    #[test]
    fn each_kind_of_data_costs_about_its_entropy_under_the_literals_that_suit_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let ids = costs(|_| random.u32(..256).wrapping_mul(MIX));
        assert!((ids.ranks - 8.0).abs() < 0.5 && ids.signed > 30.0);
        let small = costs(|_| random.i32(-1 << 19..1 << 19) as u32);
        assert!((small.signed - 20.0).abs() < 0.5 && small.ranks > small.signed);
        let cycle = costs(|at| (at as u32 % 64).wrapping_mul(MIX));
        assert!((cycle.raw - 64.0 * 32.0 / 2048.0).abs() < 0.1);
    }
}
