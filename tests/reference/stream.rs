//! A stream: frames, back to back.

use super::bits::Reader;
use super::header::{self, SKIPPABLE};
use super::primer::Primer;
use super::{Decoded, Options, Refusal, data_frame, require, skippable_frame};

pub fn decode(stream: &[u8], options: &Options) -> Result<Decoded, Refusal> {
    require(!stream.is_empty(), "the stream has no frame")?;
    let given = match options.primer {
        Some(bytes) => Primer::decode(bytes, options.verify_checks),
        None => Err(Refusal::Invalid("a frame is primed, and there is no primer")),
    };
    let mut reader = Reader::new(stream);
    let mut decoded = Decoded { symbols: Vec::new(), content: Vec::new() };
    let mut sample: Option<Primer> = None;
    let mut seekable_is_open = false;
    while !reader.at_end() {
        if header::read_kind(&mut reader.clone())? == SKIPPABLE {
            match skippable_frame::read(&mut reader, options.verify_checks)?.tag {
                skippable_frame::OPEN => {
                    require(!seekable_is_open, "a seekable stream opens inside another")?;
                    seekable_is_open = true;
                }
                skippable_frame::CLOSE => seekable_is_open = false,
                skippable_frame::ARRAY => {
                    require(!reader.at_end(), "the stream ends with the description of an array")?;
                }
                _ => {}
            }
            continue;
        }

        let start = reader.position();
        let (header, mut coder) = header::read(&mut reader, options.verify_checks)?;
        sample = sample.filter(|sample| header.primer_id == Some(sample.id));
        if header.primer_id.is_some() {
            let primer = sample.as_ref().map_or(given.as_ref(), Ok);
            coder = primer.map_err(|&refusal| refusal)?.coder_for(&header)?;
        }
        let room = if header.is_sample {
            u64::MAX
        } else {
            options.max_symbols - decoded.symbols.len() as u64
        };
        let frame =
            data_frame::decode(&mut reader, &header, &mut *coder, options.verify_checks, room)?;
        if header.is_sample {
            sample = Some(Primer::new(reader.since(start), &header, coder));
        } else {
            decoded.symbols.extend(frame.symbols);
            decoded.content.extend(frame.content);
        }
    }
    require(!seekable_is_open, "the stream ends while a seekable stream is open")?;
    Ok(decoded)
}
