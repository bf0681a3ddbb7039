//! What the user is told: lines on standard error, and how an input went.

use std::io;

use indicatif::ProgressBar;
use swsc::Error;

use crate::blocking;

/// How an input went, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum InputStatus {
    Whole,
    /// `--recover` passed over some of it.
    Gaps,
    Failed,
}

/// Prints lines about one input, clear of its progress bar.
#[derive(Clone)]
pub struct Reporter {
    pub bar: ProgressBar,
    pub verbose: bool,
}

impl Reporter {
    pub fn warn(&self, line: std::fmt::Arguments) {
        // `suspend` holds the lock that `message` takes.
        let name = self.bar.message();
        self.bar.suspend(|| print_line(format_args!("{name}: {line}")));
    }

    /// Speaks only under `-v`.
    pub fn verbose(&self, line: std::fmt::Arguments) {
        if self.verbose {
            self.warn(line);
        }
    }
}

/// Prints a line on standard error, and carries on if that is closed.
pub fn print_line(line: std::fmt::Arguments) {
    let _ = blocking::print(io::stderr(), format!("{line}\n"));
}

/// The flag that deals with `error`, as words to follow it.
pub fn hint(error: Error) -> &'static str {
    match error {
        Error::NoIndex => " (--seekable writes one)",
        Error::MemoryLimit { .. } => " (see --memory-limit)",
        Error::MissingPrimer { .. } => " (see --primer)",
        _ => "",
    }
}
