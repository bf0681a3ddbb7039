//! Decompression, from buffer to buffer.

use std::time::Instant;

use pyo3::prelude::*;
use swsc::{Error, Layout, Status};

use crate::buffer::{Input, Output};
use crate::error::raise;
use crate::settings::{self, Config, Primer};
use crate::{STEP, TURN};

#[pyclass(module = "swsc._native")]
pub struct Decoder {
    decoder: swsc::Decoder<'static>,
    /// Whether the latest call used up its input, and gave all that it could.
    #[pyo3(get)]
    starved: bool,
    /// The layout of the first data frame to end, and whether a later one had another.
    first: Option<Layout>,
    #[pyo3(get)]
    mixed: bool,
    /// Bytes of content given, and those of them in frames that have ended and passed their check.
    given: u64,
    #[pyo3(get)]
    checked: u64,
}

impl Decoder {
    fn decode_for_a_turn(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        stops_at_end: bool,
    ) -> Result<(usize, usize), Error> {
        let (began, mut consumed, mut produced) = (Instant::now(), 0, 0);
        loop {
            // The decoder stops by itself only after a data frame. An index goes in byte by byte,
            // so that it takes nothing that follows.
            let is_between = self.first.is_some() && !self.decoder.is_in_data_frame();
            let step = if stops_at_end && is_between { 1 } else { STEP };
            let offered = &input[consumed..input.len().min(consumed + step)];
            let room = produced..output.len().min(produced + STEP);
            let progress = match self.decoder.decode_bytes(offered, &mut output[room]) {
                Ok(progress) => progress,
                // The decoder will say it again.
                Err(_) if produced > 0 => return Ok((consumed, produced)),
                Err(error) => return Err(error),
            };
            (consumed, produced) = (consumed + progress.consumed, produced + progress.produced);
            self.given += progress.produced as u64;
            self.starved = progress.status == Status::NeedsInput && consumed == input.len();
            if let (Status::Done, Some(config)) = (progress.status, self.decoder.config()) {
                self.mixed |= *self.first.get_or_insert(config.layout()) != config.layout();
                self.checked = self.given;
            }
            // Stopping with no progress shows that it is room that it lacks.
            let is_full =
                progress.status == Status::Pending && progress.consumed + progress.produced == 0;
            if self.starved || is_full || stops_at_end && self.at_end() || began.elapsed() >= TURN {
                return Ok((consumed, produced));
            }
        }
    }
}

/// Whether no stream starts with `bytes`.
#[pyfunction]
pub fn is_foreign(bytes: &[u8]) -> bool {
    let mut decoder = swsc::Decoder::new_in(&mut []);
    decoder.decode_bytes(bytes, &mut []).and_then(|_| decoder.finish()) == Err(Error::NotSwsc)
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        primer: Option<&Primer>,
        memory_limit: usize,
        output_limit: Option<u64>,
        dictionary: Option<&str>,
    ) -> Self {
        let mut decoder = swsc::Decoder::new()
            .with_memory_limit(memory_limit)
            .with_dictionary(settings::dictionary(dictionary));
        if let Some(primer) = primer {
            decoder = decoder.with_primer(&primer.0);
        }
        if let Some(bytes) = output_limit {
            decoder = decoder.with_output_limit(bytes);
        }
        Self { decoder, starved: true, first: None, mixed: false, given: 0, checked: 0 }
    }

    /// Decodes for one turn, and returns the bytes consumed and produced. An error waits for a
    /// call that has produced nothing.
    fn decode(
        &mut self,
        py: Python<'_>,
        input: Input<'_>,
        mut output: Output<'_>,
        stops_at_end: bool,
    ) -> PyResult<(usize, usize)> {
        let (input, output) = (input.bytes(), output.bytes());
        self.starved = false;
        py.detach(|| self.decode_for_a_turn(input, output, stops_at_end)).map_err(raise)
    }

    /// Raises unless the stream may end here.
    fn finish(&self) -> PyResult<()> {
        self.decoder.finish().map_err(raise)
    }

    /// Whether a data frame has just ended, or the seekable stream that it was in.
    #[getter]
    fn at_end(&self) -> bool {
        self.first.is_some() && self.decoder.finish().is_ok()
    }

    #[getter]
    fn total_symbols(&self) -> u64 {
        self.decoder.total_symbols()
    }

    #[getter]
    fn config(&self) -> Option<Config> {
        self.decoder.config().map(Config)
    }

    fn content_size_hint(&self, frame: Input<'_>) -> Option<u64> {
        self.decoder.content_size_hint(frame.bytes())
    }

    fn reset(&mut self) {
        self.decoder.reset();
        (self.starved, self.first, self.mixed) = (true, None, false);
        (self.given, self.checked) = (0, 0);
    }
}
