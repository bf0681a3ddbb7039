//! Symbols to bytes.

use byteorder::{BigEndian, ByteOrder, LittleEndian};

use super::BitQueue;
use crate::config::Config;
use crate::layout::{Layout, Packing};
use crate::memory::Word;

/// Holds the bits of symbols that have left their cells and are not in the output yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Renderer(BitQueue);

impl Renderer {
    /// Bits held.
    #[inline]
    pub(crate) fn held(&self) -> u32 {
        self.0.bits
    }

    /// How many symbols the held bits are, if no byte has had a part of them. Only packed symbols
    /// of under 8 bits wait whole.
    #[inline]
    pub(crate) fn whole_symbols(&self, config: &Config) -> u32 {
        let (held, width) = (self.0.bits, config.width());
        let packed = matches!(config.layout(), Layout::Packed | Layout::PackedBigEndian);
        if (1..8).contains(&held) && packed && held.is_multiple_of(width) {
            held / width
        } else {
            0
        }
    }

    /// Takes back the first of the [`whole_symbols`](Self::whole_symbols).
    pub(crate) fn take_symbol(&mut self, config: &Config) -> u8 {
        // Under a byte is held, so this needs none of the queue's wide arithmetic.
        let (held, width) = (self.0.value as u8, config.width());
        self.0.bits -= width;
        let (symbol, rest) = match is_big_endian(config) {
            true => (held >> self.0.bits, held & !(!0 << self.0.bits)),
            false => (held & !(!0 << width), held >> width),
        };
        self.0.value = rest.into();
        symbol
    }

    /// Ends a frame: adds the `bits` bits of its tail, and zeros up to a whole byte.
    pub(crate) fn end(&mut self, config: &Config, tail: u64, bits: u32) {
        let big_endian = is_big_endian(config);
        self.0.push(tail, bits, big_endian);
        self.0.push(0, self.0.bits.wrapping_neg() % 8, big_endian);
    }

    /// Fills `output` from the held bits and `cells`, whose symbols suit the layout. Returns the
    /// symbols taken and the bytes given. The rest of `output` may be overwritten.
    #[inline]
    pub(crate) fn render<const S: usize>(
        &mut self,
        config: &Config,
        cells: &[[u8; S]],
        output: &mut [u8],
    ) -> (usize, usize) {
        let (packing, big_endian) = (config.packing(), is_big_endian(config));
        let (mut queue, mut symbols, mut bytes) = (self.0, 0, 0);
        loop {
            while queue.bits >= 8 && bytes < output.len() {
                output[bytes] = queue.pop(8, big_endian) as u8;
                bytes += 1;
            }
            if queue.bits == 0 {
                let (taken, given) = render_whole(packing, &cells[symbols..], &mut output[bytes..]);
                (symbols, bytes) = (symbols + taken, bytes + given);
            }
            let Some(cell) = cells.get(symbols).filter(|_| bytes < output.len()) else { break };
            let (value, bits) =
                packing.map_or_else(|| utf8(cell.get()), |packing| (cell.get(), packing.bits));
            queue.push(value, bits, big_endian);
            symbols += 1;
        }
        self.0 = queue;
        (symbols, bytes)
    }
}

fn is_big_endian(config: &Config) -> bool {
    config.packing().is_some_and(|packing| packing.big_endian)
}

/// The fast part: symbols that are whole bytes, while `output` has room to spare.
#[inline(always)]
fn render_whole<const S: usize>(
    packing: Option<Packing>,
    cells: &[[u8; S]],
    output: &mut [u8],
) -> (usize, usize) {
    match packing {
        Some(Packing { bits, big_endian: false }) if bits as usize == 8 * S => {
            let symbols = cells.len().min(output.len() / S);
            output[..symbols * S].copy_from_slice(cells[..symbols].as_flattened());
            (symbols, symbols * S)
        }
        Some(Packing { bits, .. }) if bits % 8 != 0 => (0, 0),
        Some(Packing { bits, big_endian: false }) => {
            store_each::<LittleEndian, S>(cells, output, |symbol| (symbol, bits))
        }
        Some(Packing { bits, big_endian: true }) => {
            store_each::<BigEndian, S>(cells, output, |symbol| (symbol << (64 - bits), bits))
        }
        None => store_each::<LittleEndian, S>(cells, output, utf8),
    }
}

#[inline(always)]
fn store_each<B: ByteOrder, const S: usize>(
    cells: &[[u8; S]],
    output: &mut [u8],
    form: impl Fn(u64) -> (u64, u32),
) -> (usize, usize) {
    let mut bytes = 0;
    for (symbols, cell) in cells.iter().enumerate() {
        let Some(room) = output.get_mut(bytes..bytes + 8) else { return (symbols, bytes) };
        let (value, bits) = form(cell.get());
        B::write_u64(room, value);
        bytes += bits as usize / 8;
    }
    (cells.len(), bytes)
}

/// The bytes of `symbol`, the first lowest, and their size in bits.
#[inline(always)]
fn utf8(symbol: u64) -> (u64, u32) {
    let Some(scalar) = char::from_u32(symbol as u32) else { return (symbol & 0xFF, 8) };
    let mut bytes = [0; 4];
    let len = scalar.encode_utf8(&mut bytes).len();
    (u32::from_le_bytes(bytes).into(), 8 * len as u32)
}
