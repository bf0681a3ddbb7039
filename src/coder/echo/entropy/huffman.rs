//! A class code: a Huffman code over the classes of one kind of number, with an escape for
//! those that are rare or new.
//!
//! A number is its class, then raw bits. There are two classes for each bit length, and in a
//! signed code two more for the negative numbers.

use crate::bits::{BitWriter, bit_length};
use crate::coder::Side;
use crate::coder::echo::entropy::bits::{BitSource, peek};

/// The decoder looks up this many bits. Longer codewords take the slow path.
const DEPTH: u32 = 9;
/// Numbers of more bits than this take the slow path too, so that two fit in one read or write.
pub(crate) const FAST_BITS: u32 = 28;
/// No weight is under about 1/2,048 of the total, and a depth of 16 needs 1/2,584.
const MAX_LENGTH: usize = 15;
/// The most numbers that a code waits for between rebuilds.
const LONGEST_WAIT: u32 = 2048;
/// Counts are halved once they add up to more than this.
const MEMORY: u32 = 4096;

/// The class of `value`, or of `value` in two's complement.
#[inline(always)]
pub(crate) fn class<const SIGNED: bool>(value: u64) -> usize {
    let sign = if SIGNED { (value as i64 >> 63) as u64 } else { 0 };
    let raw_bits = (value ^ sign | 2).ilog2() - 1;
    let class = 2 * raw_bits as usize + ((value ^ sign) >> raw_bits) as usize;
    if SIGNED { 2 * class + (sign & 1) as usize } else { class }
}

/// The least number in `class`, and how many raw bits add to it.
#[inline(always)]
pub(crate) fn span(class: usize, signed: bool) -> (u64, u32) {
    let size = class >> u32::from(signed);
    let raw_bits = (size as u32 / 2).saturating_sub(1);
    let top = size as u64 - 2 * u64::from(raw_bits);
    let negative = signed && class % 2 == 1;
    (if negative { !top << raw_bits } else { top << raw_bits }, raw_bits)
}

/// A class whose numbers take at most [`QUICK`] bits. Any other has the length 0 in a decoder,
/// and 64 in an encoder.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub(crate) struct FastEntry {
    /// What turns a number into its bits, or in a decoder its bits into the number.
    pub(crate) step: u32,
    pub(crate) length: u8,
    /// The bits of a 64-bit window that are after the number. With the length 0, those of the
    /// codeword, if the class is known.
    pub(crate) rest: u8,
    pub(crate) class: u8,
}

impl FastEntry {
    /// The number that starts `window`.
    #[inline(always)]
    pub(crate) fn number(&self, window: u64) -> u64 {
        (window.wrapping_shr(self.rest.into()) as u32).wrapping_add(self.step) as i32 as u64
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Huffman {
    /// In an encoder by class, and in a decoder by the next [`DEPTH`] bits.
    pub(crate) entries: [FastEntry; 1 << DEPTH],
    pub(crate) counts: [u16; 256],
    /// For each class, its codeword's length, or 0. The escape follows the last class.
    lengths: [u8; 256],
    /// The classes that have a codeword, by codeword, and how many have each length.
    order: [u8; 256],
    per_length: [u8; MAX_LENGTH + 1],
    /// Encoder: the escape's codeword, and for each class its own.
    codewords: [u16; 256],
    classes: usize,
    signed: bool,
    side: Side,
    /// Numbers so far, up to twice the longest wait, and those still to come before a rebuild.
    seen: u32,
    wait: u32,
}

impl Huffman {
    /// At least `size_of`, on any platform.
    pub(crate) const BYTES: usize = 5672;

    pub(crate) fn new(classes: usize, signed: bool, side: Side) -> Self {
        Self {
            entries: [FastEntry::default(); _],
            counts: [0; _],
            lengths: [0; _],
            order: [0; _],
            per_length: [0; _],
            codewords: [0; _],
            classes,
            signed,
            side,
            seen: 0,
            wait: 0,
        }
    }

    pub(crate) fn restart(&mut self) {
        (self.counts, self.seen, self.wait) = ([0; _], 0, 0);
        self.counts[0] = 1;
    }

    /// Rebuilds the code if that is due. Call it before a list, or at any time since the last.
    #[inline]
    pub(crate) fn refresh(&mut self) {
        if self.wait == 0 {
            self.rebuild();
        }
    }

    /// Notes that a list has added `numbers` to the counts.
    #[inline]
    pub(crate) fn advance(&mut self, numbers: usize) {
        self.seen = (self.seen + numbers as u32).min(2 * LONGEST_WAIT);
        self.wait = self.wait.saturating_sub(numbers as u32);
    }

    /// Makes it the same code as `source`, which has settled, on its own side.
    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self) {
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
        let (mut leaves, mut used, mut escape) = ([0; 257], 0, 1 + total / 1024);
        for (class, &count) in counts.iter().enumerate() {
            let (count, common) = (u32::from(count), u32::from(count) > total / 1024);
            leaves[used] = count << 8 | class as u32;
            used += usize::from(common);
            escape += if common { u32::from(count == 1) } else { count };
        }
        leaves[used] = escape << 8 | self.classes as u32;
        leaves[..=used].sort_unstable();
        if total > MEMORY {
            counts.iter_mut().for_each(|count| *count /= 2);
        }
        self.wait = (self.seen / 2).max(8);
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
            let ((prefix, length), (least, raw_bits)) =
                (self.prefix(class), span(class, self.signed));
            let step = (prefix << raw_bits).wrapping_sub(least) as u32;
            let length = if length + raw_bits <= FAST_BITS { length + raw_bits } else { 64 };
            self.entries[class] = FastEntry { step, length: length as u8, ..FastEntry::default() };
        }
    }

