//! How the decoder sees that a frame was left open, and another added after it.
//!
//! Where a block's count is due, the next frame's magic number reads as a count of 10,633. A real
//! block may have that count, and could even go on like a whole header. So a decoder that can
//! allocate reads on as the format says, but withholds the symbols until a check vouches for them.
//! In a frame with checked flushes there is no doubt, since a block's magic number has an escape.

use super::Decoder;
use super::stream::Next;
use crate::error::Error;
use crate::frame::checked::ESCAPE;
use crate::frame::header::{Header, MAGIC};
use crate::wire::{Fields, Stop};

/// A block that starts like a frame, and the symbols from there on.
#[cfg(feature = "alloc")]
pub(super) struct Withheld {
    /// The error to report if the stream fails or ends. `None` once a check has passed, which
    /// shows that the block was a true one, and releases the symbols.
    left_open: Option<Error>,
    cells: alloc::vec::Vec<u8>,
    /// Bytes in a cell, and bytes of `cells` that have been given out.
    cell: usize,
    given: usize,
}

impl Decoder<'_> {
    /// A [`step`](Self::step) that looks out for the start of another frame.
    pub(super) fn watchful_step(&mut self, fields: &mut Fields, wanted: usize) -> Result<(), Stop> {
        let next = self.stream.next;
        if next == Next::Count && fields.all().first() == Some(&MAGIC[0]) {
            self.look_for_header(fields)?;
        }
        let outcome = self.step(fields, wanted);
        #[cfg(feature = "alloc")]
        let outcome = self.after_step(next, fields, outcome.err()).map_or(Ok(()), Err);
        outcome
    }

    #[cold]
    #[inline(never)]
    fn look_for_header(&mut self, fields: &Fields) -> Result<(), Stop> {
        let (bytes, left_open) = (fields.all(), Error::FrameLeftOpen { offset: fields.offset });
        if self.stream.has_checked_flushes() {
            let is_magic = bytes.iter().zip(&MAGIC).all(|(byte, magic)| byte == magic);
            return match bytes.get(MAGIC.len()) {
                None if is_magic => Err(Stop::Starved),
                Some(&next) if is_magic && next != ESCAPE => Err(left_open.into()),
                _ => Ok(()),
            };
        }
        // Waiting holds back no flush, unless all 10,633 symbols are in the start of a header.
        match Header::read(&mut Fields::new(bytes, fields.offset)) {
            Ok(_) => Ok(self.start_withholding(left_open)?),
            Err(Stop::Starved) => Err(Stop::Starved),
            Err(Stop::Failed(_)) => Ok(()),
        }
    }
}

#[cfg(feature = "alloc")]
impl Decoder<'_> {
    /// Starts to withhold symbols, if there is room for them.
    #[cold]
    fn start_withholding(&mut self, left_open: Error) -> Result<(), Error> {
        let (Some(config), None) = (self.stream.config, &self.withheld) else { return Ok(()) };
        let cell = config.cell();
        let room = crate::wire::CHECK_INTERVAL * cell as u64;
        let is_lent = matches!(self.memory, crate::memory::Memory::Lent(_));
        if is_lent || config.reader_bytes() + room > self.options.memory_limit {
            return Err(left_open);
        }
        let cells = crate::allocate::try_with_capacity(room as usize).ok_or(left_open)?;
        self.withheld = Some(Withheld { left_open: Some(left_open), cells, cell, given: 0 }.into());
        Ok(())
    }

    /// Follows up the step that read `item` from `fields`, and may give another reason for its
    /// `stop`. It withholds any new symbols, and releases them all once a check has passed.
    #[inline]
    fn after_step(&mut self, item: Next, fields: &Fields, stop: Option<Stop>) -> Option<Stop> {
        let Some(held) = &mut self.withheld else {
            let Some(Stop::Failed(error)) = stop else { return stop };
            return Some(self.blame_left_open(item, fields, error));
        };
        let waiting = self.stream.stage.waiting();
        held.cells.extend(&self.memory[waiting.start * held.cell..waiting.end * held.cell]);
        self.stream.stage.pass(waiting.len());
        let ended = matches!(self.stream.next, Next::FrameEnd | Next::Header);
        match stop {
            Some(Stop::Failed(error)) => return Some(held.left_open.unwrap_or(error).into()),
            None if ended || item == Next::Check => {
                held.left_open = None;
                self.pass_released(0);
            }
            _ => {}
        }
        stop
    }

    /// An item that failed was cut short by another frame, if a magic number starts within it. If
    /// the input ends within what may be one, the `error` stands only until more arrives.
    #[cold]
    fn blame_left_open(&mut self, item: Next, fields: &Fields, error: Error) -> Stop {
        use crate::wire::MAX_END;

        let bytes = &fields.all()[..fields.all().len().min(MAX_END)];
        self.failure_may_change = false;
        for at in usize::from(item == Next::Header)..fields.taken().len().min(bytes.len()) {
            if bytes[at..].starts_with(&MAGIC) {
                return Error::FrameLeftOpen { offset: fields.offset + at as u64 }.into();
            } else if bytes.len() < MAX_END && MAGIC.starts_with(&bytes[at..]) {
                (self.failure, self.failure_may_change) = (Some(error), true);
                return Stop::Starved;
            }
        }
        error.into()
    }

    pub(super) fn suspected_left_open(&self) -> Option<Error> {
        self.withheld.as_ref()?.left_open
    }

    /// How many symbols are withheld, or released and still to be given out.
    pub(super) fn withheld_symbols(&self) -> usize {
        self.withheld.as_ref().map_or(0, |held| (held.cells.len() - held.given) / held.cell)
    }

    /// The cells that a check has released, while any are left.
    #[inline]
    pub(super) fn released(&self) -> Option<&[u8]> {
        let held = self.withheld.as_ref().filter(|held| held.left_open.is_none())?;
        Some(&held.cells[held.given..])
    }

    /// Drops `symbols` of them. Returns false if none were released.
    #[inline]
    pub(super) fn pass_released(&mut self, symbols: usize) -> bool {
        let Some(held) = self.withheld.as_mut().filter(|held| held.left_open.is_none()) else {
            return false;
        };
        held.given += symbols * held.cell;
        self.withheld.take_if(|held| held.given == held.cells.len());
        true
    }
}

/// With nowhere to withhold symbols, a whole header is taken for what it seems.
#[cfg(not(feature = "alloc"))]
impl Decoder<'_> {
    fn start_withholding(&self, left_open: Error) -> Result<(), Error> {
        Err(left_open)
    }

    pub(super) fn suspected_left_open(&self) -> Option<Error> {
        None
    }

    pub(super) fn withheld_symbols(&self) -> usize {
        0
    }

    pub(super) fn released(&self) -> Option<&[u8]> {
        None
    }

    pub(super) fn pass_released(&self, _: usize) -> bool {
        false
    }
}
