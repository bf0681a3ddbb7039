//! The command line.

use std::num::NonZero;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Parser, ValueEnum, ValueHint};
use swsc::{Dictionary, Layout};

use crate::level::Level;

/// The values of `--symbols`.
const LAYOUTS: [&str; 12] = [
    "utf8", "u8", "u16", "u24", "u32", "u64", "u16be", "u24be", "u32be", "u64be", "packed",
    "packedbe",
];

const EXAMPLES: &str = "\
Examples:
  swsc -3 tokens.bin                     write tokens.bin.swsc, guessing the layout
  swsc -d tokens.bin.swsc                restore tokens.bin
  tar -I 'swsc -9' -cf data.tar.swsc data/
  swsc --symbols u32 --memory 2K ids     for a reader with 2 KiB
  tail -f log | swsc --flush | swsc -d   each line arrives at once
  server | swsc -3 --log >> log.swsc     a log that outlasts crashes
  swsc -dc --recover log.swsc            all that a crash left
  swsc -3 -T2 --symbols u16 big.bin      seekable, on two threads
  swsc -d --range 5000..6000 big.bin.swsc
  swsc -3 typical && swsc --primer typical.swsc message";

const ABOUT: &str = "\
Compresses streams of wide symbols: token ids, Unicode text, event ids, sensor samples.

For files, use -3. With no level it writes the ladder, which a reader with 64 KiB can open.";

#[derive(Parser)]
#[command(name = "swsc", version, about = ABOUT, after_help = EXAMPLES)]
#[command(args_override_self = true, max_term_width = 100)]
pub struct Args {
    /// Files to read; - is standard input, which goes to standard output
    #[arg(value_name = "FILE", default_value = "-", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub level: Level,
    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with_all = ["decompress", "test", "list"])]
    compress: bool,
    /// Decompress FILE.swsc to FILE
    #[arg(short, long)]
    pub decompress: bool,
    /// Check that compressed files are whole
    #[arg(short, long, conflicts_with_all = ["list", "output"])]
    pub test: bool,
    /// Check compressed files, and show their settings and sizes
    #[arg(short, long, conflicts_with = "output")]
    pub list: bool,
    /// Write to standard output
    #[arg(short = 'c', long)]
    pub stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE", conflicts_with = "stdout")]
    pub output: Option<PathBuf>,
    /// Take the regular files in folders, at any depth
    #[arg(short, long)]
    pub recursive: bool,
    /// Store no name or time in the stream (none ever is)
    #[arg(short, long)]
    no_name: bool,
    /// Overwrite files, compress a .swsc file again, and use a terminal for compressed data
    #[arg(short, long)]
    pub force: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,
    /// Remove the source once the output file is complete and synced
    #[arg(long, overrides_with = "keep", conflicts_with_all = ["stdout", "test", "list", "range"])]
    pub rm: bool,
    /// Show no progress bar, no advice, and no warning of what a reader will need
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Tell the layout chosen and the sizes
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Work on N threads, or with 0 one for each core. Compressing so implies --seekable
    #[arg(short = 'T', long, value_name = "N")]
    threads: Option<usize>,
    /// Start from the model that this compressed file leaves, and take its settings
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seekable", "range"])]
    pub primer: Option<PathBuf>,
    /// Print a completion script for this shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,

    /// How bytes become symbols: little-endian, or with "be" big-endian. UTF-16 is u16 or u16be
    /// [default: guessed from the start of the input]
    #[arg(long, value_name = "LAYOUT", value_parser = layouts(), help_heading = "Compressing")]
    pub symbols: Option<Layout>,
    /// Bits in a symbol, 1 to 64 [default: all that the layout holds]
    #[arg(long, value_name = "BITS", help_heading = "Compressing")]
    pub width: Option<u32>,
    /// The coder [default: ladder, or the coder whose level or options are given]
    #[arg(long, help_heading = "Compressing")]
    pub coder: Option<Coder>,
    /// Memory for each side, such as 2K or 4M [default: for the ladder 64K, or 89K above 32 bits;
    /// for echo, the level's]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Compressing")]
    pub memory: Option<usize>,
    /// Send what has arrived whenever input pauses. The default layout is then utf8
    #[arg(long, conflicts_with_all = ["seekable", "threads", "frame_size"])]
    #[arg(help_heading = "Compressing")]
    flush: bool,
    /// Like --flush, with a check on each flush and a new frame every --frame-size, so that
    /// --recover gives only what was written. SIGTERM, SIGINT and SIGHUP end the frame first
    #[arg(long, conflicts_with_all = ["seekable", "threads"], help_heading = "Compressing")]
    pub log: bool,
    /// Write independent frames and an index, for --range and -d -T
    #[arg(long, help_heading = "Compressing")]
    seekable: bool,
    /// Input bytes in each frame, 64 to 32M. Without --log, implies --seekable [default: 524288
    /// symbols, or for echo 8 windows, up to 16M; with --log, 1M]
    #[arg(long, value_name = "SIZE", value_parser = frame_size, help_heading = "Compressing")]
    pub frame_size: Option<usize>,

    /// Interleaved channels of samples, 1 to 64 [default: found from the data]
    #[arg(long, value_name = "N", help_heading = "Echo coder")]
    pub channels: Option<u32>,
    /// Symbols in a row of an image, all channels counted [default: found from the data]
    #[arg(long, value_name = "N", help_heading = "Echo coder")]
    pub row_length: Option<u32>,

    /// Recent symbols that are counted [default: 4096]
    #[arg(long, value_name = "N", help_heading = "Shannon coder")]
    pub window: Option<u32>,
    /// The count from which a symbol has a codeword [default: 1]
    #[arg(long, value_name = "N", help_heading = "Shannon coder")]
    pub threshold: Option<u32>,
    /// The paper's lambda, which sets the window and the threshold
    #[arg(long, value_name = "X", conflicts_with_all = ["window", "threshold"])]
    #[arg(help_heading = "Shannon coder")]
    pub lambda: Option<f64>,
    /// The paper's c [default: 10]
    #[arg(long, value_name = "C", requires = "lambda", help_heading = "Shannon coder")]
    pub window_factor: Option<f64>,
    /// The form of the dictionary, on either side. The stream is the same [default: hash]
    #[arg(long, value_parser = dictionaries(), help_heading = "Shannon coder")]
    pub dictionary: Option<Dictionary>,

    /// Only symbols START up to END of a seekable file, to standard output unless -o is given.
    /// With no END, all the rest
    #[arg(long, value_name = "START..END", value_parser = range, requires = "decompress")]
    #[arg(conflicts_with_all = ["list", "test"], help_heading = "Decompressing")]
    pub range: Option<(Bound<u64>, Bound<u64>)>,
    /// Give all that can be read of a cut or damaged stream, and report each gap. The exit status
    /// is 3 if there were any. Implies -d
    #[arg(long, conflicts_with_all = ["compress", "list", "range"], help_heading = "Decompressing")]
    pub recover: bool,
    /// Use fewer threads to stay within this, and refuse a frame, index or primer that needs more
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "128M")]
    #[arg(help_heading = "Decompressing")]
    pub memory_limit: usize,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Coder {
    Echo,
    Ladder,
    Shannon,
    ShannonEscape,
}

