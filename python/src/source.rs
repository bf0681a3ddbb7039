//! Where a reader's compressed bytes come from: a file of the system's, or a Python function.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::UNIX_EPOCH;
use std::{fs, io};

use pyo3::prelude::*;
use swsc::ReadAt;

use crate::buffer::Input;
use crate::error::{raise, raise_io};
use crate::shutdown::call_or_park;

/// Bytes asked of a Python function at a time, so that a large index is not held twice.
const PIECE: usize = 1 << 22;

pub type Shared = Arc<dyn ReadAt + Send + Sync>;

#[derive(FromPyObject)]
pub enum Source {
    File(Py<File>),
    Callback(Callback),
}

impl Source {
    pub fn share(self) -> Shared {
        match self {
            Self::File(file) => file.get().0.clone(),
            Self::Callback(callback) => Arc::new(callback),
        }
    }
}

/// An open file, which can outlive its readers and its name.
#[pyclass(frozen, module = "swsc._native")]
pub struct File(Arc<fs::File>);

#[pymethods]
impl File {
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| fs::File::open(path)).map(|file| Self(file.into())).map_err(raise_io)
    }

    /// The inode, or 0 where there is none, and the time of the last write in nanoseconds.
    fn stamp(&self) -> PyResult<(u64, u128)> {
        let metadata = self.0.metadata().map_err(raise_io)?;
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(&metadata);
        #[cfg(not(unix))]
        let inode = 0;
        let written = metadata.modified().map_err(raise_io)?.duration_since(UNIX_EPOCH);
        Ok((inode, written.unwrap_or_default().as_nanos()))
    }
}

/// A Python function `read(offset, size)` that gives exactly those bytes, and the source's size.
#[derive(FromPyObject)]
pub struct Callback(Py<PyAny>, u64);

impl ReadAt for Callback {
    fn size(&self) -> io::Result<u64> {
        Ok(self.1)
    }

    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let fill = |py: Python<'_>| {
            for (at, piece) in (offset..).step_by(PIECE).zip(bytes.chunks_mut(PIECE)) {
                let given = call_or_park(self.0.bind(py), &(at, piece.len()).into_pyobject(py)?)?;
                match given.extract::<Input<'_>>()?.bytes() {
                    given if given.len() == piece.len() => piece.copy_from_slice(given),
                    _ => return Err(raise(swsc::Error::Truncated { offset: at })),
                }
            }
            Ok(())
        };
        let exiting = || io::Error::other("a file object cannot be read while Python exits");
        Python::try_attach(fill).ok_or_else(exiting)?.map_err(io::Error::other)
    }
}
