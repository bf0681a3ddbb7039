//! Charges coding to the task's cooperative budget, so that the task yields to others.
//!
//! Tokio's own streams charge for each call. That is not enough here: a few bytes can stand for
//! much work, and a slice or a `Vec` charges nothing.
//!
//! Work is counted in symbols at the speed of decoding. The weights are orders of magnitude, which
//! keep a turn to milliseconds and far longer than a switch of tasks.

use core::task::{Context, Poll, ready};
use std::io::{self, ErrorKind};

use tokio::task::coop;

use crate::adapter::reading::Pace;
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Decoder, Progress, Status};

/// The work that takes one unit of the budget.
const UNIT: u32 = 2048;
/// The work of a turn, for which tokio gives a task 128 units.
const TURN: u32 = 128 * UNIT;
/// The work of a call to the source or the sink.
const CALL: u64 = 64;
/// The least work of starting a frame.
const FRAME: u64 = UNIT as u64;
/// Bytes of a model that are set up or copied for the work of one symbol.
const MODEL_BYTES_PER_SYMBOL: u64 = 32;
/// The work of a compressed byte in a sample. Tiny samples can follow each other unseen, and each
/// starts a model.
const SAMPLE_BYTE: u64 = 32;
/// Compressed bytes for one call to the decoder. No output bounds the work on a sample.
const RATION: usize = 2048;

/// Work that is done and not yet charged. It is charged before the next step, never after the
/// latest, so a call that yields has taken nothing and holds nothing back.
#[derive(Debug, Default)]
pub(super) struct Budget {
    owed: u32,
}

impl Budget {
    /// That of a writer which has just set up its model.
    pub(super) fn for_writer(config: &Config) -> Self {
        let work = FRAME + config.encoder_memory() as u64 / MODEL_BYTES_PER_SYMBOL;
        // It leaves room in the turn for a short message.
        Self { owed: work.min(u64::from(TURN / 4)) as u32 }
    }

    /// One yield makes up for a step of any length, so no more than a turn is ever owed.
    #[inline]
    pub(super) fn add(&mut self, work: u64) {
        self.owed = work.saturating_add(self.owed.into()).min(TURN.into()) as u32;
    }

    /// Is pending if the task has had its turn. Outside a tokio runtime it never is.
    #[inline]
    pub(super) fn poll_charge(&mut self, context: &mut Context) -> Poll<()> {
        while self.owed >= UNIT {
            ready!(coop::poll_proceed(context)).made_progress();
            self.owed -= UNIT;
        }
        Poll::Ready(())
    }

    /// Calls the source or the sink until it is not interrupted.
    pub(super) fn poll_io<T>(
        &mut self,
        context: &mut Context,
        mut call: impl FnMut(&mut Context) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        loop {
            ready!(self.poll_charge(context));
            self.add(CALL);
            match call(context) {
                Poll::Ready(Err(error)) if error.kind() == ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }
}

impl Pace for Budget {
    fn run<'m>(
        &mut self,
        decoder: &mut Decoder<'m>,
        input: &[u8],
        decode: impl FnOnce(&mut Decoder<'m>, &[u8]) -> Result<Progress, Error>,
    ) -> Result<Progress, Error> {
        let ration = if self.owed < TURN / 2 { input.len().min(RATION) } else { 0 };
        let before = decoder.frame_symbols();
        let mut progress = decode(decoder, &input[..ration])?;
        if progress.status == Status::NeedsInput && (1..input.len()).contains(&ration) {
            progress.status = Status::Pending;
        }

        // A count that has fallen is that of a new frame.
        let after = decoder.frame_symbols();
        self.add(after.checked_sub(before).unwrap_or(after));
        self.add(progress.consumed as u64 * if decoder.in_sample() { SAMPLE_BYTE } else { 1 });
        if progress.status == Status::Done {
            // The frame may have begun with a copy of the primer.
            let primer = decoder.options.primer.as_ref();
            let copied = primer.map_or(0, |primer| primer.config().decoder_memory() as u64);
            self.add(FRAME + copied / MODEL_BYTES_PER_SYMBOL);
        }
        Ok(progress)
    }
}
