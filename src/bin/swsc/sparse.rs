//! Leaves holes in a regular file where its content is zeros.

use std::fs::File;
use std::io::{self, Seek, Write};

use crate::args::Args;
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
    /// Only restored content gets holes: compressed data has no long runs of zeros.
    pub fn new(mut file: File, args: &Args) -> Self {
        let position = file.stream_position().ok().filter(|_| args.decodes() && takes_holes(&file));
        Self { file, position }
    }

    /// Passes over the first `zeros` bytes of a write of `len`, unless the file has old content
    /// there. Returns whether it did.
    fn skip(&mut self, zeros: usize, len: usize) -> io::Result<bool> {
        // Standard error, or another process, may share the position.
        let position = self.file.stream_position()?;
        if self.file.metadata()?.len() > position {
            return Ok(false);
        } else if zeros == len {
            // No data follows that would make the file this long.
            self.file.set_len(position + zeros as u64)?;
        }
        self.file.seek_relative(zeros as i64).map(|()| true)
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
        let len = match zeros && self.skip(run, bytes.len()).unwrap_or(false) {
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
