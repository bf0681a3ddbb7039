//! Compresses one input.

use std::io::{self, BufRead, BufReader, Write};

use anyhow::{Result, anyhow};
use swsc::{Coder, Config, Dictionary, Error, GuessingWriter, Primer, SeekableWriter, SwscWriter};

use crate::args::Args;
use crate::input::{Input, READ_SIZE};
use crate::report::Reporter;
use crate::settings::{Settings, coder, describe};

/// More than a reader needs beyond its decoder's working memory.
const READER_BUFFERS: u64 = 32 << 10;

pub fn run(args: &Args, settings: &Settings, input: &mut Input, output: impl Write) -> Result<()> {
    let mut job = Job { args, reporter: input.reporter.clone(), index: 0 };
    let outcome = match settings {
        Settings::Fixed(config) => job.write(*config, None, input, output),
        Settings::Primed(primer) => job.write(primer.config(), Some(primer), input, output),
        Settings::Guessed => job.write_guessed(input, output),
    };
    outcome.map_err(|error| match error.downcast() {
        Ok(error @ Error::SymbolTooLarge { .. }) if args.width.is_some() => {
            anyhow!("{error} (without --width any bytes fit, a file's header too)")
        }
        Ok(error) => error.into(),
        Err(error) => error.into(),
    })?;
    job.warn_of_memory("reading its index, for --range or -T,", job.index);
    Ok(())
}

/// After an error its stream is left without an end, so that nobody takes it for whole.
struct Job<'a> {
    args: &'a Args,
    reporter: Reporter,
    /// The memory that a reader needs for the indexes written.
    index: u64,
}

impl Job<'_> {
    /// Writes one frame, or one seekable stream.
    fn write(
        &mut self,
        config: Config,
        primer: Option<&Primer>,
        input: &mut Input,
        output: impl Write,
    ) -> io::Result<()> {
        let args = self.args;
        self.announce(config);
        if args.log {
            crate::log::write(args, config, primer, input, output)
        } else if args.seekable() {
            let mut writer = SeekableWriter::new(output, config, args.threads());
            if let Some(bytes) = args.frame_size {
                writer = writer.with_frame_size(bytes);
            }
            let outcome =
                copy(input, &mut writer, false, |_| {}).and_then(|()| writer.try_finish());
            self.index = writer.index_memory();
            writer.abort();
            outcome
        } else {
            let mut writer = match primer {
                Some(primer) => SwscWriter::with_primer(output, primer),
                None => SwscWriter::new(output, config),
            };
            let outcome =
                copy(input, &mut writer, args.is_live(), |_| {}).and_then(|()| writer.try_finish());
            writer.abort();
            outcome
        }
    }

    /// Writes a frame, or a seekable stream, for each stretch of the input that has one layout.
    fn write_guessed(&mut self, input: &mut Input, output: impl Write) -> io::Result<()> {
        let args = self.args;
        let mut writer = GuessingWriter::new(output, |width| coder(args, width))?;
        if input.can_seek() {
            writer = writer.with_expected_len(input.metadata.len());
        }
        if args.seekable() {
            writer = writer.seekable(args.threads());
        }
        if let Some(bytes) = args.frame_size {
            writer = writer.with_frame_size(bytes);
        }
        let mut announced = 0;
        let mut announce = |writer: &GuessingWriter<_>| {
            writer.configs()[announced..].iter().for_each(|&config| self.announce(config));
            announced = writer.configs().len();
        };
        let outcome = copy(input, &mut writer, args.is_live(), &mut announce)
            .and_then(|()| writer.try_finish());
        announce(&writer);
        self.index = writer.index_memory();
        writer.abort();
        outcome
    }

    fn announce(&self, config: Config) {
        self.reporter.verbose(format_args!("symbols {}", describe(&config)));
        let model = config.with_dictionary(Dictionary::Hash).decoder_memory() as u64;
        // A sample's model is held beside a frame's.
        let has_sample = self.args.seekable() && matches!(config.coder(), Coder::Echo { .. });
        self.warn_of_memory(
            "reading this",
            (model << u8::from(has_sample)).saturating_add(READER_BUFFERS),
        );
    }

    /// Tells the user now if a reader will refuse the stream by default.
    fn warn_of_memory(&self, action: &str, needed: u64) {
        if needed > self.args.memory_limit as u64 && !self.args.quiet {
            let limit = needed.div_ceil(1 << 20);
            self.reporter.warn(format_args!("{action} will take --memory-limit {limit}M"));
        }
    }
}

/// With `flush`, nothing is held back during a read, since any read may be the one that waits.
fn copy<W: Write>(
    input: &mut Input,
    writer: &mut W,
    flush: bool,
    mut after_write: impl FnMut(&W),
) -> io::Result<()> {
    let mut source = BufReader::with_capacity(READ_SIZE, input);
    let mut copy_all = || {
        while let bytes @ [_, ..] = source.fill_buf()? {
            writer.write_all(bytes)?;
            let len = bytes.len();
            source.consume(len);
            if flush {
                writer.flush()?;
            }
            after_write(writer);
        }
        Ok(())
    };
    // What came before an error is still sent.
    copy_all().inspect_err(|_| drop(writer.flush()))
}
