//! The bits of a block, read by position, and the small numbers among them.

use crate::bits::{BitWriter, bit_length};

/// Why a block could not be read.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    /// It needs more bits than it was given.
    Overrun,
    Broken(&'static str),
}

/// At least 57 bits from bit `position` on, the first highest. Past the end they are zeros.
#[inline(always)]
pub(crate) fn peek(bytes: &[u8], position: usize) -> u64 {
    #[cold]
    fn near_end(bytes: &[u8], at: usize) -> [u8; 8] {
        core::array::from_fn(|step| bytes.get(at + step).copied().unwrap_or(0))
    }
    let at = position / 8;
    let long = match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&long) => long,
        None => near_end(bytes, at),
    };
    u64::from_be_bytes(long) << (position % 8)
}

/// The first `count` bits of `window`, 0 to 63.
#[inline(always)]
pub(crate) fn first(window: u64, count: u32) -> u64 {
    window >> 1 >> (63 - count)
}

/// Reads a block. It may run past the end, so that loops need no test: `check` then tells.
#[derive(Clone, Copy)]
pub(crate) struct BitSource<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) position: usize,
}

impl BitSource<'_> {
    /// Up to 64 bits.
    #[inline(always)]
    pub(crate) fn bits(&mut self, count: u32) -> u64 {
        let high = count.saturating_sub(32);
        let mut take = |count: u32| {
            let value = first(peek(self.bytes, self.position), count);
            self.position += count as usize;
            value
        };
        if high == 0 { take(count) } else { take(high) << 32 | take(32) }
    }

    pub(crate) fn flag(&mut self) -> bool {
        self.bits(1) == 1
    }

    /// A number in two's complement, of 0 to 63 bits.
    pub(crate) fn signed(&mut self, count: u32) -> i64 {
        let value = self.bits(count);
        value.wrapping_sub((value & 1 << count >> 1) << 1) as i64
    }

    /// A tally of at most `max`, which is under 2^56.
    pub(crate) fn exp_golomb(&mut self, max: usize, cause: &'static str) -> Result<usize, Fault> {
        let most = bit_length(max as u64 + 1);
        let zeros = peek(self.bytes, self.position).leading_zeros().min(most);
        self.position += zeros as usize;
        self.check(zeros < most, cause)?;
        let value = self.bits(zeros + 1).wrapping_sub(1);
        self.check(value <= max as u64, cause).map(|()| value as usize)
    }

    /// A rule counts as broken only by bits that are really there.
    #[inline(always)]
    pub(crate) fn check(&self, holds: bool, cause: &'static str) -> Result<(), Fault> {
        match holds {
            _ if self.position > 8 * self.bytes.len() => Err(Fault::Overrun),
            true => Ok(()),
            false => Err(Fault::Broken(cause)),
        }
    }
}

/// Writes what [`Source::bits`] reads: the low `count` bits of `value`.
#[inline(always)]
pub(crate) fn put_bits(bits: &mut BitWriter, value: u64, count: u32) {
    let value = if count == 64 { value } else { value & !(!0 << count) };
    bits.put_pair(0, 0, value, count);
}

pub(crate) fn put_exp_golomb(bits: &mut BitWriter, value: usize) {
    bits.put(value as u64 + 1, 2 * bit_length(value as u64 + 1) - 1);
}
