//! Removes the temporary file when a signal ends the process.
//!
//! The handler does that itself, so that it also works for an abort, and with no memory to spare.

#![allow(unsafe_code, reason = "no safe call reads a signal's disposition, or runs in a handler")]

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::{mem, ptr};

use libc::c_int;

/// The path to remove, as a C string. Its last byte is always zero.
static DOOMED: [AtomicU8; libc::PATH_MAX as usize] = [const { AtomicU8::new(0) }; _];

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
pub fn watch() {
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
                action.sa_sigaction = remove_and_die as extern "C" fn(c_int) as usize;
                action.sa_flags = libc::SA_NODEFER | libc::SA_ONSTACK;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

/// Sets the file that a signal removes.
pub fn doom(path: Option<&Path>) {
    DOOMED[0].store(0, SeqCst);
    // A path that does not fit cannot be created either.
    let bytes = path.map(|path| path.as_os_str().as_bytes());
    if let Some(bytes) = bytes.filter(|bytes| bytes.len() < DOOMED.len()) {
        DOOMED[bytes.len()].store(0, SeqCst);
        // Backwards, so that the string is empty until it is whole.
        DOOMED.iter().zip(bytes).rev().for_each(|(cell, &byte)| cell.store(byte, SeqCst));
    }
}

extern "C" fn remove_and_die(signal: c_int) {
    // SAFETY: `DOOMED` holds a C string at all times, and these calls are async-signal-safe.
    unsafe {
        libc::unlink(DOOMED.as_ptr().cast());
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // The first process of a container outlives its own signal.
        libc::_exit(128 + signal);
    }
}
