//! The example's logger, on flash that is made of RAM. It boots anew for every 32 records, each
//! a pair of samples, and then gives the whole flash.

#![no_std]
#![no_main]

#[path = "../../../../examples/flash_logger/logger.rs"]
mod logger;

use core::num::NonZeroU16;

use embedded_storage::nor_flash::{
    ErrorType, MultiwriteNorFlash, NorFlash, NorFlashErrorKind, ReadNorFlash,
};
use logger::{Logger, Record};
use swsc_device::{Buffers, run};

struct Flash([u8; 4096]);

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.0[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.len()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 1024;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.0[from as usize..to as usize].fill(0xFF);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0[offset as usize..].iter_mut().zip(bytes).for_each(|(cell, byte)| *cell &= byte);
        Ok(())
    }
}

impl MultiwriteNorFlash for Flash {}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    static mut MEMORY: [u8; logger::MEMORY] = [0; _];
    static mut FLASH: Flash = Flash([0; _]);
    FLASH.erase(0, FLASH.capacity() as u32).unwrap();
    run(|host| {
        while let Some(samples) = host.read_samples(&mut BUFFERS.samples) {
            let mut logger = Logger::boot(FLASH, MEMORY)?;
            for &[event, value] in samples.as_chunks().0 {
                logger.log(Record { event: NonZeroU16::new(event).unwrap(), value })?;
            }
        }
        host.write(&FLASH.0);
        Ok::<(), logger::Error>(())
    })
}
