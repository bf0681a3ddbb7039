//! From flags to a `Config`, and from a `Config` to words.

use anyhow::{Result, bail, ensure};
use swsc::{Config, Error, Layout, Primer};

use crate::args::{Args, Coder};
use crate::primer;

/// The flags, and what follows from them for every input.
pub struct Settings<'a> {
    pub args: &'a Args,
    pub primer: Option<Primer>,
    /// What to compress with. `None` means the flags' [`coder`], under a layout that is guessed.
    pub config: Option<Config>,
}

impl<'a> Settings<'a> {
    pub fn new(args: &'a Args) -> Result<Self> {
        let primer = args.primer.as_deref().map(|path| primer::load(args, path)).transpose()?;
        let config = if args.decodes() { None } else { stated(args, primer.as_ref())? };
        Ok(Self { args, primer, config })
    }
}

/// The whole `Config`, if the flags or the primer give a layout or a width.
fn stated(args: &Args, primer: Option<&Primer>) -> Result<Option<Config>> {
    if let Some(has) = primer.map(Primer::config) {
        let settings = describe(&has);
        ensure!(
            !args.seekable(),
            "a primed stream is one frame: it takes neither -T nor --frame-size"
        );
        ensure!(
            agrees(args, has),
            "the flags differ from the primer's settings, which are {settings}"
        );
        return Ok(Some(has));
    }
    let layout = args.symbols.or(args.is_live().then_some(Layout::Utf8));
    match (args.width, layout) {
        (Some(width), _) => config(args, args.symbols, width).map(Some),
        (None, Some(Layout::Utf8)) => config(args, layout, 21).map(Some),
        (None, Some(Layout::LittleEndian(bytes) | Layout::BigEndian(bytes))) => {
            config(args, layout, 8 * u32::from(bytes)).map(Some)
        }
        (None, Some(_)) => bail!("a packed layout needs --width"),
        // The narrowest layout asks least of the flags: if they fail it, they fail all.
        (None, None) => config(args, None, 8).map(|_| None),
    }
}

/// Whether each flag that is given holds for a primer with the settings `has`. The primer decides
/// all that the flags leave open. A budget need only be kept, and any dictionary writes the same.
fn agrees(args: &Args, has: Config) -> bool {
    let (coder, level, window, threshold) = match has.coder() {
        swsc::Coder::Shannon { window, threshold, escape, .. } => {
            let coder = if escape { Coder::ShannonEscape } else { Coder::Shannon };
            (coder, None, Some(window), Some(threshold))
        }
        swsc::Coder::Echo { level, .. } => (Coder::Echo, Some(level), None, None),
        _ => (Coder::Ladder, None, None, None),
    };
    let holds = |flag: Option<u32>, value| flag.is_none() || flag == value;
    let same_window = |config: Config| match config.coder() {
        swsc::Coder::Shannon { window, threshold, .. } => {
            has.with_window(window, threshold) == Ok(has)
        }
        _ => false,
    };
    args.symbols.is_none_or(|layout| layout == has.layout())
        && holds(args.width, Some(has.width()))
        && args.coder.is_none_or(|named| named == coder)
        && holds(args.level.0, level)
        && args.channels.is_none_or(|channels| has.with_channels(channels) == Ok(has))
        && args.row_length.is_none_or(|symbols| has.with_row_length(symbols) == Ok(has))
        && holds(args.window, window)
        && holds(args.threshold, threshold)
        && (args.lambda.is_none() || shannon(args, has.width()).is_ok_and(same_window))
        && args.memory.is_none_or(|budget| has.memory() <= budget)
}

