//! Decodes all that can be read of one input, and reports the rest.

use std::io::Write;

use anyhow::Result;
use swsc::{GapCause, Primer, Recovered, Recovery};

use crate::Verdict;
use crate::args::Args;
use crate::decompress::hint;
use crate::input::Input;

pub fn run(
    args: &Args,
    primer: Option<&Primer>,
    input: &mut Input,
    mut output: impl Write,
) -> Result<Verdict> {
    let (voice, may_wait) = (input.voice.clone(), !input.metadata.is_file());
    let mut recovery = Recovery::new(input)
        .with_memory_limit(args.memory_limit)
        .with_dictionary(args.dictionary());
    if let Some(primer) = primer {
        recovery = recovery.with_primer(primer);
    }
    let (mut verdict, mut given) = (Verdict::Whole, 0);
    for found in recovery {
        match found? {
            Recovered::Content(content) => {
                let bytes = content.to_bytes();
                output.write_all(&bytes)?;
                given += bytes.len() as u64;
                if may_wait {
                    output.flush()?;
                }
            }
            Recovered::Gap(gap) => {
                // On a terminal, the line then stands where the gap is.
                output.flush()?;
                let hint =
                    if let GapCause::Unreadable(error) = gap.cause { hint(error) } else { "" };
                voice.say(format_args!("{gap}{hint}; {given} bytes of content come before it"));
                verdict = Verdict::Gaps;
            }
        }
    }
    Ok(verdict)
}
