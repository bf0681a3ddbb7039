//! Frame headers.

use crate::coder::Params;
use crate::config::Config;
use crate::error::Error;
use crate::layout::Layout;
use crate::wire::{Fields, Item, Stop, crc32};

pub(crate) const MAGIC: [u8; 4] = *b"\x89SWC";
const VERSION: u8 = 1;

/// The low half of the kind byte, unless it names a coder.
const SKIPPABLE: u8 = 15;

/// What is added to a coder's number if the frame's flushes are checked.
const CHECKED: u8 = 8;

/// The flags in the high half of the kind byte. A frame has at most one.
const PRIMED: u8 = 0x10;
const SAMPLE: u8 = 0x40;

/// How a data frame stands to primers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// It starts from the primer with this id.
    Primed(u32),
    /// It has no content, and is the primer of the frames after it.
    Sample,
}

pub(crate) enum Header {
    Data { config: Config, role: Role },
    Skippable { tag: u8, length: u64 },
}

impl Header {
    /// Returns the bytes, and the CRC that the frame's running check starts from.
    pub(crate) fn write(&self) -> (Item, u32) {
        let mut item = Item::default();
        item.uint(u32::from_le_bytes(MAGIC).into(), 4).uint(VERSION.into(), 1);
        let (config, role) = match *self {
            Self::Data { config, role } => (config, role),
            Self::Skippable { tag, length } => {
                item.uint(SKIPPABLE.into(), 1).uint(tag.into(), 1).varint(length);
                let crc = crc32(0, item.bytes());
                return (item, crc);
            }
        };
        let flags = match role {
            Role::Plain => 0,
            Role::Primed(_) => PRIMED,
            Role::Sample => SAMPLE,
        };
        let spec = config.spec();
        let checked = if config.has_checked_flushes() { CHECKED } else { 0 };
        item.uint((spec.kind() | checked | flags).into(), 1);
        item.uint(config.width().into(), 1).uint(layout_byte(config.layout()).into(), 1);
        spec.write(&mut item);
        if let Role::Primed(id) = role {
            item.uint(id.into(), 4);
        }
        let crc = crc32(0, item.bytes());
        item.uint(u64::from(crc as u16), 2);
        (item, crc)
    }

    /// Returns the header, and the CRC that the frame's running check starts from.
    pub(crate) fn read(fields: &mut Fields) -> Result<(Self, u32), Stop> {
        let offset = fields.offset;
        for expected in MAGIC {
            if fields.byte()? != expected {
                let error =
                    if offset == 0 { Error::NotSwsc } else { Error::TrailingJunk { offset } };
                return Err(error.into());
            }
        }
        let version = fields.byte()?;
        if version != VERSION {
            return Err(Error::UnknownVersion { offset, version }.into());
        }
        let kind = fields.byte()?;
        let (number, flags) = (kind & 0x0F, kind & 0xF0);
        let coder = number & !CHECKED;
        let read_params = Params::reader(coder);
        let known_flags = match read_params {
            Some(_) if flags == SAMPLE && crate::coder::takes_samples(coder) => SAMPLE,
            Some(_) => PRIMED,
            None if number == SKIPPABLE => 0,
            None => return Err(Error::UnknownCoder { offset, coder: number }.into()),
        };
        if flags & !known_flags != 0 {
            return Err(Error::UnknownFlags { offset, flags: flags & !known_flags }.into());
        }
        let Some(read_params) = read_params else {
            let (tag, length) =
                (fields.byte()?, fields.varint(u64::MAX, "a length beyond 64 bits")?);
            return Ok((Self::Skippable { tag, length }, crc32(0, fields.taken())));
        };

        let (width, layout) = (fields.byte()?, fields.byte()?);
        let params = read_params(coder, fields)?;
        let role = match flags {
            PRIMED => Role::Primed(fields.uint(4)? as u32),
            SAMPLE => Role::Sample,
            _ => Role::Plain,
        };
        let crc = crc32(0, fields.taken());
        fields.check(crc, 2)?;

        let config = Config::new(params, width.into())
            .map_err(|_| fields.corrupt("a width out of range"))?;
        let config = layout_of(layout).and_then(|layout| config.with_layout(layout).ok());
        let config =
            config.ok_or(fields.corrupt("a layout that is unknown or does not suit the width"))?;
        let config = if number == coder { config } else { config.with_checked_flushes() };
        Ok((Self::Data { config, role }, crc))
    }
}

fn layout_byte(layout: Layout) -> u8 {
    match layout {
        Layout::Packed => 0x00,
        Layout::LittleEndian(bytes) => bytes,
        Layout::PackedBigEndian => 0x10,
        Layout::BigEndian(bytes) => 0x10 + bytes,
        Layout::Utf8 => 0x20,
    }
}

fn layout_of(byte: u8) -> Option<Layout> {
    Some(match byte {
        0x00 => Layout::Packed,
        0x01..=0x08 => Layout::LittleEndian(byte),
        0x10 => Layout::PackedBigEndian,
        0x11..=0x18 => Layout::BigEndian(byte - 0x10),
        0x20 => Layout::Utf8,
        _ => return None,
    })
}
