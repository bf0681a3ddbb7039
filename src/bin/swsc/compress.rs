//! Compresses one input.

use std::io::{self, BufRead, BufReader, Write};

use anyhow::{Result, anyhow};
use swsc::{Coder, Config, Dictionary, Error, SeekableWriter, SwscWriter};

use crate::args::Args;
use crate::input::{Input, READ_SIZE, Voice};
use crate::sections::Sections;
use crate::settings::{Settings, coder, describe};

/// More than a reader needs beyond its decoder's working memory.
const READER_BUFFERS: u64 = 32 << 10;

pub fn run(args: &Args, settings: &Settings, input: &mut Input, output: impl Write) -> Result<()> {
    let mut job = Job { args, settings, voice: input.voice.clone(), config: None, index: 0 };
    match settings {
        Settings::Fixed(config) => job.write(*config, buffered(input), output)?,
        Settings::Primed(primer) => job.write(primer.config(), buffered(input), output)?,
        Settings::Guessed => {
            let len = input.can_seek().then_some(input.metadata.len());
            let mut sections = Sections::new(input, len, |width| coder(args, width))?;
            let mut output = Unflushed(output);
            while let Some(config) = sections.start() {
                job.write(config, &mut sections, &mut output)?;
            }
        }
    }
    job.warn("reading its index, for --range or -T,", job.index);
    Ok(())
}

fn buffered(input: &mut Input) -> impl BufRead {
    BufReader::with_capacity(READ_SIZE, input)
}

struct Job<'a> {
    args: &'a Args,
    settings: &'a Settings,
    voice: Voice,
    /// Those of the latest section.
    config: Option<Config>,
    /// The memory that a reader needs for the indexes written.
    index: u64,
}

impl Job<'_> {
    /// Writes one frame, or one seekable stream. After an error it is left without its end, so
    /// that nobody takes it for whole.
    fn write(&mut self, config: Config, source: impl BufRead, output: impl Write) -> Result<()> {
        let args = self.args;
        if self.config.replace(config) != Some(config) {
            self.announce(config);
        }
        let outcome = if args.seekable() {
            let mut writer = SeekableWriter::new(output, config, args.threads());
            if let Some(bytes) = args.frame_size {
                writer = writer.with_frame_size(bytes);
            }
            let outcome = copy(source, &mut writer, false).and_then(|()| writer.try_finish());
            self.index += writer.index_memory();
            writer.abort();
            outcome
        } else {
            let mut writer = match self.settings {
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

    fn announce(&self, config: Config) {
        self.voice.note(format_args!("symbols {}", describe(&config)));
        let model = config.with_dictionary(Dictionary::Hash).decoder_memory() as u64;
        // A sample's model is held beside a frame's.
        let has_sample = self.args.seekable() && matches!(config.coder(), Coder::Echo { .. });
        self.warn("reading this", (model << u8::from(has_sample)).saturating_add(READER_BUFFERS));
    }

    /// Tells the user now if a reader will refuse the stream by default.
    fn warn(&self, action: &str, needed: u64) {
        if needed > self.args.memory_limit as u64 && !self.args.quiet {
            let limit = needed.div_ceil(1 << 20);
            self.voice.say(format_args!("{action} will take --memory-limit {limit}M"));
        }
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
