//! Where one input's result goes, and whether it may.

use std::fs::{File, Metadata};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Result, anyhow, ensure};
use same_file::Handle;

use crate::args::Args;
use crate::decompress::foreign;
use crate::input::Input;
use crate::paths::{EXTENSION, is_compressed, is_descriptor, links};
use crate::protected::{FileId, Protected};
use crate::temporary::Temporary;

pub enum Destination {
    Stdout,
    /// The user gave this name, so it is followed, and may be a device or a pipe.
    Given(PathBuf),
    /// We made this name from the input's. Whatever has it is replaced, and never opened.
    Derived(PathBuf),
}

impl Destination {
    pub fn of(args: &Args, input: &mut Input) -> Result<Self> {
        let path = match (&args.output, &input.path) {
            (Some(path), _) if path != "-" => return Ok(Self::Given(path.clone())),
            (_, Some(path)) if !args.goes_to_stdout(path) => path,
            _ => return Ok(Self::Stdout),
        };
        if args.decodes() {
            if !is_compressed(path) {
                let misnamed = anyhow!("its name does not end in .{EXTENSION}; give -o or -c");
                // Its first bytes may name its format. A pipe might make us wait for them.
                if input.can_seek {
                    _ = input.read(&mut [0; 8])?;
                }
                return Err(foreign(input).unwrap_or(misnamed));
            }
            return Ok(Self::Derived(path.with_extension("")));
        }
        ensure!(
            !is_compressed(path) || args.force,
            "its name already ends in .{EXTENSION}; -f compresses it again"
        );
        Ok(Self::Derived(path.with_added_extension(EXTENSION)))
    }

    pub fn name(&self) -> String {
        match self {
            Self::Stdout => "standard output".into(),
            Self::Given(path) | Self::Derived(path) => path.display().to_string(),
        }
    }

    /// Opens a stream, or creates the temporary file that will take a regular file's place.
    pub fn open(
        &self,
        args: &Args,
        input: &Input,
        protected: &Protected,
    ) -> Result<(File, Option<Temporary>)> {
        let check = |output| protected.check_output(output, &input.file);
        let (name, target) = match self {
            Self::Stdout => {
                let file = Handle::stdout()?.as_file().try_clone()?;
                return check(FileId::of_file(&file)).map(|()| (file, None));
            }
            Self::Given(path) => match found(path.metadata())? {
                Some(existing) if !existing.is_file() || is_descriptor(path) => {
                    check(FileId::of_target(path))?;
                    return Ok((open_stream(args, path, &existing)?, None));
                }
                _ => (path, links(path).last().unwrap_or_default()),
            },
            Self::Derived(path) => (path, path.clone()),
        };

        // All that would fail the renaming should fail now, before the work.
        let is_folder = found(target.symlink_metadata())?.is_some_and(|found| found.is_dir());
        let last_part = target.to_string_lossy().rsplit(is_separator).next().map(String::from);
        ensure!(!is_folder && !matches!(last_part.as_deref(), Some("" | ".")), "it is a directory");
        check(FileId::of_name(&target))?;
        ensure!(args.force || name.symlink_metadata().is_err(), "it exists; -f overwrites it");
        let (file, temporary) = Temporary::create(target, args, input)?;
        Ok((file, Some(temporary)))
    }
}

/// `None` if nothing has the name. Any other error, such as a name that is too long, stands.
fn found(metadata: std::io::Result<Metadata>) -> Result<Option<Metadata>> {
    match metadata {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        metadata => Ok(Some(metadata?)),
    }
}

/// Opens a device, a pipe, or a file that the shell has opened. Nothing is truncated.
#[cfg_attr(not(unix), allow(unused_variables))]
fn open_stream(args: &Args, path: &Path, existing: &Metadata) -> Result<File> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{FileTypeExt, MetadataExt};
        let is_disk = existing.file_type().is_block_device();
        ensure!(args.force || !is_disk, "it is a block device; -f overwrites it");
        // Opened anew, a file would not share the shell's position, and a socket would refuse.
        for stream in [Handle::stdout()?, Handle::stderr()?] {
            if (stream.dev(), stream.ino()) == (existing.dev(), existing.ino()) {
                return Ok(stream.as_file().try_clone()?);
            }
        }
    }
    Ok(File::options().write(true).append(existing.is_file()).open(path)?)
}
