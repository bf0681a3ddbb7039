//! From flags to a `Config`, and from a `Config` to words.

use anyhow::{Context, Result, bail, ensure};
use swsc::{Config, Error, Layout, Primer};

use crate::args::{Args, Coder};

/// What to compress with.
pub enum Settings {
    Fixed(Config),
    Primed(Primer),
    /// The [`coder`] that the flags give, under a layout that is found by trial.
    Guessed,
}

impl Settings {
    pub fn new(args: &Args, primer: Option<&Primer>) -> Result<Self> {
        if let Some(primer) = primer {
            ensure!(
                !args.seekable(),
                "a primed stream is one frame: it takes neither -T nor --frame-size"
            );
            let has = primer.config();
            let (layout, width) =
                (args.symbols.unwrap_or(has.layout()), args.width.unwrap_or(has.width()));
            let same_coder = || config(args, Some(layout), width).is_ok_and(|config| config == has);
            let agrees = (layout, width) == (has.layout(), has.width())
                && (!names_coder(args) || same_coder());
            ensure!(
                agrees,
                "the flags differ from the primer's settings, which are {}",
                describe(&has)
            );
            return Ok(Self::Primed(primer.clone()));
        }
        let whole = |layout| {
            config(args, Some(layout), full_width(layout).context("a packed layout needs --width")?)
        };
        Ok(match (args.symbols, args.width) {
            (layout, Some(width)) => Self::Fixed(config(args, layout, width)?),
            (Some(layout), None) => Self::Fixed(whole(layout)?),
            (None, None) if args.flush => Self::Fixed(whole(Layout::Utf8)?),
            (None, None) => {
                // The narrowest layout asks least of the flags: if they fail it, they fail all.
                whole(Layout::LittleEndian(1))?;
                Self::Guessed
            }
        })
    }
}

pub fn describe(config: &Config) -> String {
    let coder = match config.coder() {
        swsc::Coder::Shannon { window, threshold, escape, .. } => {
            format!(
                "shannon{}, window {window}, threshold {threshold}",
                if escape { "-escape" } else { "" }
            )
        }
        _ => format!("ladder, memory {}K", config.memory().div_ceil(1024)),
    };
    format!("{}, width {}, {coder}", config.layout(), config.width())
}

fn full_width(layout: Layout) -> Option<u32> {
    match layout {
        Layout::LittleEndian(bytes) | Layout::BigEndian(bytes) => Some(8 * u32::from(bytes)),
        Layout::Utf8 => Some(21),
        _ => None,
    }
}

/// The first flag given that only the Shannon coder has.
fn shannon_flag(args: &Args) -> Option<&'static str> {
    let flags = [
        ("--window", args.window.is_some()),
        ("--threshold", args.threshold.is_some()),
        ("--lambda", args.lambda.is_some()),
        ("--dictionary", args.dictionary.is_some()),
    ];
    flags.into_iter().find(|&(_, given)| given).map(|(flag, _)| flag)
}

fn names_coder(args: &Args) -> bool {
    args.coder.is_some() || args.memory.is_some() || shannon_flag(args).is_some()
}

fn config(args: &Args, layout: Option<Layout>, width: u32) -> Result<Config> {
    match (args.coder, shannon_flag(args)) {
        (Some(Coder::Ladder), Some(flag)) => {
            bail!("{flag} is for the Shannon coders, not the ladder")
        }
        (Some(Coder::Ladder) | None, None) => {}
        _ => ensure!(
            args.memory.is_none(),
            "--memory is for the ladder; --window sets the Shannon coders' memory"
        ),
    }
    let config = match (coder(args, width), args.lambda) {
        (Err(error), Some(lambda)) => bail!("--lambda {lambda} at a width of {width}: {error}"),
        (config, _) => config?,
    };
    Ok(layout.map_or(Ok(config), |layout| config.with_layout(layout))?)
}

/// What the flags ask for at `width`, in the default layout.
pub fn coder(args: &Args, width: u32) -> Result<Config, Error> {
    if matches!((args.coder, shannon_flag(args)), (Some(Coder::Ladder) | None, None)) {
        let config = Config::ladder(width)?;
        return args.memory.map_or(Ok(config), |budget| config.with_memory(budget));
    }
    let config = Config::shannon(width)?;
    let config = match args.lambda {
        Some(lambda) => Config::from_paper(1 << width, lambda, args.window_factor.unwrap_or(10.0)),
        None => config.with_window(args.window.unwrap_or(4096), args.threshold.unwrap_or(1)),
    };
    let config = config?.with_dictionary(args.dictionary());
    if args.coder == Some(Coder::ShannonEscape) { config.with_escape() } else { Ok(config) }
}
