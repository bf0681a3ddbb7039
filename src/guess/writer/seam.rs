//! Joins sections so that the output never looks whole between two of them.
//!
//! A stream that stops after a frame is a valid stream. So the last byte of a section is held back,
//! and goes out in one write with the start of the next. Whatever fails in between, a reader finds
//! the output cut off.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::io::{self, Write};

/// The most bytes that go out with a held one.
const JOINED: usize = 64;

#[derive(Debug)]
pub(super) struct Seam<W> {
    pub(super) sink: W,
    /// Whether what is written is the end of a section that another will follow. It is set
    /// through a shared reference, which is all that a seekable writer gives to its sink.
    is_ending: AtomicBool,
    held: Option<u8>,
}

impl<W> Seam<W> {
    pub(super) fn new(sink: W) -> Self {
        Self { sink, is_ending: false.into(), held: None }
    }

    /// From now on the latest byte is held back, and flushes do not reach the sink.
    pub(super) fn end_section(&self) {
        self.is_ending.store(true, Relaxed);
    }

    pub(super) fn start_section(&self) {
        self.is_ending.store(false, Relaxed);
    }
}

impl<W: Write> Write for Seam<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some((&last, before)) = bytes.split_last() else { return Ok(0) };
        let free = if *self.is_ending.get_mut() { before } else { bytes };
        if let Some(held) = self.held {
            let (mut joined, len) = ([held; 1 + JOINED], free.len().min(JOINED));
            joined[1..=len].copy_from_slice(&free[..len]);
            let written = self.sink.write(&joined[..=len])?;
            self.held = self.held.filter(|_| written == 0);
            if written != 1 {
                return Ok(written.saturating_sub(1));
            }
        }
        if free.is_empty() {
            self.held = Some(last);
            return Ok(1);
        }
        self.sink.write(free)
    }

    fn flush(&mut self) -> io::Result<()> {
        if *self.is_ending.get_mut() { Ok(()) } else { self.sink.flush() }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn the_last_byte_of_a_section_waits_for_the_next() {
        let mut seam = Seam::new(Vec::new());
        seam.end_section();
        for piece in [&b"fir"[..], b"s", b"t."] {
            seam.write_all(piece).and_then(|()| seam.flush()).unwrap();
        }
        assert_eq!(seam.sink, b"first");
        seam.start_section();
        seam.flush().unwrap();
        assert_eq!(seam.sink, b"first");
        seam.write_all(b"second").unwrap();
        assert_eq!(seam.sink, b"first.second");
    }
}
