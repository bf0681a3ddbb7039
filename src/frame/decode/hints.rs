//! What a caller with its own buffers may ask a decoder, in place of reading the format itself.

use super::Decoder;
use super::stream::Next;
use crate::frame::end::{EndRecord, MARKER};
use crate::wire::{CRC_BYTES, Fields, MAX_END};

impl Decoder<'_> {
    /// Whether it is past the header of a data frame, and has not yet reported that frame's end.
    /// There a call stops by itself at the end. Elsewhere it runs on through skippable frames.
    pub fn is_in_data_frame(&self) -> bool {
        !matches!(self.stream.next, Next::Header | Next::Skipped { .. })
    }

    /// About the most bytes of content in `frame`, a whole frame whose header it has read, going by
    /// the end record. Nothing checks that yet, so use it only to reserve room, within a limit.
    pub fn content_size_hint(&self, frame: &[u8]) -> Option<u64> {
        let config = self.config()?;
        let symbol_bits = config.packing().map_or(8 * char::MAX.len_utf8() as u32, |it| it.bits);
        let mut starts = (frame.len().saturating_sub(MAX_END)..frame.len()).rev();
        let symbols = starts.find_map(|start| {
            let fields = &mut Fields::new(frame[start..].strip_prefix(&[MARKER])?, 0);
            let record = EndRecord::read(fields, &config, |_| true).ok()?;
            (fields.taken().len() + CRC_BYTES == fields.all().len()).then_some(record.symbols)
        })?;
        // One more stands for the tail.
        Some(symbols.saturating_add(1).saturating_mul(symbol_bits.into()).div_ceil(8))
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use crate::{ArrayDescription, Config, Decoder, compress};

    #[test]
    fn the_hint_is_within_a_symbol_of_the_size() {
        let config = Config::ladder(32).unwrap();
        for config in [config, config.with_checked_flushes()] {
            for len in [0, 3, 400, 70_001] {
                let frame = compress(&std::vec![0xEE; len], config).unwrap();
                let mut decoder = Decoder::new();
                assert_eq!(decoder.content_size_hint(&frame), None);
                let _ = decoder.decode_bytes(&frame, &mut []).unwrap();
                assert_eq!(decoder.content_size_hint(&frame), Some(len as u64 / 4 * 4 + 4));
            }
        }
    }

    #[test]
    fn a_skippable_frame_is_no_data_frame() {
        let skippable = ArrayDescription::new("|u1", 1, &[2]).unwrap().to_frame();
        let frame = compress(b"ab", Config::ladder(8).unwrap()).unwrap();
        let mut decoder = Decoder::new();
        let mut is_inside_after = |bytes: &[u8]| {
            assert_eq!(decoder.decode_bytes(bytes, &mut [0; 2]).unwrap().consumed, bytes.len());
            decoder.is_in_data_frame()
        };
        assert!(!skippable.chunks(1).any(&mut is_inside_after));
        let (most, last) = frame.split_at(frame.len() - 1);
        assert!(is_inside_after(most));
        assert!(!is_inside_after(last));
    }
}
