//! Places in a frame to which recovery may go back.

use crate::config::Config;
use crate::frame::end::{EndRecord, MARKER, odd_bits};
use crate::frame::probe::Place;
use crate::wire::{CRC_BYTES, Fields, MAX_END};

/// An offset in the stream, and how many symbols stand between the latest check and there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub(super) offset: u64,
    pub(super) symbols: usize,
}

/// How things stand after some byte.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Snapshot {
    pub(super) point: Point,
    pub(super) place: Place,
    /// The end of the latest whole block.
    pub(super) whole: Point,
    /// The latest bytes. Those from before the frame are `0xFF`.
    latest: [u8; MAX_END],
}

impl Snapshot {
    /// The start of a frame.
    pub(super) fn new(offset: u64) -> Self {
        let point = Point { offset, symbols: 0 };
        Self { point, place: Place::Outside, whole: point, latest: [0xFF; MAX_END] }
    }

    /// Moves past `bytes`, after which there are `symbols` symbols.
    pub(super) fn advance(&mut self, bytes: &[u8], symbols: usize) {
        let new = &bytes[bytes.len().saturating_sub(MAX_END)..];
        self.latest.copy_within(new.len().., 0);
        self.latest[MAX_END - new.len()..].copy_from_slice(new);
        self.point = Point { offset: self.point.offset + bytes.len() as u64, symbols };
    }

    /// Damage can make the decoder take the end record for codewords, and then want more, as if
    /// the frame were cut. This finds the offset of such a record, for a frame that has `earlier`
    /// symbols before its latest check. Up to `slack` bytes of it may be after the snapshot.
    pub(super) fn overrun_record(&self, config: Config, earlier: u64, slack: usize) -> Option<u64> {
        let left = if let Place::Block { left } = self.place { left.into() } else { 0 };
        // Damage changes how many symbols there seem to be, but seldom by more than this.
        let whole = self.whole.symbols as u64;
        let likely = (whole / 4).max(1)..=4 * (self.point.symbols as u64 + left) + 16;
        (0..MAX_END).find_map(|start| {
            let offset = self.point.offset.checked_sub((MAX_END - start) as u64)?;
            let mut fields = Fields::new(&self.latest[start..], offset);
            let marked = fields.byte().ok()? == MARKER;
            let EndRecord { tail, symbols } =
                EndRecord::read(&mut fields, &config, |_| true).ok()?;
            let fills_bytes = tail.bits == 0 || odd_bits(&config, symbols, tail.bits.into()) == 0;
            let symbols = symbols.checked_sub(earlier).filter(|_| fills_bytes)?;
            let check = MAX_END - start - fields.taken().len();
            // Where the record is due, only damage to its marker can have hidden it.
            let fits = match offset == self.whole.offset {
                true => !marked && symbols == whole,
                false => marked && likely.contains(&symbols),
            };
            (fits && (CRC_BYTES - slack..=CRC_BYTES).contains(&check)).then_some(offset)
        })
    }
}
