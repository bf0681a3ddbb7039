//! A block's bits, read by position, and the plain fields and Exp-Golomb codes among them.

use crate::bits::{BitWriter, bit_length};

/// Why a block could not be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// It needs more bits than it was given.
    Overrun,
    Broken(&'static str),
}

/// Whether reading a block has any effect on the model. A dry pass only finds where it ends. As a
/// number, this is what each number that is read adds to its count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Dry = 0,
    Real = 1,
}

/// The bits that [`peek`] is sure to give: those of 8 bytes, less up to 7 of the first.
pub const PEEKED: u32 = 57;

/// The bits from bit `position` on, the first highest, unless the end is within 8 bytes.
#[inline(always)]
pub fn try_peek(bytes: &[u8], position: usize) -> Option<u64> {
    let long = bytes.get(position / 8..position / 8 + 8)?.first_chunk()?;
    Some(u64::from_be_bytes(*long) << (position % 8))
}

/// The same anywhere. Past the end they are zeros.
#[inline(always)]
pub fn peek(bytes: &[u8], position: usize) -> u64 {
    #[cold]
    fn near_end(bytes: &[u8], position: usize) -> u64 {
        let long = core::array::from_fn(|at| bytes.get(position / 8 + at).copied().unwrap_or(0));
        u64::from_be_bytes(long) << (position % 8)
    }
    match try_peek(bytes, position) {
        Some(bits) => bits,
        None => near_end(bytes, position),
    }
}

/// The highest `count` bits of `bits`, 0 to 63, as a number.
#[inline(always)]
pub fn highest(bits: u64, count: u32) -> u64 {
    bits >> 1 >> (63 - count)
}

/// Reads a block. It may run past the end, so that loops need no test: a check then tells.
#[derive(Clone, Copy)]
pub struct BitSource<'a> {
    pub bytes: &'a [u8],
    pub position: usize,
}

impl<'a> BitSource<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Up to 64 bits.
    #[inline(always)]
    pub fn bits(&mut self, count: u32) -> u64 {
        let high = count.saturating_sub(32);
        let mut take = |count: u32| {
            let value = highest(peek(self.bytes, self.position), count);
            self.position += count as usize;
            value
        };
        if high == 0 { take(count) } else { take(high) << 32 | take(32) }
    }

    pub fn flag(&mut self) -> bool {
        self.bits(1) == 1
    }

    /// A number in two's complement, of 0 to 63 bits.
    pub fn signed(&mut self, count: u32) -> i64 {
        let value = self.bits(count);
        value.wrapping_sub((value & 1 << count >> 1) << 1) as i64
    }

    /// An Exp-Golomb code of at most `max`. `cause` describes a larger one.
    pub fn exp_golomb(&mut self, max: usize, cause: &'static str) -> Result<usize, Fault> {
        let most = bit_length(max as u64 + 1);
        debug_assert!(most <= PEEKED);
        let zeros = peek(self.bytes, self.position).leading_zeros().min(most);
        self.position += zeros as usize;
        self.check(zeros < most, cause)?;
        let value = self.bits(zeros + 1).wrapping_sub(1);
        self.check(value <= max as u64, cause).map(|()| value as usize)
    }

    #[inline(always)]
    pub fn check_in_bounds(&self) -> Result<(), Fault> {
        if self.position > 8 * self.bytes.len() { Err(Fault::Overrun) } else { Ok(()) }
    }

    /// A rule counts as broken only by bits that are really there.
    #[inline(always)]
    pub fn check(&self, holds: bool, cause: &'static str) -> Result<(), Fault> {
        self.check_in_bounds()?;
        if holds { Ok(()) } else { Err(Fault::Broken(cause)) }
    }
}

/// Writes what [`BitSource::bits`] reads: the low `count` bits of `value`.
#[inline(always)]
pub fn put_bits(bits: &mut BitWriter, value: u64, count: u32) {
    let value = if count == 64 { value } else { value & !(!0 << count) };
    bits.put_pair(0, 0, value, count);
}

/// Writes `value` + 1, after a zero for each of its bits but the first.
pub fn put_exp_golomb(bits: &mut BitWriter, value: usize) {
    bits.put(value as u64 + 1, 2 * bit_length(value as u64 + 1) - 1);
}

#[cfg(test)]
pub use tests::written;

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::coder::Output;

    /// The bytes that `write` makes, and how many bits.
    pub fn written(write: impl FnOnce(&mut Output)) -> (Vec<u8>, usize) {
        let mut bytes = alloc::vec![0; 1 << 16];
        let mut output = Output::new(&mut bytes, 0);
        write(&mut output);
        let bits = output.position;
        bytes.truncate(bits.div_ceil(8));
        (bytes, bits)
    }

    #[test]
    fn exp_golomb_codes_grow_by_two_bits_for_each_doubling() {
        let (bytes, _) =
            written(|out| out.write(|bits| (0..4).for_each(|it| put_exp_golomb(bits, it))));
        assert_eq!(bytes, [0b1010_0110, 0b0100_0000]); // 1, 010, 011, 00100
        let mut source = BitSource::new(&bytes);
        let read = [(); 4].map(|()| source.exp_golomb(2, "too large"));
        assert_eq!(read, [Ok(0), Ok(1), Ok(2), Err(Fault::Broken("too large"))]);
    }

    #[test]
    fn zeros_from_past_the_end_break_no_rule() {
        assert_eq!(BitSource::new(&[0]).exp_golomb(9999, "too large"), Err(Fault::Overrun));
    }
}
