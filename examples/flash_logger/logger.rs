//! An event logger on NOR flash. It needs no `std`, no allocator and no atomics.
//!
//! Each boot starts a frame, which is never finished. A record is safe once `log` has returned.

use core::num::NonZeroU16;

use embedded_io::{ErrorKind, ErrorType, Write};
use embedded_storage::nor_flash::MultiwriteNorFlash;
use swsc::embedded_io::{AdapterError, SwscWriter};
use swsc::{Config, Encoder};

const CONFIG: Config = {
    let Ok(config) = Config::ladder(16) else { panic!("the width is valid") };
    let Ok(config) = config.with_memory(2048) else { panic!("2 KiB is always enough") };
    config
};

/// The bytes to lend to a logger.
pub const MEMORY: usize = CONFIG.encoder_memory();

/// A symbol that may stand between records, and means nothing.
pub const FILLER: u16 = 0;

const ERASED: u8 = 0xFF;

/// The most bytes in one read or write of the flash.
const CHUNK: usize = 32;

/// Erased bytes left after each boot's frame. With this many, recovery is sure of the cut even
/// if the next boot loses power after one byte.
const SPACE: usize = 16;

/// It is `WriteZero` when the flash is full, and `Io` when the flash fails.
pub type Error = AdapterError<ErrorKind>;

/// Two symbols in the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub event: NonZeroU16,
    pub value: u16,
}

pub struct Logger<'a, F>(SwscWriter<'a, Appender<'a, F>>);

impl<'a, F: MultiwriteNorFlash> Logger<'a, F> {
    /// Carries on the log in `flash`, which was erased before its first use.
    pub fn boot(flash: &'a mut F, memory: &'a mut [u8; MEMORY]) -> Result<Self, Error> {
        let appender = Appender::new(flash).map_err(Error::Io)?;
        Ok(Self(SwscWriter::new(appender, Encoder::new_in(CONFIG, memory)?)))
    }

    pub fn log(&mut self, record: Record) -> Result<(), Error> {
        self.0.write_symbols(&[record.event.get(), record.value])?;
        self.0.flush()?;
        // A last byte of 0xFF cannot be told from one that was never written.
        while self.0.get_ref().last == ERASED {
            self.0.write_symbol(FILLER)?;
            self.0.flush()?;
        }
        Ok(())
    }
}

/// Flash as a sink. A flush may end inside a word, so words are written more than once.
struct Appender<'a, F> {
    flash: &'a mut F,
    /// Where the next byte goes, and the byte before it.
    offset: usize,
    last: u8,
}

impl<'a, F: MultiwriteNorFlash> Appender<'a, F> {
    fn new(flash: &'a mut F) -> Result<Self, ErrorKind> {
        const {
            assert!(CHUNK.is_multiple_of(F::READ_SIZE) && CHUNK.is_multiple_of(F::WRITE_SIZE));
            assert!(F::ERASE_SIZE.is_multiple_of(CHUNK));
        }
        let (mut chunk, mut offset) = ([0; CHUNK], 0);
        for start in (0..flash.capacity()).step_by(CHUNK).rev() {
            flash.read(start as u32, &mut chunk).map_err(|_| ErrorKind::Other)?;
            if let Some(last) = chunk.iter().rposition(|&byte| byte != ERASED) {
                offset = start + last + 1 + SPACE;
                break;
            }
        }
        Ok(Self { flash, offset, last: ERASED })
    }
}

impl<F> ErrorType for Appender<'_, F> {
    type Error = ErrorKind;
}

impl<F: MultiwriteNorFlash> Write for Appender<'_, F> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let lead = self.offset % F::WRITE_SIZE;
        let room = self.flash.capacity().saturating_sub(self.offset).min(CHUNK - lead);
        let bytes = &bytes[..bytes.len().min(room)];
        let Some(&last) = bytes.last() else { return Ok(0) };
        // Writing 0xFF changes nothing, so it fills the words on both sides.
        let mut chunk = [ERASED; CHUNK];
        chunk[lead..][..bytes.len()].copy_from_slice(bytes);
        let words = &chunk[..(lead + bytes.len()).next_multiple_of(F::WRITE_SIZE)];
        self.flash.write((self.offset - lead) as u32, words).map_err(|_| ErrorKind::Other)?;
        (self.offset, self.last) = (self.offset + bytes.len(), last);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
