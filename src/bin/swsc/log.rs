//! `--log`: a checked flush for each read, and an orderly end when a signal asks for one.

use std::io::{self, Read, Write};

use swsc::{Config, LogWriter};

use crate::input::Input;
use crate::settings::Settings;

/// The most bytes in one flush. Recovery holds this many symbols under any memory limit.
const LONGEST_FLUSH: usize = 64 << 10;

/// A frame ends only at a flush, so input that is waiting is flushed this often for each.
const FLUSHES_PER_FRAME: usize = 8;

pub fn write(
    settings: &Settings,
    config: Config,
    input: &mut Input,
    sink: impl Write,
) -> io::Result<()> {
    let mut log = match &settings.primer {
        Some(primer) => LogWriter::with_primer(sink, primer),
        None => LogWriter::new(sink, config),
    };
    // A flush is not cut below 4 KiB, unless the frame is smaller still.
    let mut longest = LONGEST_FLUSH;
    if let Some(bytes) = settings.args.frame_size {
        log = log.with_frame_size(bytes);
        longest = longest.min(bytes / FLUSHES_PER_FRAME).max(bytes.min(4096));
    }
    #[cfg(unix)]
    let mut input = crate::signals::UntilStopped::new(input)?;
    let outcome = copy(&mut input, &mut log, longest).and_then(|()| log.try_finish());
    // What came before an error is still sent.
    let outcome = outcome.inspect_err(|_| drop(log.flush()));
    log.abort();
    #[cfg(unix)]
    if outcome.is_ok() {
        input.die_if_stopped();
    }
    outcome
}

/// Holds nothing back during a read, since any read may be the one that waits.
fn copy(input: &mut impl Read, log: &mut impl Write, longest: usize) -> io::Result<()> {
    let mut buffer = vec![0; LONGEST_FLUSH];
    while let len @ 1.. = input.read(&mut buffer)? {
        let mut rest = &buffer[..len];
        while !rest.is_empty() {
            let mut len = rest.len().min(longest);
            if len < rest.len() {
                // So that frames hold whole lines.
                len = rest[..len].iter().rposition(|&byte| byte == b'\n').map_or(len, |at| at + 1);
            }
            log.write_all(&rest[..len])?;
            log.flush()?;
            rest = &rest[len..];
        }
    }
    Ok(())
}
