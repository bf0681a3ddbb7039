//! One symbol to its bits, and back.

use super::Shape;
use super::dictionary::Dictionary;
use super::model::Model;
use crate::bits::{BitReader, BitWriter};
use crate::coder::Halt;

#[inline(always)]
pub(super) fn encode<'a, D: Dictionary<'a, I>, const S: usize, const I: usize>(
    model: &mut Model<'a, D, S, I>,
    symbol: u64,
    bits: &mut BitWriter,
) {
    let Shape { width, escape, .. } = model.shape;
    let (entry, flag) = (model.find(symbol), u32::from(!escape));
    let entry = match entry.map(|entry| (entry, model.code.codeword(entry))) {
        Some((entry, Some((codeword, length)))) => {
            bits.put(u64::from(flag << length | codeword), flag + length);
            entry
        }
        _ => {
            let (marker, length) = model.code.literal_marker(escape);
            bits.put_pair(marker, length, symbol, width);
            let Some(entry) = entry else { return model.slide_new(symbol) };
            entry
        }
    };
    model.slide_known(entry);
}

/// Changes nothing, and reads nothing, unless it returns a symbol.
#[inline(always)]
pub(super) fn decode<'a, D: Dictionary<'a, I>, const S: usize, const I: usize>(
    model: &mut Model<'a, D, S, I>,
    bits: &mut BitReader,
) -> Result<u64, Halt> {
    let Shape { width, escape, .. } = model.shape;
    bits.refill();
    let flag = u32::from(!escape);
    let coded = escape || bits.window() >> 63 == 1;
    // Zeros stand in for missing input. They can only lead to an earlier codeword than the
    // true one, and unless it is the true one it is longer than the input.
    let entry = if coded && let Some((entry, length)) = model.code.search(bits.window() << flag) {
        if !bits.has(flag + length) {
            return Err(Halt::Starved);
        }
        bits.skip(flag + length);
        entry
    } else {
        let (mut ahead, (marker, length)) = (*bits, model.code.literal_marker(escape));
        if ahead.read(length).ok_or(Halt::Starved)? != marker {
            return Err(Halt::Corrupt("a codeword that no symbol has"));
        }
        let symbol = ahead.read(width).ok_or(Halt::Starved)?;
        let Some(entry) = model.find(symbol) else {
            *bits = ahead;
            model.slide_new(symbol);
            return Ok(symbol);
        };
        if model.code.codeword(entry).is_some() {
            return Err(Halt::Corrupt("a literal for a symbol that has a codeword"));
        }
        *bits = ahead;
        entry
    };
    let symbol = model.symbol(entry);
    model.slide_known(entry);
    Ok(symbol)
}
