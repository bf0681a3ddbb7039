//! Bit input and output, most significant bit first.

/// The most bits that one `put` takes, and the fewest that a `refill` leaves while input lasts.
pub(crate) const STEP: u32 = 56;

/// The number of bits that `value` needs: none for zero.
#[inline(always)]
pub(crate) const fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// A mask of the low `bits` bits, for 1 to 64.
#[inline(always)]
pub(crate) const fn low_mask(bits: u32) -> u64 {
    !(!1 << (bits - 1))
}

/// Appends bits to a buffer. Each `put` stores 8 bytes, so the buffer needs that much slack.
pub(crate) struct BitWriter<'a> {
    /// The buffer, from the byte that the next bit goes into.
    rest: &'a mut [u8],
    /// Recent bits, the latest lowest. The low `count` of them belong to that byte.
    recent: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    /// Carries on at bit `position` of `buffer`.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn new(buffer: &'a mut [u8], position: usize) -> Self {
        let (rest, count) = (&mut buffer[position / 8..], position as u32 % 8);
        Self { recent: (u32::from(rest[0]) >> (8 - count)).into(), rest, count }
    }

    /// Bits up to the end of the buffer.
    #[inline(always)]
    pub(crate) fn remaining(&self) -> usize {
        self.rest.len() * 8 - self.count as usize
    }

    /// Whether `bytes` bytes remain from the current one on.
    #[inline(always)]
    pub(crate) fn has_room(&self, bytes: usize) -> bool {
        self.rest.len() >= bytes
    }

    /// Appends `value`, which fits in `bits` bits, at most [`STEP`]. Zeros pad the last byte.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn put(&mut self, value: u64, bits: u32) {
        self.recent = self.recent << bits | value;
        self.count += bits;
        let aligned = self.recent.wrapping_shl(self.count.wrapping_neg());
        let rest = core::mem::take(&mut self.rest);
        rest[..8].copy_from_slice(&aligned.to_be_bytes());
        self.rest = &mut rest[self.count as usize / 8 % 8..];
        self.count %= 8;
    }

    /// Appends a prefix of at most 32 bits, then a value of at most 64.
    #[inline(always)]
    pub(crate) fn put_pair(&mut self, prefix: u64, prefix_bits: u32, value: u64, bits: u32) {
        if prefix_bits + bits <= STEP {
            self.put(prefix << bits | value, prefix_bits + bits);
        } else {
            let low = bits.min(40);
            self.put(prefix << (bits - low) | value >> low, prefix_bits + bits - low);
            self.put(value & low_mask(low), low);
        }
    }
}

/// Reads bits from a slice. A copy is a bookmark: read from the copy, and keep it on success.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    /// Bytes that `count` does not cover yet.
    rest: &'a [u8],
    /// The next bits, the first highest. Past `count` they are the input's own or zeros.
    window: u64,
    count: u32,
}

impl<'a> BitReader<'a> {
    /// Starts `skip` bits into the first byte of `input`, which exists unless `skip` is zero.
    #[inline(always)]
    pub(crate) fn new(input: &'a [u8], skip: u32) -> Self {
        let mut reader = Self { rest: input, window: 0, count: 0 };
        reader.refill();
        reader.skip(skip);
        reader
    }

    /// Bits not yet read.
    #[inline(always)]
    pub(crate) fn remaining(&self) -> u64 {
        self.rest.len() as u64 * 8 + u64::from(self.count)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn refill(&mut self) {
        if let Some(bytes) = self.rest.first_chunk() {
            self.window |= u64::from_be_bytes(*bytes) >> self.count;
            self.rest = &self.rest[(!self.count / 8 % 8) as usize..];
            self.count |= STEP;
        } else {
            core::hint::cold_path();
            while self.count < STEP
                && let Some((&byte, rest)) = self.rest.split_first()
            {
                self.window |= u64::from(byte) << (STEP - self.count);
                self.count += 8;
                self.rest = rest;
            }
        }
    }

    /// The next 64 bits, of which only those that [`has`](Self::has) vouches for are sure.
    #[inline(always)]
    pub(crate) fn window(&self) -> u64 {
        self.window
    }

    /// The next `bits` bits, 1 to 64, as a number.
    #[inline(always)]
    pub(crate) fn peek(&self, bits: u32) -> u64 {
        self.window.wrapping_shr(bits.wrapping_neg())
    }

    /// Whether the window holds `bits` bits of input.
    #[inline(always)]
    pub(crate) fn has(&self, bits: u32) -> bool {
        bits <= self.count
    }

    /// Drops `bits` bits that the window has.
    #[inline(always)]
    pub(crate) fn skip(&mut self, bits: u32) {
        self.window = self.window.wrapping_shl(bits);
        self.count -= bits;
    }

    /// Reads up to 64 bits. After `None` the position is undefined.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn read(&mut self, mut bits: u32) -> Option<u64> {
        let mut high = 0;
        if !self.has(bits) {
            self.refill();
            if bits > STEP && self.has(32) {
                bits -= 32;
                high = self.take(32) << bits;
                self.refill();
            }
            if !self.has(bits) {
                return None;
            }
        }
        Some(high | self.take(bits))
    }

    #[inline(always)]
    fn take(&mut self, bits: u32) -> u64 {
        let value = self.window >> 1 >> (63 - bits);
        self.skip(bits);
        value
    }
}
