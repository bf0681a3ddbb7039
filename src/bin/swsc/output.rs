//! Where one input's result goes. A file appears whole or not at all.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use same_file::Handle;

use crate::args::Args;
use crate::decompress::foreign;
use crate::input::Input;
use crate::interrupt::Unfinished;

const EXTENSION: &str = "swsc";

pub struct Output {
    pub name: String,
    /// Bytes written.
    pub bytes: u64,
    file: BufWriter<File>,
    /// The temporary file, and the path that it gets. `None` for a pipe or a device.
    staged: Option<(Unfinished, PathBuf)>,
}

impl Output {
    pub fn create(args: &Args, input: &Input) -> Result<Self> {
        let path = destination(args, input)?;
        let name =
            path.as_ref().map_or("standard output".into(), |path| path.display().to_string());
        let (file, staged) =
            open(args, input, path).with_context(|| format!("cannot write {name}"))?;
        let unreadable = !args.decodes() && file.is_terminal() && !args.force;
        ensure!(!unreadable, "compressed data is not written to a terminal without -f");
        Ok(Self { name, bytes: 0, file: BufWriter::with_capacity(64 << 10, file), staged })
    }

    /// Gives the file, which is flushed, its metadata and name. Returns whether it is on disk to stay.
    pub fn commit(self, args: &Args, input: &Input) -> Result<bool> {
        let Some((temporary, path)) = self.staged else { return Ok(false) };
        let file = self.file.get_ref();
        if inherits(input)
            && let Err(error) = copy_metadata(&input.metadata, file)
        {
            crate::say(format_args!(
                "swsc: {}: cannot set its permissions and times: {error}",
                self.name
            ));
        }
        // Old data goes away, as the source or as an overwritten file, only once the new is safe.
        let sync = args.rm || path.exists();
        let install = || {
            if sync {
                file.sync_all()?;
            }
            temporary.rename(&path, args.force)?;
            if sync && cfg!(unix) {
                File::open(folder(&path))?.sync_all()?;
            }
            io::Result::Ok(sync)
        };
        install().with_context(|| format!("cannot write {}", self.name))
    }

    fn blame(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.file.write(bytes).map_err(|error| self.blame(error))?;
        self.bytes += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.blame(error))
    }
}

/// `None` for standard output.
fn destination(args: &Args, input: &Input) -> Result<Option<PathBuf>> {
    if let Some(path) = &args.output {
        return Ok((path != "-").then(|| path.clone()));
    }
    let Some(path) = input.path.as_ref().filter(|_| !args.stdout && args.range.is_none()) else {
        return Ok(None);
    };
    let compressed = path.extension().is_some_and(|extension| extension == EXTENSION);
    if args.decodes() {
        if !compressed {
            let misnamed = anyhow!("its name does not end in .{EXTENSION}; give -o or -c");
            return Err(foreign(&input.first_bytes()?).unwrap_or(misnamed));
        }
        return Ok(Some(path.with_extension("")));
    }
    ensure!(
        !compressed || args.force,
        "its name already ends in .{EXTENSION}; -f compresses it again"
    );
    Ok(Some(path.with_added_extension(EXTENSION)))
}

fn open(
    args: &Args,
    input: &Input,
    path: Option<PathBuf>,
) -> Result<(File, Option<(Unfinished, PathBuf)>)> {
    let check_distinct = |other: io::Result<Handle>| {
        let same = input.metadata.is_file()
            && other.ok() == Some(Handle::from_file(input.file.try_clone()?)?);
        if same { Err(anyhow!("it is the input itself")) } else { Ok(()) }
    };
    let Some(mut path) = path else {
        check_distinct(Handle::stdout())?;
        return Ok((Handle::stdout()?.as_file().try_clone()?, None));
    };
    if let Ok(existing) = fs::metadata(&path) {
        if !existing.is_file() {
            return Ok((File::options().write(true).open(path)?, None));
        }
        check_distinct(Handle::from_path(&path))?;
        // Write through a symbolic link, as a shell would.
        path = path.canonicalize()?;
    }
    ensure!(args.force || path.symlink_metadata().is_err(), "it exists; -f overwrites it");
    let (file, temporary) = Unfinished::create(folder(&path), inherits(input))?;
    Ok((file, Some((temporary, path))))
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether an output file takes on the input's permissions and times.
fn inherits(input: &Input) -> bool {
    input.path.is_some() && input.metadata.is_file()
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
