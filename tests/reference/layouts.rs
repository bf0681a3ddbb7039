//! Layouts: how a frame's symbols and tail become bytes.

use super::{Refusal, require};

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Symbols of `s` bits. A packed layout is not the same as one of whole bytes, even where `s` is.
    Fixed {
        s: u32,
        big_endian: bool,
        packed: bool,
    },
    Utf8,
}

impl Layout {
    pub fn new(byte: u8, width: u32) -> Result<Self, Refusal> {
        let big_endian = byte & 0x10 != 0;
        match byte {
            0x01..=0x08 | 0x11..=0x18 => {
                let s = 8 * u32::from(byte & 0x0F);
                require(width <= s, "the width does not fit the layout")?;
                Ok(Layout::Fixed { s, big_endian, packed: false })
            }
            0x00 | 0x10 => Ok(Layout::Fixed { s: width, big_endian, packed: true }),
            0x20 => {
                require(width == 21, "the width is not 21 under UTF-8")?;
                Ok(Layout::Utf8)
            }
            _ => Err(Refusal::Invalid("the layout is unassigned")),
        }
    }

    /// Whether a tail of `b` bits may follow that many symbols.
    pub fn allows_tail(self, symbols: u64, b: u32) -> bool {
        match self {
            Layout::Fixed { s, .. } => {
                b == 0
                    || (b < s
                        && (u128::from(symbols) * u128::from(s) + u128::from(b)).is_multiple_of(8))
            }
            Layout::Utf8 => b == 0,
        }
    }

    pub fn content(self, symbols: &[u64], tail: u64, b: u32) -> Result<Vec<u8>, Refusal> {
        match self {
            Layout::Fixed { s, big_endian, .. } => {
                let mut writer = BitWriter { bytes: Vec::new(), bits_used: 0, big_endian };
                for &symbol in symbols {
                    writer.write(symbol, s);
                }
                writer.write(tail, b);
                Ok(writer.bytes)
            }
            Layout::Utf8 => utf8(symbols),
        }
    }
}

struct BitWriter {
    bytes: Vec<u8>,
    /// How many bits of the last byte are written, or 0 if all are. The rest are zero.
    bits_used: u32,
    big_endian: bool,
}

impl BitWriter {
    fn write(&mut self, number: u64, bits: u32) {
        for index in 0..bits {
            if self.bits_used == 0 {
                self.bytes.push(0);
            }
            let (from, to) = if self.big_endian {
                (bits - 1 - index, 7 - self.bits_used)
            } else {
                (index, self.bits_used)
            };
            let last = self.bytes.len() - 1;
            self.bytes[last] |= (((number >> from) & 1) as u8) << to;
            self.bits_used = (self.bits_used + 1) % 8;
        }
    }
}

fn utf8(symbols: &[u64]) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    for &symbol in symbols {
        if (0xDC80..=0xDCFF).contains(&symbol) {
            bytes.push((symbol & 0xFF) as u8);
        } else {
            let scalar = u32::try_from(symbol).ok().and_then(char::from_u32);
            let scalar = scalar.ok_or(Refusal::Invalid("a symbol has no meaning under UTF-8"))?;
            bytes.extend(scalar.encode_utf8(&mut [0; 4]).bytes());
        }
    }
    Ok(bytes)
}
