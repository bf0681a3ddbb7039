//! A sink and a source that misbehave on cue.

use std::io::{self, ErrorKind, Read, Write};

/// Passes at most `step` bytes a call, and fails once with `kind` when `at` bytes have passed.
#[derive(Debug)]
pub struct Faulty<T> {
    pub inner: T,
    pub step: usize,
    pub fault: Option<(usize, ErrorKind)>,
    pub passed: usize,
    pub calls: usize,
    pub flushes: usize,
}

impl<T> Faulty<T> {
    pub fn new(inner: T, step: usize, fault: Option<(usize, ErrorKind)>) -> Self {
        Self { inner, step, fault, passed: 0, calls: 0, flushes: 0 }
    }

    pub fn sound(inner: T) -> Self {
        Self::new(inner, usize::MAX, None)
    }

    fn pass(
        &mut self,
        len: usize,
        call: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        self.calls += 1;
        if let Some((_, kind)) = self.fault.take_if(|(at, _)| *at == self.passed) {
            return Err(kind.into());
        }
        let before_fault = self.fault.map_or(usize::MAX, |(at, _)| at - self.passed);
        call(&mut self.inner, len.min(self.step).min(before_fault))
            .inspect(|len| self.passed += len)
    }
}

impl<W: Write> Write for Faulty<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |inner, len| inner.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flushes += 1;
        self.pass(0, |inner, _| inner.flush().map(|()| 0)).map(drop)
    }
}

impl<R: Read> Read for Faulty<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |inner, len| inner.read(&mut bytes[..len]))
    }
}

/// Makes `call` again after `WouldBlock`, as an event loop would.
#[track_caller]
pub fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => return outcome.unwrap(),
        }
    }
}

/// Writes `bytes` in calls of at most `step`.
pub fn feed(writer: &mut impl Write, mut bytes: &[u8], step: usize) {
    while !bytes.is_empty() {
        let taken = retry(|| writer.write(&bytes[..bytes.len().min(step)]));
        assert!(taken > 0, "a write made no progress");
        bytes = &bytes[taken..];
    }
}

/// Reads to the end in calls of at most `step`.
pub fn drain(reader: &mut impl Read, step: usize) -> Vec<u8> {
    let (mut bytes, mut buffer) = (Vec::new(), vec![0; step]);
    while let len @ 1.. = retry(|| reader.read(&mut buffer)) {
        bytes.extend(&buffer[..len]);
    }
    bytes
}
