//! Loads the file that `--primer` names.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use swsc::{Error, Primer};

use crate::args::Args;
use crate::blocking::Blocking;
use crate::report::hint;

pub fn load(args: &Args, path: &Path) -> Result<Primer> {
    read(path, args.memory_limit).with_context(|| format!("primer {}", path.display()))
}

fn read(path: &Path, limit: usize) -> Result<Primer> {
    let mut frame = Vec::new();
    Blocking(File::open(path)?).take((limit as u64).saturating_add(1)).read_to_end(&mut frame)?;
    ensure!(
        frame.len() <= limit,
        "it is longer than the {limit} bytes allowed (see --memory-limit)"
    );
    Primer::with_memory_limit(&frame, limit).map_err(|error| match error {
        Error::NotSwsc => anyhow!("{error}; `swsc SAMPLE` makes a primer of a sample"),
        Error::InvalidPrimer => anyhow!("{error}; `swsc --symbols LAYOUT SAMPLE` makes one"),
        _ => anyhow!("{error}{}", hint(error)),
    })
}
