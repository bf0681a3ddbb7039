//! The files that a run must leave alone, under whatever name it meets them.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use same_file::Handle;

use crate::paths::{links, name};

/// What tells one file from all others, under any name. Terminals, sockets and the like have none:
/// one of them can well be both input and output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    /// For a block device it is all ones, and `inode` is the number of the device that it names.
    device: u64,
    inode: u64,
}

#[cfg(unix)]
impl FileId {
    pub fn of_file(file: &File) -> Option<Self> {
        Self::new(&file.metadata().ok()?)
    }

    /// That of a symbolic link is the link's own.
    pub fn of_name(path: &Path) -> Option<Self> {
        Self::new(&path.symlink_metadata().ok()?)
    }

    /// That of the file that `path` leads to.
    pub fn of_target(path: &Path) -> Option<Self> {
        Self::new(&path.metadata().ok()?)
    }

    fn new(metadata: &std::fs::Metadata) -> Option<Self> {
        use std::os::unix::fs::{FileTypeExt, MetadataExt};
        match metadata.file_type() {
            kind if kind.is_char_device() || kind.is_socket() => None,
            kind if kind.is_block_device() => Some(Self { device: !0, inode: metadata.rdev() }),
            _ => Some(Self { device: metadata.dev(), inode: metadata.ino() }),
        }
    }
}

#[cfg(not(unix))]
impl FileId {
    pub fn of_file(file: &File) -> Option<Self> {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
        file.metadata().ok().filter(std::fs::Metadata::is_file)?;
        let handle = Handle::from_file(file.try_clone().ok()?).ok()?;
        Some(Self { device: 0, inode: BuildHasherDefault::<DefaultHasher>::new().hash_one(handle) })
    }

    pub fn of_name(path: &Path) -> Option<Self> {
        Self::of_target(path)
    }

    pub fn of_target(path: &Path) -> Option<Self> {
        Self::of_file(&File::open(path).ok()?)
    }
}

/// Why a file is protected.
#[derive(Clone, Copy)]
enum Role<'a> {
    /// The last input that is this file or leads to it, and that input's place in the run.
    Input(&'a Path, usize),
    Primer,
    /// An output whose source is gone.
    OnlyCopy,
}

pub struct Protected<'a>(HashMap<FileId, Role<'a>>);

impl<'a> Protected<'a> {
    pub fn new(inputs: &'a [PathBuf], primer: Option<&Path>) -> Self {
        let mut roles = HashMap::new();
        for (place, path) in inputs.iter().enumerate() {
            let file_ids = if path == "-" {
                Vec::from_iter(Handle::stdin().ok().and_then(|it| FileId::of_file(it.as_file())))
            } else {
                file_ids(path).collect()
            };
            roles.extend(file_ids.into_iter().map(|it| (it, Role::Input(path, place))));
        }
        roles.extend(primer.into_iter().flat_map(file_ids).map(|it| (it, Role::Primer)));
        Self(roles)
    }

    /// Refuses to let the result of `input` replace this file, or go into it.
    pub fn check_output(&self, output: Option<FileId>, input: &File) -> Result<()> {
        match output.and_then(|output| self.0.get(&output)) {
            _ if output.is_some() && output == FileId::of_file(input) => {
                bail!("it is the input itself")
            }
            Some(Role::Input(path, _)) => bail!("this run reads it, as {}", name(path)),
            Some(Role::Primer) => bail!("it is the primer"),
            Some(Role::OnlyCopy) => bail!("this run wrote it, and removed its source"),
            None => Ok(()),
        }
    }

    /// Refuses to remove `path`, the input at `place`, while there is more to read through it.
    pub fn check_removal(&self, path: &Path, place: usize) -> Result<()> {
        match FileId::of_name(path).and_then(|name| self.0.get(&name)) {
            Some(Role::Primer) => bail!("it is the primer, so it is kept"),
            Some(&Role::Input(link, later)) if later > place && link.is_symlink() => {
                bail!("{} is still to be read and links to it, so it is kept", link.display())
            }
            _ => Ok(()),
        }
    }

    /// From now on, `output` is all that is left of its source.
    pub fn add_only_copy(&mut self, output: &Path) {
        self.0.extend(FileId::of_name(output).map(|output| (output, Role::OnlyCopy)));
    }
}

/// Those of the file that `path` leads to, and of each link on the way.
fn file_ids(path: &Path) -> impl Iterator<Item = FileId> {
    links(path).filter_map(|link| FileId::of_name(&link)).chain(FileId::of_target(path))
}
