//! What a signal does before it ends the process: it removes the temporary file, or lets a log
//! end its frame.
//!
//! The handler removes the file itself, so that this also works for an abort, and with no memory
//! to spare.

#![allow(unsafe_code, reason = "no safe call reads a signal's disposition, or runs in a handler")]

use std::io::{self, Read};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicI32, AtomicU8, Ordering::SeqCst};
use std::{mem, ptr};

use libc::{c_int, c_uint};

use crate::input::Input;

/// The path to remove, as a C string. Its last byte is always zero.
static TO_REMOVE: [AtomicU8; libc::PATH_MAX as usize] = [const { AtomicU8::new(0) }; _];

/// While a log is written: its input's descriptor, and one that is at its end. Otherwise -1.
static LOG_INPUT: AtomicI32 = AtomicI32::new(-1);
static ENDED_INPUT: AtomicI32 = AtomicI32::new(-1);

/// The signal that has asked the log to stop, or zero.
static STOPPED_BY: AtomicI32 = AtomicI32::new(0);

/// Seconds for which a log that is asked to stop reads on, and then waits for its output to drain.
const GRACE: c_uint = 1;
const PATIENCE: c_uint = 3;

/// Signals that do not end a process.
const HARMLESS: &[c_int] = &[
    libc::SIGCHLD,
    libc::SIGCONT,
    libc::SIGTSTP,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGURG,
    libc::SIGWINCH,
    #[cfg(any(target_vendor = "apple", target_os = "freebsd", target_os = "openbsd"))]
    libc::SIGINFO,
];

/// Handles every signal that would end the process. One that is ignored stays so.
pub fn install_handlers() {
    // SAFETY: zeros are a valid `sigaction`, the pointers are to live values or null, and the
    // handler makes only calls that are safe in one.
    unsafe {
        // A file size limit then shows as an error from the write.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        // The system refuses the numbers that it lacks or keeps for itself.
        for signal in (1..=128).filter(|signal| !HARMLESS.contains(signal)) {
            let mut action: libc::sigaction = mem::zeroed();
            if libc::sigaction(signal, ptr::null(), &mut action) == 0
                && action.sa_sigaction != libc::SIG_IGN
            {
                action.sa_sigaction = handle as extern "C" fn(c_int) as usize;
                action.sa_flags = libc::SA_NODEFER | libc::SA_ONSTACK;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

/// Sets the file that a signal removes.
pub fn remove_on_signal(path: Option<&Path>) {
    TO_REMOVE[0].store(0, SeqCst);
    // A path that does not fit cannot be created either.
    let bytes = path.map(|path| path.as_os_str().as_bytes());
    if let Some(bytes) = bytes.filter(|bytes| bytes.len() < TO_REMOVE.len()) {
        TO_REMOVE[bytes.len()].store(0, SeqCst);
        // Backwards, so that the string is empty until it is whole.
        TO_REMOVE.iter().zip(bytes).rev().for_each(|(cell, &byte)| cell.store(byte, SeqCst));
    }
}

/// A log's input, which ends early if SIGTERM, SIGINT or SIGHUP comes: a file at once, and a pipe
/// after [`GRACE`], since its producer has often had the same signal and has more to say.
///
/// A handler then puts an empty pipe in the place of the input. So the read that it interrupts, or
/// else the next, finds an end, and no signal can slip in between a test and a wait.
pub struct UntilStopped<'a> {
    input: &'a mut Input,
    _ended: OwnedFd,
}

impl<'a> UntilStopped<'a> {
    pub fn new(input: &'a mut Input) -> io::Result<Self> {
        let ended = OwnedFd::from(io::pipe()?.0);
        ENDED_INPUT.store(ended.as_raw_fd(), SeqCst);
        LOG_INPUT.store(input.file.as_raw_fd(), SeqCst);
        Ok(Self { input, _ended: ended })
    }

    /// Lets a signal that has come end the process after all.
    pub fn die_if_stopped(self) {
        drop(self);
        if let signal @ 1.. = STOPPED_BY.load(SeqCst) {
            remove_and_die(signal);
        }
    }
}

impl Read for UntilStopped<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let has_ended = STOPPED_BY.load(SeqCst) > 0 && self.input.metadata.is_file();
        if has_ended { Ok(0) } else { self.input.read(bytes) }
    }
}

impl Drop for UntilStopped<'_> {
    fn drop(&mut self) {
        LOG_INPUT.store(-1, SeqCst);
    }
}

extern "C" fn handle(signal: c_int) {
    let asks_to_stop = [libc::SIGTERM, libc::SIGINT, libc::SIGHUP].contains(&signal);
    if LOG_INPUT.load(SeqCst) < 0 || !asks_to_stop {
        remove_and_die(signal);
    } else if STOPPED_BY.swap(signal, SeqCst) == 0 {
        // A second one changes nothing: `timeout` and systemd each send two.
        call_after(GRACE, end_input);
    }
}

extern "C" fn end_input(_alarm: c_int) {
    // SAFETY: both descriptors are open unless `LOG_INPUT` is -1, which `dup2` refuses, and it is
    // async-signal-safe.
    unsafe { libc::dup2(ENDED_INPUT.load(SeqCst), LOG_INPUT.load(SeqCst)) };
    call_after(PATIENCE, give_up);
}

extern "C" fn give_up(_alarm: c_int) {
    remove_and_die(STOPPED_BY.load(SeqCst));
}

fn call_after(seconds: c_uint, handler: extern "C" fn(c_int)) {
    // SAFETY: these calls are async-signal-safe, and so are all that the handlers make.
    unsafe {
        libc::signal(libc::SIGALRM, handler as usize);
        libc::alarm(seconds);
    }
}

fn remove_and_die(signal: c_int) {
    // SAFETY: `TO_REMOVE` holds a C string at all times, and these calls are async-signal-safe.
    unsafe {
        libc::unlink(TO_REMOVE.as_ptr().cast());
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // The first process of a container outlives its own signal.
        libc::_exit(128 + signal);
    }
}
