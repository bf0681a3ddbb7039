//! Layouts: the ways in which bytes can stand for symbols. `convert` applies them.

use core::fmt;

use crate::memory::Word;

/// How the bytes given to a writer are cut into symbols. The header records it, and a reader
/// gives back the very same bytes, an incomplete last symbol included.
///
/// ```
/// use swsc::{Config, Layout};
///
/// let config = Config::echo(24)?.with_layout(Layout::BigEndian(3))?;
/// let stream = swsc::compress(&[0, 1, 2, 0, 1, 3], config)?;
/// assert_eq!(swsc::decompress_symbols::<u32>(&stream, 2)?, [0x102, 0x103]);
/// # Ok::<(), swsc::Error>(())
/// ```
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

impl Layout {
    /// The layout that `Display` calls `name`. Little-endian containers may also end in `le`.
    pub(crate) fn named(name: &str) -> Option<Self> {
        const CONTAINERS: [&str; 8] = ["u8", "u16", "u24", "u32", "u40", "u48", "u56", "u64"];
        let container = |(stem, bytes)| match name.strip_prefix(stem)? {
            "" | "le" => Some(Self::LittleEndian(bytes)),
            "be" => Some(Self::BigEndian(bytes)),
            _ => None,
        };
        match name {
            "packed" => Some(Self::Packed),
            "packedbe" => Some(Self::PackedBigEndian),
            "utf8" => Some(Self::Utf8),
            _ => CONTAINERS.into_iter().zip(1..).find_map(container),
        }
    }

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

/// Symbols of one size, back to back. A container is a packing of whole bytes.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    pub(crate) bits: u32,
    pub(crate) big_endian: bool,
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

/// The bits that `points` take in UTF-8, if all are under the surrogates. It is the usual case of
/// [`utf8_len`], with no branch, so that it runs on vectors.
pub(crate) fn utf8_bits_below_surrogates(points: &[[u8; 4]]) -> Option<u32> {
    let size = |point| 1 + u32::from(point >= 0x80) + u32::from(point >= 0x800);
    let plain = points.iter().fold(true, |all, point| all & (point.get() < 0xD800));
    plain.then(|| 8 * points.iter().map(|point| size(point.get())).sum::<u32>())
}
