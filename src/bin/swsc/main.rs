//! The `swsc` command. It uses only the library's public API.
//!
//! | Job | Files |
//! |---|---|
//! | From flags to settings | `args`, `level`, `settings`, `primer` |
//! | Which files are read, and which may be written or removed | `paths`, `destination`, `protected` |
//! | Moving bytes | `input`, `output`, `temporary`, `sparse`, `blocking`, `signals` |
//! | The modes | `compress`, `log`, `decompress`, `recover`, `list` |
//! | Messages | `report`, `advice` |

mod advice;
mod args;
mod blocking;
mod compress;
mod decompress;
mod destination;
mod input;
mod level;
mod list;
mod log;
mod output;
mod paths;
mod primer;
mod protected;
mod recover;
mod report;
mod settings;
#[cfg(unix)]
mod signals;
mod sparse;
mod temporary;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use clap::{CommandFactory, Parser};

use crate::args::Args;
use crate::input::Input;
use crate::output::Output;
use crate::protected::Protected;
use crate::report::{InputStatus, print_line};
use crate::settings::Settings;

/// What a shell reports for a process that a closed pipe has killed.
const CLOSED_PIPE: u8 = 141;

fn main() -> ExitCode {
    #[cfg(unix)]
    signals::install_handlers();
    match run(&Args::try_parse().unwrap_or_else(|message| blocking::exit_with(message))) {
        Ok(InputStatus::Whole) => ExitCode::SUCCESS,
        Ok(InputStatus::Gaps) => 3.into(),
        Ok(InputStatus::Failed) => ExitCode::FAILURE,
        Err(error) if is_closed_pipe(&error) => CLOSED_PIPE.into(),
        Err(error) => {
            print_line(format_args!("swsc: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// Returns the worst status of an input. An error is one that stops them all.
fn run(args: &Args) -> Result<InputStatus> {
    if let Some(shell) = args.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Args::command(), "swsc", &mut script);
        blocking::print(io::stdout(), script)?;
        return Ok(InputStatus::Whole);
    }
    let (mut inputs, mut worst) = (Vec::new(), InputStatus::Whole);
    for input in paths::inputs(args) {
        match input {
            Ok(path) => inputs.push(path),
            Err(error) => {
                print_line(format_args!("swsc: {error}"));
                worst = InputStatus::Failed;
            }
        }
    }
    ensure!(args.output.is_none() || inputs.len() <= 1, "-o takes one input, not {}", inputs.len());
    let settings = Settings::new(args)?;
    let protected = Protected::new(&inputs, args.primer.as_deref());
    let mut run =
        Run { settings, protected, stdout_is_broken: false, trials: advice::trials(args) };
    if args.list {
        list::heading()?;
    }

    for (place, path) in inputs.iter().enumerate() {
        match run.process(path, place) {
            Ok(status) => worst = worst.max(status),
            Err(error) if is_closed_pipe(&error) => return Err(error),
            Err(error) => {
                print_line(format_args!("swsc: {}: {error:#}", paths::name(path)));
                worst = InputStatus::Failed;
            }
        }
        if run.stdout_is_broken
            && let Some(next) = inputs.get(place + 1).filter(|next| args.goes_to_stdout(next))
        {
            bail!("stopped before {}, which would follow a broken stream", paths::name(next));
        }
    }
    Ok(worst)
}

/// What the inputs of a run share.
struct Run<'a> {
    settings: Settings<'a>,
    protected: Protected<'a>,
    /// Whether an input failed on its way to standard output.
    stdout_is_broken: bool,
    /// How many more inputs may be tried for [`advice`]. None, once it has been given.
    trials: u32,
}

impl Run<'_> {
    /// Handles one input, which is number `place` of the run.
    fn process(&mut self, path: &Path, place: usize) -> Result<InputStatus> {
        let args = self.settings.args;
        let mut input = Input::open(path, args)?;
        if args.list {
            let summary = decompress::stream(&self.settings, &mut input, io::sink())?;
            list::row(&paths::name(path), &summary, &input)?;
            return Ok(InputStatus::Whole);
        } else if args.test {
            let status = self.convert(&mut input, io::sink())?;
            if status == InputStatus::Whole {
                input.reporter.verbose(format_args!("is whole"));
            }
            return Ok(status);
        }

        if self.trials > 0 {
            input.head.reserve_exact(*advice::TRIED_BYTES.end());
        }
        let mut output = Output::create(args, &mut input, &self.protected)?;
        let outcome = self.convert(&mut input, &mut output);
        // A pipe gets all that there is, even after an error. A temporary file is dropped.
        let flushed = output.flush();
        // Decoded content that never began leaves no broken stream for the next to follow.
        let begun = output.bytes > 0 || !args.decodes();
        let status = outcome.and_then(|status| Ok(flushed.map(|()| status)?));
        self.stdout_is_broken |= status.is_err() && begun && args.goes_to_stdout(path);
        let status = status?;

        if status == InputStatus::Gaps && output.bytes == 0 && output.would_replace_a_file() {
            bail!("nothing could be recovered, so {} is left as it was", output.name);
        }
        let summary = format!("{} bytes to {} in {}", input.bytes, output.bytes, output.name);
        let written = output.commit(args, &input)?;
        input.reporter.verbose(format_args!("{summary}"));
        if self.trials > 0 && input.head.len() >= *advice::TRIED_BYTES.start() {
            let line = advice::for_input(&input.head, self.settings.config);
            self.trials = if line.is_some() { 0 } else { self.trials - 1 };
            line.inspect(|line| input.reporter.warn(format_args!("{line}")));
        }
        match written.filter(|_| args.rm && input.is_named_file()) {
            Some(_) if status == InputStatus::Gaps => {
                input.reporter.warn(format_args!("it has gaps, so it is kept"));
            }
            Some(written) => {
                self.protected.check_removal(path, place)?;
                self.protected.add_only_copy(&written);
                input.remove()?;
            }
            None => {}
        }
        Ok(status)
    }

    fn convert(&self, input: &mut Input, output: impl Write) -> Result<InputStatus> {
        match self.settings.args {
            args if args.recover => return recover::run(&self.settings, input, output),
            args if args.decodes() => decompress::run(&self.settings, input, output)?,
            _ => self.settings.compress(input, output)?,
        }
        Ok(InputStatus::Whole)
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
