//! The host's files, through semihosting.

use core::convert::Infallible;

use semihosting::fs::File;
use semihosting::io::{Read, Write};

use crate::fail;

pub struct Host {
    pub(crate) input: File,
    pub(crate) output: File,
}

impl Host {
    /// Fills `buffer` as far as the input goes. `None` at its end.
    #[inline(never)]
    pub fn read<'a>(&self, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
        let len = (&self.input).read(buffer).unwrap_or_else(|_| fail());
        buffer.get(..len).filter(|bytes| !bytes.is_empty())
    }

    pub fn read_samples<'a>(&self, buffer: &'a mut [u16]) -> Option<&'a [u16]> {
        let len = self.read(bytemuck::must_cast_slice_mut(buffer))?.len();
        buffer.get(..len / 2)
    }

    #[inline(never)]
    pub fn write(&self, bytes: &[u8]) {
        (&self.output).write_all(bytes).unwrap_or_else(|_| fail());
    }
}

impl embedded_io::ErrorType for &Host {
    type Error = Infallible;
}

impl embedded_io::Read for &Host {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        Ok(Host::read(self, buffer).map_or(0, <[u8]>::len))
    }
}

impl embedded_io::Write for &Host {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        Host::write(self, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl embedded_io_async::Read for &Host {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        embassy_futures::yield_now().await;
        embedded_io::Read::read(self, buffer)
    }
}

impl embedded_io_async::Write for &Host {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        embassy_futures::yield_now().await;
        embedded_io::Write::write(self, bytes)
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
