//! What a caller with its own buffers may ask a decoder, in place of reading the format itself.

use super::Decoder;
use super::items::Next;
use crate::wire::{Fields, MAX_END, Stop};

impl Decoder<'_> {
    /// Whether it is past the header of a data frame, and has not yet reported that frame's end.
    /// There a call stops by itself at the end. Elsewhere it runs on through skippable frames.
    pub fn is_in_data_frame(&self) -> bool {
        !matches!(self.walk.next, Next::Header | Next::Skipped { .. })
    }

    /// About the most bytes of content in `frame`, a whole frame whose header it has read, going by
    /// the end record. Nothing checks that yet, so use it only to reserve room, within a limit.
    pub fn content_size_hint(&self, frame: &[u8]) -> Option<u64> {
        let config = self.config()?;
        let packing = config.layout().packing(config.width());
        let symbol_bits = packing.map_or(8 * char::MAX.len_utf8() as u32, |packing| packing.bits);
        let mut starts = (frame.len().saturating_sub(MAX_END)..frame.len()).rev();
        let symbols = starts.find_map(|start| symbols_in_end_record(&frame[start..]).ok()?)?;
        // One more stands for the tail.
        Some(symbols.saturating_add(1).saturating_mul(symbol_bits.into()).div_ceil(8))
    }
}

/// The number of symbols that `bytes` state, if they have the form of an end record.
fn symbols_in_end_record(bytes: &[u8]) -> Result<Option<u64>, Stop> {
    let mut fields = Fields::new(bytes, 0);
    let (marker, tail_bits) = (fields.byte()?, fields.byte()?);
    for _ in 0..tail_bits.div_ceil(8) {
        fields.byte()?;
    }
    let (symbols, _check) = (fields.varint(u64::MAX, "")?, fields.uint(4)?);
    Ok((marker == 0 && fields.taken().len() == bytes.len()).then_some(symbols))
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
