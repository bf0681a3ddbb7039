//! Reads by position, and the descriptions of arrays.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use swsc::{ArrayDescription, PositionalReader, ReadAt, Symbol};

use crate::buffer::{self, Input, Output};
use crate::error::{raise, raise_io};
use crate::settings::Config;
use crate::{STEP, TURN};

/// A Python function `read(offset, size)` that gives exactly those bytes, and the source's size.
#[derive(FromPyObject)]
struct Callback(Py<PyAny>, u64);

impl ReadAt for Callback {
    fn size(&self) -> io::Result<u64> {
        Ok(self.1)
    }

    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let fill = |py: Python<'_>| {
            // In pieces, so that a large index is not held twice.
            for (at, piece) in (offset..).step_by(1 << 22).zip(bytes.chunks_mut(1 << 22)) {
                let given = self.0.bind(py).call1((at, piece.len()))?;
                match given.extract::<Input<'_>>()?.bytes() {
                    given if given.len() == piece.len() => piece.copy_from_slice(given),
                    _ => return Err(raise(swsc::Error::Truncated { offset: at })),
                }
            }
            Ok(())
        };
        Python::attach(fill).map_err(io::Error::other)
    }
}

#[derive(FromPyObject)]
enum Source {
    Callback(Callback),
    Path(PathBuf),
}

#[pyclass(frozen, module = "swsc._native")]
pub struct Reader(PositionalReader<Arc<dyn ReadAt + Send + Sync>>);

impl Reader {
    /// Cuts `output` into a window for each of `starts`, and fills those by `read`.
    fn fill<T: Send>(
        py: Python<'_>,
        starts: &[u64],
        output: &mut [T],
        read: impl Fn(u64, &mut [T]) -> io::Result<()> + Sync,
    ) -> PyResult<()> {
        let len = output.len().checked_div(starts.len()).unwrap_or(0).max(1);
        // A read that stops inside a frame leaves the decoder there for the next.
        let step = 16 * STEP / size_of::<T>();
        let windows = starts.iter().zip(output.chunks_mut(len));
        let mut pieces = windows
            .flat_map(|(&start, window)| (start..).step_by(step).zip(window.chunks_mut(step)));
        let mut turn = || {
            let began = Instant::now();
            for (start, piece) in pieces.by_ref() {
                read(start, piece)?;
                if began.elapsed() >= TURN {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        while py.detach(&mut turn).map_err(raise_io)? {
            py.check_signals()?;
        }
        Ok(())
    }

    fn fill_symbols<T>(&self, py: Python<'_>, starts: &[u64], output: &mut [u8]) -> PyResult<()>
    where
        T: Symbol + bytemuck::Pod + Send,
    {
        let symbols = bytemuck::try_cast_slice_mut::<u8, T>(output).map_err(misaligned)?;
        Self::fill(py, starts, symbols, |start, piece| self.0.read_symbols_at(start, piece))
    }
}

/// Whether `source` starts as no swsc stream does.
fn is_foreign(source: &dyn ReadAt) -> bool {
    let mut magic = [0; 4];
    source.fill_at(0, &mut magic).is_ok() && magic != *b"\x89SWC"
}

fn misaligned(error: bytemuck::PodCastError) -> PyErr {
    PyValueError::new_err(format!("the buffer does not suit its items: {error}"))
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, source: Source, memory_limit: usize) -> PyResult<Self> {
        let open = || {
            let source: Arc<dyn ReadAt + Send + Sync> = match source {
                Source::Callback(callback) => Arc::new(callback),
                Source::Path(path) => Arc::new(File::open(path)?),
            };
            PositionalReader::with_memory_limit(source.clone(), memory_limit).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::InvalidData if is_foreign(&*source) => {
                        swsc::Error::NotSwsc.into()
                    }
                    _ => error,
                }
            })
        };
        py.detach(open).map(Self).map_err(raise_io)
    }

    #[getter]
    fn total_bytes(&self) -> u64 {
        self.0.total_bytes()
    }

    #[getter]
    fn total_symbols(&self) -> u64 {
        self.0.total_symbols()
    }

    #[getter]
    fn compressed_size(&self) -> PyResult<u64> {
        self.0.get_ref().size().map_err(raise_io)
    }

    fn configs(&self, py: Python<'_>) -> PyResult<Vec<Config>> {
        Ok(py.detach(|| self.0.configs()).map_err(raise_io)?.into_iter().map(Config).collect())
    }

    /// The item type, item size and shape, if the source has them.
    fn array(&self, py: Python<'_>) -> PyResult<Option<(String, u32, Vec<u64>)>> {
        let array = py.detach(|| self.0.array()).map_err(raise_io)?;
        Ok(array.and_then(|array| {
            Some((array.item_type().into(), array.item_size(), array.shape()?.into()))
        }))
    }

    /// Offsets in the content, at least `spacing` apart, at which frames start.
    fn borders(&self, spacing: u64) -> Vec<u64> {
        let mut next = 0;
        let is_due = |&start: &u64| {
            let due = start >= next;
            next = if due { start.saturating_add(spacing) } else { next };
            due
        };
        self.0.frames().map(|frame| frame.content.start).filter(is_due).collect()
    }

    /// Fills `output` with windows of equal length, one from each of `starts`. Those count bytes
    /// of content if `symbol_size` is 0, and otherwise symbols, which are given in that many bytes.
    fn read(
        &self,
        py: Python<'_>,
        starts: &Bound<'_, PyAny>,
        mut output: Output<'_>,
        symbol_size: u8,
    ) -> PyResult<()> {
        let (one, many);
        let starts: &[u64] = if starts.is_instance_of::<pyo3::types::PyInt>() {
            one = [starts.extract()?];
            &one
        } else {
            many = starts.extract::<Input<'_>>()?;
            bytemuck::try_cast_slice(many.bytes()).map_err(misaligned)?
        };
        match (output.bytes(), symbol_size) {
            ([], _) => Ok(()),
            (bytes, 0) => {
                Self::fill(py, starts, bytes, |at, piece| self.0.read_bytes_at(at, piece))
            }
            (bytes, 1) => self.fill_symbols::<u8>(py, starts, bytes),
            (bytes, 2) => self.fill_symbols::<u16>(py, starts, bytes),
            (bytes, 4) => self.fill_symbols::<u32>(py, starts, bytes),
            (bytes, _) => self.fill_symbols::<u64>(py, starts, bytes),
        }
    }
}

/// The frame that describes an array of `shape`, or if `open` of any number of such rows.
#[pyfunction]
pub fn describe<'py>(
    py: Python<'py>,
    item_type: &str,
    item_size: u32,
    shape: Vec<u64>,
    open: bool,
) -> PyResult<Bound<'py, PyBytes>> {
    let new = if open { ArrayDescription::of_rows } else { ArrayDescription::new };
    buffer::copy(py, &new(item_type, item_size, &shape).map_err(raise)?.to_frame())
}

#[pyfunction]
pub fn is_described(stream: Input<'_>) -> PyResult<bool> {
    Ok(ArrayDescription::from_stream(stream.bytes()).map_err(raise)?.is_some())
}
