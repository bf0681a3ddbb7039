//! The limits and field widths that the format fixes. Writer and reader share each.

/// Symbols in the smallest and the largest size of block.
pub const MIN_BLOCK: usize = 512;
pub const MAX_BLOCK: usize = 4096;

/// Zeros that stand in the window before a frame's first value.
pub const LEADING_ZEROS: usize = 512;

/// Values in the shortest match.
pub const MIN_MATCH: usize = 2;

/// The farthest symbol back from which the transform takes a difference.
pub const MAX_LAG: usize = 64;

pub const MAX_CHANNELS: usize = 64;
pub const MAX_TAPS: usize = 16;

/// The most bits in a rank, and in each number of a sequence.
pub const RANK_BITS: u32 = 21;
pub const SEQUENCE_BITS: [u32; 3] = [12, 12, 24];

/// Bits after the binary point in a predictor's coefficients, and in its bias.
pub const COEFFICIENT_POINT: u32 = 14;
pub const BIAS_POINT: u32 = 3;

/// The widths in bits of the fields that start a block.
pub mod field {
    pub const CODING: u32 = 2;
    pub const FORM: u32 = 7;
    /// The bit length of the factor less one.
    pub const FACTOR_LENGTH: u32 = 6;
    /// The channels less one.
    pub const CHANNELS: u32 = 6;
    pub const TAPS: u32 = 5;

    // A predictor's.
    pub const ORDER: u32 = TAPS;
    pub const SHIFT: u32 = 4;
    pub const COEFFICIENT_WIDTH: u32 = 5;
    pub const BIAS_WIDTH: u32 = 6;
}

const _: () = assert!(MAX_LAG + 1 < 1 << field::FORM && MAX_TAPS < 1 << field::TAPS);
const _: () = assert!(MAX_CHANNELS == 1 << field::CHANNELS);
