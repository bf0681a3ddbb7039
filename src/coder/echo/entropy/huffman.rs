//! An adaptive Huffman code for one kind of number.
//!
//! As with the lengths and distances of DEFLATE, a number is the codeword of its *class*, and then
//! raw bits. There are two classes for each bit length, and in a signed code two more for the
//! negative numbers. A class that is rare or new has no codeword, and follows an escape.
//!
//! No table is sent. Both sides count the classes, and rebuild the code between streams.

use super::bits::{BitSource, PEEKED, Pass, peek};
use crate::bits::{BitWriter, bit_length};
use crate::coder::Side;

/// The decoder looks up this many bits. Longer codewords take the slow path.
const LOOKUP_BITS: u32 = 9;
/// Numbers of more bits than this take the slow path too, so that two fit in one read or write.
pub const FAST_BITS: u32 = PEEKED / 2;

// The format fixes the rest.

/// A class has a codeword if it has more than one in this many of the counts.
const RARE: u32 = 1024;
/// No weight is under about 1/2,048 of the total, and a depth of 16 needs 1/2,584.
const MAX_LENGTH: usize = 15;
/// Between rebuilds a code waits for half as many numbers as it has seen, within these bounds.
const SHORTEST_WAIT: u32 = 8;
const LONGEST_WAIT: u32 = 2048;
/// Counts are halved once they add up to more than this, so that old numbers fade.
const HALVE_AT: u32 = 4096;

/// As a number, this is how many of a class's low bits are its sign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Unsigned = 0,
    /// Two's complement.
    Signed = 1,
}

impl Sign {
    /// The class of `number`: its bit length and second bit, and its sign.
    #[inline(always)]
    pub fn class(self, number: u64) -> usize {
        let sign = if self == Self::Signed { (number as i64 >> 63) as u64 } else { 0 };
        let raw_bits = (number ^ sign | 2).ilog2() - 1;
        let class = 2 * raw_bits as usize + ((number ^ sign) >> raw_bits) as usize;
        if self == Self::Signed { 2 * class + (sign & 1) as usize } else { class }
    }

    /// How many raw bits follow the codeword of `class`.
    #[inline(always)]
    pub fn raw_bits(self, class: usize) -> u32 {
        (class as u32 >> self as u32 >> 1).saturating_sub(1)
    }

    /// The least number in `class`, to which they add.
    #[inline(always)]
    fn base(self, class: usize) -> u64 {
        let raw_bits = self.raw_bits(class);
        let top = (class as u64 >> self as u32) - 2 * u64::from(raw_bits);
        if self == Self::Signed && class % 2 == 1 { !top << raw_bits } else { top << raw_bits }
    }
}

/// All that the fast loops need of a class whose numbers take at most [`FAST_BITS`]. Any other
/// has the length 0 in a decoder, and 64 in an encoder.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub struct FastEntry {
    /// Added to a number it gives its codeword and raw bits, or in a decoder the reverse.
    pub addend: u32,
    /// Of the codeword and the raw bits together.
    pub length: u8,
    /// Decoder: 64 less the length, which shifts the number down. A slow entry has no use for that,
    /// and keeps its codeword's length here, or 0 if that is too long to look up.
    rest: u8,
    pub class: u8,
}

impl FastEntry {
    /// The number that starts `bits`.
    #[inline(always)]
    pub fn number(&self, bits: u64) -> u64 {
        (bits.wrapping_shr(self.rest.into()) as u32).wrapping_add(self.addend) as i32 as u64
    }
}

/// Its arrays have room for any class in a byte, which spares the loops their bounds checks.
#[derive(Clone, Copy)]
pub struct Huffman {
    /// In an encoder by class, and in a decoder by the next [`LOOKUP_BITS`].
    pub entries: [FastEntry; 1 << LOOKUP_BITS],
    pub counts: [u16; 256],
    /// For each class, its codeword and that one's length, or 0. The escape follows the last class.
    codewords: [u16; 256],
    lengths: [u8; 256],
    /// The classes that have a codeword, by codeword, and how many have each length.
    order: [u8; 256],
    per_length: [u8; MAX_LENGTH + 1],
    classes: usize,
    pub sign: Sign,
    side: Side,
    /// Numbers so far, up to twice the longest wait, and those still to come before a rebuild.
    seen: u32,
    wait: u32,
}

