//! Checked flushes: flush records, and the escape that `Reader` drops from a block.

use super::bits::Reader;
use super::crc::Crc;
use super::{Refusal, require};

/// The byte that is put after a magic number within a block.
pub const ESCAPE: u8 = 0x43;
/// A flush record's padding. A lesser byte after a marker is an end record's tail length.
const PADDING: u8 = 0x40;

/// Reads the flush records that stand here, if any. `crc` covers the header and the blocks so far.
pub fn read_records(reader: &mut Reader, crc: &Crc, verify_checks: bool) -> Result<(), Refusal> {
    while matches!(reader.clone().bytes(2), Ok(&[0, next]) if next >= PADDING) {
        reader.byte()?;
        while reader.peek()? == PADDING {
            reader.byte()?;
        }
        let check = reader.integer(3)?;
        require(!verify_checks || check == with_fixed_bits(crc.value()), "a flush check is wrong")?;
    }
    Ok(())
}

fn with_fixed_bits(crc: u64) -> u64 {
    (crc & 0xFE_FFFF) | 0x80
}
