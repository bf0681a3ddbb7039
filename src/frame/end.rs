//! The end record of a data frame: a marker, the tail, the number of symbols, and the final check.

use crate::config::Config;
use crate::convert::Tail;
use crate::wire::{CRC_BYTES, Fields, Item, Stop, crc32};

/// The byte that starts an end record, or a flush record, where a block's count would be. No block
/// is empty, so no count starts with it.
pub(crate) const MARKER: u8 = 0;

/// The cause of damage if the record's count is not the number of symbols in the blocks.
pub(super) const WRONG_COUNT: &str = "a symbol count that differs from the blocks'";

/// What stands between the marker and the check.
pub(crate) struct EndRecord {
    pub(crate) tail: Tail,
    pub(crate) symbols: u64,
}

impl EndRecord {
    /// The whole record. `crc` is the running check of the frame's header and symbols.
    #[inline]
    pub(super) fn write(&self, item: &mut Item, crc: u32) {
        let Tail { value, bits } = self.tail;
        item.uint(MARKER.into(), 1).uint(bits.into(), 1).uint(value, bits.div_ceil(8).into());
        let crc = crc32(crc, item.varint(self.symbols).bytes());
        item.uint(crc.into(), CRC_BYTES);
    }

    /// Reads from after the marker up to the check. A tail is always shorter than a symbol, and
    /// `allows_tail` may refuse more of its lengths, in bits, before the rest has arrived.
    #[inline]
    pub(crate) fn read(
        fields: &mut Fields,
        config: &Config,
        allows_tail: impl FnOnce(u32) -> bool,
    ) -> Result<Self, Stop> {
        let bits = u32::from(fields.byte()?);
        if bits > 0 && (bits >= symbol_bits(config) || !allows_tail(bits)) {
            return Err(fields.corrupt("a tail of impossible length"));
        }
        let tail = Tail { value: fields.uint(bits.div_ceil(8) as usize)?, bits: bits as u8 };
        if tail.value >> bits != 0 {
            return Err(fields.corrupt("a tail with stray bits"));
        }
        Ok(Self { tail, symbols: fields.varint(u64::MAX, WRONG_COUNT)? })
    }
}

/// The bits in the last, partial byte of `symbols` symbols and a tail of `tail_bits`. A tail is what
/// was left of whole bytes, so with a true one there are none.
#[inline(always)]
pub(crate) fn odd_bits(config: &Config, symbols: u64, tail_bits: u32) -> u32 {
    ((symbols % 8) as u32 * symbol_bits(config) + tail_bits) % 8
}

/// Zero for UTF-8, which leaves no tail: a stray byte is a symbol there.
#[inline(always)]
fn symbol_bits(config: &Config) -> u32 {
    config.packing().map_or(0, |packing| packing.bits)
}
