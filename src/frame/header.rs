//! Frame headers.

use super::wire::{Fields, Item, Stop, crc32};
use crate::coder::{ladder, shannon};
use crate::{Coder, Config, Error, Layout};

const MAGIC: [u8; 4] = *b"\x89SWC";
const VERSION: u8 = 1;

/// The low half of the kind byte.
const SHANNON: u8 = 0;
const SHANNON_ESCAPE: u8 = 1;
const LADDER: u8 = 2;
const SKIPPABLE: u8 = 15;

/// The one flag in the high half of the kind byte.
const PRIMED: u8 = 0x10;

/// The tags of the skippable frames that open and close a seekable stream.
pub(crate) const TAG_OPENING: u8 = 1;
pub(crate) const TAG_INDEX: u8 = 2;

pub(crate) enum Header {
    Data { config: Config, primer: Option<u32> },
    Skippable { tag: u8, length: u64 },
}

impl Header {
    /// Returns the bytes, and the CRC that the frame's running check starts from.
    pub(crate) fn write(&self) -> (Item, u32) {
        let mut item = Item::default();
        item.uint(u32::from_le_bytes(MAGIC).into(), 4).uint(VERSION.into(), 1);
        let (config, primer) = match *self {
            Self::Data { config, primer } => (config, primer),
            Self::Skippable { tag, length } => {
                item.uint(SKIPPABLE.into(), 1).uint(tag.into(), 1).varint(length);
                let crc = crc32(0, item.bytes());
                return (item, crc);
            }
        };
        let coder = match config.coder() {
            Coder::Shannon { escape: false, .. } => SHANNON,
            Coder::Shannon { escape: true, .. } => SHANNON_ESCAPE,
            Coder::Ladder { .. } => LADDER,
        };
        let flags = if primer.is_some() { PRIMED } else { 0 };
        for byte in [coder | flags, config.width() as u8, layout_byte(config.layout())] {
            item.uint(byte.into(), 1);
        }
        match config.coder() {
            Coder::Shannon { window, threshold, .. } => {
                item.varint(window.into()).varint(threshold.into())
            }
            Coder::Ladder { slots } => item.varint(slots.into()),
        };
        if let Some(id) = primer {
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
                return Err(if offset == 0 {
                    Error::NotSwsc
                } else {
                    Error::TrailingJunk { offset }
                }
                .into());
            }
        }
        let version = fields.byte()?;
        if version != VERSION {
            return Err(Error::UnknownVersion { offset, version }.into());
        }
        let kind = fields.byte()?;
        let (coder, flags) = (kind & 0x0F, kind & 0xF0);
        let known_flags = match coder {
            SHANNON | SHANNON_ESCAPE | LADDER => PRIMED,
            SKIPPABLE => 0,
            _ => return Err(Error::UnknownCoder { offset, coder }.into()),
        };
        if flags & !known_flags != 0 {
            return Err(Error::UnknownFlags { offset, flags: flags & !known_flags }.into());
        }
        if coder == SKIPPABLE {
            let (tag, length) =
                (fields.byte()?, fields.varint(u64::MAX, "a length beyond 64 bits")?);
            return Ok((Self::Skippable { tag, length }, crc32(0, fields.taken())));
        }

        let (width, layout) = (fields.byte()?, fields.byte()?);
        let coder = if coder == LADDER {
            Coder::Ladder {
                slots: parameter(fields, ladder::MAX_SLOTS, "a slot count out of range")?,
            }
        } else {
            let window = parameter(fields, shannon::MAX_WINDOW, "a window out of range")?;
            let threshold = parameter(fields, window, "a threshold out of range")?;
            Coder::Shannon { window, threshold, escape: coder == SHANNON_ESCAPE }
        };
        let primer = if flags == PRIMED { Some(fields.uint(4)? as u32) } else { None };
        let crc = crc32(0, fields.taken());
        fields.check(crc, 2)?;

        let config =
            Config::new(coder, width.into()).map_err(|_| fields.corrupt("a width out of range"))?;
        let config = layout_of(layout).and_then(|layout| config.with_layout(layout).ok());
        let config =
            config.ok_or(fields.corrupt("a layout that is unknown or does not suit the width"))?;
        Ok((Self::Data { config, primer }, crc))
    }
}

/// A varint from 1 to `max`.
fn parameter(fields: &mut Fields, max: u32, cause: &'static str) -> Result<u32, Stop> {
    match fields.varint(max.into(), cause)? {
        0 => Err(fields.corrupt(cause)),
        value => Ok(value as u32),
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
