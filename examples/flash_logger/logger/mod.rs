//! An event logger on NOR flash. It needs no `std`, no allocator and no atomics.
//!
//! The log is a ring of sectors, in which the newest records replace the oldest. A sector holds
//! frames that are never finished: one from its start, and one more after each boot or failed
//! write. Each record is a checked flush of whole words, so the power may fail at any moment.

mod read;
mod ring;

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;
use swsc::{Config, Encoder, Status};

use self::ring::{CHUNK, Ring, Sector};

const CONFIG: Config = {
    let Ok(config) = Config::ladder(16) else { panic!("the width is valid") };
    let Ok(config) = config.with_memory(2048) else { panic!("2 KiB is always enough") };
    config.with_checked_flushes()
};

/// The bytes to lend to a logger.
pub const MEMORY: usize = CONFIG.encoder_memory();

/// The bytes to lend to [`Logger::read`].
pub const READ_MEMORY: usize = CONFIG.decoder_memory();

/// Two symbols in the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub event: u16,
    pub value: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error<E> {
    /// The address range is not two or more whole sectors of the flash.
    Range,
    Flash(E),
    /// The flash took a write, and reads back something else.
    Mismatch,
    Swsc(swsc::Error),
}

/// A write of which it is not yet known whether the flash holds it.
struct Write {
    record: Record,
    address: u32,
    bytes: [u8; CHUNK],
    len: usize,
}

pub struct Logger<'m, F> {
    ring: Ring<F>,
    encoder: Encoder<'m>,
    /// The newest sector, and the addresses in it that nothing has tried to write.
    sector: Sector,
    free: Range<u32>,
    unsettled: Option<Write>,
}

impl<'m, F: NorFlash> Logger<'m, F> {
    /// Carries on the log at the addresses `range` of `flash`, or starts one over whatever is
    /// there. It only reads.
    pub fn boot(
        flash: F,
        range: Range<u32>,
        memory: &'m mut [u8; MEMORY],
    ) -> Result<Self, Error<F::Error>> {
        let config = const {
            let Ok(config) = CONFIG.with_flush_alignment(Ring::<F>::WORD as u32) else {
                panic!("a word's size must be a power of two")
            };
            config
        };
        let mut ring = Ring::new(flash, range)?;
        let (sector, free) = match ring.newest()? {
            Some(sector) => (sector, ring.free_space(sector)?),
            None => (ring.before_first(), 0..0),
        };
        let encoder = Encoder::new_in(config, memory).map_err(Error::Swsc)?;
        Ok(Self { ring, encoder, sector, free, unsettled: None })
    }

    /// Adds `record`, which is safe once this returns `Ok`.
    ///
    /// After an error the record is in the log whole or not at all. If the next call has the same
    /// record, it is then there once.
    pub fn log(&mut self, record: Record) -> Result<(), Error<F::Error>> {
        if self.settle()? == Some(record) {
            return Ok(());
        }
        if self.free.len() < CHUNK {
            (self.sector, self.free) = self.ring.start_sector_after(self.sector)?;
            self.encoder.reset();
        }
        let write = self.encode(record).map_err(Error::Swsc)?;
        self.free.start += write.len as u32;
        let write = self.unsettled.insert(write);
        let written = self.ring.write(write.address, &write.bytes[..write.len]);
        match self.settle()? {
            Some(_) => Ok(()),
            None => written.and(Err(Error::Mismatch)),
        }
    }

    fn encode(&mut self, record: Record) -> Result<Write, swsc::Error> {
        let mut bytes = [0; CHUNK];
        let first = self.encoder.encode(&[record.event, record.value], &mut bytes)?;
        let rest = self.encoder.flush(&mut bytes[first.produced..])?;
        // A header has 12 bytes, a block of two symbols at most 24 with its escapes, and a running
        // check and a flush record 4 each.
        assert!(rest.status == Status::Done, "a header and a record fit in a chunk");
        Ok(Write { record, address: self.free.start, bytes, len: first.produced + rest.produced })
    }

    /// Reads back the latest write, if that is still to be done. Returns its record if it is whole.
    fn settle(&mut self) -> Result<Option<Record>, Error<F::Error>> {
        let Some(write) = &self.unsettled else { return Ok(None) };
        let is_whole = self.ring.holds(write.address, &write.bytes[..write.len])?;
        if !is_whole {
            // No reader gets past a torn flush, so the next record starts a frame.
            self.encoder.reset();
        }
        Ok(self.unsettled.take().map(|write| write.record).filter(|_| is_whole))
    }
}
