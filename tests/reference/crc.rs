//! CRC-32 as in gzip, a bit at a time.

/// The CRC of the bytes added so far.
pub struct Crc(u32);

impl Crc {
    pub fn of(bytes: &[u8]) -> Self {
        let mut crc = Crc(0xFFFF_FFFF);
        crc.add(bytes);
        crc
    }

    pub fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 ^= u32::from(byte);
            for _ in 0..8 {
                self.0 = (self.0 >> 1) ^ if self.0 & 1 == 1 { 0xEDB8_8320 } else { 0 };
            }
        }
    }

    pub fn value(&self) -> u64 {
        u64::from(self.0 ^ 0xFFFF_FFFF)
    }
}
