//! One input file, or standard input, with its progress bar.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use same_file::Handle;
use swsc::ArrayDescription;

use crate::args::Args;
use crate::blocking::Blocking;
use crate::paths::{is_descriptor, name};
use crate::protected::FileId;
use crate::report::Reporter;

/// Bytes asked for in one read.
pub const READ_SIZE: usize = 256 << 10;

/// Work shorter than this shows no progress bar.
const BAR_DELAY: Duration = Duration::from_millis(500);

pub struct Input {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub file: File,
    /// As it was before any read.
    pub metadata: Metadata,
    /// Bytes read.
    pub bytes: u64,
    /// The first of them, up to its capacity: at least enough for the description of an array.
    pub head: Vec<u8>,
    /// Whether it is a regular file, and was at its start when it came to us.
    pub can_seek: bool,
    pub reporter: Reporter,
    /// Whether the bar is to be shown once the work proves long.
    bar_waits: bool,
}

impl Input {
    pub fn open(path: &Path, args: &Args) -> Result<Self> {
        let mut file =
            if path == "-" { Handle::stdin()?.as_file().try_clone()? } else { File::open(path)? };
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "it is a directory");
        let typed = args.decodes() && file.is_terminal() && !args.force;
        ensure!(!typed, "compressed data is not read from a terminal without -f");

        let (len, template) = match metadata.is_file() {
            true => (Some(metadata.len()), "{msg} {wide_bar} {bytes}/{total_bytes} {eta}"),
            false => (None, "{msg} {bytes} {bytes_per_sec}"),
        };
        let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(template)?)
            .with_message(name(path))
            .with_finish(ProgressFinish::AndClear);
        // A bar would tangle with live output, or with typing, on the same terminal.
        let shown = args.goes_to_stdout(path) && io::stdout().is_terminal();
        let live = args.is_live() || file.is_terminal() || shown;
        let bar_waits = !args.quiet && !live && io::stderr().is_terminal();
        let can_seek = metadata.is_file() && file.stream_position().is_ok_and(|at| at == 0);
        Ok(Self {
            path: (path != "-").then(|| path.into()),
            file,
            metadata,
            bytes: 0,
            head: Vec::with_capacity(ArrayDescription::MAX_FRAME_LEN),
            can_seek,
            reporter: Reporter { bar, verbose: args.verbose },
            bar_waits,
        })
    }

    /// Whether it is a regular file given by name, whose permissions and times an output takes on.
    pub fn is_named_file(&self) -> bool {
        self.path.is_some() && self.metadata.is_file()
    }

    /// Removes the file, unless the output may lack some of it.
    pub fn remove(self) -> Result<()> {
        let removable = |path: &PathBuf| self.metadata.is_file() && !is_descriptor(path);
        let Some(path) = self.path.filter(removable) else { return Ok(()) };
        let version = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        let same = version(&fs::metadata(&path)?) == version(&self.metadata);
        ensure!(
            same && FileId::of_target(&path) == FileId::of_file(&self.file),
            "it changed while it was read, so it is kept"
        );
        fs::remove_file(path).context("cannot remove it")
    }
}

impl Read for Input {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = Blocking(&self.file).read(bytes)?;
        if self.bytes == self.head.len() as u64 {
            let room = self.head.capacity() - self.head.len();
            self.head.extend(&bytes[..len.min(room)]);
        }
        self.bytes += len as u64;
        self.reporter.bar.set_position(self.bytes);
        if self.bar_waits && self.reporter.bar.elapsed() > BAR_DELAY {
            self.reporter.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.bar_waits = false;
        }
        Ok(len)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&position| self.bytes = position)
    }
}
