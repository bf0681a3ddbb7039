//! A file in the making, which an error or a signal removes. There is one at a time.
//!
//! Its path stays relative, as the folders above the current one may be closed to us.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::PathBuf;

use crate::args::Args;
use crate::input::Input;
use crate::paths::folder;

pub struct Temporary {
    path: PathBuf,
    /// The path that it is to have.
    pub target: PathBuf,
    overwrite: bool,
}

impl Temporary {
    /// If the file will take on the permissions of `input`, it is for its owner alone until then.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn create(target: PathBuf, args: &Args, input: &Input) -> io::Result<(File, Self)> {
        let name = format!(".swsc-{:016x}", RandomState::new().hash_one(()));
        let temporary = Self { path: folder(&target).join(name), target, overwrite: args.force };
        let mut options = File::options();
        #[cfg(unix)]
        {
            use std::os::unix::fs::OpenOptionsExt;
            options.mode(if input.is_named_file() { 0o600 } else { 0o666 });
            crate::signals::remove_on_signal(Some(&temporary.path));
        }
        Ok((options.write(true).create_new(true).open(&temporary.path)?, temporary))
    }

    pub fn rename(self) -> io::Result<()> {
        if !self.overwrite {
            // A link never replaces a file. Where there are no links, a look has to do.
            if fs::hard_link(&self.path, &self.target).is_ok() {
                return Ok(());
            } else if self.target.symlink_metadata().is_ok() {
                return Err(io::Error::new(ErrorKind::AlreadyExists, "it appeared meanwhile"));
            }
        }
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
        #[cfg(unix)]
        crate::signals::remove_on_signal(None);
    }
}
