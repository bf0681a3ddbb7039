//! Time on hostile symbols, and on streams of tiny frames that ask for large models.

use std::io;

use anyhow::Result;
use serde_json::{Value, json};
use swsc::SwscReader;

use crate::attacks;
use crate::codecs::{Codec, LADDER, SHANNON, TRIE, echo, shannon};
use crate::corpus::{Corpus, Stream};
use crate::measure::{compare, race};

/// Each attack's time over that for as many symbols of tokens-manual, in the same container.
/// "Growth" is its time for a symbol over that in its first quarter, on the worse side.
pub fn symbols(corpus: &Corpus) -> Result<Vec<Value>> {
    let manual = corpus.get("tokens-manual")?;
    let count = manual.count() / 16 * 4;
    let usual = [32, 64].map(|width| Stream::new("usual", width, manual.symbols().take(count)));
    let attacks = attacks::all(corpus, count)?;
    let quarters: Vec<Stream> = attacks.iter().map(|attack| attack.start(count / 4)).collect();
    let mut rows = Vec::new();
    for codec in [echo(1), echo(3), echo(9), LADDER, SHANNON, TRIE] {
        let streams = usual.iter().chain(&attacks).chain(&quarters);
        let outcomes = compare(&streams.map(|stream| (stream, codec)).collect::<Vec<_>>())?;
        let (usual, rest) = outcomes.split_at(usual.len());
        for ((attack, whole), quarter) in attacks.iter().zip(rest).zip(&rest[attacks.len()..]) {
            let over = |other: [f64; 2]| [0, 1].map(|side| whole.seconds[side] / other[side]);
            let [encode, decode] = over(usual[usize::from(attack.width == 64)].seconds);
            let growth = over(quarter.seconds);
            rows.push(json!({
                "file": attack.name, "codec": codec.to_string(),
                "encode": encode, "decode": decode, "growth": growth[0].max(growth[1]) / 4.0,
            }));
        }
    }
    Ok(rows)
}

/// The time to decode a frame of no symbol or of one, with the default model and a large one.
pub fn tiny_frames(_: &Corpus) -> Result<Vec<Value>> {
    const FRAMES: usize = 20_000;
    let models = [
        [echo(3), Codec::Echo(3, Some(100 << 20))],
        [LADDER, Codec::Ladder(Some(100 << 20))],
        [SHANNON, shannon(false, swsc::Dictionary::Hash, 1 << 21)],
    ];
    let mut rows = Vec::new();
    for [default, large] in models {
        let mut streams = Vec::new();
        for symbols in [&[][..], &[7u32]] {
            for codec in [default, large] {
                streams.push(swsc::compress_symbols(symbols, codec.config(32)?)?.repeat(FRAMES));
            }
        }
        let seconds = race(streams.len(), |job| {
            Ok(io::copy(&mut SwscReader::new(&streams[job][..]), &mut io::sink()).map(drop)?)
        })?;
        let each = |job: usize| seconds[job] * 1e6 / FRAMES as f64;
        rows.push(json!({
            "codec": default.to_string(), "large model, MiB": large.config(32)?.decoder_memory() >> 20,
            "empty": each(0), "empty, large": each(1), "one symbol": each(2), "one symbol, large": each(3),
        }));
    }
    Ok(rows)
}