impl Args {
    pub fn decodes(&self) -> bool {
        self.decompress || self.test || self.list || self.recover
    }

    pub fn goes_to_stdout(&self, input: &Path) -> bool {
        let unnamed = self.stdout || input == "-" || self.range.is_some();
        self.output.as_ref().map_or(unnamed, |output| output == "-")
    }

    pub fn seekable(&self) -> bool {
        self.seekable || self.threads.is_some() || self.frame_size.is_some() && !self.log
    }

    /// Whether all that has been read is sent before the next read.
    pub fn is_live(&self) -> bool {
        self.flush || self.log
    }

    pub fn threads(&self) -> usize {
        match self.threads {
            Some(0) => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads.unwrap_or(1),
        }
    }
}

fn layouts() -> impl TypedValueParser<Value = Layout> {
    let value = |name: &'static str| match name.parse() {
        Ok(Layout::LittleEndian(2..)) => PossibleValue::new(name).alias(format!("{name}le")),
        _ => PossibleValue::new(name),
    };
    PossibleValuesParser::new(LAYOUTS.map(value)).try_map(|name| name.parse::<Layout>())
}

fn dictionaries() -> impl TypedValueParser<Value = Dictionary> {
    let named = |name| if name == "trie" { Dictionary::Trie } else { Dictionary::Hash };
    PossibleValuesParser::new(["hash", "trie"]).map(named)
}

fn size(text: &str) -> Result<usize, parse_size::Error> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text)?;
    Ok(bytes.try_into().unwrap_or(usize::MAX))
}

fn frame_size(text: &str) -> Result<usize, String> {
    match size(text).map_err(|error| error.to_string())? {
        bytes if (64..=32 << 20).contains(&bytes) => Ok(bytes),
        _ => Err("it is not from 64 to 32M".into()),
    }
}

fn range(text: &str) -> Result<(Bound<u64>, Bound<u64>), String> {
    let bound = |text: &str| match text {
        "" => Ok(None),
        _ => text.parse().map(Some).map_err(|_| format!("{text} is not a symbol number")),
    };
    let (start, end) = text.split_once("..").ok_or("write it as START..END")?;
    match (bound(start)?.unwrap_or(0), bound(end)?) {
        (start, Some(end)) if end < start => Err("it ends before it starts".into()),
        (start, end) => Ok((Bound::Included(start), end.map_or(Bound::Unbounded, Bound::Excluded))),
    }
}
