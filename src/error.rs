//! The crate's one error type.

use crate::layout::Layout;

/// Everything that can go wrong, apart from the I/O of a sink or source.
///
/// The adapters return it inside a `std::io::Error`, of the kind that each group below names.
/// Get it back with `error.get_ref()` and `downcast_ref`. Offsets count compressed bytes from
/// the start of the stream, and indexes count symbols from zero.
///
/// ```
/// use swsc::{Config, Error};
///
/// let stream = swsc::compress(b"whole", Config::echo(8)?)?;
/// assert_eq!(swsc::decompress(&stream[..9], 99), Err(Error::Truncated { offset: 9 }));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Error {
    /// `InvalidInput`: the width is not from 1 to 64 bits.
    #[error("a width of {width} bits is not from 1 to 64")]
    InvalidWidth { width: u32 },
    /// `InvalidInput`: the window or threshold is out of range.
    #[error(
        "the window is {window} and the threshold {threshold}, \
         but they need 1 <= threshold <= window <= 67108864"
    )]
    InvalidWindow { window: u64, threshold: u64 },
    /// `InvalidInput`: σ, λ or c is out of range.
    #[error(
        "the paper's parameters need 2 <= sigma <= 2^64, a finite lambda >= 1 and a finite c > 0"
    )]
    InvalidPaperParameters,
    /// `InvalidInput`: the layout cannot carry symbols of this width.
    #[error("layout {layout} cannot carry {width}-bit symbols: {}", layout.rule())]
    InvalidLayout { layout: Layout, width: u32 },
    /// `InvalidInput`: the text is not the name of a layout.
    #[error(
        "no such layout: the names are utf8, packed, packedbe, and u8, u16 and so on to u64, \
         with be at the end for big-endian"
    )]
    UnknownLayout,
    /// `InvalidInput`: the memory budget is under the least one for the width.
    #[error("a memory budget of {budget} bytes is too small for this width; the least is {least}")]
    BudgetTooSmall { budget: usize, least: usize },
    /// `InvalidInput`: a setting of the echo coder is out of range.
    #[error("a {setting} of {value} is not from {least} to {most}")]
    InvalidSetting { setting: &'static str, value: u32, least: u32, most: u32 },
    /// `InvalidInput`: flushes cannot be padded to this many bytes.
    #[error("a flush alignment of {bytes} bytes is not a power of two up to 4096")]
    InvalidAlignment { bytes: u32 },
    /// `InvalidInput`: the setting belongs to another coder.
    #[error("this coder has no {setting} setting")]
    WrongCoder { setting: &'static str },
    /// `InvalidInput`: a symbol needs more bits than the width. It was not taken.
    #[error("symbol {index} is {value}, which does not fit in {width} bits")]
    SymbolTooLarge { index: u64, value: u64, width: u32 },
    /// `InvalidInput`: a symbol has no form under [`Layout::Utf8`]. It was not taken.
    #[error("symbol {index} is {value:#x}, which is not a Unicode scalar value")]
    NotUnicode { index: u64, value: u64 },
    /// `InvalidInput`: the next symbol does not fit the type asked for. It can still be read
    /// as a wider one.
    #[error("symbol {index} is {value}, which does not fit the type that it is read as")]
    TypeTooNarrow { index: u64, value: u64 },
    /// `InvalidInput`: a typed call met part of a symbol, which only byte calls can move.
    #[error("{bits} bits of an incomplete symbol are in the way; only byte calls can move them")]
    PartialSymbol { bits: u32 },
    /// `InvalidInput`: data came after `finish`.
    #[error("the stream is already finished")]
    Finished,
    /// `InvalidInput`: a frame or stream was to end with content still unread. It can still be read.
    #[error("content is still waiting to be read")]
    UnreadContent,
    /// `InvalidInput`: a range of symbols is reversed or passes the end of the stream.
    #[error("the range {start}..{end} is reversed, or not within the stream's {symbols} symbols")]
    InvalidRange { start: u64, end: u64, symbols: u64 },
    /// `InvalidInput`: the bytes given as a primer are more than one frame.
    #[error("a primer must be exactly one frame")]
    InvalidPrimer,
    /// `InvalidInput`: the echo coder met an encoder or decoder that works in lent memory.
    #[error("the echo coder allocates, so it cannot work in lent memory")]
    NeedsAllocator,

    /// `OutOfMemory`: the allocator refused.
    #[error("cannot allocate {needed} bytes")]
    OutOfMemory { needed: u64 },
    /// `InvalidData`: the settings need more memory than the limit, or than was lent.
    #[error("{needed} bytes of memory are needed and {allowed} are allowed")]
    MemoryLimit { needed: u64, allowed: u64 },
    /// `InvalidData`: the content is longer than the output limit. Both are in bytes, or for
    /// `decompress_symbols` in symbols.
    #[error("the output needs a length of at least {needed}, and {allowed} is allowed")]
    OutputLimit { needed: u64, allowed: u64 },

    /// `UnexpectedEof`: the input ended before the stream did.
    #[error("the stream is cut off at byte {offset}")]
    Truncated { offset: u64 },
    /// `InvalidData`: a frame has no end, and another starts at `offset`, as in a log that was
    /// added to after a crash.
    #[error(
        "a frame was left open at byte {offset}, where another starts; \
         recovery reads both (swsc -d --recover, or swsc::Recovery)"
    )]
    FrameLeftOpen { offset: u64 },
    /// `InvalidData`: the input does not start with the magic number.
    #[error("not an swsc stream")]
    NotSwsc,
    /// `InvalidData`: something other than a frame follows a whole frame.
    #[error("junk follows the last frame, at byte {offset}")]
    TrailingJunk { offset: u64 },
    /// `InvalidData`: the frame is damaged, or from a later release.
    #[error("unknown format version {version} in the frame at byte {offset}")]
    UnknownVersion { offset: u64, version: u8 },
    /// `InvalidData`: the frame is damaged, or from a later release.
    #[error("unknown coder {coder} in the frame at byte {offset}")]
    UnknownCoder { offset: u64, coder: u8 },
    /// `InvalidData`: the frame is damaged, or from a later release.
    #[error("unknown flags {flags:#04x} in the frame at byte {offset}")]
    UnknownFlags { offset: u64, flags: u8 },
    /// `InvalidData`: a check does not match what it covers.
    #[error("damaged data: the check near byte {offset} is {stored:#x}, not {computed:#x}")]
    ChecksumMismatch { offset: u64, stored: u32, computed: u32 },
    /// `InvalidData`: the stream breaks a rule of the format. The wording of `cause` may change.
    #[error("damaged data near byte {offset}: {cause}")]
    Corrupt { offset: u64, cause: &'static str },
    /// `InvalidData`: the frame was primed, and the decoder has no primer.
    #[error("the frame at byte {offset} needs primer {needed:08x}, and none was given")]
    MissingPrimer { offset: u64, needed: u32 },
    /// `InvalidData`: the frame was primed with another primer.
    #[error("the frame at byte {offset} needs primer {needed:08x}, not primer {given:08x}")]
    WrongPrimer { offset: u64, needed: u32, given: u32 },
    /// `InvalidData`: a decoder from [`Decoder::for_config`](crate::Decoder::for_config) met
    /// other settings.
    #[error("the frame at byte {offset} has other settings than this decoder was made for")]
    OtherSettings { offset: u64 },
    /// `InvalidData`: the source is not one whole seekable stream.
    #[error("no seek index covers the stream: it was not written seekable, or was cut or added to")]
    NoIndex,
    /// `InvalidData`: the description of an array breaks a rule, or does not fit the content. The
    /// wording of `cause` may change.
    #[error("the description of the array is invalid: {cause}")]
    InvalidArray { cause: &'static str },
}

impl Error {
    /// The byte offset in the compressed stream, for an error that has one.
    pub fn offset(&self) -> Option<u64> {
        match *self {
            Self::NotSwsc => Some(0),
            Self::Truncated { offset }
            | Self::FrameLeftOpen { offset }
            | Self::TrailingJunk { offset }
            | Self::UnknownVersion { offset, .. }
            | Self::UnknownCoder { offset, .. }
            | Self::UnknownFlags { offset, .. }
            | Self::ChecksumMismatch { offset, .. }
            | Self::Corrupt { offset, .. }
            | Self::OtherSettings { offset }
            | Self::MissingPrimer { offset, .. }
            | Self::WrongPrimer { offset, .. } => Some(offset),
            _ => None,
        }
    }

    #[cfg(any(feature = "std", feature = "embedded-io"))]
    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Truncated { .. } => Kind::UnexpectedEof,
            Self::OutOfMemory { .. } => Kind::OutOfMemory,
            Self::MemoryLimit { .. } | Self::OutputLimit { .. } => Kind::InvalidData,
            Self::NoIndex | Self::InvalidArray { .. } => Kind::InvalidData,
            _ if self.offset().is_some() => Kind::InvalidData,
            _ => Kind::InvalidInput,
        }
    }
}

/// The kinds of I/O error that an [`Error`] becomes.
#[cfg(any(feature = "std", feature = "embedded-io"))]
pub(crate) enum Kind {
    InvalidInput,
    InvalidData,
    OutOfMemory,
    UnexpectedEof,
}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use std::io::ErrorKind;
        let kind = match error.kind() {
            Kind::InvalidInput => ErrorKind::InvalidInput,
            Kind::InvalidData => ErrorKind::InvalidData,
            Kind::OutOfMemory => ErrorKind::OutOfMemory,
            Kind::UnexpectedEof => ErrorKind::UnexpectedEof,
        };
        Self::new(kind, error)
    }
}

/// Takes the names that `Display` gives, and `u16le` for `u16` and so on. Any other is
/// [`Error::UnknownLayout`].
///
/// ```
/// assert_eq!("u24be".parse(), Ok(swsc::Layout::BigEndian(3)));
/// ```
impl core::str::FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::named(name).ok_or(Error::UnknownLayout)
    }
}