    fn fill_for_decoder(&mut self, codewords: usize) {
        let mut rest = &mut self.entries[..];
        for class in self.order[..codewords].iter().map(|&class| usize::from(class)) {
            let length = u32::from(self.lengths[class]);
            let Some(spare) = DEPTH.checked_sub(length) else { break };
            let (least, raw_bits) = span(class, self.signed);
            let mut entry =
                FastEntry { rest: length as u8, class: class as u8, ..FastEntry::default() };
            if class < self.classes && length + raw_bits <= FAST_BITS {
                let step = least.wrapping_sub(u64::from(self.codewords[class]) << raw_bits);
                let length = (length + raw_bits) as u8;
                entry =
                    FastEntry { step: step as u32, length, rest: 64 - length, class: class as u8 };
            }
            let own;
            (own, rest) = rest.split_at_mut(1 << spare);
            own.fill(entry);
        }
        rest.fill(FastEntry::default());
    }

    fn escape_bits(&self) -> u32 {
        bit_length(self.classes as u64 - 1)
    }

    /// The bits that name `class`, and how many they are.
    #[inline(always)]
    fn prefix(&self, class: usize) -> (u64, u32) {
        let own = |class: usize| (self.codewords[class].into(), self.lengths[class].into());
        match (own(class), own(self.classes), self.escape_bits()) {
            ((_, 0), (escape, length), bits) => (escape << bits | class as u64, length + bits),
            (own, ..) => own,
        }
    }

    /// The bits that a number of `class` takes, if a rare class were to get a codeword by use.
    #[inline(always)]
    pub(crate) fn price(&self, class: usize) -> u32 {
        let length = self.lengths[class % 256].wrapping_sub(1).min(9) + 1;
        u32::from(length) + span(class, self.signed).1
    }

    /// The mean price of recent numbers, and the share of them that were zero.
    #[cfg(feature = "std")]
    pub(crate) fn mean(&self) -> (f32, f32) {
        let (mut bits, mut total) = (0, 0);
        for (class, &count) in self.counts[..self.classes].iter().enumerate() {
            (bits, total) = (bits + u32::from(count) * self.price(class), total + u32::from(count));
        }
        (bits as f32 / total as f32, f32::from(self.counts[0]) / total as f32)
    }

    /// The decoder's entry for the number that starts `window`.
    #[inline(always)]
    pub(crate) fn peek_entry(&self, window: u64) -> &FastEntry {
        &self.entries[(window >> (64 - DEPTH)) as usize]
    }

    /// Reads any number, and adds `step` to its count. `None` for a class that does not exist.
    #[inline(always)]
    pub(crate) fn read(&mut self, source: &mut BitSource, step: u16) -> Option<u64> {
        let window = peek(source.bytes, source.position);
        let entry = *self.peek_entry(window);
        if entry.length == 0 {
            let mut class = usize::from(entry.class);
            source.position += usize::from(entry.rest);
            if entry.rest == 0 || class == self.classes {
                (class, source.position) = self.read_rare_class(*source, entry.rest > 0);
            }
            *self.counts[..self.classes].get_mut(class)? += step;
            let (least, raw_bits) = span(class, self.signed);
            return Some(least.wrapping_add(source.bits(raw_bits)));
        }
        self.counts[usize::from(entry.class)] += step;
        source.position += usize::from(entry.length);
        Some(entry.number(window))
    }

    /// The class that has a long codeword or follows the escape, and the position after it.
    #[inline(never)]
    fn read_rare_class(&self, mut source: BitSource, escaped: bool) -> (usize, usize) {
        let window = peek(source.bytes, source.position);
        let (mut first, mut place, mut class) = (0, 0, self.classes);
        for (length, &count) in self.per_length.iter().enumerate().skip(1).filter(|_| !escaped) {
            let offset = (window >> (64 - length)) as usize - first;
            if offset < count.into() {
                class = self.order[place + offset].into();
                source.position += length;
                break;
            }
            (first, place) = (2 * (first + usize::from(count)), place + usize::from(count));
        }
        if class == self.classes {
            class = source.bits(self.escape_bits()) as usize;
        }
        (class, source.position)
    }

    /// Writes any number of `class`, and does not count it.
    #[inline(always)]
    pub(crate) fn write_long(&self, class: usize, value: u64, bits: &mut BitWriter) {
        let ((prefix, length), (_, raw_bits)) = (self.prefix(class), span(class, self.signed));
        bits.put_pair(prefix, length, value & !(!0 << raw_bits), raw_bits);
    }
}

const _: () = assert!(size_of::<Huffman>() <= Huffman::BYTES);
