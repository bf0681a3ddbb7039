//! Small computations, in forms that run on vectors and that every platform agrees on.

/// 2^32 over the golden ratio. A product with it has the best hash in its top bits.
pub const GOLDEN: u32 = 0x9E37_79B1;
/// A second odd multiplier, for values that are mixed before they are joined.
pub const MIX: u32 = 0x2F0B_4C47;

/// Where `hash` belongs among `slots` slots, a power of two.
#[inline(always)]
pub fn slot_of(hash: u32, slots: usize) -> usize {
    (hash.wrapping_mul(GOLDEN) >> (32 - slots.ilog2())) as usize
}

/// Within 0.01: the float's exponent, and a parabola through its fraction.
#[inline(always)]
pub fn log2(number: f32) -> f32 {
    let fraction = (number.to_bits() & 0x7F_FFFF) as f32 / (1 << 23) as f32;
    (number.to_bits() >> 23) as f32 - 127.0 + fraction * (1.346 - 0.346 * fraction)
}

/// A bit for each of 64 places that passes `test`, the first lowest.
#[inline(always)]
pub fn mask(test: impl Fn(usize) -> bool) -> u64 {
    let (mut flags, mut bits) = ([0; 64], 0);
    for (place, flag) in flags.iter_mut().enumerate() {
        *flag = u8::from(test(place));
    }
    for (at, &flags) in flags.as_chunks().0.iter().enumerate() {
        // The product gathers eight flags in its top byte.
        bits |= u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (8 * at);
    }
    bits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log2_is_near_and_a_mask_is_in_order() {
        assert!(
            (1..9999).all(|at| (log2(at as f32 / 7.0) - (at as f32 / 7.0).log2()).abs() < 0.01)
        );
        assert_eq!(mask(|place| place % 62 == 1), 1 << 63 | 2);
    }
}
