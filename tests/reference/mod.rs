//! A slow, plain decoder, written from `docs/format.md` alone. It shares no code with the library, so where the two
//! agree, the specification says enough.

#![allow(dead_code, reason = "each program that includes this module uses a part of it")]

mod bits;
mod checked_flushes;
mod coders;
mod crc;
mod data_frame;
mod header;
mod layouts;
mod primer;
mod seek_index;
mod skippable_frame;
mod stream;
mod tree;
mod zigzag;

/// What a decoder is given besides the stream.
pub struct Options<'a> {
    /// The primer's bytes. A fault in them matters only to a primed frame.
    pub primer: Option<&'a [u8]>,
    /// Whether checks are compared, in the primer too. They are always read, and a primer's id is always compared.
    pub verify_checks: bool,
    /// The most symbols that the stream may have. Those of a primer or a sample do not count.
    pub max_symbols: u64,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options { primer: None, verify_checks: true, max_symbols: u64::MAX }
    }
}

/// The symbols and the content of a stream's data frames, joined.
#[derive(Debug, PartialEq)]
pub struct Decoded {
    pub symbols: Vec<u64>,
    pub content: Vec<u8>,
}

/// Why a stream was not decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// The stream breaks this rule of the format, or is cut off.
    Invalid(&'static str),
    /// A whole block took the stream past `max_symbols`. What follows that block was not read.
    TooLong,
}

/// What a seek index says of one data frame.
#[derive(Debug, PartialEq)]
pub struct IndexEntry {
    pub size: u64,
    pub symbols: u64,
    pub content: u64,
}

/// Decodes a whole stream, as a reader that does not seek.
pub fn decode(stream: &[u8], options: &Options) -> Result<Decoded, Refusal> {
    stream::decode(stream, options)
}

/// Reads the index of exactly one seekable stream. It decodes no data frame, so only `verify_checks` matters.
pub fn read_index(stream: &[u8], options: &Options) -> Result<Vec<IndexEntry>, Refusal> {
    seek_index::read(stream, options.verify_checks)
}

/// A "must" of the specification.
fn require(holds: bool, otherwise: &'static str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Invalid(otherwise)) }
}
