//! Leaves holes in a regular file where its content is zeros.

use std::fs::File;
use std::io::{self, Seek, Write};

use crate::blocking::Blocking;

/// The smallest hole on common file systems, in bytes.
const BLOCK: usize = 4096;

/// An output of any kind. After each write it reads as if every byte had been written.
pub struct SparseFile {
    pub file: File,
    /// Where the next byte goes, if the file is to have holes.
    position: Option<u64>,
}

impl SparseFile {
    /// It gets holes if they are `wanted` and it can have them.
    pub fn new(mut file: File, wanted: bool) -> Self {
        let position =
            if wanted && takes_holes(&file) { file.stream_position().ok() } else { None };
        Self { file, position }
    }

    /// Passes over `len` bytes, unless the file has old content there. Returns whether it did.
    /// With no data to follow, the file must also be made that long.
    fn skip(&mut self, len: usize, data_follows: bool) -> io::Result<bool> {
        // Standard error, or another process, may share the position.
        let position = self.file.stream_position()?;
        if self.file.metadata()?.len() > position {
            return Ok(false);
        } else if !data_follows {
            self.file.set_len(position + len as u64)?;
        }
        self.file.seek_relative(len as i64).map(|()| true)
    }
}

impl Write for SparseFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(position) = self.position else { return Blocking(&self.file).write(bytes) };
        let (first, rest) = bytes.split_at(bytes.len().min(BLOCK - position as usize % BLOCK));
        let zeros = is_zeros(first);
        let alike = rest.chunks(BLOCK).take_while(|block| is_zeros(block) == zeros);
        let run = first.len() + alike.map(<[u8]>::len).sum::<usize>();
        // If a hole is refused, the write either does without or names the cause.
        let len = match zeros && self.skip(run, run < bytes.len()).unwrap_or(false) {
            true => run,
            false => self.file.write(&bytes[..run])?,
        };
        self.position = Some(position + len as u64);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn is_zeros(block: &[u8]) -> bool {
    static ZEROS: [u8; BLOCK] = [0; BLOCK];
    *block == ZEROS[..block.len()]
}

/// In append mode a write ignores the position, and others may be adding to the file.
#[cfg(unix)]
fn takes_holes(file: &File) -> bool {
    use rustix::fs::{OFlags, fcntl_getfl};
    file.metadata().is_ok_and(|metadata| metadata.is_file())
        && fcntl_getfl(file).is_ok_and(|flags| !flags.contains(OFlags::APPEND))
}

#[cfg(not(unix))]
fn takes_holes(_: &File) -> bool {
    false
}
