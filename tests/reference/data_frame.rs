//! Data frames: their blocks and end record.

use super::bits::{Reader, fits};
use super::checked_flushes;
use super::coders::Coder;
use super::crc::Crc;
use super::header::Header;
use super::{Decoded, Refusal, require};

/// A running check follows each multiple of this many symbols.
const CHECK_INTERVAL: u64 = 65_536;

/// Decodes the blocks and the end record.
pub fn decode(
    reader: &mut Reader,
    header: &Header,
    coder: &mut dyn Coder,
    verify_checks: bool,
    max_symbols: u64,
) -> Result<Decoded, Refusal> {
    let checked_size = match header.settings.width {
        ..=16 => 2,
        17..=32 => 4,
        _ => 8,
    };
    let mut crc = Crc::of(header.bytes);
    let mut flush_crc = Crc::of(header.bytes);
    let mut symbols = Vec::new();
    let mut total = 0;

    let end_record_start = loop {
        if header.has_checked_flushes {
            checked_flushes::read_records(reader, &flush_crc, verify_checks)?;
        }
        let start = reader.position();
        let count = reader.varint()?;
        if count == 0 {
            break start;
        }
        require(
            count <= CHECK_INTERVAL - total % CHECK_INTERVAL,
            "a block passes a multiple of 65,536 symbols",
        )?;
        if header.has_checked_flushes {
            reader.start_run(start);
        }
        for symbol in coder.block(reader, count)? {
            crc.add(&symbol.to_le_bytes()[..checked_size]);
            symbols.push(symbol);
        }
        reader.padding()?;
        if header.has_checked_flushes {
            flush_crc.add(&reader.end_run());
        }
        total += count;
        if total.is_multiple_of(CHECK_INTERVAL) {
            let check = reader.integer(4)?;
            require(!verify_checks || check == crc.value(), "a running check is wrong")?;
        }
        if total > max_symbols {
            return Err(Refusal::TooLong);
        }
    };

    let layout = header.settings.layout;
    let tail_bits = u32::from(reader.byte()?);
    require(layout.allows_tail(total, tail_bits), "the tail's length does not suit the layout")?;
    require(!header.is_sample || tail_bits == 0, "a sample has a tail")?;
    let tail = reader.integer(u64::from(tail_bits.div_ceil(8)))?;
    require(fits(tail, tail_bits), "the tail does not fit its length")?;
    require(
        reader.varint()? == total,
        "the end record's symbols are not the sum of the blocks' counts",
    )?;
    crc.add(reader.since(end_record_start));
    let check = reader.integer(4)?;
    require(!verify_checks || check == crc.value(), "the final check is wrong")?;

    let content = layout.content(&symbols, tail, tail_bits)?;
    Ok(Decoded { symbols, content })
}
