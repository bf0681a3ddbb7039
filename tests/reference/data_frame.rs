//! Data frames: their blocks and end record, and their use as primers.

use super::bits::{Reader, fits};
use super::crc::Crc;
use super::header::{self, Header, Parameters, Settings};
use super::ladder::Ladder;
use super::shannon::Shannon;
use super::{Decoded, Refusal, require};

/// A running check follows each multiple of this many symbols.
const CHECK_INTERVAL: u64 = 65_536;

#[derive(Clone)]
enum Coder {
    Shannon(Shannon),
    Ladder(Box<Ladder>),
}

impl Coder {
    fn new(settings: Settings) -> Self {
        match settings.parameters {
            Parameters::Shannon { escape, window, threshold } => {
                Coder::Shannon(Shannon::new(settings.width, escape, window, threshold))
            }
            Parameters::Ladder { slots } => {
                Coder::Ladder(Box::new(Ladder::new(settings.width, slots)))
            }
        }
    }

    fn block(&mut self, reader: &mut Reader, count: u64) -> Result<Vec<u64>, Refusal> {
        match self {
            Coder::Shannon(shannon) => (0..count).map(|_| shannon.symbol(reader)).collect(),
            Coder::Ladder(ladder) => ladder.block(reader, count),
        }
    }
}

pub struct Primer {
    id: u64,
    settings: Settings,
    /// In the state that the primer's last token left.
    coder: Coder,
}

impl Primer {
    pub fn decode(bytes: &[u8], verify_checks: bool) -> Result<Self, Refusal> {
        let mut reader = Reader::new(bytes);
        let header = header::read(&mut reader, verify_checks)?;
        require(header.primer_id.is_none(), "the primer is itself primed")?;
        let mut coder = Coder::new(header.settings);
        decode_body(&mut reader, &header, &mut coder, verify_checks, u64::MAX)?;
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
    let header = header::read(reader, verify_checks)?;
    let mut coder = match (header.primer_id, primer) {
        (None, _) => Coder::new(header.settings),
        (Some(_), Err(refusal)) => return Err(*refusal),
        (Some(id), Ok(primer)) => {
            require(id == primer.id, "the frame names another primer")?;
            require(
                header.settings == primer.settings,
                "the frame's settings are not its primer's",
            )?;
            primer.coder.clone()
        }
    };
    decode_body(reader, &header, &mut coder, verify_checks, max_symbols)
}

/// Decodes the blocks and the end record.
fn decode_body(
    reader: &mut Reader,
    header: &Header,
    coder: &mut Coder,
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
