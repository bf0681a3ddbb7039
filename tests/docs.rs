//! What the docs say of the library, against the library. Their Rust blocks are doctests.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use swsc::{Coder, Config, Decoder, Error, Primer, SeekableWriter, compress};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Where the page breaks its lines plays no part.
#[track_caller]
fn assert_says(page: &str, text: &str) {
    let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let found = fs::read_to_string(root().join(page)).unwrap();
    assert!(words(&found).contains(&words(text)), "{page} should say:\n\n{text}\n");
}

/// To two figures, or to a whole MiB.
fn mib(bytes: usize) -> String {
    let mib = bytes as f64 / MIB as f64;
    let decimals = usize::from(mib < 9.95) + usize::from(mib < 0.995);
    format!("{mib:.decimals$}")
}

/// A level's window and memory, as cells of its row.
fn level_cells(level: u32) -> String {
    let configs = [16, 32, 64].map(|width| Config::echo(width).unwrap().with_level(level).unwrap());
    let mut windows = Vec::from_iter(configs.map(|config| match config.coder() {
        Coder::Echo { window, .. } => (f64::from(window) / KIB as f64).to_string(),
        other => panic!("{other:?}"),
    }));
    windows.dedup();
    let memory = configs
        .map(|config| [config.encoder_memory(), config.decoder_memory()].map(mib).join(" / "));
    format!("{} | {}", windows.join(", "), memory.join(" | "))
}

#[test]
fn the_table_of_levels_is_what_config_gives() {
    let levels = Vec::from_iter(1..=9);
    let mut table = String::from(
        "| Level | Window, Ki symbols | Writer / reader, MiB: 16 bits | 32 bits | 64 bits |\n\
         |---|---|---|---|---|\n",
    );
    for alike in levels.chunk_by(|&one, &next| level_cells(one) == level_cells(next)) {
        let names = Vec::from_iter(alike.iter().map(u32::to_string)).join(", ");
        table += &format!("| {names} | {} |\n", level_cells(alike[0]));
    }
    assert_says("docs/library.md", &table);
}

#[test]
fn the_stated_defaults_and_least_budgets_are_true() -> Result<(), Error> {
    assert_says("README.md", "From 2 KiB; 64 KiB by default");
    assert_says("docs/library.md", "At most 64 KiB a side, or 89 KiB above 32 bits");
    assert_says("docs/library.md", "what fits in 256 KiB");
    assert_says("docs/library.md", "| A window of 4,096 symbols |");
    assert!(matches!(Config::shannon(16)?.coder(), Coder::Shannon { window: 4096, .. }));
    assert_says("docs/library.md", "| Level 3 |");
    assert!(matches!(Config::echo(16)?.coder(), Coder::Echo { level: 3, .. }));

    let limit = Decoder::DEFAULT_MEMORY_LIMIT;
    assert_says("docs/library.md", &format!("The default limit is {} MiB", limit / MIB));
    assert_says("docs/cli.md", &format!("`--memory-limit`, {}M by default", limit / MIB));
    for width in 1..=64 {
        assert!(Config::ladder(width)?.memory() <= if width <= 32 { 64 } else { 89 } * KIB);
        Config::ladder(width)?.with_memory(2 * KIB)?;
        Config::echo(width)?.with_memory(256 * KIB)?;
        // "The default is enough for every level", even with a sample's second model.
        assert!(2 * Config::echo(width)?.with_level(9)?.decoder_memory() < limit);
    }
    Ok(())
}

#[test]
fn the_default_limit_holds_the_stated_index() -> io::Result<()> {
    const FRAMES: usize = 1000;
    let mut writer = SeekableWriter::new(io::sink(), Config::ladder(8)?, 1).with_frame_size(64);
    writer.write_all(&[0; 64 * FRAMES])?;
    writer.try_finish()?;
    let frames = Decoder::DEFAULT_MEMORY_LIMIT as u64 * FRAMES as u64 / writer.index_memory();
    let millions = (frames / 100_000) as f64 / 10.0;
    assert_says("docs/library.md", &format!("by default {millions} million frames"));
    Ok(())
}

#[test]
fn a_primer_may_be_the_last_of_several_frames() -> Result<(), Error> {
    let (config, other) = (Config::ladder(16)?, Config::ladder(8)?);
    let last = compress(b"typical!", config)?;
    let id_after = |content: &[u8], config| {
        Primer::new(&[compress(content, config)?, last.clone()].concat()).map(|primer| primer.id())
    };
    assert_eq!(id_after(b"odd", config), Ok(crc32fast::hash(&last)));
    assert_eq!(id_after(b"even", other), Ok(crc32fast::hash(&last)));
    assert_eq!(id_after(b"even", config), Err(Error::InvalidPrimer));
    Ok(())
}

#[test]
fn every_page_with_rust_in_it_is_a_doctest() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages.chain([root().join("README.md")]).filter(|page| page.is_file()) {
        if fs::read_to_string(&page).unwrap().contains("```rust") {
            let name = page.strip_prefix(root()).unwrap().to_str().unwrap().replace('\\', "/");
            assert_says("src/lib.rs", &format!("#[doc = include_str!(\"../{name}\")]"));
        }
    }
}
