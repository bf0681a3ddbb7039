//! The `swsc` command.

mod args;
mod compress;
mod decompress;
mod guess;
mod input;
mod interrupt;
mod list;
mod output;
mod settings;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{CommandFactory, Parser};
use swsc::Primer;

use crate::args::Args;
use crate::input::Input;
use crate::output::Output;
use crate::settings::Settings;

/// What a shell reports for a process that a closed pipe has killed.
const CLOSED_PIPE: u8 = 141;

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) if is_closed_pipe(&error) => CLOSED_PIPE.into(),
        Err(error) => {
            say(format_args!("swsc: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// Returns whether every file went well. An error is one that stops them all.
fn run(args: &Args) -> Result<bool> {
    if let Some(shell) = args.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Args::command(), "swsc", &mut script);
        io::stdout().write_all(&script)?;
        return Ok(true);
    }
    ensure!(
        args.output.is_none() || args.files.len() == 1,
        "-o takes one input, not {}",
        args.files.len()
    );
    let load = |path| load_primer(path).with_context(|| format!("primer {}", Path::display(path)));
    let primer = args.primer.as_deref().map(load).transpose()?;
    let settings = if args.decodes() { None } else { Some(Settings::new(args, primer.as_ref())?) };
    if args.list {
        list::heading()?;
    }

    let mut all_well = true;
    for path in &args.files {
        match process(args, path, settings.as_ref(), primer.as_ref()) {
            Ok(()) => {}
            Err(error) if is_closed_pipe(&error) => return Err(error),
            Err(error) => {
                say(format_args!("swsc: {}: {error:#}", input::name(path)));
                all_well = false;
            }
        }
    }
    Ok(all_well)
}

/// Compresses one file if there are `settings`, and otherwise decodes it.
fn process(
    args: &Args,
    path: &Path,
    settings: Option<&Settings>,
    primer: Option<&Primer>,
) -> Result<()> {
    let mut input = Input::open(path, args)?;
    if args.list {
        return list::row(
            &input::name(path),
            &decompress::stream(args, primer, &mut input, io::sink())?,
            input.bytes,
        );
    } else if args.test {
        decompress::run(args, primer, &mut input, io::sink())?;
        input.note(args, format_args!("is whole"));
        return Ok(());
    }

    let mut output = Output::create(args, &input)?;
    let outcome = match settings {
        Some(settings) => compress::run(args, settings, &mut input, &mut output),
        None => decompress::run(args, primer, &mut input, &mut output),
    };
    // A pipe gets all that there is, even after an error. A file is dropped.
    let flushed = output.flush();
    outcome?;
    flushed?;
    let summary = format!("{} bytes to {} in {}", input.bytes, output.bytes, output.name);
    let durable = output.commit(args, &input)?;
    input.note(args, format_args!("{summary}"));
    if args.rm && durable {
        input.remove()?;
    }
    Ok(())
}

fn load_primer(path: &Path) -> Result<Primer> {
    match Primer::new(&std::fs::read(path)?) {
        Err(error @ (swsc::Error::NotSwsc | swsc::Error::InvalidPrimer)) => {
            Err(anyhow::anyhow!("{error}; `swsc SAMPLE` makes a primer of a sample"))
        }
        primer => Ok(primer?),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Prints a line on standard error, and carries on if that is closed.
fn say(line: std::fmt::Arguments) {
    let _ = writeln!(io::stderr(), "{line}");
}
