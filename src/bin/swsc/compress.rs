//! Compresses one input.

use std::io::{self, BufRead, BufReader, Write};

use anyhow::{Result, anyhow};
use swsc::{Config, Dictionary, Error, SeekableWriter, SwscWriter};

use crate::args::Args;
use crate::input::{Input, READ_SIZE, Voice};
use crate::sections::Sections;
use crate::settings::{Settings, coder, describe};

/// More than a reader needs beyond its decoder's working memory.
const READER_BUFFERS: usize = 8 << 10;

pub fn run(args: &Args, settings: &Settings, input: &mut Input, output: impl Write) -> Result<()> {
    let config = match settings {
        Settings::Fixed(config) => *config,
        Settings::Primed(primer) => primer.config(),
        Settings::Guessed => return run_guessed(args, settings, input, output),
    };
    announce(args, &input.voice, config);
    write(args, settings, config, BufReader::with_capacity(READ_SIZE, input), output)
}

fn run_guessed(
    args: &Args,
    settings: &Settings,
    input: &mut Input,
    output: impl Write,
) -> Result<()> {
    let (voice, mut output, mut last) = (input.voice.clone(), Unflushed(output), None);
    let mut sections = Sections::new(input, |width| coder(args, width))?;
    while let Some(config) = sections.start() {
        if last.replace(config) != Some(config) {
            announce(args, &voice, config);
        }
        write(args, settings, config, &mut sections, &mut output)?;
    }
    Ok(())
}

/// Writes one frame, or one seekable stream. After an error it is left without its end, so that
/// nobody takes it for whole.
fn write(
    args: &Args,
    settings: &Settings,
    config: Config,
    source: impl BufRead,
    output: impl Write,
) -> Result<()> {
    let outcome = if args.seekable() {
        let mut writer = SeekableWriter::new(output, config, args.threads());
        if let Some(bytes) = args.frame_size {
            writer = writer.with_frame_size(bytes);
        }
        let outcome = copy(source, &mut writer, false).and_then(|()| writer.try_finish());
        writer.abort();
        outcome
    } else {
        let mut writer = match settings {
            Settings::Primed(primer) => SwscWriter::with_primer(output, primer),
            _ => SwscWriter::new(output, config),
        };
        let outcome = copy(source, &mut writer, args.flush).and_then(|()| writer.try_finish());
        writer.abort();
        outcome
    };
    outcome.map_err(|error| match error.downcast() {
        Ok(error @ Error::SymbolTooLarge { .. }) if args.width.is_some() => {
            anyhow!("{error} (without --width any bytes fit, a file's header too)")
        }
        Ok(error) => error.into(),
        Err(error) => error.into(),
    })
}

/// Tells the settings under `-v`, and warns now if a reader will refuse them by default.
fn announce(args: &Args, voice: &Voice, config: Config) {
    voice.note(format_args!("symbols {}", describe(&config)));
    let model = config.with_dictionary(Dictionary::Hash).decoder_memory();
    let needed = model.saturating_add(READER_BUFFERS);
    if needed > args.memory_limit && !args.quiet {
        let limit = needed.div_ceil(1 << 20);
        voice.say(format_args!("reading this will take --memory-limit {limit}M"));
    }
}

/// With `flush`, nothing is held back during a read, since any read may be the one that waits.
fn copy(mut source: impl BufRead, writer: &mut impl Write, flush: bool) -> io::Result<()> {
    let mut copy_all = || {
        while let bytes @ [_, ..] = source.fill_buf()? {
            writer.write_all(bytes)?;
            let len = bytes.len();
            source.consume(len);
            if flush {
                writer.flush()?;
            }
        }
        Ok(())
    };
    // What came before an error is still sent.
    copy_all().inspect_err(|_| drop(writer.flush()))
}

/// Keeps a section's end from being sent on its own: were we killed, it would pass for the stream's.
struct Unflushed<W>(W);

impl<W: Write> Write for Unflushed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
