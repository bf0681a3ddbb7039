//! Reads the log back, on the device or from an image. Firmware that never does links no decoder.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;
use swsc::Decoder;

use super::ring::{CHUNK, Ring};
use super::{CONFIG, Error, Logger, READ_MEMORY, Record};

/// The first byte of every frame.
const MAGIC: u8 = 0x89;

impl<F: NorFlash> Logger<'_, F> {
    /// Passes every record to `take`, the oldest first.
    pub fn read(
        &mut self,
        memory: &mut [u8; READ_MEMORY],
        mut take: impl FnMut(Record),
    ) -> Result<(), Error<F::Error>> {
        let (mut decoder, mut sector) = (Decoder::for_config(CONFIG, memory), self.sector.address);
        loop {
            sector = self.ring.after(sector);
            if self.ring.sector(sector)?.is_some() {
                let end = sector + Ring::<F>::SECTOR;
                for address in (sector..end).step_by(CHUNK) {
                    let chunk = self.ring.read(address, CHUNK)?;
                    // A frame starts with a word. The decoder refuses whatever else has this byte.
                    for at in (0..CHUNK).step_by(Ring::<F>::WORD).filter(|&at| chunk[at] == MAGIC) {
                        self.read_frame(&mut decoder, address + at as u32..end, &mut take)?;
                    }
                }
            }
            if sector == self.sector.address {
                return Ok(());
            }
        }
    }

    /// Passes on the records of the frame that starts `range`, each once its check has passed.
    fn read_frame(
        &mut self,
        decoder: &mut Decoder,
        range: Range<u32>,
        take: &mut impl FnMut(Record),
    ) -> Result<(), Error<F::Error>> {
        decoder.reset();
        let (mut symbols, mut held) = ([0u16; 2], 0);
        for address in range.clone().step_by(CHUNK) {
            let len = CHUNK.min((range.end - address) as usize);
            let chunk = self.ring.read(address, len)?;
            let mut rest = &chunk[..len];
            loop {
                // Every frame ends in an error: at erased flash, if not at a torn write.
                let Ok(progress) = decoder.decode(rest, &mut symbols[held..]) else {
                    return Ok(());
                };
                (rest, held) = (&rest[progress.consumed..], held + progress.produced);
                if held == symbols.len() && decoder.checked_symbols() >= decoder.total_symbols() {
                    take(Record { event: symbols[0], value: symbols[1] });
                    held = 0;
                } else if progress.status == swsc::Status::NeedsInput {
                    break;
                } else if progress.consumed + progress.produced == 0 {
                    // A flush that is longer than a record is a torn one.
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
