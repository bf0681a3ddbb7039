//! Between bytes and symbols, under a frame's layout: a [`Parser`] cuts bytes into symbols, and a
//! [`Renderer`] gives the very same bytes back. Either can stop and go on in the middle of a symbol.

mod parse;
mod render;

pub(crate) use self::parse::{Parsed, Parser};
pub(crate) use self::render::Renderer;

/// The bits of content after a frame's last whole symbol. Its end record carries them.
///
/// Packed, since [`Config::memory`](crate::Config::memory) counts each byte of a decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(Rust, packed)]
pub(crate) struct Tail {
    pub(crate) value: u64,
    /// Fewer than a symbol takes in the layout.
    pub(crate) bits: u8,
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
