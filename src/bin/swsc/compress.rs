//! Compresses one input.

use std::io::{self, BufRead, BufReader, Read, Write};

use anyhow::{Result, anyhow};
use swsc::{Config, Dictionary, Error, SeekableWriter, SwscWriter};

use crate::args::Args;
use crate::guess;
use crate::input::{Input, READ_SIZE};
use crate::settings::{Settings, describe};

/// More than a reader needs beyond its decoder's working memory.
const READER_BUFFERS: usize = 8 << 10;

pub fn run(args: &Args, settings: &Settings, input: &mut Input, output: impl Write) -> Result<()> {
    let (mut zeros, mut sample) = (0, Vec::new());
    let config = match settings {
        Settings::Fixed(config) => *config,
        Settings::Primed(primer) => primer.config(),
        Settings::Guessed(candidates) => {
            (zeros, sample) = guess::sample(&mut *input)?;
            guess::best(candidates, &sample)?
        }
    };
    input.note(args, format_args!("symbols {}", describe(&config)));
    warn_of_memory(args, input, config);

    // After an error the stream is left without its end, so that nobody takes it for whole.
    let source = io::repeat(0).take(zeros).chain(&sample[..]).chain(input);
    let source = BufReader::with_capacity(READ_SIZE, source);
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

/// Tells the user now if a reader will refuse the stream by default.
fn warn_of_memory(args: &Args, input: &Input, config: Config) {
    let model = config.with_dictionary(Dictionary::Hash).decoder_memory();
    let needed = model.saturating_add(READER_BUFFERS);
    if needed > args.memory_limit && !args.quiet {
        let limit = needed.div_ceil(1 << 20);
        input.say(format_args!("reading this will take --memory-limit {limit}M"));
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
