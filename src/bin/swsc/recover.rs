//! Decodes all that can be read of one input, and reports the rest.

use std::cell::RefCell;
use std::io::{self, Read, Write};

use anyhow::Result;
use swsc::{Error, GapCause, Recovered, Recovery};

use crate::input::Input;
use crate::report::{InputStatus, hint};
use crate::settings::Settings;

const LOST_SAMPLE: &str = " (a seekable file has its own, which may have been in an earlier gap)";

/// An input before each read of which the output is flushed, since that read may wait.
struct Followed<'a, W> {
    input: &'a mut Input,
    output: &'a RefCell<W>,
}

impl<W: Write> Read for Followed<'_, W> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if !self.input.metadata.is_file() {
            self.output.borrow_mut().flush()?;
        }
        self.input.read(bytes)
    }
}

pub fn run(settings: &Settings, input: &mut Input, output: impl Write) -> Result<InputStatus> {
    let (reporter, output) = (input.reporter.clone(), RefCell::new(output));
    let mut recovery = Recovery::new(Followed { input, output: &output })
        .with_memory_limit(settings.args.memory_limit)
        .with_dictionary(settings.args.dictionary.unwrap_or_default());
    if let Some(primer) = &settings.primer {
        recovery = recovery.with_primer(primer);
    }
    let (mut status, mut given, mut is_damaged) = (InputStatus::Whole, 0, false);
    for found in recovery {
        let mut output = output.borrow_mut();
        match found? {
            Recovered::Content(content) => given += content.write_to(&mut *output)?,
            Recovered::Gap(gap) => {
                // On a terminal, the line then stands where the gap is.
                output.flush()?;
                let error =
                    if let GapCause::Unreadable(error) = gap.cause { Some(error) } else { None };
                let lacks_primer = matches!(error, Some(Error::MissingPrimer { .. }));
                let hint =
                    if lacks_primer && is_damaged { LOST_SAMPLE } else { error.map_or("", hint) };
                is_damaged |= !lacks_primer;
                reporter.warn(format_args!("{gap}{hint}; {given} bytes of content come before it"));
                status = InputStatus::Gaps;
            }
        }
    }
    Ok(status)
}
