//! The example's logger, on flash that is made of RAM. It boots anew for every 32 records, each
//! a pair of samples, and then reads them all back.

#![no_std]
#![no_main]

#[path = "../../../../examples/flash_logger/logger/mod.rs"]
mod logger;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use logger::{Logger, Record};
use swsc_device::{Buffers, run};

struct Flash([u8; 6144]);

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

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    static mut MEMORY: [u8; logger::MEMORY] = [0; _];
    static mut FLASH: Flash = Flash([0; _]);
    static mut READ_MEMORY: [u8; logger::READ_MEMORY] = [0; _];
    let range = 0..FLASH.capacity() as u32;
    run(|host| {
        while let Some(samples) = host.read_samples(&mut BUFFERS.samples) {
            let mut logger = Logger::boot(&mut *FLASH, range.clone(), MEMORY)?;
            for &[event, value] in samples.as_chunks().0 {
                logger.log(Record { event, value })?;
            }
        }
        Logger::boot(&mut *FLASH, range.clone(), MEMORY)?.read(READ_MEMORY, |record| {
            host.write(bytemuck::must_cast_slice(&[record.event, record.value]));
        })
    })
}
