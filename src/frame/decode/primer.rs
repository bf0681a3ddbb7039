//! How a primer is made: by decoding a frame, and keeping the model that it leaves.

use super::Decoder;
use super::items::{Options, Walk};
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
    pub fn new(frame: &[u8]) -> Result<Self, Error> {
        Self::decode(frame, Decoder::new())
    }

    /// Like [`new`](Self::new), with a memory limit of `bytes` bytes in place of 128 MiB.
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
                && let Ok((Header::Data { config: next, .. }, _)) =
                    Header::read(&mut Fields::new(rest, 0))
            {
                let symbols = decoder.total_symbols() - before;
                let packing = config.packing();
                let has_tail = packing.is_some_and(|it| 8 * bytes > symbols * u64::from(it.bits));
                if has_tail || next != config {
                    (frame, status, bytes, before) = (rest, Status::Pending, 0, before + symbols);
                }
            }
        }
        if status == Status::NeedsInput {
            decoder.finish()?;
        }
        let Decoder { mut memory, mut walk, options, .. } = decoder;
        match (Header::read(&mut Fields::new(frame, 0)), status, rest, walk.sample.take()) {
            (
                Ok((Header::Data { role: Role::Sample, .. }, _)),
                Status::NeedsInput,
                _,
                Some(sample),
            ) if frame.ends_with(&sample.id().to_le_bytes()) => Ok(sample),
            (Ok((Header::Data { config, role: Role::Plain }, _)), Status::Done, [], _) => {
                Self::take(crc32(0, frame), &config, &mut walk, &options, &mut memory)
            }
            _ => Err(Error::InvalidPrimer),
        }
    }

    /// Takes the model from a decoder that is at the end of a frame.
    pub(super) fn take(
        id: u32,
        config: &Config,
        walk: &mut Walk,
        options: &Options,
        memory: &mut [u8],
    ) -> Result<Self, Error> {
        walk.start_model(config, options, memory)?;
        let memory = &mut memory[..config.working_bytes(Side::Decoder) as usize];
        let (stage, _, working) = walk.stage.split(config, memory);
        let mut state = core::mem::take(&mut walk.model);
        options.coder.settle(&mut state, &config.spec());
        Self::of_model(id, *config, state, &stage[walk.stage.history(config)], working)
    }
}
