//! The writer for bytes of unknown layout.

mod changes;
mod flushes;
mod profile;
mod seam;
mod sections;

use core::fmt;
use std::boxed::Box;
use std::io::{self, ErrorKind, Write};
use std::vec::Vec;

use self::seam::Seam;
use self::sections::{Piece, Sections};
use crate::adapter::blocking::SwscWriter;
use crate::config::Config;
use crate::error::Error;
use crate::guess::trials::{Candidates, stride};
use crate::layout::Layout;
use crate::seek::SeekableWriter;

/// Compresses plain bytes: it finds their layout, and follows it where it changes.
///
/// The output is a frame for each *section*, a stretch of the input with one layout. Most inputs
/// are one section, or two if a header has shifted the symbols. Under echo a section starts
/// wherever another layout is clearly better. Under the other coders the layout stays, once it
/// rests on enough content that is not silence. Any reader takes the frames as one stream.
///
/// - It holds back the first MiB, not counting runs of one value, and from then on 192 KiB. That
///   takes about 2 MiB of memory, beside that of one section's writer or one trial.
/// - After [`flush`](Write::flush), every byte can be decoded from what the sink has. A layout
///   that a flush forced early is revised as more input comes. A flush inside a symbol ends the
///   frame, so layouts that flushes often split are avoided.
/// - Until it is finished, and after any error, a reader finds the output cut off.
/// - Errors and dropping are as for [`SwscWriter`]: a `write` that fails took nothing.
///
/// ```
/// use std::io::Write;
/// use swsc::{Config, GuessingWriter, Layout};
///
/// let mut writer = GuessingWriter::new(Vec::new(), Config::echo)?;
/// writer.write_all(b"squares\n")?;
/// writer.flush()?;
/// (0..9000u32).try_for_each(|time| writer.write_all(&(time * time).to_le_bytes()))?;
/// writer.try_finish()?;
/// let layouts = Vec::from_iter(writer.configs().iter().map(Config::layout));
/// assert_eq!(layouts, [Layout::Utf8, Layout::LittleEndian(4)]);
/// assert_eq!(swsc::decompress(&writer.finish()?, 1 << 20)?.len(), 8 + 4 * 9000);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct GuessingWriter<W: Write> {
    sections: Box<Sections>,
    /// `None` only while the sink changes hands, and once it has been given back.
    output: Option<Output<W>>,
    /// `None` unless sections are seekable streams.
    threads: Option<usize>,
    frame_size: Option<FrameSize>,
    configs: Vec<Config>,
    /// What the indexes of the sections that have ended take.
    index_memory: u64,
    is_finishing: bool,
    /// Whether the latest call gave an error other than `WouldBlock`.
    failed: bool,
}

#[derive(Clone, Copy)]
enum FrameSize {
    Bytes(usize),
    Symbols(usize),
}

/// The sink, in the writer of the current section if there is one.
enum Output<W: Write> {
    Unstarted(Seam<W>),
    Plain(Box<SwscWriter<Seam<W>>>),
    Seekable(Box<SeekableWriter<Seam<W>>>),
}

const HAS_OUTPUT: &str = "the sink leaves only as its owner is consumed";

impl<W: Write> GuessingWriter<W> {
    /// `coder` gives the settings for a width, as [`Config::echo`] does. Every section has those
    /// settings, with its own layout. Widths that it refuses are left out.
    ///
    /// # Errors
    ///
    /// The error of `coder` for the narrowest width, if it refuses all.
    pub fn new(sink: W, coder: impl Fn(u32) -> Result<Config, Error>) -> Result<Self, Error> {
        Ok(Self {
            sections: Sections::new(Candidates::new(coder)?).into(),
            output: Some(Output::Unstarted(Seam::new(sink))),
            threads: None,
            frame_size: None,
            configs: Vec::new(),
            index_memory: 0,
            is_finishing: false,
            failed: false,
        })
    }

    /// Writes each section as a seekable stream, on up to `threads` threads, as [`SeekableWriter`]
    /// does. Like the other settings, it is to be given before the first write.
    #[must_use]
    pub fn seekable(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// If [`seekable`](Self::seekable): see [`SeekableWriter::with_frame_size`].
    #[must_use]
    pub fn with_frame_size(mut self, bytes: usize) -> Self {
        self.frame_size = Some(FrameSize::Bytes(bytes));
        self
    }

    /// The same in symbols of each section's layout, with 4 bytes for a symbol of UTF-8.
    #[must_use]
    pub fn with_frame_symbols(mut self, symbols: usize) -> Self {
        self.frame_size = Some(FrameSize::Symbols(symbols));
        self
    }

    /// A hint: `layout` is used unless another is clearly better. It is ignored if it is not one
    /// that can be guessed.
    #[must_use]
    pub fn with_expected_layout(mut self, layout: Layout) -> Self {
        self.sections.suggest(layout);
        self
    }

    /// A hint: the length of the whole input, which tells round numbers from shifted ones.
    #[must_use]
    pub fn with_expected_len(mut self, bytes: u64) -> Self {
        self.sections.len = Some(bytes);
        self
    }

    /// Ends the stream, flushes the sink and returns it.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory`.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.abort())
    }

