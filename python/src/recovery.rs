//! Recovery, of bytes that Python has read. It never waits, and never calls Python.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use swsc::{GapCause, Recovered};

use crate::buffer::{self, Input};
use crate::error::{hint, raise_io};
use crate::settings::{self, Primer};
use crate::{STEP, TURN};

/// A turn also ends once this many finds wait, or `STEP` symbols.
const WAITING: usize = 1 << 10;
/// Content of fewer symbols becomes bytes without releasing the GIL.
const FEW_SYMBOLS: usize = 1 << 10;

#[derive(Default)]
struct Unread {
    bytes: VecDeque<u8>,
    has_ended: bool,
}

/// A source that can be filled while the recovery owns it.
#[derive(Default)]
struct Inbox(Mutex<Unread>);

impl Inbox {
    fn unread(&self) -> MutexGuard<'_, Unread> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Inbox {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        match &mut *self.unread() {
            Unread { bytes, has_ended: false } if bytes.is_empty() => {
                Err(ErrorKind::WouldBlock.into())
            }
            Unread { bytes, .. } => bytes.read(room),
        }
    }
}

#[pyclass(module = "swsc._native")]
pub struct Recovery {
    recovery: swsc::Recovery<Inbox>,
    /// What was found and not yet taken, so that each small flush need not release the GIL.
    found: VecDeque<io::Result<Recovered>>,
}

impl Recovery {
    fn find_for_a_turn(&mut self) {
        let (began, mut symbols) = (Instant::now(), 0);
        while symbols < STEP && self.found.len() < WAITING && began.elapsed() < TURN {
            let Some(found) = self.recovery.next() else { break };
            match &found {
                Ok(Recovered::Content(content)) => symbols += content.symbols().len(),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                _ => {}
            }
            self.found.push_back(found);
        }
    }
}

#[pymethods]
impl Recovery {
    #[new]
    fn new(
        primer: Option<&Primer>,
        memory_limit: usize,
        output_limit: Option<u64>,
        dictionary: Option<&str>,
    ) -> Self {
        let mut recovery = swsc::Recovery::new(Inbox::default())
            .with_memory_limit(memory_limit)
            .with_dictionary(settings::dictionary(dictionary));
        if let Some(primer) = primer {
            recovery = recovery.with_primer(&primer.0);
        }
        if let Some(bytes) = output_limit {
            recovery = recovery.with_output_limit(bytes);
        }
        Self { recovery, found: VecDeque::new() }
    }

    /// Adds to the input. No bytes mean that it has ended.
    fn feed(&self, data: Input<'_>) {
        let mut unread = self.recovery.get_ref().unread();
        unread.bytes.extend(data.bytes());
        unread.has_ended |= data.bytes().is_empty();
    }

    /// The fields of the next `swsc.Content` or `swsc.Gap`, or `None` if the input holds no more.
    fn take<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        if self.found.is_empty() {
            py.detach(|| self.find_for_a_turn());
        }
        let fields = match self.found.pop_front().transpose().map_err(raise_io)? {
            None => return Ok(None),
            Some(Recovered::Content(content)) => {
                let bytes = match content.symbols().len() {
                    ..FEW_SYMBOLS => content.to_bytes(),
                    _ => py.detach(|| content.to_bytes()),
                };
                (buffer::copy(py, &bytes)?, content.is_checked()).into_bound_py_any(py)
            }
            Some(Recovered::Gap(gap)) => {
                let (cause, hint) = match gap.cause {
                    GapCause::Cut => ("cut", ""),
                    GapCause::Fill => ("fill", ""),
                    GapCause::Junk => ("junk", ""),
                    GapCause::Unreadable(error) => ("unreadable", hint(error)),
                    _ => ("unreadable", ""),
                };
                (gap.range.start, gap.range.end, cause, format!("{gap}{hint}"))
                    .into_bound_py_any(py)
            }
        };
        fields.map(Some)
    }
}
