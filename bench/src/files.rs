//! Size, speed and memory on each corpus file.

use anyhow::Result;
use serde_json::{Value, json};

use crate::codecs::{Codec, OURS, ZSTD};
use crate::corpus::{Corpus, Stream};
use crate::measure::{Outcome, ROUNDS, compare, geometric_mean};

const BYTE_PEERS: [(&str, Codec); 7] = [
    ("zstd -3", ZSTD),
    ("zstd -1", Codec::Zstd(1, None)),
    ("zstd -19", Codec::Zstd(19, None)),
    ("zstd, least memory", Codec::Zstd(1, Some(6))),
    ("deflate -6", Codec::Deflate),
    ("lz4", Codec::Lz4),
    ("heatshrink", Codec::Heatshrink(11)),
];

const SYMBOL_PEERS: [(&str, Codec); 3] =
    [("pco", Codec::Pco), ("ahuff", Codec::Ahuff), ("arcode", Codec::Arcode)];

fn row(stream: &Stream, codec: &str, outcome: &Outcome) -> Value {
    let speed = |side: usize| stream.count() as f64 / outcome.seconds[side] / 1e6;
    json!({
        "file": stream.name, "codec": codec, "bits": stream.bits_each(outcome.bytes),
        "encode M/s": speed(0), "decode M/s": speed(1),
        "encode heap": outcome.memory[0], "decode heap": outcome.memory[1],
    })
}

/// Our coders beside zstd -3, and their means as ratios to it: the section to tune by.
pub fn headline(corpus: &Corpus) -> Result<Vec<Value>> {
    let (names, codecs): (Vec<_>, Vec<_>) = BYTE_PEERS[..1].iter().chain(&OURS).copied().unzip();
    let (mut rows, mut wide) = (Vec::new(), Vec::new());
    for stream in &corpus.0 {
        let outcomes = compare(stream, &codecs, None, ROUNDS)?;
        rows.extend(names.iter().zip(&outcomes).map(|(name, outcome)| row(stream, name, outcome)));
        wide.extend(stream.is_wide().then_some(outcomes));
    }
    for (at, name) in names.iter().enumerate().skip(1) {
        let ratio = |of: fn(&Outcome) -> f64| {
            geometric_mean(wide.iter().map(|all| of(&all[at]) / of(&all[0])))
        };
        rows.push(json!({
            "mean": "over zstd -3, wide files", "codec": name, "size": ratio(|outcome| outcome.bytes as f64),
            "encode": 1.0 / ratio(|outcome| outcome.seconds[0]), "decode": 1.0 / ratio(|outcome| outcome.seconds[1]),
        }));
    }
    Ok(rows)
}

/// Every codec on every file, and the byte compressors on the text behind a file too.
pub fn peers(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut rows = Vec::new();
    for stream in &corpus.0 {
        let all = OURS.iter().chain(&BYTE_PEERS).chain(&SYMBOL_PEERS);
        let (names, codecs): (Vec<_>, Vec<_>) =
            all.filter(|(_, codec)| codec.can_take(stream)).copied().unzip();
        let outcomes = compare(stream, &codecs, None, ROUNDS)?;
        rows.extend(names.iter().zip(&outcomes).map(|(name, outcome)| row(stream, name, outcome)));
        if let Some(text) = &stream.text {
            let text = Stream::new(&stream.name, 8, text.iter().map(|&byte| byte.into()));
            let outcomes = compare(&text, &BYTE_PEERS.map(|(_, codec)| codec), None, 3)?;
            for ((name, _), outcome) in BYTE_PEERS.iter().zip(&outcomes) {
                rows.push(row(stream, &format!("{name} on UTF-8"), outcome));
            }
        }
    }
    rows.extend(
        corpus
            .0
            .iter()
            .map(|stream| json!({ "file": stream.name, "codec": "H0", "bits": stream.entropy() })),
    );
    Ok(rows)
}
