//! `--log`: a checked flush for each read, and an orderly end when a signal asks for one.

use std::io::{self, Read, Write};

use swsc::{Config, Layout, LogWriter};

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
    let mut longest = LONGEST_FLUSH;
    if let Some(bytes) = settings.args.frame_size {
        log = log.with_frame_size(bytes);
        longest = longest.min(bytes / FLUSHES_PER_FRAME).max(bytes.min(4096));
    }
    #[cfg(unix)]
    let mut input = crate::signals::UntilStopped::new(input)?;
    let outcome = copy(&mut input, &mut log, config, longest).and_then(|()| log.try_finish());
    if outcome.is_err() {
        // What came before the error is still sent.
        let _ = log.flush();
    }
    log.abort();
    #[cfg(unix)]
    if outcome.is_ok() {
        input.die_if_stopped();
    }
    outcome
}

/// Holds nothing back during a read, since any read may be the one that waits.
fn copy(
    input: &mut impl Read,
    log: &mut impl Write,
    config: Config,
    longest: usize,
) -> io::Result<()> {
    let (mut buffer, mut total) = (vec![0; LONGEST_FLUSH], 0);
    while let len @ 1.. = input.read(&mut buffer)? {
        let mut rest = &buffer[..len];
        while !rest.is_empty() {
            let len = match rest.get(..longest).filter(|_| rest.len() > longest) {
                Some(bytes) => good_end(config, total, bytes),
                None => rest.len(),
            };
            log.write_all(&rest[..len])?;
            log.flush()?;
            (rest, total) = (&rest[len..], total + len as u64);
        }
    }
    Ok(())
}

/// How many of `bytes`, which have `before` others before them, reach the end of a line or symbol.
fn good_end(config: Config, before: u64, bytes: &[u8]) -> usize {
    let unit = match config.layout() {
        Layout::Utf8 | Layout::LittleEndian(1) => {
            return bytes.iter().rposition(|&byte| byte == b'\n').map_or(bytes.len(), |at| at + 1);
        }
        Layout::LittleEndian(bytes) | Layout::BigEndian(bytes) => bytes.into(),
        // Eight packed symbols.
        _ => config.width(),
    };
    // The least frame size has room for any unit.
    bytes.len() - ((before + bytes.len() as u64) % u64::from(unit)) as usize
}
