//! What the user is told: lines on standard error, and how an input went.

use std::io;

use indicatif::ProgressBar;

use crate::blocking;

/// How an input went, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Whole,
    /// `--recover` passed over some of it.
    Gaps,
    Failed,
}

/// Prints lines about one input, clear of its progress bar.
#[derive(Clone)]
pub struct Voice {
    pub bar: ProgressBar,
    pub verbose: bool,
}

impl Voice {
    pub fn say(&self, line: std::fmt::Arguments) {
        // `suspend` holds the lock that `message` takes.
        let name = self.bar.message();
        self.bar.suspend(|| say(format_args!("{name}: {line}")));
    }

    /// Speaks only under `-v`.
    pub fn note(&self, line: std::fmt::Arguments) {
        if self.verbose {
            self.say(line);
        }
    }
}

/// Prints a line on standard error, and carries on if that is closed.
pub fn say(line: std::fmt::Arguments) {
    let _ = blocking::print(io::stderr(), format!("{line}\n"));
}
