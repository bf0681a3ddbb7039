//! How a primer is made: by decoding a frame, and keeping the model that it leaves.

use super::Decoder;
use crate::coder::Side;
use crate::config::Config;
use crate::error::Error;
use crate::frame::header::{Header, Role};
use crate::frame::{Primer, Status};
use crate::wire::{Fields, crc32};

impl Primer {
    /// Decodes `frame`, which must be one whole frame that is not itself primed, and keeps the
    /// model that it leaves. The default memory limit applies.
    ///
    /// Under a guessed layout the command starts a new frame after an incomplete symbol, and
    /// where the settings change. Of such a run of frames, the last is the primer.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidPrimer`] if `frame` is not such a frame, and any error of a [`Decoder`].
    pub fn new(frame: &[u8]) -> Result<Self, Error> {
        Self::decode(frame, Decoder::new())
    }

    /// Like [`new`](Self::new), with a memory limit of `bytes` bytes in place of 128 MiB.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new).
    pub fn with_memory_limit(frame: &[u8], bytes: usize) -> Result<Self, Error> {
        Self::decode(frame, Decoder::new().with_memory_limit(bytes))
    }

    fn decode(mut frame: &[u8], mut decoder: Decoder) -> Result<Self, Error> {
        let (mut rest, mut status) = (frame, Status::Pending);
        // The content of this frame so far, and the symbols before it.
        let (mut bytes, mut before) = (0, 0);
        while status == Status::Pending {
            let progress = decoder.decode_bytes(rest, &mut [0; 1024])?;
            (rest, status) = (&rest[progress.consumed..], progress.status);
            bytes += progress.produced as u64;
            if status == Status::Done
                && let Some(config) = decoder.config()
                && let Some((next, _)) = data_header(rest)
            {
                let symbols = decoder.total_symbols() - before;
                let has_tail =
                    config.packing().is_some_and(|it| 8 * bytes > symbols * u64::from(it.bits));
                if has_tail || next != config {
                    (frame, status, bytes, before) = (rest, Status::Pending, 0, before + symbols);
                }
            }
        }
        if status == Status::NeedsInput {
            decoder.finish()?;
        }
        let Some((config, role)) = data_header(frame) else { return Err(Error::InvalidPrimer) };
        match (role, status) {
            // A sample is no content, so the decoder goes on past its end.
            (Role::Sample, Status::NeedsInput) => {
                let ends_frame = |sample: &Self| frame.ends_with(&sample.id().to_le_bytes());
                decoder.stream.sample.filter(ends_frame).ok_or(Error::InvalidPrimer)
            }
            (Role::Plain, Status::Done) if rest.is_empty() => {
                decoder.take_primer(crc32(0, frame), &config)
            }
            _ => Err(Error::InvalidPrimer),
        }
    }
}

fn data_header(frame: &[u8]) -> Option<(Config, Role)> {
    let (header, _) = Header::read(&mut Fields::new(frame, 0)).ok()?;
    if let Header::Data { config, role } = header { Some((config, role)) } else { None }
}

impl Decoder<'_> {
    /// Gives up the model of the frame that has just ended, as a primer.
    pub(super) fn take_primer(&mut self, id: u32, config: &Config) -> Result<Primer, Error> {
        self.start_model(config)?;
        let mut state = core::mem::take(&mut self.stream.model);
        self.options.kernels.get(config).settle(&mut state, &config.spec());
        let memory = &self.memory[..config.working_bytes(Side::Decoder) as usize];
        let history = &memory[self.stream.stage.history(config)];
        Primer::of_model(id, *config, state, history, &memory[config.model_offset(Side::Decoder)..])
    }
}
