//! A stream: frames, back to back.

use super::bits::Reader;
use super::data_frame::{self, Primer};
use super::header::{self, SKIPPABLE};
use super::{Decoded, Options, Refusal, require, skippable_frame};

pub fn decode(stream: &[u8], options: &Options) -> Result<Decoded, Refusal> {
    require(!stream.is_empty(), "the stream has no frame")?;
    let primer = match options.primer {
        Some(bytes) => Primer::decode(bytes, options.verify_checks),
        None => Err(Refusal::Invalid("a frame is primed, and there is no primer")),
    };
    let mut reader = Reader::new(stream);
    let mut decoded = Decoded { symbols: Vec::new(), content: Vec::new() };
    let mut seekable_is_open = false;
    while !reader.at_end() {
        if header::read_kind(&mut reader.clone())? == SKIPPABLE {
            match skippable_frame::read(&mut reader, options.verify_checks)?.tag {
                skippable_frame::OPEN => {
                    require(!seekable_is_open, "a seekable stream opens inside another")?;
                    seekable_is_open = true;
                }
                skippable_frame::CLOSE => seekable_is_open = false,
                _ => {}
            }
        } else {
            let room = options.max_symbols - decoded.symbols.len() as u64;
            let frame = data_frame::decode(&mut reader, &primer, options.verify_checks, room)?;
            decoded.symbols.extend(frame.symbols);
            decoded.content.extend(frame.content);
        }
    }
    require(!seekable_is_open, "the stream ends while a seekable stream is open")?;
    Ok(decoded)
}
