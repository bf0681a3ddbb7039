//! Finds a whole block in input that arrives in any pieces.
//!
//! A long block starts with its length. A short one does not, so that a flush stays cheap: it is
//! read dry, with no effect, until the bytes that have come prove to be enough.

use alloc::vec::Vec;

use super::bits::{BitSource, Fault, Pass};
use crate::allocate::try_with_capacity;
use crate::coder::{Halt, Input, Output};

/// The most bytes in a block with no length.
const SHORT: usize = 256;

/// A length is one of these prefixes, and a number that fills its `bytes`.
struct LengthField {
    prefix: u64,
    bytes: usize,
}

const PREFIX_BITS: u32 = 3;
const FIELDS: [LengthField; 2] =
    [LengthField { prefix: 0b110, bytes: 2 }, LengthField { prefix: 0b111, bytes: 3 }];

impl LengthField {
    fn number_bits(&self) -> u32 {
        8 * self.bytes as u32 - PREFIX_BITS
    }
}

/// Puts a length before the block that starts at byte `start` of `output`, if it needs one.
pub fn add_length(output: &mut Output, start: usize) {
    let end = output.position.div_ceil(8);
    let length = (end - start) as u64;
    if length > SHORT as u64 {
        let field = &FIELDS[usize::from(length >> FIELDS[0].number_bits() > 0)];
        let bytes = (field.prefix << field.number_bits() | length).to_be_bytes();
        output.buffer.copy_within(start..end, start + field.bytes);
        output.buffer[start..][..field.bytes].copy_from_slice(&bytes[8 - field.bytes..]);
        output.position += 8 * field.bytes;
    }
}

/// Holds the start of a block that the last input ended in.
pub struct BlockAssembler {
    held: Vec<u8>,
    /// The most bytes in a block, without its length.
    most: usize,
}

/// What came of some bytes.
enum Attempt {
    /// The block has been read, and had this size.
    Read(usize),
    /// They are too few. This many are enough for the next step.
    Needs(usize),
}

impl BlockAssembler {
    pub const fn bytes(most: usize) -> usize {
        most + FIELDS[1].bytes
    }

    pub fn new(most: usize) -> Option<Self> {
        Some(Self { held: try_with_capacity(Self::bytes(most))?, most })
    }

    pub fn clear(&mut self) {
        self.held.clear();
    }

    /// Takes one block from `input`, which `read` reads, or else holds all of `input`.
    pub fn take(
        &mut self,
        input: &mut Input,
        mut read: impl FnMut(&mut BitSource, Pass) -> Result<(), Fault>,
    ) -> Result<(), Halt> {
        let (bytes, before) = (input.bytes, self.held.len());
        // A block that is whole in the input is not copied.
        let mut outcome =
            if before == 0 { attempt(bytes, self.most, &mut read)? } else { Attempt::Needs(SHORT) };
        loop {
            let taken = self.held.len() - before;
            match outcome {
                Attempt::Read(size) => {
                    self.held.clear();
                    input.position = 8 * (size - before) as u64;
                    return Ok(());
                }
                Attempt::Needs(_) if taken == bytes.len() => {
                    input.position = 8 * taken as u64;
                    return Err(Halt::Starved);
                }
                Attempt::Needs(size) => {
                    let more = size.saturating_sub(self.held.len()).min(bytes.len() - taken);
                    self.held.extend_from_slice(&bytes[taken..][..more]);
                    outcome = attempt(&self.held, self.most, &mut read)?;
                }
            }
        }
    }
}

/// Reads the block that starts `bytes`, if it is all there.
fn attempt(
    bytes: &[u8],
    most: usize,
    read: &mut impl FnMut(&mut BitSource, Pass) -> Result<(), Fault>,
) -> Result<Attempt, Halt> {
    let mut source = BitSource::new(bytes);
    let prefix = source.bits(PREFIX_BITS);
    let field = FIELDS.iter().find(|field| field.prefix == prefix);
    let length = field.map(|field| source.bits(field.number_bits()) as usize);
    let start = field.map_or(0, |field| field.bytes);
    let end = start + length.unwrap_or(SHORT);
    if bytes.len() < start {
        return Ok(Attempt::Needs(SHORT));
    } else if end - start > most {
        return Err(Halt::BadBlock("a block that is longer than any can be"));
    }
    let mut body = BitSource::new(&bytes[start..end.min(bytes.len())]);
    if bytes.len() < end
        && (length.is_some() || read(&mut { body }, Pass::Dry) == Err(Fault::Overrun))
    {
        return Ok(Attempt::Needs(end));
    }
    let outcome = read(&mut body, Pass::Real).and_then(|()| {
        let padding = body.bits(body.position.wrapping_neg() as u32 % 8);
        body.check(padding == 0, "padding that is not zero")?;
        let fills = length.is_none_or(|length| 8 * length == body.position);
        body.check(fills, "a block that is shorter than its length")
    });
    match outcome {
        Ok(()) => Ok(Attempt::Read(start + body.position / 8)),
        Err(Fault::Overrun) => Err(Halt::BadBlock("a block that passes its length")),
        Err(Fault::Broken(cause)) => Err(Halt::BadBlock(cause)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coder::echo::entropy::bits::written;

    #[test]
    fn a_block_that_arrives_byte_by_byte_is_read_once_at_its_last_byte() {
        for (body, length) in [(1, 0), (SHORT, 0), (SHORT + 1, 2), (8191, 2), (8192, 3)] {
            let (bytes, _) = written(|output| {
                output.position = 8 * body;
                add_length(output, 0);
            });
            assert_eq!(bytes.len(), body + length);
            let (mut assembler, mut real_passes) = (BlockAssembler::new(9999).unwrap(), 0);
            let done = bytes.chunks(1).position(|bytes| {
                let read = |source: &mut BitSource, pass| {
                    (source.position, real_passes) = (8 * body, real_passes + pass as u8);
                    source.check_in_bounds()
                };
                assembler.take(&mut Input { bytes, position: 0 }, read).is_ok()
            });
            assert_eq!((done, real_passes), (Some(bytes.len() - 1), 1));
        }
    }
}
