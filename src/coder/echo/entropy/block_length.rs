//! Finds a whole block in input that arrives in any pieces.
//!
//! A long block starts with its length. A short one does not, so that a flush stays cheap: it is
//! read dry, with no effect, until the bytes that have come prove to be enough.

use alloc::vec::Vec;

use crate::coder::echo::entropy::bits::{BitSource, Fault};
use crate::coder::{Halt, Input, Output};

/// The most bytes in a block with no length.
const SHORT: usize = 256;

/// Puts a length before the block that starts at byte `start` of `output`, if it needs one.
pub(crate) fn add_length(output: &mut Output, start: usize) {
    let end = output.position.div_ceil(8);
    let (field, size) = match (end - start) as u32 {
        length if length <= SHORT as u32 => return,
        length @ ..0x2000 => (0b110 << 13 | length, 2),
        length => (0b111 << 21 | length, 3),
    };
    output.buffer.copy_within(start..end, start + size);
    output.buffer[start..][..size].copy_from_slice(&field.to_be_bytes()[4 - size..]);
    output.position += 8 * size;
}

/// Holds the start of a block that the last input ended in.
pub(crate) struct BlockAssembler {
    /// It has room for a block of `most` bytes and its length.
    pub(crate) held: Vec<u8>,
    pub(crate) most: usize,
}

impl BlockAssembler {
    /// Takes one block from `input`, or else all of it. `parse` reads a block, dry or not.
    pub(crate) fn take(
        &mut self,
        input: &mut Input,
        mut parse: impl FnMut(&mut BitSource, bool) -> Result<(), Fault>,
    ) -> Result<(), Halt> {
        let (bytes, before) = (input.bytes, self.held.len());
        let mut outcome =
            if before == 0 { attempt(bytes, self.most, &mut parse) } else { Ok(Err(SHORT)) };
        while let Ok(Err(wanted)) = outcome {
            let (taken, held) = (self.held.len() - before, self.held.len());
            if taken == bytes.len() {
                input.position = 8 * taken as u64;
                return Err(Halt::Starved);
            }
            let more = wanted.saturating_sub(held).min(bytes.len() - taken);
            self.held.extend_from_slice(&bytes[taken..][..more]);
            outcome = attempt(&self.held, self.most, &mut parse);
        }
        self.held.clear();
        let used = outcome.map_err(Halt::BadBlock)?.unwrap_or(before);
        input.position = 8 * (used - before) as u64;
        Ok(())
    }
}

/// Reads the block that starts `bytes`, and gives its size. If more bytes are needed, it gives
/// how many are sure to be enough for the next step.
fn attempt(
    bytes: &[u8],
    most: usize,
    parse: &mut impl FnMut(&mut BitSource, bool) -> Result<(), Fault>,
) -> Result<Result<usize, usize>, &'static str> {
    let mut source = BitSource { bytes, position: 0 };
    let (start, length) = match source.bits(3) {
        0b110 => (2, Some(source.bits(13) as usize)),
        0b111 => (3, Some(source.bits(21) as usize)),
        _ => (0, None),
    };
    let end = start + length.unwrap_or(SHORT);
    if bytes.len() < start {
        return Ok(Err(SHORT));
    } else if end - start > most {
        return Err("a block that is longer than any can be");
    }
    let mut source = BitSource { bytes: &bytes[start..end.min(bytes.len())], position: 0 };
    if bytes.len() < end
        && (length.is_some() || matches!(parse(&mut { source }, true), Err(Fault::Overrun)))
    {
        return Ok(Err(end));
    }
    let outcome = parse(&mut source, false).and_then(|()| {
        let padding = source.bits(source.position.wrapping_neg() as u32 % 8);
        source.check(padding == 0, "padding that is not zero")?;
        let fills = length.is_none_or(|length| 8 * length == source.position);
        source.check(fills, "a block that is shorter than its length")
    });
    match outcome {
        Ok(()) => Ok(Ok(start + source.position / 8)),
        Err(Fault::Overrun) => Err("a block that passes its length"),
        Err(Fault::Broken(cause)) => Err(cause),
    }
}
