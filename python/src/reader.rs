//! Reads by position, and the descriptions of arrays.

use std::io;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use swsc::{ArrayDescription, PositionalReader, ReadAt, Symbol};

use crate::buffer::{self, Input, Output};
use crate::error::{raise, raise_io};
use crate::settings::Config;
use crate::source::{Shared, Source};
use crate::{STEP, TURN, decoder};

/// A frame ends with its check, and so does the index.
const CHECK: usize = 4;

#[pyclass(frozen, module = "swsc._native")]
pub struct Reader {
    reader: PositionalReader<Shared>,
    /// The calls of `read` that are under way, and the most that ever were.
    reading: AtomicUsize,
    most_reading: AtomicUsize,
}

/// What a reader's index says about its frames.
#[pyclass(frozen, get_all, module = "swsc._native")]
#[derive(Default)]
pub struct Census {
    frames: u64,
    /// The frames with no content, among which are the samples.
    empty: u64,
    /// The most symbols in a frame, and the most bytes of content.
    most_symbols: u64,
    most_bytes: u64,
}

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
        Self::fill(py, starts, symbols, |start, piece| self.reader.read_symbols_at(start, piece))
    }
}

/// Whether `source` starts as no swsc stream does.
fn is_foreign(source: &dyn ReadAt) -> bool {
    let mut start = [0; 16];
    let len = source.size().unwrap_or(0).min(start.len() as u64) as usize;
    source.fill_at(0, &mut start[..len]).is_ok() && decoder::is_foreign(&start[..len])
}

fn misaligned(error: bytemuck::PodCastError) -> PyErr {
    PyValueError::new_err(format!("the buffer does not suit its items: {error}"))
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, source: Source, memory_limit: usize) -> PyResult<Self> {
        let source = source.share();
        let open = || {
            PositionalReader::with_memory_limit(source.clone(), memory_limit).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::InvalidData if is_foreign(&*source) => {
                        swsc::Error::NotSwsc.into()
                    }
                    _ => error,
                }
            })
        };
        let reader = py.detach(open).map_err(raise_io)?;
        Ok(Self { reader, reading: 0.into(), most_reading: 0.into() })
    }

    /// The decoders that it keeps: one for each thread that has read at the same time.
    #[getter]
    fn decoders(&self) -> usize {
        self.most_reading.load(Relaxed)
    }

    fn census(&self) -> Census {
        self.reader.frames().fold(Census::default(), |census, frame| Census {
            frames: census.frames + 1,
            empty: census.empty + u64::from(frame.content.is_empty()),
            most_symbols: census.most_symbols.max(frame.symbols.end - frame.symbols.start),
            most_bytes: census.most_bytes.max(frame.content.end - frame.content.start),
        })
    }

    /// The checks that end every `step`th frame, and the one that ends the source.
    fn checks(&self, py: Python<'_>, step: NonZeroUsize) -> PyResult<Vec<u8>> {
        let source = self.reader.get_ref();
        let read = || {
            let ends = self.reader.frames().step_by(step.get()).map(|frame| frame.compressed.end);
            let mut checks = Vec::new();
            for end in ends.chain([source.size()?]) {
                let mut check = [0; CHECK];
                source.fill_at(end.saturating_sub(CHECK as u64), &mut check)?;
                checks.extend(check);
            }
            Ok(checks)
        };
        py.detach(read).map_err(raise_io)
    }

    /// Whether a frame has bytes beyond its symbols, which each take one of `symbol_bits`.
    fn has_spare_bytes(&self, symbol_bits: Vec<u32>) -> bool {
        self.reader.frames().any(|frame| {
            let symbols = u128::from(frame.symbols.end - frame.symbols.start);
            let bytes = u128::from(frame.content.end - frame.content.start);
            symbol_bits.iter().all(|&bits| (symbols * u128::from(bits)).div_ceil(8) != bytes)
        })
    }

    #[getter]
    fn total_bytes(&self) -> u64 {
        self.reader.total_bytes()
    }

    #[getter]
    fn total_symbols(&self) -> u64 {
        self.reader.total_symbols()
    }

    #[getter]
    fn compressed_size(&self) -> PyResult<u64> {
        self.reader.get_ref().size().map_err(raise_io)
    }

    fn configs(&self, py: Python<'_>) -> PyResult<Vec<Config>> {
        Ok(py.detach(|| self.reader.configs()).map_err(raise_io)?.into_iter().map(Config).collect())
    }

    /// The item type, item size and shape, if the source has them.
    fn array(&self, py: Python<'_>) -> PyResult<Option<(String, u32, Vec<u64>)>> {
        let array = py.detach(|| self.reader.array()).map_err(raise_io)?;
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
        self.reader.frames().map(|frame| frame.content.start).filter(is_due).collect()
    }

    /// Fills `output` with windows of equal length, one from each of `starts`. Those count bytes
    /// of content if `symbol_size` is 0, and otherwise symbols, which are given in that many bytes.
    /// `starts` is an integer, or a buffer of `u64`.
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
        self.most_reading.fetch_max(self.reading.fetch_add(1, Relaxed) + 1, Relaxed);
        let outcome = match (output.bytes(), symbol_size) {
            ([], _) => Ok(()),
            (bytes, 0) => {
                Self::fill(py, starts, bytes, |at, piece| self.reader.read_bytes_at(at, piece))
            }
            (bytes, 1) => self.fill_symbols::<u8>(py, starts, bytes),
            (bytes, 2) => self.fill_symbols::<u16>(py, starts, bytes),
            (bytes, 4) => self.fill_symbols::<u32>(py, starts, bytes),
            (bytes, _) => self.fill_symbols::<u64>(py, starts, bytes),
        };
        self.reading.fetch_sub(1, Relaxed);
        outcome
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
