//! The six bytes that start every frame, and the header of a data frame.

use super::bits::Reader;
use super::crc::Crc;
use super::layouts::Layout;
use super::{Refusal, require};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Shannon { escape: bool },
    Ladder,
    Skippable,
}

/// Reads the magic, version and kind. Gives the kind, and whether the frame is primed.
pub fn read_kind(reader: &mut Reader) -> Result<(Kind, bool), Refusal> {
    require(reader.bytes(4)? == [0x89, 0x53, 0x57, 0x43], "the magic is wrong")?;
    require(reader.byte()? == 1, "the version is unassigned")?;
    let byte = reader.byte()?;
    let kind = match byte {
        0x00 | 0x10 => Kind::Shannon { escape: false },
        0x01 | 0x11 => Kind::Shannon { escape: true },
        0x02 | 0x12 => Kind::Ladder,
        0x0F => Kind::Skippable,
        _ => return Err(Refusal::Invalid("the kind or a flag is unassigned")),
    };
    Ok((kind, byte & 0x10 != 0))
}

/// The kind of the frame that comes next.
pub fn peek_kind(reader: &Reader) -> Result<Kind, Refusal> {
    Ok(read_kind(&mut reader.clone())?.0)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Parameters {
    Shannon { escape: bool, window: u64, threshold: u64 },
    Ladder { slots: u64 },
}

/// All that a primed frame must have in common with its primer.
#[derive(Clone, Copy, PartialEq)]
pub struct Settings {
    pub width: u32,
    pub layout: Layout,
    pub parameters: Parameters,
}

pub struct Header<'a> {
    pub settings: Settings,
    pub primer_id: Option<u64>,
    /// The header's bytes without its check.
    pub bytes: &'a [u8],
}

pub fn read<'a>(reader: &mut Reader<'a>, verify_checks: bool) -> Result<Header<'a>, Refusal> {
    let start = reader.position();
    let (kind, primed) = read_kind(reader)?;
    let width = u32::from(reader.byte()?);
    require((1..=64).contains(&width), "the width is out of range")?;
    let layout = Layout::new(reader.byte()?, width)?;
    let parameters = match kind {
        Kind::Shannon { escape } => {
            let window = reader.varint()?;
            require((1..=1 << 26).contains(&window), "the window is out of range")?;
            let threshold = reader.varint()?;
            require((1..=window).contains(&threshold), "the threshold is out of range")?;
            Parameters::Shannon { escape, window, threshold }
        }
        Kind::Ladder => {
            let slots = reader.varint()?;
            require((1..1 << 24).contains(&slots), "the number of slots is out of range")?;
            Parameters::Ladder { slots }
        }
        Kind::Skippable => return Err(Refusal::Invalid("the frame is not a data frame")),
    };
    let primer_id = if primed { Some(reader.integer(4)?) } else { None };
    let bytes = reader.since(start);
    let check = reader.integer(2)?;
    require(
        !verify_checks || check == Crc::of(bytes).value() & 0xFFFF,
        "the header check is wrong",
    )?;
    Ok(Header { settings: Settings { width, layout, parameters }, primer_id, bytes })
}
