//! One input's result. A file appears whole or not at all, unless it is a live log.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::args::Args;
use crate::destination::Destination;
use crate::input::Input;
use crate::paths::folder;
use crate::protected::Protected;
use crate::report::print_line;
use crate::sparse::SparseFile;
use crate::temporary::Temporary;

/// Bytes that gather for one write.
const WRITE_SIZE: usize = 64 << 10;

pub struct Output {
    pub name: String,
    /// Bytes written.
    pub bytes: u64,
    file: BufWriter<SparseFile>,
    /// The path of a file that we made. `None` for a pipe, a device or the shell's file.
    path: Option<PathBuf>,
    /// There until the file has that path.
    temporary: Option<Temporary>,
}

impl Output {
    pub fn create(args: &Args, input: &mut Input, protected: &Protected) -> Result<Self> {
        let destination = Destination::of(args, input)?;
        let name = destination.name();
        let cannot_write = || format!("cannot write {}", destination.name());
        let (file, mut temporary) =
            destination.open(args, input, protected).with_context(cannot_write)?;
        let unreadable = !args.decodes() && file.is_terminal() && !args.force;
        ensure!(!unreadable, "compressed data is not written to a terminal without -f");

        let path = temporary.as_ref().map(|temporary| temporary.target.clone());
        // What is flushed must be there to read, however the process ends.
        if let Some(temporary) = temporary.take_if(|_| args.is_live() && !args.decodes()) {
            temporary.rename().with_context(cannot_write)?;
        }
        let file = BufWriter::with_capacity(WRITE_SIZE, SparseFile::new(file, args));
        Ok(Self { name, bytes: 0, file, path, temporary })
    }

    pub fn would_replace_a_file(&self) -> bool {
        self.temporary.as_ref().is_some_and(|temporary| temporary.target.exists())
    }

    /// Gives a file, which is flushed, its metadata and name, and returns its path. Under `--rm`
    /// it is then on disk to stay.
    pub fn commit(self, args: &Args, input: &Input) -> Result<Option<PathBuf>> {
        let replaces = self.would_replace_a_file();
        let Some(path) = self.path else { return Ok(None) };
        let file = &self.file.get_ref().file;
        if input.is_named_file()
            && let Err(error) = copy_metadata(&input.metadata, file)
        {
            let name = &self.name;
            print_line(format_args!("swsc: {name}: cannot set its permissions and times: {error}"));
        }
        // Old data goes away, as the source or as an overwritten file, only once the new is safe.
        let sync = args.rm || replaces;
        let install = || {
            if sync {
                file.sync_all()?;
            }
            self.temporary.map_or(Ok(()), Temporary::rename)?;
            if sync {
                // A folder that we may not read cannot be synced. Journalling file systems save
                // the new name with the file too.
                let folder = File::open(folder(&path));
                folder.map_or_else(|_| file.sync_all(), |folder| folder.sync_all())?;
            }
            io::Result::Ok(())
        };
        install().with_context(|| format!("cannot write {}", self.name))?;
        Ok(Some(path))
    }

    fn with_name(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.file.write(bytes).map_err(|error| self.with_name(error))?;
        self.bytes += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.with_name(error))
    }
}

fn copy_metadata(source: &Metadata, file: &File) -> io::Result<()> {
    file.set_times(FileTimes::new().set_modified(source.modified()?))?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        // Rights meant for one owner or group must not pass to another.
        let owner = if fchown(file, Some(source.uid()), None).is_ok() { 0o4000 } else { 0 };
        let group = if fchown(file, None, Some(source.gid())).is_ok() {
            0o2070
        } else {
            source.mode() << 3 & 0o070
        };
        file.set_permissions(fs::Permissions::from_mode(source.mode() & (0o1707 | owner | group)))
    }
    #[cfg(not(unix))]
    file.set_permissions(source.permissions())
}
