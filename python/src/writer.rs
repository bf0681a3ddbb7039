//! Compression, into a buffer that Python empties.

use std::io::{self, ErrorKind, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use std::{mem, process, thread};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use swsc::{Error, SeekableWriter, SwscWriter};

use crate::buffer::{self, Input};
use crate::error::raise_io;
use crate::settings::{Config, Primer};
use crate::{STEP, TURN};

/// A turn also ends once this much output waits, so that it is still in the cache when copied.
const WAITING: usize = 1 << 20;

/// A sink that reports a failed allocation, and can be emptied while a writer owns it.
#[derive(Clone, Default)]
struct Outbox(Arc<Mutex<Vec<u8>>>);

impl Outbox {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut waiting = self.bytes();
        waiting.try_reserve(bytes.len()).map_err(|_| ErrorKind::OutOfMemory)?;
        waiting.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

enum Stream {
    Plain(Box<SwscWriter<Outbox>>),
    Seekable(Box<SeekableWriter<Outbox>>),
    Ended,
}

#[pyclass(module = "swsc._native")]
pub struct Writer {
    stream: Stream,
    outbox: Outbox,
    /// Bytes of content taken.
    #[pyo3(get)]
    taken: u64,
    /// The process in which it may start threads. No other has them.
    process: Option<u32>,
    finished: bool,
}

impl Writer {
    fn over(stream: impl FnOnce(Outbox) -> Stream) -> Self {
        let outbox = Outbox::default();
        Self { stream: stream(outbox.clone()), outbox, taken: 0, process: None, finished: false }
    }

    fn stream(&mut self) -> io::Result<&mut dyn Write> {
        match &mut self.stream {
            Stream::Plain(writer) => Ok(writer),
            Stream::Seekable(writer) => Ok(writer),
            Stream::Ended => Err(Error::Finished.into()),
        }
    }

    fn write_for_a_turn(&mut self, data: &[u8]) -> io::Result<usize> {
        let (began, mut at) = (Instant::now(), 0);
        while at < data.len() && (at == 0 || began.elapsed() < TURN && !self.is_full()) {
            let end = data.len().min(at + STEP);
            while at < end {
                let taken = self.stream()?.write(&data[at..end])?;
                (at, self.taken) = (at + taken, self.taken + taken as u64);
            }
        }
        Ok(at)
    }

    fn check_process(&self) -> PyResult<()> {
        if self.process.is_some_and(|id| id != process::id()) {
            return Err(PyRuntimeError::new_err("a writer with threads cannot go on after a fork"));
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.outbox.bytes().len() >= WAITING
    }
}

#[pymethods]
impl Writer {
    #[staticmethod]
    fn plain(config: &Config) -> Self {
        Self::over(|sink| Stream::Plain(SwscWriter::new(sink, config.0).into()))
    }

    #[staticmethod]
    fn primed(primer: &Primer) -> Self {
        Self::over(|sink| Stream::Plain(SwscWriter::with_primer(sink, &primer.0).into()))
    }

    #[staticmethod]
    fn seekable(config: &Config, threads: usize, frame_size: Option<usize>) -> Self {
        let mut writer = Self::over(|sink| {
            let writer = SeekableWriter::new(sink, config.0, threads);
            let writer = frame_size.into_iter().fold(writer, SeekableWriter::with_frame_size);
            Stream::Seekable(writer.into())
        });
        writer.process = (threads > 1).then(process::id);
        writer
    }

    /// Takes bytes from the front of `data` for one turn, and returns how many.
    fn write(&mut self, py: Python<'_>, data: Input<'_>) -> PyResult<usize> {
        self.check_process()?;
        let data = data.bytes();
        py.detach(|| self.write_for_a_turn(data)).map_err(raise_io)
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.check_process()?;
        py.detach(|| self.stream()?.flush()).map_err(raise_io)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        self.check_process()?;
        let finish = || match &mut self.stream {
            Stream::Plain(writer) => writer.try_finish(),
            Stream::Seekable(writer) => writer.try_finish(),
            Stream::Ended => Ok(()),
        };
        py.detach(finish).map(|()| self.finished = true).map_err(raise_io)
    }

    /// Starts another frame in the same memory, if the stream is a plain one, and says if it did.
    fn restart(&mut self) -> PyResult<bool> {
        let Stream::Plain(writer) = &mut self.stream else { return Ok(false) };
        writer.reset(self.outbox.clone()).map_err(raise_io)?;
        self.taken = 0;
        Ok(true)
    }

    /// The output that is waiting.
    fn take<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut waiting = self.outbox.bytes();
        buffer::copy(py, &waiting).inspect(|_| waiting.clear())
    }
}

/// Nobody would read the end of the stream, so it is not written.
impl Drop for Writer {
    fn drop(&mut self) {
        match mem::replace(&mut self.stream, Stream::Ended) {
            Stream::Plain(writer) => drop(writer.abort()),
            Stream::Seekable(writer) if self.check_process().is_err() => mem::forget(writer),
            // Dropping waits for its threads, which may be seconds from the end of a frame.
            Stream::Seekable(writer) if self.process.is_some() && !self.finished => {
                let writer = Abandoned(Some(writer));
                drop(thread::Builder::new().spawn(move || drop(writer)));
            }
            Stream::Seekable(writer) => drop(writer.abort()),
            Stream::Ended => {}
        }
    }
}

/// Aborts the writer when dropped, as it also is if no thread can be started for that.
struct Abandoned(Option<Box<SeekableWriter<Outbox>>>);

impl Drop for Abandoned {
    fn drop(&mut self) {
        drop(self.0.take().map(|writer| writer.abort()));
    }
}
