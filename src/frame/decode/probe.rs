//! The decoder one step at a time, for recovery, which judges for itself where frames end.

use std::vec::Vec;

use super::stream::Next;
use super::{Advance, Decoder};
use crate::allocate::reserve_exact;
use crate::convert::Tail;
use crate::error::Error;
use crate::frame::end::MARKER;
use crate::memory::{Word, with_cell};

/// Where the decoder stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Place {
    /// In a header or a skippable frame.
    #[default]
    Outside,
    /// After a data frame's header, block or running check, with no byte of what follows.
    Boundary,
    /// In a block's count or codewords. It has `left` symbols to go, if that is known.
    Block { left: u32 },
    /// After a whole block, at a running check or in the end record.
    Trailer,
}

impl Place {
    pub(crate) fn is_after_block(self) -> bool {
        matches!(self, Self::Boundary | Self::Trailer)
    }
}

/// What a step did, apart from decoding symbols.
pub(crate) enum Event {
    /// It needs more input.
    Starved,
    Moved,
    /// A running check passed.
    Checked,
    /// The check of a flush record passed.
    Flushed,
    /// A frame ended, and its check passed. It has this tail.
    Ended(Tail),
    Failed(Error),
}

impl Decoder<'_> {
    /// Takes one step, and adds what it decodes to `symbols`. Returns the bytes of `input` used.
    pub(crate) fn probe(&mut self, input: &[u8], symbols: &mut Vec<u64>) -> (usize, Event) {
        let item = self.stream.next;
        let Advance { used, starved } =
            self.advance(input, |it, fields| it.step(fields, usize::MAX));
        if let (Some(config), more @ 1..) = (self.config(), self.stream.stage.waiting().len()) {
            // Powers of two, so that the room for a running check's symbols is no more than they take.
            let room = (symbols.len() + more).next_power_of_two();
            match reserve_exact(symbols, (room - symbols.len()) as u64) {
                Ok(()) => with_cell!(S = config => {
                    symbols.extend(self.waiting::<S>().iter().map(|cell| cell.get()));
                }),
                Err(error) => self.failure = Some(error),
            }
            self.stream.stage.pass(more);
        }
        let event = match (self.failure, self.stream.next) {
            (Some(error), _) => Event::Failed(error),
            _ if starved => Event::Starved,
            (_, Next::FrameEnd) => {
                (self.stream.next, self.stream.owes_end) = (Next::Header, false);
                Event::Ended(self.stream.tail)
            }
            (_, Next::Header) if item != Next::Header => Event::Ended(Tail::default()),
            (_, Next::Count) if item == Next::Check => Event::Checked,
            (_, Next::Count) if item == Next::Flush => Event::Flushed,
            _ => Event::Moved,
        };
        (used, event)
    }

    pub(crate) fn place(&self) -> Place {
        match (self.stream.next, &self.carry[..self.carried.into()]) {
            (Next::Count, []) => Place::Boundary,
            (Next::Count, [MARKER, ..]) | (Next::Check, _) => Place::Trailer,
            (Next::Count, _) => Place::Block { left: 0 },
            (Next::Codewords(block), _) => Place::Block { left: block.left },
            _ => Place::Outside,
        }
    }

    /// The allocator's refusal, if that is what stopped the decoder. It says nothing of the stream.
    pub(crate) fn lack_of_memory(&self) -> Option<Error> {
        self.failure.filter(|error| matches!(error, Error::OutOfMemory { .. }))
    }

    /// Whether a seekable stream has opened and its index is still to come.
    pub(crate) fn awaits_index(&self) -> bool {
        self.stream.awaits_index
    }
}
