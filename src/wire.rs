//! Byte fields: integers, varints and checks, and the sizes that the format fixes for them.

use byteorder::{ByteOrder, LittleEndian};

use crate::compact::compact;
use crate::error::Error;

/// Symbols from one running check to the next.
pub(crate) const CHECK_INTERVAL: u64 = 1 << 16;

/// Bytes in a whole CRC-32: a running check, or the one that ends a frame.
pub(crate) const CRC_BYTES: usize = 4;

/// The most bytes in a header: 8 fixed, 8 of parameters, a primer of 4 and a check of 2.
pub(crate) const MAX_HEADER: usize = 22;

/// The most bytes in an end record: a marker, a tail of 1 + 8, a count of 10 and a check of 4.
pub(crate) const MAX_END: usize = 24;

/// Why an item could not be read.
#[derive(Clone, Copy)]
pub(crate) enum Stop {
    /// It may yet be valid, given more bytes.
    Starved,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Why a varint could not be read. It takes less code to hand on than a [`Stop`] does.
#[derive(Clone, Copy)]
pub(crate) struct Unread {
    offset: u64,
    /// What is corrupt. `None` if the bytes ran out.
    cause: Option<&'static str>,
}

impl From<Unread> for Stop {
    #[inline]
    fn from(Unread { offset, cause }: Unread) -> Self {
        cause.map_or(Self::Starved, |cause| Error::Corrupt { offset, cause }.into())
    }
}

/// Carries the CRC-32 `crc` on over `bytes`. That of no bytes is zero.
pub(crate) fn crc32(crc: u32, bytes: &[u8]) -> u32 {
    if compact() {
        return crc32_by_nibbles(crc, bytes);
    }
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

/// The same with a table of 64 bytes, where crc32fast's has 16 KiB.
#[inline(never)]
fn crc32_by_nibbles(crc: u32, bytes: &[u8]) -> u32 {
    const TABLE: &[u32; 16] = &{
        let (mut table, mut nibble) = ([0; 16], 0);
        while nibble < 16 {
            let (mut crc, mut bit) = (nibble as u32, 0);
            while bit < 4 {
                (crc, bit) = (crc >> 1 ^ ((crc & 1) * 0xEDB8_8320), bit + 1);
            }
            (table[nibble], nibble) = (crc, nibble + 1);
        }
        table
    };
    let step = |crc: u32| crc >> 4 ^ TABLE[crc as usize % 16];
    !bytes.iter().fold(!crc, |crc, &byte| step(step(crc ^ u32::from(byte))))
}

/// Reads the fields of one item, which starts `offset` bytes into the stream.
pub(crate) struct Fields<'a> {
    bytes: &'a [u8],
    at: usize,
    pub(crate) offset: u64,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, at: 0, offset }
    }

    /// The bytes from the start of the item on.
    pub(crate) fn all(&self) -> &'a [u8] {
        self.bytes
    }

    /// The bytes read so far.
    pub(crate) fn taken(&self) -> &'a [u8] {
        &self.bytes[..self.at]
    }

    pub(crate) fn corrupt(&self, cause: &'static str) -> Stop {
        Error::Corrupt { offset: self.offset, cause }.into()
    }

    pub(crate) fn byte(&mut self) -> Result<u8, Stop> {
        let byte = *self.bytes.get(self.at).ok_or(Stop::Starved)?;
        self.at += 1;
        Ok(byte)
    }

    /// A little-endian integer of `size` bytes, 0 to 8.
    pub(crate) fn uint(&mut self, size: usize) -> Result<u64, Stop> {
        let bytes = self.bytes.get(self.at..self.at + size).ok_or(Stop::Starved)?;
        self.at += size;
        Ok(if size == 0 { 0 } else { LittleEndian::read_uint(bytes, size) })
    }

    /// A varint of at most `max`. `cause` describes a larger one.
    pub(crate) fn varint(&mut self, max: u64, cause: &'static str) -> Result<u64, Unread> {
        let (mut value, mut weight) = (0, 1u64);
        let cause = loop {
            let Ok(byte) = self.byte() else { break None };
            match weight.checked_mul((byte & 0x7F).into()) {
                Some(part) if part <= max - value => value += part,
                _ => break Some(cause),
            }
            match byte {
                0 if weight > 1 => break Some("a varint with a needless last byte"),
                ..0x80 => return Ok(value),
                _ if weight > max >> 7 => break Some(cause),
                _ => weight <<= 7,
            }
        };
        Err(Unread { offset: self.offset, cause })
    }

    /// A varint from 1 to `max`.
    pub(crate) fn parameter(&mut self, max: u32, cause: &'static str) -> Result<u32, Unread> {
        match self.varint(max.into(), cause)? {
            0 => Err(Unread { offset: self.offset, cause: Some(cause) }),
            value => Ok(value as u32),
        }
    }

    /// A check of `size` bytes, which must equal the low bytes of `crc`.
    pub(crate) fn check(&mut self, crc: u32, size: usize) -> Result<(), Stop> {
        let offset = self.offset + self.at as u64;
        let (stored, computed) = (self.uint(size)? as u32, crc & u32::MAX >> (32 - 8 * size));
        // A fuzzer cannot forge checks, and would never get past them.
        if stored != computed && !cfg!(swsc_skip_checks) {
            return Err(Error::ChecksumMismatch { offset, stored, computed }.into());
        }
        Ok(())
    }
}

/// Builds one item: a header, a count, a check or an end record.
#[derive(Default)]
pub(crate) struct Item {
    /// The longest item, and room for the 8-byte store of its last field.
    bytes: [u8; MAX_END + 8],
    len: usize,
}

impl Item {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Appends `value`, which fits in `size` bytes, 0 to 8.
    pub(crate) fn uint(&mut self, value: u64, size: usize) -> &mut Self {
        LittleEndian::write_u64(&mut self.bytes[self.len..], value);
        self.len += size;
        self
    }

    pub(crate) fn varint(&mut self, mut value: u64) -> &mut Self {
        while value >= 0x80 {
            self.uint(value & 0x7F | 0x80, 1);
            value >>= 7;
        }
        self.uint(value, 1)
    }
}
