//! The log's sectors: which is the newest, where it has room, and how the next is started.
//!
//! A sector in use starts with a stamp: a mark that other data is unlikely to have, its sequence
//! number, and that number's complement. A torn write or erase leaves bits set that should be
//! clear, so it cannot turn one stamp into another.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;

use super::Error;

/// The most bytes in one read or write.
pub(super) const CHUNK: usize = 64;

const ERASED: u8 = 0xFF;

/// The first word of a stamp.
const MARK: u32 = u32::from_le_bytes(*b"ring");

#[derive(Clone, Copy)]
pub(super) struct Sector {
    pub(super) address: u32,
    /// It rises by one with each erase, and the flash wears out long before it could wrap.
    sequence: u32,
}

fn stamp(sequence: u32) -> [[u8; 4]; 3] {
    [MARK, sequence, !sequence].map(u32::to_le_bytes)
}

pub(super) struct Ring<F> {
    flash: F,
    range: Range<u32>,
}

impl<F: NorFlash> Ring<F> {
    /// Every read and write starts and ends at a multiple of this.
    pub(super) const WORD: usize =
        if F::WRITE_SIZE > F::READ_SIZE { F::WRITE_SIZE } else { F::READ_SIZE };
    pub(super) const SECTOR: u32 = F::ERASE_SIZE as u32;
    const STAMP: usize = 12usize.next_multiple_of(Self::WORD);

    pub(super) fn new(flash: F, range: Range<u32>) -> Result<Self, Error<F::Error>> {
        const {
            assert!(CHUNK.is_multiple_of(F::READ_SIZE) && CHUNK.is_multiple_of(F::WRITE_SIZE));
            assert!(F::ERASE_SIZE.is_multiple_of(CHUNK) && F::ERASE_SIZE > CHUNK);
        }
        let is_whole = [range.start, range.end].iter().all(|at| at.is_multiple_of(Self::SECTOR));
        // With one sector, an erase would take every record.
        if !is_whole || range.len() < 2 * F::ERASE_SIZE || range.end as usize > flash.capacity() {
            return Err(Error::Range);
        }
        Ok(Self { flash, range })
    }

    /// The address of the sector after the one at `address`.
    pub(super) fn after(&self, address: u32) -> u32 {
        let next = address + Self::SECTOR;
        if next == self.range.end { self.range.start } else { next }
    }

    /// What stands in for the newest sector while there is none.
    pub(super) fn before_first(&self) -> Sector {
        Sector { address: self.range.end - Self::SECTOR, sequence: 0 }
    }

    /// The sector at `address`, if it has a stamp.
    pub(super) fn sector(&mut self, address: u32) -> Result<Option<Sector>, Error<F::Error>> {
        let chunk = self.read(address, Self::STAMP)?;
        let sequence = u32::from_le_bytes(chunk.as_chunks().0[1]);
        Ok(chunk
            .starts_with(stamp(sequence).as_flattened())
            .then_some(Sector { address, sequence }))
    }

    pub(super) fn newest(&mut self) -> Result<Option<Sector>, Error<F::Error>> {
        let mut newest: Option<Sector> = None;
        for address in self.range.clone().step_by(F::ERASE_SIZE) {
            let is_newer = |sector: &Sector| newest.is_none_or(|it| it.sequence < sector.sequence);
            newest = self.sector(address)?.filter(is_newer).or(newest);
        }
        Ok(newest)
    }

    /// The end of `sector` that earlier boots have left alone.
    pub(super) fn free_space(&mut self, sector: Sector) -> Result<Range<u32>, Error<F::Error>> {
        let end = sector.address + Self::SECTOR;
        for address in (sector.address..end).step_by(CHUNK).rev() {
            if let Some(last) = self.read(address, CHUNK)?.iter().rposition(|&it| it != ERASED) {
                // The words of a torn write may read as erased, and yet take no other.
                let used = (last + 1).next_multiple_of(Self::WORD) + CHUNK;
                return Ok(address.saturating_add(used as u32).min(end)..end);
            }
        }
        Ok(end..end)
    }

    /// Erases and stamps the oldest sector. Returns it, and its free space.
    pub(super) fn start_sector_after(
        &mut self,
        newest: Sector,
    ) -> Result<(Sector, Range<u32>), Error<F::Error>> {
        let (address, sequence) = (self.after(newest.address), newest.sequence.wrapping_add(1));
        self.flash.erase(address, address + Self::SECTOR).map_err(Error::Flash)?;
        let mut chunk = [0; CHUNK];
        chunk.as_chunks_mut().0[..3].copy_from_slice(&stamp(sequence));
        self.write(address, &chunk[..Self::STAMP])?;
        if !self.holds(address, &chunk[..Self::STAMP])? {
            return Err(Error::Mismatch);
        }
        Ok((Sector { address, sequence }, address + Self::STAMP as u32..address + Self::SECTOR))
    }

    /// A chunk that starts with the `len` bytes at `address`.
    pub(super) fn read(
        &mut self,
        address: u32,
        len: usize,
    ) -> Result<[u8; CHUNK], Error<F::Error>> {
        let mut chunk = [ERASED; CHUNK];
        self.flash.read(address, &mut chunk[..len]).map_err(Error::Flash)?;
        Ok(chunk)
    }

    pub(super) fn write(&mut self, address: u32, bytes: &[u8]) -> Result<(), Error<F::Error>> {
        self.flash.write(address, bytes).map_err(Error::Flash)
    }

    pub(super) fn holds(&mut self, address: u32, bytes: &[u8]) -> Result<bool, Error<F::Error>> {
        Ok(self.read(address, bytes.len())?.starts_with(bytes))
    }
}
