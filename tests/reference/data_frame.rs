//! Data frames: their blocks and end record, and their use as primers.

use super::bits::{Reader, fits};
use super::coders::Coder;
use super::crc::Crc;
use super::header::{self, Header, Settings};
use super::{Decoded, Refusal, require};

/// A running check follows each multiple of this many symbols.
const CHECK_INTERVAL: u64 = 65_536;

pub struct Primer<'a> {
    id: u64,
    settings: Settings<'a>,
    /// In the state that the primer's last token left.
    coder: Box<dyn Coder>,
}

impl<'a> Primer<'a> {
    pub fn decode(bytes: &'a [u8], verify_checks: bool) -> Result<Self, Refusal> {
        let mut reader = Reader::new(bytes);
        let (header, mut coder) = header::read(&mut reader, verify_checks)?;
        require(header.primer_id.is_none(), "the primer is itself primed")?;
        decode_body(&mut reader, &header, &mut *coder, verify_checks, u64::MAX)?;
        require(reader.at_end(), "bytes follow the primer's frame")?;
        Ok(Primer { id: Crc::of(bytes).value(), settings: header.settings, coder })
    }
}

/// Decodes one data frame. `primer` is the primer, or else the reason that a primed frame has to be refused.
pub fn decode(
    reader: &mut Reader,
    primer: &Result<Primer, Refusal>,
    verify_checks: bool,
    max_symbols: u64,
) -> Result<Decoded, Refusal> {
    let (header, unprimed) = header::read(reader, verify_checks)?;
    let mut coder = match (header.primer_id, primer) {
        (None, _) => unprimed,
        (Some(_), Err(refusal)) => return Err(*refusal),
        (Some(id), Ok(primer)) => {
            require(id == primer.id, "the frame names another primer")?;
            require(
                header.settings == primer.settings,
                "the frame's settings are not its primer's",
            )?;
            primer.coder.primed()
        }
    };
    decode_body(reader, &header, &mut *coder, verify_checks, max_symbols)
}

/// Decodes the blocks and the end record.
fn decode_body(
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
    let mut symbols = Vec::new();
    let mut total = 0;

    let end_record_start = loop {
        let start = reader.position();
        let count = reader.varint()?;
        if count == 0 {
            break start;
        }
        require(
            count <= CHECK_INTERVAL - total % CHECK_INTERVAL,
            "a block passes a multiple of 65,536 symbols",
        )?;
        for symbol in coder.block(reader, count)? {
            crc.add(&symbol.to_le_bytes()[..checked_size]);
            symbols.push(symbol);
        }
        reader.padding()?;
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
