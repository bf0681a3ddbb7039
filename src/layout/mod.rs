//! Layouts: how bytes become symbols, and symbols the same bytes again.

mod parse;
mod render;

use core::fmt;
use core::str::FromStr;

pub(crate) use self::parse::{Parsed, Parser};
pub(crate) use self::render::Renderer;
use crate::error::Error;

/// How the bytes given to a writer are cut into symbols. The header records it, and a reader
/// gives back the very same bytes, an incomplete last symbol included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Each symbol in this many bytes, 1 to 8, the least significant first.
    LittleEndian(u8),
    /// Each symbol in this many bytes, 1 to 8, the most significant first.
    BigEndian(u8),
    /// Symbols of exactly the width, with no gaps, from the least significant bit of each byte.
    Packed,
    /// Symbols of exactly the width, with no gaps, from the most significant bit of each byte.
    PackedBigEndian,
    /// A symbol for each code point, at a width of 21. A byte that is not UTF-8 becomes the
    /// symbol `0xDC00` plus its value, so any bytes survive.
    Utf8,
}

/// The symbol for a byte that is not UTF-8 is this plus the byte.
const ESCAPE: u64 = 0xDC00;

impl Layout {
    pub(crate) const fn carries(self, width: u32) -> bool {
        match self {
            Self::LittleEndian(bytes) | Self::BigEndian(bytes) => {
                bytes <= 8 && width <= 8 * bytes as u32
            }
            Self::Packed | Self::PackedBigEndian => true,
            Self::Utf8 => width == 21,
        }
    }

    /// What `carries` asks, in words.
    pub(crate) const fn rule(self) -> &'static str {
        match self {
            Self::Utf8 => "its width is 21",
            _ => "a container has 1 to 8 bytes, and at least the width's bits",
        }
    }

    /// `None` for UTF-8, whose symbols differ in size.
    #[inline]
    pub(crate) const fn packing(self, width: u32) -> Option<Packing> {
        let (bits, big_endian) = match self {
            Self::LittleEndian(bytes) => (8 * bytes as u32, false),
            Self::BigEndian(bytes) => (8 * bytes as u32, true),
            Self::Packed => (width, false),
            Self::PackedBigEndian => (width, true),
            Self::Utf8 => return None,
        };
        Some(Packing { bits, big_endian })
    }

    /// The longest start of `bytes` that ends with a symbol, whatever follows it.
    #[cfg(feature = "std")]
    pub(crate) fn whole_prefix(self, width: u32, bytes: &[u8]) -> usize {
        let Some(Packing { bits, .. }) = self.packing(width) else {
            let unfinished = |&start: &usize| {
                str::from_utf8(&bytes[start..])
                    .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
            };
            return (bytes.len().saturating_sub(3)..bytes.len())
                .find(unfinished)
                .unwrap_or(bytes.len());
        };
        let group = bits as usize >> bits.trailing_zeros().min(3);
        bytes.len() - bytes.len() % group
    }
}

/// The name that the command line uses, such as `u16be`.
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::LittleEndian(bytes) => write!(f, "u{}", 8 * u32::from(bytes)),
            Self::BigEndian(bytes) => write!(f, "u{}be", 8 * u32::from(bytes)),
            Self::Packed => f.write_str("packed"),
            Self::PackedBigEndian => f.write_str("packedbe"),
            Self::Utf8 => f.write_str("utf8"),
        }
    }
}

/// Takes the names that `Display` gives, and `u16le` for `u16` and so on.
///
/// ```
/// assert_eq!("u24be".parse(), Ok(swsc::Layout::BigEndian(3)));
/// ```
impl FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        const CONTAINERS: [&str; 8] = ["u8", "u16", "u24", "u32", "u40", "u48", "u56", "u64"];
        let container = |(stem, bytes)| match name.strip_prefix(stem)? {
            "" | "le" => Some(Self::LittleEndian(bytes)),
            "be" => Some(Self::BigEndian(bytes)),
            _ => None,
        };
        match name {
            "packed" => Ok(Self::Packed),
            "packedbe" => Ok(Self::PackedBigEndian),
            "utf8" => Ok(Self::Utf8),
            _ => CONTAINERS.into_iter().zip(1..).find_map(container).ok_or(Error::UnknownLayout),
        }
    }
}

/// All that parsing and rendering need to know of a frame's settings.
pub(crate) trait Form {
    fn layout(&self) -> Layout;
    fn width(&self) -> u32;

    #[inline]
    fn packing(&self) -> Option<Packing> {
        self.layout().packing(self.width())
    }
}

/// Symbols of one size, back to back. A container is a packing of whole bytes.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    pub(crate) bits: u32,
    big_endian: bool,
}

/// The bytes that `symbol` takes under [`Layout::Utf8`], or `None` if it has no form there.
#[inline]
pub(crate) fn utf8_len(symbol: u64) -> Option<usize> {
    match symbol {
        ..0x80 | 0xDC80..=0xDCFF => Some(1),
        0x80..0x800 => Some(2),
        0xD800..=0xDFFF | 0x11_0000.. => None,
        0x800..0x1_0000 => Some(3),
        _ => Some(4),
    }
}

/// A queue of up to 72 bits: a symbol that is not whole yet, or bytes that had no room.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(Rust, packed(4))]
struct BitQueue {
    value: u128,
    bits: u32,
}

impl BitQueue {
    #[inline(always)]
    fn push(&mut self, value: u64, bits: u32, big_endian: bool) {
        let value = u128::from(value);
        self.value =
            if big_endian { self.value << bits | value } else { self.value | value << self.bits };
        self.bits += bits;
    }

    #[inline(always)]
    fn pop(&mut self, bits: u32, big_endian: bool) -> u64 {
        self.bits -= bits;
        let split = if big_endian { self.bits } else { bits };
        let (high, low) = (self.value >> split, self.value & !(!0 << split));
        let (popped, kept) = if big_endian { (high, low) } else { (low, high) };
        self.value = kept;
        popped as u64
    }
}
