//! The `Read` and `Write` adapters. They only move bytes.

mod log;
mod reader;
mod source;
mod writer;

use std::io::{self, ErrorKind};

pub use self::log::LogWriter;
pub use self::reader::{SwscReader, Symbols};
pub use self::source::{IterSource, ReadSource, SymbolSource};
pub use self::writer::SwscWriter;

/// Calls `operation` until it is not interrupted.
pub(crate) fn uninterrupted<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match operation() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// A writer, and what is known of its health.
#[derive(Debug)]
pub(crate) struct Sink<W> {
    /// `None` only once it has been taken out of its owner, for `Drop` to see.
    inner: Option<W>,
    pub(crate) total: u64,
    /// Whether its latest call panicked, or gave an error other than `WouldBlock`.
    pub(crate) failed: bool,
}

impl<W: io::Write> Sink<W> {
    const TAKEN: &str = "the sink leaves only as its owner is consumed";

    pub(crate) fn new(inner: W) -> Self {
        Self { inner: Some(inner), total: 0, failed: false }
    }

    pub(crate) fn get_ref(&self) -> &W {
        self.inner.as_ref().expect(Self::TAKEN)
    }

    pub(crate) fn get_mut(&mut self) -> &mut W {
        self.inner.as_mut().expect(Self::TAKEN)
    }

    pub(crate) fn take(&mut self) -> W {
        self.inner.take().expect(Self::TAKEN)
    }

    /// Whether its owner should finish the stream when dropped.
    pub(crate) fn wants_finish(&self) -> bool {
        self.inner.is_some() && !self.failed && !std::thread::panicking()
    }

    /// Writes at least one of `bytes`.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.call(|inner| match inner.write(bytes)? {
            0 => Err(ErrorKind::WriteZero.into()),
            written => Ok(written.min(bytes.len())),
        })?;
        self.total += written as u64;
        Ok(written)
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.call(W::flush)
    }

    fn call<T>(&mut self, mut operation: impl FnMut(&mut W) -> io::Result<T>) -> io::Result<T> {
        self.failed = true;
        let outcome = uninterrupted(|| operation(self.get_mut()));
        self.failed = outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock);
        outcome
    }
}
