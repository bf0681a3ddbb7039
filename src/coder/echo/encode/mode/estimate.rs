//! Estimates from a sample: bits for each value under each kind of block, channels, and a factor.

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::huffman::{class, span};
use crate::coder::echo::transform::MAX_LAG;

/// Within 0.01. It uses no library, so every platform agrees on it.
#[inline(always)]
pub(crate) fn log2(number: f32) -> f32 {
    let fraction = (number.to_bits() & 0x7F_FFFF) as f32 / (1 << 23) as f32;
    (number.to_bits() >> 23) as f32 - 127.0 + fraction * (1.346 - 0.346 * fraction)
}

/// The mean bit length of the last `count` numbers' differences at `lag`, or at 0 of themselves.
pub(crate) fn roughness<C: Cell>(numbers: &[C], count: usize, lag: usize, width: u32) -> f32 {
    let (own, earlier) =
        (&numbers[numbers.len() - count..], &numbers[numbers.len() - count - lag..]);
    let keep = if lag == 0 { 0 } else { u64::MAX };
    let sum: u32 = fastest(
        #[inline(always)]
        || {
            let length = |(&number, earlier): (&C, &C)| {
                let size =
                    number.minus(C::of(earlier.get() & keep)).extend(width).zigzag().get() >> 1;
                // A float's bits are near to its logarithm, and vectors can convert 32-bit integers.
                let float = if C::BITS <= 32 { size as i32 as f32 } else { size as i64 as f32 };
                (float + 1.0).to_bits() >> 15
            };
            own.iter().zip(earlier).map(length).sum()
        },
    );
    sum as f32 / (256 * count) as f32 - 127.0
}

/// The lag that leaves the least of `numbers`, and the roughness at each lag from 0 on.
pub(crate) fn best_lag<C: Cell>(numbers: &[C], width: u32) -> (usize, [f32; MAX_LAG + 1]) {
    let most = (numbers.len() / 8).clamp(1, MAX_LAG);
    let count = (numbers.len() - most).min(if C::BITS > 32 { 256 } else { 512 });
    let costs: [f32; MAX_LAG + 1] = core::array::from_fn(|lag| {
        if lag <= most { roughness(numbers, count, lag, width) } else { f32::MAX }
    });
    // A longer lag must gain more than chance would.
    let margin = 0.1 + 32.0 / count as f32;
    (
        (2..=most).fold(1, |best, lag| if costs[lag] + margin < costs[best] { lag } else { best }),
        costs,
    )
}

/// The greatest number that divides nearly all of `numbers`.
pub(crate) fn factor<C: Cell>(numbers: &[C]) -> u64 {
    fn gcd(first: u64, second: u64) -> u64 {
        if second == 0 { first } else { gcd(second, first % second) }
    }
    let from = |start: usize| {
        numbers[start..]
            .iter()
            .map(|number| number.signed().unsigned_abs())
            .filter(|&size| size > 0)
    };
    let sizes = || from(0);
    // The best of a few small groups far apart, since a header or a stray value spoils its own.
    let group = |group: usize| {
        let own = from(group * numbers.len() / 4);
        if own.clone().nth(2).is_some() { own.take(3).fold(0, gcd) } else { 1 }
    };
    let mut factor = if sizes().nth(5).is_some() { (0..4).map(group).fold(0, u64::max) } else { 1 };
    while factor > 1 {
        let strays = || sizes().filter(|size| size % factor != 0);
        if factor >> 63 == 0
            && strays().nth(sizes().count() / 32 + numbers.len().min(128) / 32).is_none()
        {
            return factor;
        }
        factor = strays()
            .rev()
            .take(2)
            .chain(strays().take(2))
            .map(|size| gcd(factor, size))
            .max()
            .unwrap_or(1);
    }
    1
}

/// Bits for each of the errors of a signal.
pub(crate) fn signal<C: Cell>(errors: &[C], channels: usize) -> f32 {
    let mut bits = 0.0;
    for rows in errors.chunks(16 * channels) {
        for start in 0..channels.min(rows.len()) {
            let own = rows[start..].iter().step_by(channels);
            let (count, sum) =
                (own.len() as f32, own.map(|error| error.zigzag().get() as f32).sum::<f32>());
            // A geometric source of mean m takes about log(m + 1/2) + log(e) bits.
            bits += (count * (log2(sum / count + 0.5) + 1.5)).max(count).min(10.0 * sum);
        }
    }
    bits / errors.len() as f32
}

