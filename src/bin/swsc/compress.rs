//! Compresses one input.

use std::io::{self, BufRead, BufReader, Read, Write};

use anyhow::Result;
use swsc::{SeekableWriter, SwscWriter};

use crate::args::Args;
use crate::guess;
use crate::input::{Input, READ_SIZE};
use crate::settings::{Settings, describe};

pub fn run(args: &Args, settings: &Settings, input: &mut Input, output: impl Write) -> Result<()> {
    let mut sample = Vec::new();
    let config = match settings {
        Settings::Fixed(config) => *config,
        Settings::Primed(primer) => primer.config(),
        Settings::Guessed(candidates) => {
            input.take(guess::SAMPLE as u64).read_to_end(&mut sample)?;
            guess::best(candidates, &sample)?
        }
    };
    input.note(args, format_args!("symbols {}", describe(&config)));

    // After an error the stream is left without its end, so that nobody takes it for whole.
    let source = BufReader::with_capacity(READ_SIZE, sample.chain(input));
    if args.seekable() {
        let mut writer = SeekableWriter::new(output, config, args.threads());
        if let Some(bytes) = args.frame_size {
            writer = writer.with_frame_size(bytes);
        }
        let outcome = copy(source, &mut writer, false).and_then(|()| writer.try_finish());
        writer.abort();
        Ok(outcome?)
    } else {
        let mut writer = match settings {
            Settings::Primed(primer) => SwscWriter::with_primer(output, primer),
            _ => SwscWriter::new(output, config),
        };
        let outcome = copy(source, &mut writer, args.flush).and_then(|()| writer.try_finish());
        writer.abort();
        Ok(outcome?)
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
