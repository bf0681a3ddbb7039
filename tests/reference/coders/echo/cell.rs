//! Arithmetic on values, which have `c` bits.

#[derive(Clone, Copy)]
pub struct Cell {
    /// `c`.
    pub bits: u32,
}

impl Cell {
    pub fn for_width(width: u32) -> Self {
        Cell { bits: width.next_power_of_two().max(16) }
    }

    /// `x` modulo 2^c.
    pub fn wrap(self, x: i128) -> u64 {
        x.rem_euclid(1 << self.bits) as u64
    }

    /// The value read in two's complement.
    pub fn signed(self, value: u64) -> i128 {
        twos_complement(value, self.bits)
    }
}

/// A field of so many bits, read in two's complement.
pub fn twos_complement(field: u64, bits: u32) -> i128 {
    let (field, modulus) = (i128::from(field), 1 << bits);
    if 2 * field < modulus { field } else { field - modulus }
}
