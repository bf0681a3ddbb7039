//! Sources that are read by position.

use core::cell::RefCell;
use core::ops::Range;
use std::boxed::Box;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::vec::Vec;

use crate::allocate::reserve_exact;
use crate::error::Error;

/// Bytes that can be read at any position through a shared reference, such as a file, a slice or
/// an object in a store. [`PositionalReader`](crate::PositionalReader) reads from one.
pub trait ReadAt {
    /// How many bytes there are.
    ///
    /// # Errors
    ///
    /// Any that the source has. A reader passes them on.
    fn size(&self) -> io::Result<u64>;

    /// Fills all of `bytes` from `offset` on.
    ///
    /// # Errors
    ///
    /// `UnexpectedEof` if there are too few, and any that the source has.
    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()>;
}

impl ReadAt for [u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..));
        rest.ok_or(ErrorKind::UnexpectedEof)?.read_exact(bytes)
    }
}

/// No read depends on the file's own position, which threads and forked processes share.
#[cfg(any(unix, windows))]
impl ReadAt for std::fs::File {
    fn size(&self) -> io::Result<u64> {
        match self.metadata()? {
            metadata if metadata.is_file() => Ok(metadata.len()),
            // A device has its size only as its end, and a pipe fails here.
            _ => { self }.seek(SeekFrom::End(0)),
        }
    }

    #[cfg(unix)]
    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, bytes, offset)
    }

    #[cfg(windows)]
    fn fill_at(&self, mut offset: u64, mut bytes: &mut [u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match std::os::windows::fs::FileExt::seek_read(self, bytes, offset)? {
                0 => return Err(ErrorKind::UnexpectedEof.into()),
                read => (offset, bytes) = (offset + read as u64, &mut bytes[read..]),
            }
        }
        Ok(())
    }
}

macro_rules! read_through {
    ($($pointer:ty $(where $target:ident)?),*) => {$(
        impl$(<$target: ReadAt + ?Sized>)? ReadAt for $pointer {
            fn size(&self) -> io::Result<u64> {
                (**self).size()
            }

            fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
                (**self).fill_at(offset, bytes)
            }
        }
    )*};
}

read_through!(Vec<u8>, &T where T, Box<T> where T, Arc<T> where T);

/// A source with a position of its own, which each read moves.
pub(super) struct Seeking<'a, R>(pub(super) RefCell<&'a mut R>);

impl<R: Read + Seek> ReadAt for Seeking<'_, R> {
    fn size(&self) -> io::Result<u64> {
        self.0.borrow_mut().seek(SeekFrom::End(0))
    }

    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let mut source = self.0.borrow_mut();
        source.seek(SeekFrom::Start(offset))?;
        source.read_exact(bytes)
    }
}

/// The part of a source that starts at `start`, in memory.
pub(super) struct Loaded<'a> {
    pub(super) start: u64,
    pub(super) bytes: &'a [u8],
}

impl ReadAt for Loaded<'_> {
    fn size(&self) -> io::Result<u64> {
        Ok(self.start + self.bytes.len() as u64)
    }

    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.bytes.fill_at(offset.wrapping_sub(self.start), bytes)
    }
}

/// Makes `buffer` at least `len` bytes long. It may lose what it held.
pub(super) fn enlarge(buffer: &mut Vec<u8>, len: u64) -> Result<&mut [u8], Error> {
    if (buffer.len() as u64) < len {
        *buffer = Vec::new();
        reserve_exact(buffer, len)?;
        buffer.resize(len as usize, 0);
    }
    Ok(&mut buffer[..len as usize])
}

/// The bytes of `source` in `range`.
pub(super) fn read_to_vec(source: &dyn ReadAt, range: &Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.fill_at(range.start, enlarge(&mut bytes, range.end - range.start)?).map(|()| bytes)
}
