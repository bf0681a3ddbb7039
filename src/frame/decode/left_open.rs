//! How the decoder sees that a frame was left open, and another added after it.
//!
//! Where a block's count is due, the next frame's magic number reads as a count of 10,633. A real
//! block may have that count, and could even go on like a whole header. So a decoder that can
//! allocate reads on as the format says, but withholds the symbols until a check vouches for them.
//! In a frame with checked flushes there is no doubt, since a block's magic number has an escape.

use super::Decoder;
use super::state::Next;
use crate::error::Error;
use crate::frame::checked::ESCAPE;
use crate::frame::header::{Header, MAGIC};
use crate::wire::{Fields, Stop};

/// A block that starts like a frame, and the symbols from there on.
#[cfg(feature = "alloc")]
pub(super) struct Doubt {
    /// What the stream's failure means until a check has passed.
    suspicion: Option<Error>,
    cells: alloc::vec::Vec<u8>,
    /// Bytes in a cell, and bytes of `cells` that have been given out.
    cell: usize,
    passed: usize,
}

impl Decoder<'_> {
    /// A step of the walk that looks out for the start of another frame.
    pub(super) fn wary_step(&mut self, fields: &mut Fields, wanted: usize) -> Result<(), Stop> {
        let next = self.walk.next;
        if next == Next::Count && fields.all().first() == Some(&MAGIC[0]) {
            self.look_for_header(fields)?;
        }
        let outcome = self.step(fields, wanted);
        #[cfg(feature = "alloc")]
        let outcome = self.review(next, fields, outcome);
        outcome
    }

    #[cold]
    #[inline(never)]
    fn look_for_header(&mut self, fields: &Fields) -> Result<(), Stop> {
        let (bytes, left_open) = (fields.all(), Error::FrameLeftOpen { offset: fields.offset });
        if self.walk.has_checked_flushes() {
            let is_magic = bytes.iter().zip(&MAGIC).all(|(byte, magic)| byte == magic);
            return match bytes.get(MAGIC.len()) {
                None if is_magic => Err(Stop::Starved),
                Some(&next) if is_magic && next != ESCAPE => Err(left_open.into()),
                _ => Ok(()),
            };
        }
        // Waiting holds back no flush, unless all 10,633 symbols are in the start of a header.
        match Header::read(&mut Fields::new(bytes, fields.offset)) {
            Ok(_) => Ok(self.suspect(left_open)?),
            Err(Stop::Starved) => Err(Stop::Starved),
            Err(Stop::Failed(_)) => Ok(()),
        }
    }
}

#[cfg(feature = "alloc")]
impl Decoder<'_> {
    /// Starts to withhold symbols, if there is room for them.
    #[cold]
    fn suspect(&mut self, suspicion: Error) -> Result<(), Error> {
        let (Some(config), None) = (self.walk.config, &self.doubt) else { return Ok(()) };
        let cell = config.cell();
        let room = crate::wire::CHECK_INTERVAL * cell as u64;
        let is_lent = matches!(self.memory, crate::memory::Memory::Lent(_));
        if is_lent || config.reader_bytes() + room > self.options.memory_limit {
            return Err(suspicion);
        }
        let cells = crate::allocate::try_with_capacity(room as usize).ok_or(suspicion)?;
        self.doubt = Some(Doubt { suspicion: Some(suspicion), cells, cell, passed: 0 }.into());
        Ok(())
    }

    /// Follows up the step that read `item` from `fields`.
    #[inline]
    fn review(
        &mut self,
        item: Next,
        fields: &Fields,
        outcome: Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(doubt) = &mut self.doubt else {
            return match outcome {
                Err(Stop::Failed(error)) => Err(self.explain(item, fields, error)),
                _ => outcome,
            };
        };
        let waiting = self.walk.stage.waiting();
        doubt.cells.extend(&self.memory[waiting.start * doubt.cell..waiting.end * doubt.cell]);
        self.walk.stage.pass(waiting.len());
        let ended = matches!(self.walk.next, Next::FrameEnd | Next::Header);
        match outcome {
            Err(Stop::Failed(error)) => return Err(doubt.suspicion.unwrap_or(error).into()),
            Ok(()) if ended || item == Next::Check => {
                doubt.suspicion = None;
                self.pass_released(0);
            }
            _ => {}
        }
        outcome
    }

    /// An item that failed was cut short, if a magic number starts within it.
    #[cold]
    fn explain(&mut self, item: Next, fields: &Fields, error: Error) -> Stop {
        use crate::wire::MAX_END;

        let bytes = &fields.all()[..fields.all().len().min(MAX_END)];
        self.undecided = false;
        for at in usize::from(item == Next::Header)..fields.taken().len().min(bytes.len()) {
            if bytes[at..].starts_with(&MAGIC) {
                return Error::FrameLeftOpen { offset: fields.offset + at as u64 }.into();
            } else if bytes.len() < MAX_END && MAGIC.starts_with(&bytes[at..]) {
                (self.failure, self.undecided) = (Some(error), true);
                return Stop::Starved;
            }
        }
        error.into()
    }

    pub(super) fn suspicion(&self) -> Option<Error> {
        self.doubt.as_ref()?.suspicion
    }

    /// How many symbols are withheld, or released and still to be given out.
    pub(super) fn withheld(&self) -> usize {
        self.doubt.as_ref().map_or(0, |doubt| (doubt.cells.len() - doubt.passed) / doubt.cell)
    }

    /// The cells that a check has released, while any are left.
    #[inline]
    pub(super) fn released(&self) -> Option<&[u8]> {
        let doubt = self.doubt.as_ref().filter(|doubt| doubt.suspicion.is_none())?;
        Some(&doubt.cells[doubt.passed..])
    }

    /// Drops `symbols` of them. Returns false if none were released.
    #[inline]
    pub(super) fn pass_released(&mut self, symbols: usize) -> bool {
        let Some(doubt) = self.doubt.as_mut().filter(|doubt| doubt.suspicion.is_none()) else {
            return false;
        };
        doubt.passed += symbols * doubt.cell;
        self.doubt.take_if(|doubt| doubt.passed == doubt.cells.len());
        true
    }
}

/// With nowhere to withhold symbols, a whole header is taken for what it seems.
#[cfg(not(feature = "alloc"))]
impl Decoder<'_> {
    fn suspect(&self, suspicion: Error) -> Result<(), Error> {
        Err(suspicion)
    }

    pub(super) fn suspicion(&self) -> Option<Error> {
        None
    }

    pub(super) fn withheld(&self) -> usize {
        0
    }

    pub(super) fn released(&self) -> Option<&[u8]> {
        None
    }

    pub(super) fn pass_released(&self, _: usize) -> bool {
        false
    }
}
