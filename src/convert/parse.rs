//! Bytes to symbols.

use byteorder::{BigEndian, ByteOrder, LittleEndian};

use super::{BitQueue, Tail};
use crate::config::Config;
use crate::layout::Packing;
use crate::memory::{Word, union};

/// The symbol for a byte that is not UTF-8 is this plus the byte.
const ESCAPE: u64 = 0xDC00;

/// Holds the bytes that have been taken and are not in a cell yet.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parser(BitQueue);

/// What one call to [`Parser::parse`] did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Parsed {
    pub(crate) bytes: usize,
    pub(crate) symbols: usize,
    /// The next symbol, if it is too large for the width.
    pub(crate) refused: Option<u64>,
}

impl Parser {
    /// Bits held.
    #[inline]
    pub(crate) fn held(&self) -> u32 {
        self.0.bits
    }

    /// The bits held, once every whole symbol has been parsed.
    pub(crate) fn tail(&self) -> Tail {
        Tail { value: self.0.value as u64, bits: self.0.bits as u8 }
    }

    /// Fills `cells` from the held bytes and `input`. `None` is the end of the input, where the
    /// start of a UTF-8 sequence need wait no longer.
    #[inline]
    pub(crate) fn parse<const S: usize>(
        &mut self,
        config: &Config,
        input: Option<&[u8]>,
        cells: &mut [[u8; S]],
    ) -> Parsed {
        let Some(packing) = config.packing() else { return self.parse_utf8(input, cells) };
        let input = input.unwrap_or_default();
        if packing.bits % 8 == 0 && self.0.bits == 0 && input.len() >= packing.bits as usize / 8 {
            parse_containers(packing, config.max_symbol(), input, cells)
        } else {
            self.parse_bits(packing, config.max_symbol(), input, cells)
        }
    }

    fn parse_bits<const S: usize>(
        &mut self,
        Packing { bits, big_endian }: Packing,
        max: u64,
        input: &[u8],
        cells: &mut [[u8; S]],
    ) -> Parsed {
        let (mut queue, mut done) = (self.0, Parsed::default());
        // Containers come here for one symbol, and then go back to the faster loop.
        let wanted = if bits % 8 == 0 { 1 } else { usize::MAX };
        for cell in cells.iter_mut().take(wanted) {
            let (mut ahead, mut bytes) = (queue, done.bytes);
            while ahead.bits < bits
                && let Some(&byte) = input.get(bytes)
            {
                ahead.push(byte.into(), 8, big_endian);
                bytes += 1;
            }
            if ahead.bits < bits {
                (queue, done.bytes) = (ahead, bytes);
                break;
            }
            let symbol = ahead.pop(bits, big_endian);
            if symbol > max {
                done.refused = Some(symbol);
                break;
            }
            *cell = Word::of(symbol);
            (queue, done.bytes, done.symbols) = (ahead, bytes, done.symbols + 1);
        }
        self.0 = queue;
        done
    }

    fn parse_utf8<const S: usize>(
        &mut self,
        input: Option<&[u8]>,
        cells: &mut [[u8; S]],
    ) -> Parsed {
        let (last, input) = (input.is_none(), input.unwrap_or_default());
        let mut done = Parsed::default();
        for cell in cells {
            let rest = &input[done.bytes..];
            let held = self.0.bits as usize / 8;
            let (window, known) = match rest.first_chunk() {
                Some(&bytes) if held == 0 => (bytes, 4),
                _ => {
                    let mut window = (self.0.value as u32).to_le_bytes();
                    let more = rest.len().min(4 - held);
                    window[held..held + more].copy_from_slice(&rest[..more]);
                    (window, held + more)
                }
            };
            let (symbol, len) = match code_point(window, known) {
                Some(found) => found,
                None if last && known > 0 => (ESCAPE + u64::from(window[0]), 1),
                None => {
                    let value = u32::from_le_bytes(window).into();
                    self.0 = BitQueue { value, bits: 8 * known as u32 };
                    done.bytes = input.len();
                    break;
                }
            };
            if held > 0 {
                self.0.pop(8 * len.min(held) as u32, false);
            }
            *cell = Word::of(symbol);
            done.bytes += len.saturating_sub(held);
            done.symbols += 1;
        }
        done
    }
}

#[inline]
fn parse_containers<const S: usize>(
    packing: Packing,
    max: u64,
    input: &[u8],
    cells: &mut [[u8; S]],
) -> Parsed {
    let size = packing.bits as usize / 8;
    if size == S && !packing.big_endian {
        let words = input.as_chunks::<S>().0;
        let words = &words[..words.len().min(cells.len())];
        if max == [0xFF; S].get() || union(words) <= max {
            cells[..words.len()].copy_from_slice(words);
            return Parsed { bytes: words.len() * S, symbols: words.len(), refused: None };
        }
    }
    let (mut done, spare) = (Parsed::default(), 64 - packing.bits);
    for cell in cells {
        let rest = &input[done.bytes..];
        let symbol = match (rest.len(), packing.big_endian) {
            (8.., false) => LittleEndian::read_u64(rest) << spare >> spare,
            (8.., true) => BigEndian::read_u64(rest) >> spare,
            (len, _) if len < size => break,
            (_, false) => LittleEndian::read_uint(rest, size),
            (_, true) => BigEndian::read_uint(rest, size),
        };
        if symbol > max {
            done.refused = Some(symbol);
            break;
        }
        *cell = Word::of(symbol);
        (done.bytes, done.symbols) = (done.bytes + size, done.symbols + 1);
    }
    done
}

/// The symbol that starts the first `known` bytes, and its size. `None` if more bytes must tell.
#[inline(always)]
fn code_point(bytes: [u8; 4], known: usize) -> Option<(u64, usize)> {
    let escape = Some((ESCAPE + u64::from(bytes[0]), 1));
    // The second byte's range rules out overlong forms, surrogates and values past U+10FFFF.
    let (len, second) = match bytes[0] {
        _ if known == 0 => return None,
        ascii @ ..0x80 => return Some((ascii.into(), 1)),
        0xC2..=0xDF => (2, 0x80..=0xBF),
        0xE0 => (3, 0xA0..=0xBF),
        0xED => (3, 0x80..=0x9F),
        0xE1..=0xEF => (3, 0x80..=0xBF),
        0xF0 => (4, 0x90..=0xBF),
        0xF1..=0xF3 => (4, 0x80..=0xBF),
        0xF4 => (4, 0x80..=0x8F),
        _ => return escape,
    };
    let mut symbol = u64::from(bytes[0] & 0x7F >> len);
    for (at, byte) in bytes.into_iter().enumerate().take(len).skip(1) {
        if at == known {
            return None;
        }
        if byte & 0xC0 != 0x80 || at == 1 && !second.contains(&byte) {
            return escape;
        }
        symbol = symbol << 6 | u64::from(byte & 0x3F);
    }
    Some((symbol, len))
}