impl Huffman {
    /// At least `size_of`, on any platform.
    pub const BYTES: usize = 5672;

    /// A code for numbers of up to `bits` bits. It must be restarted, or made a copy.
    pub fn new(sign: Sign, bits: u32, side: Side) -> Self {
        const { assert!(size_of::<Self>() <= Self::BYTES) };
        Self {
            entries: [FastEntry::default(); _],
            counts: [0; _],
            codewords: [0; _],
            lengths: [0; _],
            order: [0; _],
            per_length: [0; _],
            classes: if sign == Sign::Signed { 4 * (bits - 1) } else { 2 * bits } as usize,
            sign,
            side,
            seen: 0,
            wait: 0,
        }
    }

    pub fn restart(&mut self) {
        (self.counts, self.seen, self.wait) = ([0; _], 0, 0);
        self.counts[0] = 1;
    }

    /// Rebuilds the code if that is due. Call it before a stream, or at any time since the last.
    #[inline]
    pub fn refresh(&mut self) {
        if self.wait == 0 {
            self.rebuild();
        }
    }

    /// Notes that a stream has added `numbers` to the counts.
    #[inline]
    pub fn advance(&mut self, numbers: usize) {
        self.seen = (self.seen + numbers as u32).min(2 * LONGEST_WAIT);
        self.wait = self.wait.saturating_sub(numbers as u32);
    }

    /// Makes it the same code as `source`, which has been refreshed, on its own side.
    pub fn copy_from(&mut self, source: &Self) {
        let side = self.side;
        *self = *source;
        if side as u8 != source.side as u8 {
            self.side = side;
            self.assign_codewords();
        }
    }

    fn rebuild(&mut self) {
        let counts = &mut self.counts[..self.classes];
        let total: u32 = counts.iter().map(|&count| u32::from(count)).sum();
        // A leaf is its weight, then its class in the low byte.
        let (mut leaves, mut used, mut escape) = ([0; 257], 0, 1 + total / RARE);
        for (class, &count) in counts.iter().enumerate() {
            let (count, common) = (u32::from(count), u32::from(count) > total / RARE);
            leaves[used] = count << 8 | class as u32;
            used += usize::from(common);
            // Classes that were seen once suggest how often new ones will come.
            escape += if common { u32::from(count == 1) } else { count };
        }
        leaves[used] = escape << 8 | self.classes as u32;
        leaves[..=used].sort_unstable();
        if total > HALVE_AT {
            counts.iter_mut().for_each(|count| *count /= 2);
        }
        self.wait = (self.seen / 2).max(SHORTEST_WAIT);
        self.assign_lengths(&leaves[..=used]);
        self.assign_codewords();
    }

    /// Huffman's algorithm with two queues: sorted leaves, and joined nodes in order of birth.
    fn assign_lengths(&mut self, leaves: &[u32]) {
        let (mut weights, mut parents) = ([u32::MAX; 256], [0; 256]);
        let (mut leaf, mut node) = (0, 0);
        self.lengths = [0; _];
        for parent in 0..leaves.len() - 1 {
            weights[parent] = (0..2)
                .map(|_| match leaves.get(leaf).filter(|&next| next >> 8 <= weights[node]) {
                    Some(&next) => {
                        (self.lengths[usize::from(next as u8)], leaf) = (parent as u8, leaf + 1);
                        next >> 8
                    }
                    None => {
                        (parents[node], node) = (parent as u8, node + 1);
                        weights[node - 1]
                    }
                })
                .sum();
        }
        // From the root down, each link to a parent becomes a depth.
        for node in (0..leaves.len() - 2).rev() {
            parents[node] = parents[usize::from(parents[node])] + 1;
        }
        self.per_length = [0; _];
        for &leaf in leaves {
            let length = &mut self.lengths[usize::from(leaf as u8)];
            *length = parents[usize::from(*length)] + 1;
            self.per_length[usize::from(*length)] += 1;
        }
    }

