//! Compresses one input.
//!
//! Each writer is aborted, since dropping it would end its stream. So after an error the stream has
//! no end, and nobody takes it for whole.

use std::io::{self, Read, Write};

use anyhow::{Result, anyhow};
use swsc::{Coder, Config, Dictionary, Error, GuessingWriter, SeekableWriter, SwscWriter};

use crate::args::Args;
use crate::input::{Input, READ_SIZE};
use crate::log;
use crate::report::Reporter;
use crate::settings::{Settings, coder, describe};

/// More bytes than a reader needs beyond its decoder's working memory.
const READER_BUFFERS: u64 = 32 << 10;

impl Settings<'_> {
    pub fn compress(&self, input: &mut Input, output: impl Write) -> Result<()> {
        let outcome = match self.config {
            Some(config) => self.write_stated(config, input, output),
            None => self.write_guessed(input, output),
        };
        let index = outcome.map_err(|error| match error.downcast() {
            Ok(error @ Error::SymbolTooLarge { .. }) if self.args.width.is_some() => {
                anyhow!("{error} (without --width any bytes fit, a file's header too)")
            }
            Ok(error) => error.into(),
            Err(error) => error.into(),
        })?;
        self.warn_of_memory(&input.reporter, "reading its index, for --range or -T,", index);
        Ok(())
    }

    /// Writes one frame, one seekable stream or a log. Returns the memory that its index takes.
    fn write_stated(&self, config: Config, input: &mut Input, sink: impl Write) -> io::Result<u64> {
        let args = self.args;
        self.announce(&input.reporter, config);
        if args.log {
            log::write(self, config, input, sink).map(|()| 0)
        } else if args.seekable() {
            let mut writer = SeekableWriter::new(sink, config, args.threads());
            if let Some(bytes) = args.frame_size {
                writer = writer.with_frame_size(bytes);
            }
            let outcome = copy(args, input, &mut writer, |_| {}).and_then(|()| writer.try_finish());
            let index = writer.index_memory();
            writer.abort();
            outcome.map(|()| index)
        } else {
            let mut writer = match &self.primer {
                Some(primer) => SwscWriter::with_primer(sink, primer),
                None => SwscWriter::new(sink, config),
            };
            let outcome = copy(args, input, &mut writer, |_| {}).and_then(|()| writer.try_finish());
            writer.abort();
            outcome.map(|()| 0)
        }
    }

    /// The same for each stretch of the input that has one layout.
    fn write_guessed(&self, input: &mut Input, sink: impl Write) -> io::Result<u64> {
        let args = self.args;
        let mut writer = GuessingWriter::new(sink, |width| coder(args, width))?;
        if input.can_seek {
            writer = writer.with_expected_len(input.metadata.len());
        }
        if args.seekable() {
            writer = writer.seekable(args.threads());
        }
        if let Some(bytes) = args.frame_size {
            writer = writer.with_frame_size(bytes);
        }
        let (reporter, mut announced) = (input.reporter.clone(), 0);
        let mut announce = |writer: &GuessingWriter<_>| {
            writer.configs()[announced..].iter().for_each(|&it| self.announce(&reporter, it));
            announced = writer.configs().len();
        };
        let outcome =
            copy(args, input, &mut writer, &mut announce).and_then(|()| writer.try_finish());
        announce(&writer);
        let index = writer.index_memory();
        writer.abort();
        outcome.map(|()| index)
    }

    fn announce(&self, reporter: &Reporter, config: Config) {
        reporter.verbose(format_args!("symbols {}", describe(&config)));
        let model = config.with_dictionary(Dictionary::Hash).decoder_memory() as u64;
        // A sample's model is held beside a frame's.
        let has_sample = self.args.seekable() && matches!(config.coder(), Coder::Echo { .. });
        let needed = (model << u8::from(has_sample)).saturating_add(READER_BUFFERS);
        self.warn_of_memory(reporter, "reading this", needed);
    }

    /// Tells the user now if a reader will refuse the stream by default.
    fn warn_of_memory(&self, reporter: &Reporter, action: &str, needed: u64) {
        if needed > self.args.memory_limit as u64 && !self.args.quiet {
            let limit = needed.div_ceil(1 << 20);
            reporter.warn(format_args!("{action} will take --memory-limit {limit}M"));
        }
    }
}

/// Under `--flush` nothing is held back during a read, since any read may be the one that waits.
fn copy<W: Write>(
    args: &Args,
    input: &mut Input,
    writer: &mut W,
    mut after_write: impl FnMut(&W),
) -> io::Result<()> {
    let mut buffer = vec![0; READ_SIZE];
    let mut copy_all = || {
        while let len @ 1.. = input.read(&mut buffer)? {
            writer.write_all(&buffer[..len])?;
            if args.is_live() {
                writer.flush()?;
            }
            after_write(writer);
        }
        Ok(())
    };
    // What came before an error is still sent.
    copy_all().inspect_err(|_| drop(writer.flush()))
}
