//! The temporary file in work, which an error or a signal removes.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

/// Dropping the path removes the file. The lock keeps a signal from falling between creating or
/// renaming the file and recording that.
static CURRENT: Mutex<Option<TempPath>> = Mutex::new(None);

fn current() -> MutexGuard<'static, Option<TempPath>> {
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stands for the temporary file. There is one at a time.
pub struct Unfinished(());

impl Unfinished {
    /// A `private` file is for its owner alone, until it is given other permissions.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn create(folder: &Path, private: bool) -> io::Result<(File, Self)> {
        let mut options = File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        {
            use std::os::unix::fs::OpenOptionsExt;
            watch_signals()?;
            options.mode(if private { 0o600 } else { 0o666 });
        }
        let mut current = current();
        // Opened here, an error does not name a temporary path that the user never gave.
        let (file, path) = tempfile::Builder::new()
            .prefix(".swsc-")
            .make_in(folder, |path| options.open(path))?
            .into_parts();
        *current = Some(path);
        Ok((file, Self(())))
    }

    pub fn rename(self, path: &Path, overwrite: bool) -> io::Result<()> {
        let mut current = current();
        let temporary = current.take().ok_or(io::ErrorKind::NotFound)?;
        let outcome =
            if overwrite { temporary.persist(path) } else { temporary.persist_noclobber(path) };
        outcome.map_err(|failure| failure.error)
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        current().take();
    }
}

/// From the first call on, a signal that ends the process removes the temporary file first.
#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use std::io::IsTerminal;
    use std::sync::atomic::{AtomicBool, Ordering};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    static WATCHING: AtomicBool = AtomicBool::new(false);
    if WATCHING.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    // `nohup` leaves no terminal on standard error, and its job must outlive a hang-up.
    let hang_up = io::stderr().is_terminal().then_some(SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up))?;
    std::thread::Builder::new().spawn(move || {
        // Once caught, a file size limit shows as an error from the write.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let mut current = current();
            current.take();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}