    /// A canonical code: by rising length, and then by rising class.
    fn assign_codewords(&mut self) {
        // For each length, the next codeword and its place in the order.
        let (mut next, mut start) = ([(0, 0); MAX_LENGTH + 1], (0, 0));
        for (next, &count) in next.iter_mut().zip(&self.per_length) {
            *next = start;
            start = (2 * (start.0 + usize::from(count)), start.1 + usize::from(count));
        }
        for class in (0..=self.classes).filter(|&class| self.lengths[class] > 0) {
            let (codeword, place) = &mut next[usize::from(self.lengths[class])];
            (self.codewords[class], self.order[*place]) = (*codeword as u16, class as u8);
            (*codeword, *place) = (*codeword + 1, *place + 1);
        }
        match self.side {
            Side::Encoder => self.fill_for_encoder(),
            Side::Decoder => self.fill_for_decoder(start.1),
        }
    }

    fn fill_for_encoder(&mut self) {
        for class in 0..self.classes {
            let ((prefix, length), raw_bits) = (self.prefix(class), self.sign.raw_bits(class));
            let addend = (prefix << raw_bits).wrapping_sub(self.sign.base(class)) as u32;
            let length = if length + raw_bits <= FAST_BITS { length + raw_bits } else { 64 };
            self.entries[class] = FastEntry { addend, length: length as u8, rest: 0, class: 0 };
        }
    }

    fn fill_for_decoder(&mut self, codewords: usize) {
        let mut rest = &mut self.entries[..];
        for &class in &self.order[..codewords] {
            let (at, length) = (usize::from(class), self.lengths[usize::from(class)]);
            let Some(spare) = LOOKUP_BITS.checked_sub(length.into()) else { break };
            let raw_bits = self.sign.raw_bits(at);
            let mut entry = FastEntry { addend: 0, length: 0, rest: length, class };
            if at < self.classes && u32::from(length) + raw_bits <= FAST_BITS {
                let addend =
                    self.sign.base(at).wrapping_sub(u64::from(self.codewords[at]) << raw_bits);
                let length = length + raw_bits as u8;
                entry = FastEntry { addend: addend as u32, length, rest: 64 - length, class };
            }
            let own;
            (own, rest) = rest.split_at_mut(1 << spare);
            own.fill(entry);
        }
        rest.fill(FastEntry::default());
    }

    /// The bits in which a class follows the escape.
    fn escaped_bits(&self) -> u32 {
        bit_length(self.classes as u64 - 1)
    }

    /// The bits that name `class`, and how many they are.
    #[inline(always)]
    fn prefix(&self, class: usize) -> (u64, u32) {
        let own = |class: usize| (self.codewords[class].into(), self.lengths[class].into());
        match (own(class), own(self.classes), self.escaped_bits()) {
            ((_, 0), (escape, length), bits) => (escape << bits | class as u64, length + bits),
            (own, ..) => own,
        }
    }

    /// The whole bits that a number of `class` takes. A codeword counts as at most [`RARE`] makes it,
    /// since a class that is used will get one.
    #[inline(always)]
    pub fn price(&self, class: usize) -> u32 {
        let length = self.lengths[class % 256].wrapping_sub(1).min(RARE.ilog2() as u8 - 1) + 1;
        u32::from(length) + self.sign.raw_bits(class)
    }

    /// The mean of what `of_class` gives, over recent numbers.
    pub fn mean(&self, of_class: impl Fn(&Self, usize) -> u32) -> f32 {
        let counts = self.counts[..self.classes].iter().map(|&count| u32::from(count));
        let sum: u32 = counts.clone().zip(0..).map(|(count, at)| count * of_class(self, at)).sum();
        sum as f32 / counts.sum::<u32>() as f32
    }

