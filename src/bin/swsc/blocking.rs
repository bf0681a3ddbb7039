//! Blocking reads and writes on a pipe, terminal or socket that another process made non-blocking.
//!
//! That process shares the flag with us, so it stays as it is.

use std::io::{self, Read, Write};

use self::system::{Descriptor, is_nonblocking, wait};

/// A stream that waits where it would give `WouldBlock`, and tries again after `Interrupted`.
pub struct Blocking<S>(pub S);

#[derive(Clone, Copy)]
enum Direction {
    Read,
    Write,
}

impl<S: Descriptor> Blocking<S> {
    fn retry<T>(
        &mut self,
        direction: Direction,
        mut call: impl FnMut(&mut S) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            let outcome = call(&mut self.0);
            match outcome.as_ref().map_err(io::Error::kind) {
                Err(io::ErrorKind::Interrupted) => {}
                Err(io::ErrorKind::WouldBlock) => wait(&self.0, direction)?,
                _ => return outcome,
            }
        }
    }
}

impl<S: Read + Descriptor> Read for Blocking<S> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.retry(Direction::Read, |stream| stream.read(bytes))
    }
}

impl<S: Write + Descriptor> Write for Blocking<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Direction::Write, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Direction::Write, S::flush)
    }
}

/// Writes all of `text` to standard output or standard error, and flushes it.
pub fn print(stream: impl Write + Descriptor, text: impl AsRef<[u8]>) -> io::Result<()> {
    let mut stream = Blocking(stream);
    stream.write_all(text.as_ref())?;
    stream.flush()
}

/// Prints the help, the version or a usage error, and exits. Clap's own printing has colours, but
/// gives up on a stream that is full.
pub fn exit_with(message: clap::Error) -> ! {
    let _ = match message.use_stderr() {
        true if is_nonblocking(&io::stderr()) => print(io::stderr(), message.to_string()),
        false if is_nonblocking(&io::stdout()) => print(io::stdout(), message.to_string()),
        _ => message.print(),
    };
    std::process::exit(message.exit_code())
}

#[cfg(unix)]
mod system {
    pub use std::os::fd::AsFd as Descriptor;
    use std::time::Duration;
    use std::{io, thread};

    use rustix::event::{PollFd, PollFlags, poll};
    use rustix::fs::{OFlags, fcntl_getfl};
    use rustix::io::retry_on_intr;

    use super::Direction;

    /// Between tries on a device that `poll` cannot watch, as some on macOS.
    const PAUSE: Duration = Duration::from_millis(10);

    pub fn is_nonblocking(stream: &impl Descriptor) -> bool {
        fcntl_getfl(stream).is_ok_and(|flags| flags.contains(OFlags::NONBLOCK))
    }

    /// Sleeps until `stream` is ready, or has an end or an error for the next call to report.
    pub(super) fn wait(stream: &impl Descriptor, direction: Direction) -> io::Result<()> {
        let ready = match direction {
            Direction::Read => PollFlags::IN,
            Direction::Write => PollFlags::OUT,
        };
        let mut watched = [PollFd::new(stream, ready)];
        retry_on_intr(|| poll(&mut watched, None))?;
        if watched[0].revents().contains(PollFlags::NVAL) {
            thread::sleep(PAUSE);
        }
        Ok(())
    }
}

/// Elsewhere the standard streams always block.
#[cfg(not(unix))]
mod system {
    use std::io;

    pub trait Descriptor {}

    impl<S> Descriptor for S {}

    pub fn is_nonblocking(_: &impl Descriptor) -> bool {
        false
    }

    pub(super) fn wait(_: &impl Descriptor, _: super::Direction) -> io::Result<()> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}
