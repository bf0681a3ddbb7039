//! Decodes one input: as a stream, or through its index.

use std::io::{self, Read, Seek, Write};

use anyhow::{Result, anyhow, ensure};
use swsc::{Config, Decoder, Error, SeekableReader, Status};

use crate::input::{Input, READ_SIZE};
use crate::report::hint;
use crate::settings::Settings;

/// Other formats, by their first bytes.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
];

/// What a stream held.
#[derive(Default)]
pub struct Summary {
    /// The settings of the first data frame that has symbols, and whether a later one has others.
    pub config: Option<Config>,
    pub mixed: bool,
    pub frames: u64,
    pub symbols: u64,
    pub bytes: u64,
}

pub fn run(settings: &Settings, input: &mut Input, output: impl Write) -> Result<()> {
    let Settings { args, primer, .. } = settings;
    let (threads, limit) = (args.threads(), args.memory_limit);
    if let Some(range) = args.range {
        ensure!(input.can_seek, "--range needs a file, not a pipe");
        let reader = SeekableReader::with_memory_limit(&mut *input, limit);
        let outcome = reader.and_then(|mut reader| reader.copy_range(range, output));
        return outcome.map_err(|error| explain(error, input));
    }
    if threads > 1 && input.can_seek && primer.is_none() && args.dictionary.is_none() {
        // Without a sound index that fits the limit, the file is read as a stream.
        if let Ok(mut reader) = SeekableReader::with_memory_limit(&mut *input, limit) {
            return reader.copy_all(output, threads).map_err(|error| explain(error, input));
        }
        input.rewind()?;
    }
    stream(settings, input, output).map(drop)
}

/// Decodes from start to end. All that is decoded is written before each read.
pub fn stream(settings: &Settings, input: &mut Input, mut output: impl Write) -> Result<Summary> {
    let Settings { args, primer, .. } = settings;
    let decoder = Decoder::new().with_memory_limit(args.memory_limit);
    let mut decoder = decoder.with_dictionary(args.dictionary.unwrap_or_default());
    if let Some(primer) = primer {
        decoder = decoder.with_primer(primer);
    }
    let (mut compressed, mut content) = (vec![0; READ_SIZE], vec![0; READ_SIZE]);
    let mut summary = Summary::default();
    while let len @ 1.. = input.read(&mut compressed)? {
        let mut rest = &compressed[..len];
        loop {
            let progress =
                decoder.decode_bytes(rest, &mut content).map_err(|error| explain(error, input))?;
            output.write_all(&content[..progress.produced])?;
            rest = &rest[progress.consumed..];
            summary.bytes += progress.produced as u64;
            match progress.status {
                Status::Pending => {}
                Status::NeedsInput => break,
                Status::Done => {
                    let had_symbols = summary.symbols > 0;
                    summary.config = summary.config.filter(|_| had_symbols).or(decoder.config());
                    summary.symbols = decoder.total_symbols();
                    summary.mixed |= summary.config != decoder.config();
                    summary.frames += 1;
                }
            }
        }
        output.flush()?;
    }
    decoder.finish().map_err(|error| explain(error, input))?;
    Ok(summary)
}

/// The error for an input whose first bytes, which have been read, are those of another format.
pub fn foreign(input: &Input) -> Option<anyhow::Error> {
    let (_, format) = FOREIGN.iter().find(|(magic, _)| input.head.starts_with(magic))?;
    Some(anyhow!("this is a {format} file, not an swsc stream"))
}

/// Adds what a user of the command can do about `error`.
fn explain(error: impl Into<io::Error>, input: &Input) -> anyhow::Error {
    match (error.into().downcast(), foreign(input)) {
        (Err(error), _) => error.into(),
        (Ok(Error::NotSwsc | Error::NoIndex), Some(foreign)) => foreign,
        (Ok(Error::Truncated { offset: 0 }), _) => anyhow!("it is empty, not an swsc stream"),
        (Ok(Error::InvalidRange { symbols, .. }), _) => anyhow!(
            "the range is not within the stream's {symbols} symbols (-l shows their layout)"
        ),
        (Ok(error @ (Error::Truncated { .. } | Error::TrailingJunk { .. })), _) => {
            anyhow!("{error} (see --recover)")
        }
        (Ok(error), _) => anyhow!("{error}{}", hint(error)),
    }
}