    /// The decoder's entry for the number that starts `bits`.
    #[inline(always)]
    pub fn entry(&self, bits: u64) -> &FastEntry {
        &self.entries[(bits >> (64 - LOOKUP_BITS)) as usize]
    }

    /// Reads any number. `None` for an escape to a class that does not exist.
    #[inline(always)]
    pub fn read(&mut self, source: &mut BitSource, pass: Pass) -> Option<u64> {
        let bits = peek(source.bytes, source.position);
        let entry = *self.entry(bits);
        let mut class = usize::from(entry.class);
        if entry.length == 0 {
            source.position += usize::from(entry.rest);
            if entry.rest == 0 || class == self.classes {
                (class, source.position) = self.read_rare_class(*source, entry.rest > 0);
            }
            *self.counts[..self.classes].get_mut(class)? += pass as u16;
            return Some(
                self.sign.base(class).wrapping_add(source.bits(self.sign.raw_bits(class))),
            );
        }
        self.counts[class] += pass as u16;
        source.position += usize::from(entry.length);
        Some(entry.number(bits))
    }

    /// The class that has a long codeword or follows the escape, and the position after it.
    #[inline(never)]
    fn read_rare_class(&self, mut source: BitSource, escaped: bool) -> (usize, usize) {
        let bits = peek(source.bytes, source.position);
        let (mut first, mut place, mut class) = (0, 0, self.classes);
        for (length, &count) in self.per_length.iter().enumerate().skip(1).filter(|_| !escaped) {
            let offset = (bits >> (64 - length)) as usize - first;
            if offset < count.into() {
                class = self.order[place + offset].into();
                source.position += length;
                break;
            }
            (first, place) = (2 * (first + usize::from(count)), place + usize::from(count));
        }
        if class == self.classes {
            class = source.bits(self.escaped_bits()) as usize;
        }
        (class, source.position)
    }

    /// Writes any `number` of `class`, and counts it.
    #[inline(always)]
    pub fn write(&mut self, class: u8, number: u64, bits: &mut BitWriter) {
        let (class, entry) = (usize::from(class), self.entries[usize::from(class)]);
        self.counts[class] += 1;
        if u32::from(entry.length) <= FAST_BITS {
            bits.put((number as u32).wrapping_add(entry.addend).into(), entry.length.into());
        } else {
            let ((prefix, length), raw_bits) = (self.prefix(class), self.sign.raw_bits(class));
            bits.put_pair(prefix, length, number & !(!0 << raw_bits), raw_bits);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_a_bit_length_and_a_second_bit() {
        assert_eq!(
            [0, 1, 2, 3, 4, 5, 6, 8, 12].map(|it| Sign::Unsigned.class(it)),
            [0, 1, 2, 3, 4, 4, 5, 6, 7]
        );
        assert_eq!([0, -1, 1, -2, 5].map(|it: i64| Sign::Signed.class(it as u64)), [0, 1, 2, 3, 8]);
        for sign in [Sign::Unsigned, Sign::Signed] {
            for number in [700, -700, i64::MAX, i64::MIN].map(|it| it as u64) {
                let class = sign.class(number);
                assert!(number.wrapping_sub(sign.base(class)) < 1 << sign.raw_bits(class));
                assert!(class < Huffman::new(sign, 64, Side::Encoder).classes);
            }
        }
    }

    #[test]
    fn a_class_earns_a_short_codeword_by_use_but_only_at_a_rebuild() {
        let mut code = Huffman::new(Sign::Unsigned, 8, Side::Encoder);
        code.restart();
        code.refresh();
        // The escape, and one of 16 classes.
        assert_eq!(code.prefix(3), (0b1_0011, 5));
        for length in [5, 1] {
            code.counts[3] += 4;
            code.advance(4);
            code.refresh();
            assert_eq!(code.prefix(3).1, length);
        }
    }
}