pub fn describe(config: &Config) -> String {
    let coder = match config.coder() {
        swsc::Coder::Shannon { window, threshold, escape, .. } => {
            let name = if escape { "shannon-escape" } else { "shannon" };
            format!("{name}, window {window}, threshold {threshold}")
        }
        swsc::Coder::Echo { level, window, .. } => {
            let model = config.decoder_memory().div_ceil(1024);
            format!("echo, level {level}, window {window}, model {model}K")
        }
        _ => format!("ladder, memory {}K", config.memory().div_ceil(1024)),
    };
    let checks = if config.has_checked_flushes() { ", checked flushes" } else { "" };
    format!("{}, width {}, {coder}{checks}", config.layout(), config.width())
}

/// The flags given that only one coder has, each with that coder.
fn own_flags(args: &Args) -> impl Iterator<Item = (&'static str, Coder)> {
    let flags = [
        (args.level.0.is_some(), "a level", Coder::Echo),
        (args.channels.is_some(), "--channels", Coder::Echo),
        (args.row_length.is_some(), "--row-length", Coder::Echo),
        (args.window.is_some(), "--window", Coder::Shannon),
        (args.threshold.is_some(), "--threshold", Coder::Shannon),
        (args.lambda.is_some(), "--lambda", Coder::Shannon),
        (args.dictionary.is_some(), "--dictionary", Coder::Shannon),
    ];
    flags.into_iter().filter_map(|(given, flag, coder)| given.then_some((flag, coder)))
}

/// The coder that the flags name or imply, with the two Shannon coders as one.
pub fn family(args: &Args) -> Option<Coder> {
    match args.coder {
        Some(Coder::ShannonEscape) => Some(Coder::Shannon),
        coder => coder.or(own_flags(args).next().map(|(_, coder)| coder)),
    }
}

fn config(args: &Args, layout: Option<Layout>, width: u32) -> Result<Config> {
    let family = family(args).unwrap_or(Coder::Ladder);
    if let Some((flag, owner)) = own_flags(args).find(|&(_, owner)| owner != family) {
        bail!("{flag} is for {}, not {}", title(owner), title(family));
    }
    ensure!(
        family != Coder::Shannon || args.memory.is_none(),
        "--memory is for the ladder and echo; --window sets the Shannon coders' memory"
    );
    let config = match (coder(args, width), args.lambda) {
        (Err(error), Some(lambda)) => bail!("--lambda {lambda} at a width of {width}: {error}"),
        (config, _) => config?,
    };
    Ok(layout.map_or(Ok(config), |layout| config.with_layout(layout))?)
}

fn title(coder: Coder) -> &'static str {
    match coder {
        Coder::Echo => "the echo coder",
        Coder::Ladder => "the ladder",
        Coder::Shannon | Coder::ShannonEscape => "the Shannon coders",
    }
}

/// What the flags ask for at `width`, in the default layout.
pub fn coder(args: &Args, width: u32) -> Result<Config, Error> {
    let config = match family(args) {
        None | Some(Coder::Ladder) => Config::ladder(width)?,
        Some(Coder::Echo) => echo(args, width)?,
        Some(Coder::Shannon | Coder::ShannonEscape) => shannon(args, width)?,
    };
    args.memory.map_or(Ok(config), |budget| config.with_memory(budget))
}

fn echo(args: &Args, width: u32) -> Result<Config, Error> {
    let config = Config::echo(width)?;
    let config = args.level.0.map_or(Ok(config), |level| config.with_level(level))?;
    let config = args.channels.map_or(Ok(config), |channels| config.with_channels(channels))?;
    args.row_length.map_or(Ok(config), |symbols| config.with_row_length(symbols))
}

fn shannon(args: &Args, width: u32) -> Result<Config, Error> {
    let config = Config::shannon(width)?;
    let factor = args.window_factor.unwrap_or(Config::DEFAULT_WINDOW_FACTOR);
    let config = match args.lambda {
        Some(lambda) => Config::from_paper(1 << width, lambda, factor),
        None => config.with_window(args.window.unwrap_or(4096), args.threshold.unwrap_or(1)),
    };
    let config = config?.with_dictionary(args.dictionary.unwrap_or_default());
    if args.coder == Some(Coder::ShannonEscape) { config.with_escape() } else { Ok(config) }
}
