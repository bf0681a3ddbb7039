//! Compression, into a buffer that Python empties.

use std::io::{self, ErrorKind, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use std::{mem, process, thread};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use swsc::{Error, GuessingWriter, Layout, LogWriter, SeekableWriter, SwscWriter};

use crate::buffer::{self, Input};
use crate::error::raise_io;
use crate::settings::{Config, Primer, Settings, full_width, invalid, symbol_bits};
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
    Guessing(Box<GuessingWriter<Outbox>>),
    Log(Box<LogWriter<Outbox>>),
    Ended,
}

/// Aborts its stream when dropped. Nobody would read the end, so it is not written.
struct Abandoned(Stream);

impl Drop for Abandoned {
    fn drop(&mut self) {
        match mem::replace(&mut self.0, Stream::Ended) {
            Stream::Plain(writer) => drop(writer.abort()),
            Stream::Seekable(writer) => drop(writer.abort()),
            Stream::Guessing(writer) => drop(writer.abort()),
            Stream::Log(writer) => drop(writer.abort()),
            Stream::Ended => {}
        }
    }
}

fn frame_size(config: swsc::Config, symbols: usize) -> usize {
    symbols.saturating_mul(symbol_bits(config) as usize).div_ceil(8)
}

#[pyclass(module = "swsc._native")]
pub struct Writer {
    stream: Stream,
    outbox: Outbox,
    /// `None` if they are guessed.
    config: Option<swsc::Config>,
    /// Bytes of content taken.
    #[pyo3(get)]
    taken: u64,
    /// The process in which it may start threads. No other has them.
    process: Option<u32>,
    finished: bool,
}

impl Writer {
    fn new(stream: Stream, outbox: Outbox, config: Option<swsc::Config>, threads: usize) -> Self {
        let process = (threads > 1).then(process::id);
        Self { stream, outbox, config, taken: 0, process, finished: false }
    }

    fn stream(&mut self) -> io::Result<&mut dyn Write> {
        match &mut self.stream {
            Stream::Plain(writer) => Ok(writer),
            Stream::Seekable(writer) => Ok(writer),
            Stream::Guessing(writer) => Ok(writer),
            Stream::Log(writer) => Ok(writer),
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
    /// One frame. With a primer, `config` is the primer's.
    #[staticmethod]
    fn plain(config: &Config, primer: Option<&Primer>, checks_flushes: bool) -> Self {
        let config = if checks_flushes { config.0.with_checked_flushes() } else { config.0 };
        let outbox = Outbox::default();
        let writer = match primer {
            Some(Primer(primer)) if primer.config() == config => {
                SwscWriter::with_primer(outbox.clone(), primer)
            }
            Some(Primer(primer)) => {
                SwscWriter::with_primer(outbox.clone(), &primer.with_flushes_of(config))
            }
            None => SwscWriter::new(outbox.clone(), config),
        };
        Self::new(Stream::Plain(writer.into()), outbox, Some(config), 1)
    }

    #[staticmethod]
    fn seekable(config: &Config, threads: usize, frame_symbols: Option<usize>) -> Self {
        let (config, outbox) = (config.0, Outbox::default());
        let mut writer = SeekableWriter::new(outbox.clone(), config, threads);
        if let Some(symbols) = frame_symbols {
            writer = writer.with_frame_size(frame_size(config, symbols));
        }
        Self::new(Stream::Seekable(writer.into()), outbox, Some(config), threads)
    }

    /// A section for each layout that it finds: seekable streams, if it is given `threads`. It
    /// starts with the `expected` layout, whose symbols have `shape`.
    #[staticmethod]
    fn guessing(
        settings: Settings,
        expected: Option<&str>,
        shape: Vec<u64>,
        threads: Option<usize>,
        frame_symbols: Option<usize>,
    ) -> PyResult<Self> {
        let expected = expected.map(str::parse::<Layout>).transpose().map_err(invalid)?;
        let (shaped, outbox) = (expected.and_then(full_width), Outbox::default());
        let coder =
            |width| settings.config(width, if shaped == Some(width) { &shape } else { &[] });
        let writer = GuessingWriter::new(outbox.clone(), coder).map_err(invalid)?;
        let writer = expected.into_iter().fold(writer, GuessingWriter::with_expected_layout);
        let writer = threads.into_iter().fold(writer, GuessingWriter::seekable);
        let writer = frame_symbols.into_iter().fold(writer, GuessingWriter::with_frame_symbols);
        Ok(Self::new(Stream::Guessing(writer.into()), outbox, None, threads.unwrap_or(1)))
    }

    /// With a primer, `config` is the primer's.
    #[staticmethod]
    fn log(config: &Config, primer: Option<&Primer>, frame_symbols: Option<usize>) -> Self {
        let (config, outbox) = (config.0, Outbox::default());
        let mut writer = match primer {
            Some(primer) => LogWriter::with_primer(outbox.clone(), &primer.0),
            None => LogWriter::new(outbox.clone(), config),
        };
        if let Some(symbols) = frame_symbols {
            writer = writer.with_frame_size(frame_size(config, symbols));
        }
        Self::new(Stream::Log(writer.into()), outbox, Some(config), 1)
    }

    /// The settings of its first frame, once they are known.
    #[getter]
    fn config(&self) -> Option<Config> {
        match &self.stream {
            Stream::Guessing(writer) => writer.configs().first().copied().map(Config),
            _ => self.config.map(Config),
        }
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
            Stream::Guessing(writer) => writer.try_finish(),
            Stream::Log(writer) => writer.try_finish(),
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

impl Drop for Writer {
    fn drop(&mut self) {
        let stream = Abandoned(mem::replace(&mut self.stream, Stream::Ended));
        if self.check_process().is_err() {
            mem::forget(stream);
        } else if self.process.is_some() && !self.finished {
            // Dropping waits for its threads, which may be seconds from the end of a frame. If no
            // thread can be started for that, it is dropped here.
            drop(thread::Builder::new().spawn(move || drop(stream)));
        }
    }
}