/// Bits for each value as singles by rank, by size and raw, with matches between them. It spoils
/// `values`. `slots` is scratch space, a power of two and at least twice as long.
pub(crate) fn repeats<C: Cell>(
    values: &mut [C],
    slots: &mut [u32],
    table: usize,
    width: u32,
) -> [f32; 3] {
    const MATCH: f32 = 20.0;
    let count = values.len();
    let slots = &mut slots[..(2 * count).next_power_of_two()];
    let mut costs = literals(values, slots, table);
    let (left, matches) =
        drop_matches(values, slots, (MATCH / costs[0].min(costs[1])) as usize + 1);
    if left < count / 2 {
        costs = literals(&values[..left], slots, table);
    }
    [costs[0], costs[1], width as f32]
        .map(|bits| (bits * left as f32 + MATCH * matches as f32) / count as f32)
}

fn slot(hash: u32, slots: &[u32]) -> usize {
    (hash.wrapping_mul(0x9E37_79B1) >> (32 - slots.len().ilog2())) as usize
}

/// Bits for a single by rank, and by size.
fn literals<C: Cell>(values: &[C], slots: &mut [u32], table: usize) -> [f32; 2] {
    let (count, mut classes) = (values.len() as f32, [0u16; 256]);
    // A slot has the count of a value, and in its high half where that first stands.
    slots.fill(0);
    for (at, &value) in (0..).zip(values) {
        classes[class::<true>(value.signed() as u64) % 256] += 1;
        let home = slot(value.digest(), slots);
        let fits =
            |&place: &usize| slots[place] == 0 || values[(slots[place] >> 16) as usize] == value;
        if let Some(place) = (home..home + 16).map(|place| place & (slots.len() - 1)).find(fits) {
            slots[place] = if slots[place] == 0 { at << 16 | 1 } else { slots[place] + 1 };
        }
    }
    let size = |class: usize| {
        (log2(count / f32::from(classes[class]))).max(1.0) + span(class, true).1 as f32
    };
    let used = (0..256).filter(|&class| classes[class] > 0);
    let sizes =
        used.map(|class| f32::from(classes[class]) * size(class) + 4.0).sum::<f32>() / count;

    // Good and Turing: a value seen c times is as likely as (c + 1) × seen[c + 1] / seen[c] suggests.
    let ([once, twice, thrice], mut bits) = fastest(
        #[inline(always)]
        || tally(slots, count),
    );
    bits += 2.0 * twice * log2(count / (3.0 * (thrice + 0.3) / (twice + 1.0)).min(2.0));
    // Values seen once are cheap only if the table can hold as many as there seem to be.
    let alphabet = count * (once + 1.0) / (2.0 * (0.9 * twice - 4.0).max(0.01));
    let held = (table as f32 / alphabet).min(1.0);
    let literal = sizes.max(log2(count)) + 1.0;
    bits += once * (held * log2(alphabet).min(literal) + (1.0 - held) * literal);
    [bits / count, sizes]
}

/// How many values were seen once, twice and thrice, and the bits for those seen more than twice.
#[inline(always)]
fn tally(slots: &[u32], count: f32) -> ([f32; 3], f32) {
    let (mut seen, mut sixteenths, all) = ([0u32; 3], 0, log2(count));
    for &slot in slots {
        let uses = (slot & 0xFFFF) as i32;
        for (times, seen) in (1..).zip(&mut seen) {
            *seen += u32::from(uses == times);
        }
        let bits = 16.0 * (all - log2(uses as f32 - 0.7));
        // Adding 2^23 leaves a float's whole part in its low bits, which vectors can sum.
        let whole = ((if bits < 16.0 { 16.0 } else { bits }) + 8_388_608.0).to_bits() & 0xFFFF;
        sixteenths += if uses > 2 { uses as u32 * whole } else { 0 };
    }
    (seen.map(|seen| seen as f32), sixteenths as f32 / 16.0)
}

/// Takes out matches of at least `least` values. Returns how many values are left, and the matches.
fn drop_matches<C: Cell>(values: &mut [C], slots: &mut [u32], least: usize) -> (usize, usize) {
    let (span, mut at, mut matches) = (least.clamp(2, 8), 0, 0);
    let mut covered = [0u64; 64];
    slots.fill(0);
    while let Some(key) = values.get(at..at + span) {
        // Three of its values tell most keys apart.
        let hash =
            key[0].digest().wrapping_mul(0x2F0B_4C47) ^ key[span / 2].digest().rotate_left(16);
        let hash = hash.wrapping_add(key[span - 1].digest());
        let from = core::mem::replace(&mut slots[slot(hash, slots)], at as u32) as usize;
        let mut length = 0;
        while from < at && values.get(at + length) == Some(&values[from + length]) {
            length += 1;
        }
        if length >= least.max(2) {
            (at..at + length).for_each(|at| covered[at / 64] |= 1 << (at % 64));
            (at, matches) = (at + length, matches + 1);
        } else {
            at += 1;
        }
    }
    let mut left = 0;
    for at in 0..values.len() {
        values[left] = values[at];
        left += (!covered[at / 64] >> (at % 64) & 1) as usize;
    }
    (left, matches)
}
