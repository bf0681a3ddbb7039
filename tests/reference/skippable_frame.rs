//! Skippable frames.

use super::bits::Reader;
use super::crc::Crc;
use super::header::{self, SKIPPABLE};
use super::{Refusal, require};

/// The tag that opens a seekable stream.
pub const OPEN: u8 = 1;
/// The tag that closes a seekable stream, and holds its index.
pub const CLOSE: u8 = 2;
/// The tag that describes an array.
pub const ARRAY: u8 = 3;

pub struct SkippableFrame<'a> {
    pub tag: u8,
    pub payload: &'a [u8],
}

pub fn read<'a>(
    reader: &mut Reader<'a>,
    verify_checks: bool,
) -> Result<SkippableFrame<'a>, Refusal> {
    let start = reader.position();
    require(header::read_kind(reader)? == SKIPPABLE, "the frame is not skippable")?;
    let tag = reader.byte()?;
    let length = reader.varint()?;
    let payload = reader.bytes(length)?;
    let crc = Crc::of(reader.since(start));
    let check = reader.integer(4)?;
    require(!verify_checks || check == crc.value(), "a skippable frame's check is wrong")?;
    Ok(SkippableFrame { tag, payload })
}
