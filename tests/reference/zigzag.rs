//! Zigzag, which interleaves the negative numbers with the others.

pub fn unzigzag(x: i128) -> i128 {
    if x % 2 == 0 { x / 2 } else { -(x + 1) / 2 }
}

/// The inverse of `unzigzag`, for a number from 0 to `modulus` − 1. The upper half stands for the negative numbers.
pub fn zigzag(number: i128, modulus: i128) -> i128 {
    if number < modulus / 2 { 2 * number } else { 2 * (modulus - number) - 1 }
}
