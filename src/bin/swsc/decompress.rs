//! Decodes one input: as a stream, or through its index.

use std::io::{self, Read, Seek, Write};

use anyhow::{Result, anyhow, ensure};
use swsc::{Config, Decoder, Error, Primer, SeekableReader, Status};

use crate::args::Args;
use crate::input::{Input, READ_SIZE};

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
    /// The settings of the first data frame, and whether a later one has others.
    pub config: Option<Config>,
    pub mixed: bool,
    pub frames: u64,
    pub symbols: u64,
    pub bytes: u64,
}

pub fn run(
    args: &Args,
    primer: Option<&Primer>,
    input: &mut Input,
    output: impl Write,
) -> Result<()> {
    if let Some(range) = args.range {
        ensure!(input.can_seek(), "--range needs a file, not a pipe");
        let first = input.first_bytes()?;
        let mut reader = indexed(args, input).map_err(|error| explain_io(error, &first))?;
        return reader.copy_range(range, output).map_err(|error| explain_io(error, &first));
    }
    if args.threads() > 1 && input.can_seek() && primer.is_none() && args.dictionary.is_none() {
        // Without a sound index that fits the limit, the file is read as a stream.
        if let Ok(mut reader) = indexed(args, input) {
            return reader.copy_all(output, args.threads()).map_err(|error| explain_io(error, &[]));
        }
        input.rewind()?;
    }
    stream(args, primer, input, output).map(drop)
}

fn indexed<'a>(args: &Args, input: &'a mut Input) -> io::Result<SeekableReader<&'a mut Input>> {
    SeekableReader::with_memory_limit(input, args.memory_limit)
}

/// Decodes from start to end. All that is decoded is written before each read.
pub fn stream(
    args: &Args,
    primer: Option<&Primer>,
    input: &mut Input,
    mut output: impl Write,
) -> Result<Summary> {
    let mut decoder =
        Decoder::new().with_memory_limit(args.memory_limit).with_dictionary(args.dictionary());
    if let Some(primer) = primer {
        decoder = decoder.with_primer(primer);
    }
    let (mut compressed, mut content) = (vec![0; READ_SIZE], vec![0; READ_SIZE]);
    let (mut summary, mut first) = (Summary::default(), Vec::new());
    while let len @ 1.. = input.read(&mut compressed)? {
        let mut rest = &compressed[..len];
        first.extend(rest.iter().take(8 - first.len()));
        loop {
            let progress =
                decoder.decode_bytes(rest, &mut content).map_err(|error| explain(error, &first))?;
            output.write_all(&content[..progress.produced])?;
            rest = &rest[progress.consumed..];
            summary.bytes += progress.produced as u64;
            match progress.status {
                Status::Pending => {}
                Status::NeedsInput => break,
                Status::Done => {
                    summary.config = summary.config.or(decoder.config());
                    summary.mixed |= summary.config != decoder.config();
                    summary.frames += 1;
                }
            }
        }
        output.flush()?;
    }
    decoder.finish().map_err(|error| explain(error, &first))?;
    Ok(Summary { symbols: decoder.total_symbols(), ..summary })
}

/// The error for input that starts with `first`, if that is the mark of another format.
pub fn foreign(first: &[u8]) -> Option<anyhow::Error> {
    let (_, format) = FOREIGN.iter().find(|(magic, _)| first.starts_with(magic))?;
    Some(anyhow!("this is a {format} file, not an swsc stream"))
}

/// Adds what a user of the command can do about `error`, in a stream that starts with `first`.
fn explain(error: Error, first: &[u8]) -> anyhow::Error {
    match (error, foreign(first)) {
        (Error::NotSwsc | Error::NoIndex, Some(foreign)) => foreign,
        (Error::Truncated { offset: 0 }, _) => anyhow!("it is empty, not an swsc stream"),
        (Error::InvalidRange { symbols, .. }, _) => {
            anyhow!(
                "the range is not within the stream's {symbols} symbols (-l shows their layout)"
            )
        }
        (Error::Truncated { .. } | Error::TrailingJunk { .. }, _) => {
            anyhow!("{error} (see --recover)")
        }
        _ => anyhow!("{error}{}", hint(error)),
    }
}

/// The flag that deals with `error`, as words to follow it.
pub fn hint(error: Error) -> &'static str {
    match error {
        Error::NoIndex => " (--seekable writes one)",
        Error::MemoryLimit { .. } => " (see --memory-limit)",
        Error::MissingPrimer { .. } => " (see --primer)",
        _ => "",
    }
}

fn explain_io(error: io::Error, first: &[u8]) -> anyhow::Error {
    error.downcast::<Error>().map_or_else(Into::into, |error| explain(error, first))
}
