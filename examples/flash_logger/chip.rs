//! A simulated NOR flash chip, whose power fails on cue.

use embedded_storage::nor_flash::{
    ErrorType, MultiwriteNorFlash, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase,
    check_read, check_write,
};

#[derive(Clone)]
pub struct Chip {
    pub bytes: Vec<u8>,
    /// How many more bytes can change before the power fails.
    pub power: usize,
}

impl Chip {
    pub fn erased(sectors: usize) -> Self {
        Self { bytes: vec![0xFF; sectors * Self::ERASE_SIZE], power: usize::MAX }
    }
}

impl ErrorType for Chip {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Chip {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        bytes.copy_from_slice(&self.bytes[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes.len()
    }
}

impl NorFlash for Chip {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 256;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to)?;
        self.bytes[from as usize..to as usize].fill(0xFF);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len())?;
        for (cell, byte) in self.bytes[offset as usize..].iter_mut().zip(bytes) {
            if *cell & byte != *cell {
                self.power = self.power.checked_sub(1).ok_or(NorFlashErrorKind::Other)?;
                *cell &= byte;
            }
        }
        Ok(())
    }
}

impl MultiwriteNorFlash for Chip {}
