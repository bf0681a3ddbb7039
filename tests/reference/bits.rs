//! Conventions: integers, varints and bits.

use super::checked_flushes::ESCAPE;
use super::header::MAGIC;
use super::{Refusal, require};

const CUT_OFF: Refusal = Refusal::Invalid("the stream is cut off");

/// The number of bits that `x` needs.
pub fn len(x: u64) -> u32 {
    u64::BITS - x.leading_zeros()
}

/// Whether `x` is under 2^`bits`.
pub fn fits(x: u64, bits: u32) -> bool {
    len(x) <= bits
}

/// The little-endian integer in at most 8 bytes.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| (value << 8) | u64::from(byte))
}

/// A place in a stream. Bytes are read only when no byte is partly read.
#[derive(Clone)]
pub struct Reader<'a> {
    stream: &'a [u8],
    position: usize,
    /// How many bits of the byte at `position` have been read.
    bits_read: u32,
    /// Within a block that has escapes: its bytes so far, without them.
    run: Option<Vec<u8>>,
    escapes_dropped: usize,
}

impl<'a> Reader<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        Reader { stream, position: 0, bits_read: 0, run: None, escapes_dropped: 0 }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The bits read so far, without escapes. Lengths within a block are measured by this.
    pub fn bit_position(&self) -> u64 {
        8 * (self.position - self.escapes_dropped) as u64 + u64::from(self.bits_read)
    }

    pub fn at_end(&self) -> bool {
        self.position == self.stream.len()
    }

    /// The bytes from an earlier position up to this one.
    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.stream[start..self.position]
    }

    pub fn bytes(&mut self, count: u64) -> Result<&'a [u8], Refusal> {
        let count = usize::try_from(count).map_err(|_| CUT_OFF)?;
        let bytes = self.stream[self.position..].get(..count).ok_or(CUT_OFF)?;
        self.position += count;
        Ok(bytes)
    }

    pub fn byte(&mut self) -> Result<u8, Refusal> {
        Ok(self.bytes(1)?[0])
    }

    /// The next byte, which stays unread.
    pub fn peek(&self) -> Result<u8, Refusal> {
        self.stream.get(self.position).copied().ok_or(CUT_OFF)
    }

    /// An integer of at most 8 bytes.
    pub fn integer(&mut self, size: u64) -> Result<u64, Refusal> {
        Ok(little_endian(self.bytes(size)?))
    }

    pub fn varint(&mut self) -> Result<u64, Refusal> {
        let mut value = 0u128;
        for index in 0..10 {
            let byte = self.byte()?;
            value |= u128::from(byte & 0x7F) << (7 * index);
            if byte & 0x80 == 0 {
                require(index == 0 || byte != 0, "a varint of several bytes ends in zero")?;
                return u64::try_from(value)
                    .map_err(|_| Refusal::Invalid("a varint passes 2^64 - 1"));
            }
        }
        Err(Refusal::Invalid("a varint has more than 10 bytes"))
    }

    /// Drops escapes from the bits that follow, as the codewords of a block whose count is at `start`.
    pub fn start_run(&mut self, start: usize) {
        self.run = Some(self.since(start).to_vec());
    }

    /// Stops dropping escapes, and gives the block's count and codewords without them.
    pub fn end_run(&mut self) -> Vec<u8> {
        self.run.take().expect("a run has started")
    }

    /// Adds the next byte to the run, if there is one. A magic number is known not to be at the
    /// run's very end only once a bit after it is needed, so its escape is dropped here.
    fn extend_run(&mut self) -> Result<(), Refusal> {
        let Some(mut run) = self.run.take() else { return Ok(()) };
        if run.ends_with(&MAGIC) {
            require(self.byte()? == ESCAPE, "a magic number within a block has no escape")?;
            self.escapes_dropped += 1;
        }
        run.push(self.peek()?);
        self.run = Some(run);
        Ok(())
    }

    pub fn bit(&mut self) -> Result<u64, Refusal> {
        if self.bits_read == 0 {
            self.extend_run()?;
        }
        let bit = (self.peek()? >> (7 - self.bits_read)) & 1;
        self.bits_read += 1;
        if self.bits_read == 8 {
            self.bits_read = 0;
            self.position += 1;
        }
        Ok(u64::from(bit))
    }

    pub fn flag(&mut self) -> Result<bool, Refusal> {
        Ok(self.bit()? == 1)
    }

    /// A number in at most 64 bits, the most significant first.
    pub fn bits(&mut self, count: u32) -> Result<u64, Refusal> {
        let mut value = 0;
        for _ in 0..count {
            value = 2 * value + self.bit()?;
        }
        Ok(value)
    }

    /// Zero bits up to a whole byte.
    pub fn padding(&mut self) -> Result<(), Refusal> {
        while self.bits_read != 0 {
            require(self.bit()? == 0, "the padding is not zero")?;
        }
        Ok(())
    }
}
