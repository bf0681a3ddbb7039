//! The six bytes that start every frame, and the header of a data frame.

use super::bits::Reader;
use super::coders::{Coder, KINDS};
use super::crc::Crc;
use super::layouts::Layout;
use super::{Refusal, require};

/// The first bytes of every frame.
pub const MAGIC: [u8; 4] = [0x89, 0x53, 0x57, 0x43];
/// What checked flushes add to a kind.
const CHECKED: u8 = 8;
/// The kind byte of a skippable frame.
pub const SKIPPABLE: u8 = 0x0F;
/// The flag of a frame that names a primer.
pub const PRIMED: u8 = 0x10;
/// The flag of a frame that is a primer for those after it.
pub const SAMPLE: u8 = 0x40;

/// Reads the magic and the version, and gives the kind byte.
pub fn read_kind(reader: &mut Reader) -> Result<u8, Refusal> {
    require(reader.bytes(4)? == MAGIC, "the magic is wrong")?;
    require(reader.byte()? == 1, "the version is unassigned")?;
    reader.byte()
}

/// All that a primed frame must have in common with its primer.
#[derive(Clone, Copy, PartialEq)]
pub struct Settings<'a> {
    /// Apart from the flag, and from whether flushes are checked.
    pub kind: u8,
    pub width: u32,
    pub layout: Layout,
    /// The coder's own fields. There is only one way to write each.
    pub parameters: &'a [u8],
}

pub struct Header<'a> {
    pub settings: Settings<'a>,
    pub primer_id: Option<u64>,
    pub is_sample: bool,
    pub has_checked_flushes: bool,
    /// The header's bytes without its check.
    pub bytes: &'a [u8],
}

/// Gives the header, and its coder as it starts without a primer.
pub fn read<'a>(
    reader: &mut Reader<'a>,
    verify_checks: bool,
) -> Result<(Header<'a>, Box<dyn Coder>), Refusal> {
    let start = reader.position();
    let byte = read_kind(reader)?;
    let (number, flag) = (byte & 0x0F, byte & 0xF0);
    let (number, has_checked_flushes) = (number % CHECKED, number >= CHECKED);
    let kind = KINDS.iter().find(|kind| kind.number == number);
    let kind = kind.ok_or(Refusal::Invalid("the kind is not that of a data frame"))?;
    require(flag == 0 || kind.flags.contains(&flag), "the flags do not suit the kind")?;
    let width = u32::from(reader.byte()?);
    require((1..=64).contains(&width), "the width is out of range")?;
    let layout = Layout::new(reader.byte()?, width)?;
    let parameters_start = reader.position();
    let coder = (kind.start)(reader, width)?;
    let parameters = reader.since(parameters_start);
    let primer_id = if flag == PRIMED { Some(reader.integer(4)?) } else { None };
    let bytes = reader.since(start);
    let check = reader.integer(2)?;
    require(
        !verify_checks || check == Crc::of(bytes).value() & 0xFFFF,
        "the header check is wrong",
    )?;
    let settings = Settings { kind: number, width, layout, parameters };
    let is_sample = flag == SAMPLE;
    Ok((Header { settings, primer_id, is_sample, has_checked_flushes, bytes }, coder))
}