    /// Ends the stream and flushes the sink. From the first call on, a write is an error.
    ///
    /// # Errors
    ///
    /// Those of the sink, and `OutOfMemory`. It can be called again, after an error or not.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.is_finishing = true;
        self.attempt(|writer| {
            writer.send_after(Sections::finish)?;
            writer.output().finish()
        })
    }

    /// Returns the sink with no more I/O. Unless the stream was finished, a reader gets at least
    /// what was flushed, and then `UnexpectedEof`.
    pub fn abort(mut self) -> W {
        self.output.take().expect(HAS_OUTPUT).into_seam().sink
    }

    /// The sink.
    pub fn get_ref(&self) -> &W {
        &self.output.as_ref().expect(HAS_OUTPUT).seam().sink
    }

    /// The settings of the sections so far, each once, in the order of their first use.
    pub fn configs(&self) -> &[Config] {
        &self.configs
    }

    /// [`SeekableWriter::index_memory`], for all sections together.
    pub fn index_memory(&self) -> u64 {
        match &self.output {
            Some(Output::Seekable(writer)) => self.index_memory + writer.index_memory(),
            _ => self.index_memory,
        }
    }

    fn output(&mut self) -> &mut Output<W> {
        self.output.as_mut().expect(HAS_OUTPUT)
    }

    fn attempt<T>(&mut self, call: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<T> {
        self.failed = true;
        let outcome = call(self);
        self.failed = outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock);
        outcome
    }

    fn send_after(&mut self, release: fn(&mut Sections) -> Result<(), Error>) -> io::Result<()> {
        self.send()?;
        release(&mut self.sections)?;
        self.send()
    }

    /// Gives the sections' writers all that the input so far releases.
    fn send(&mut self) -> io::Result<()> {
        self.sections.decide()?;
        while let Some(piece) = self.sections.next() {
            match piece {
                Piece::Start(config) => self.start(config)?,
                Piece::Bytes(bytes) => {
                    let taken = self.output.as_mut().expect(HAS_OUTPUT).writer().write(bytes)?;
                    self.sections.consume(taken);
                }
            }
        }
        Ok(())
    }

    fn frame_bytes(&self, config: Config) -> Option<usize> {
        Some(match self.frame_size? {
            FrameSize::Bytes(bytes) => bytes,
            FrameSize::Symbols(count) if config.layout() == Layout::Utf8 => count.saturating_mul(4),
            FrameSize::Symbols(count) => count.saturating_mul(stride(config)),
        })
    }

    fn start(&mut self, config: Config) -> io::Result<()> {
        self.output().seam().end_section();
        self.output().finish()?;
        self.index_memory = self.index_memory();
        let seam = self.output.take().expect(HAS_OUTPUT).into_seam();
        seam.start_section();
        let plain = if self.sections.is_lead_due() { config.for_lead() } else { config };
        self.output = Some(match self.threads {
            None => Output::Plain(SwscWriter::new(seam, plain).into()),
            Some(threads) => {
                let writer = SeekableWriter::new(seam, config, threads);
                Output::Seekable(Box::new(match self.frame_bytes(config) {
                    Some(bytes) => writer.with_frame_size(bytes),
                    None => writer,
                }))
            }
        });
        if !self.configs.contains(&config) {
            self.configs.push(config);
        }
        self.sections.started();
        Ok(())
    }
}

impl<W: Write> Output<W> {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Unstarted(seam) => seam,
            Self::Plain(writer) => writer,
            Self::Seekable(writer) => writer,
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        match self {
            Self::Unstarted(_) => Ok(()),
            Self::Plain(writer) => writer.try_finish(),
            Self::Seekable(writer) => writer.try_finish(),
        }
    }

    fn seam(&self) -> &Seam<W> {
        match self {
            Self::Unstarted(seam) => seam,
            Self::Plain(writer) => writer.get_ref(),
            Self::Seekable(writer) => writer.get_ref(),
        }
    }

    fn into_seam(self) -> Seam<W> {
        match self {
            Self::Unstarted(seam) => seam,
            Self::Plain(writer) => writer.abort(),
            Self::Seekable(writer) => writer.abort(),
        }
    }
}

impl<W: Write> Write for GuessingWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        self.attempt(|writer| {
            if writer.is_finishing {
                return Err(Error::Finished.into());
            }
            writer.send()?;
            Ok(writer.sections.push(bytes)?)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_finishing {
            return self.try_finish();
        }
        self.attempt(|writer| {
            writer.send_after(Sections::flush)?;
            writer.output().writer().flush()
        })
    }
}

impl<W: Write> Drop for GuessingWriter<W> {
    fn drop(&mut self) {
        if self.output.is_some() && !self.failed && !std::thread::panicking() {
            let _ = self.try_finish();
        }
        // The section's writer would end its frame, though input may be missing from it.
        drop(self.output.take().map(Output::into_seam));
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for GuessingWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GuessingWriter")
            .field("sink", self.get_ref())
            .field("configs", &self.configs)
            .finish_non_exhaustive()
    }
}
