//! Size, speed and memory on each corpus file.

use anyhow::Result;
use serde_json::{Value, json};

use crate::codecs::{Codec, ESCAPE, LADDER, SHANNON, TRIE, ZSTD, ZSTD_19, ZSTD_LEAST, echo};
use crate::corpus::{Corpus, Stream};
use crate::measure::{compare, each_pair, once};

const PEERS: [Codec; 11] = [
    Codec::Zstd(1, None),
    ZSTD,
    ZSTD_19,
    ZSTD_LEAST,
    Codec::Xz,
    Codec::Pco,
    Codec::Flac(5),
    Codec::Flac(8),
    Codec::Deflate,
    Codec::Lz4,
    Codec::Heatshrink(11),
];

fn rows(stream: &Stream, codecs: impl IntoIterator<Item = Codec>) -> Result<Vec<Value>> {
    let able = codecs.into_iter().filter(|codec| codec.can_take(stream));
    let entries: Vec<_> = able.map(|codec| (stream, codec)).collect();
    let rows = entries.iter().zip(compare(&entries)?).map(|((_, codec), outcome)| {
        let speed = outcome.seconds.map(|seconds| stream.count() as f64 / seconds / 1e6);
        json!({
            "file": stream.name, "codec": codec.to_string(), "bits": stream.bits_each(outcome.bytes),
            "encode M/s": speed[0], "decode M/s": speed[1],
            "encode heap": outcome.memory[0], "decode heap": outcome.memory[1],
        })
    });
    Ok(rows.collect())
}

/// Our coders and their peers on every file.
pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let codecs = (1..=9).map(echo).chain([LADDER, SHANNON, ESCAPE, TRIE]).chain(PEERS);
    let files = corpus.0.iter().map(|stream| rows(stream, codecs.clone()));
    Ok(files.collect::<Result<Vec<_>>>()?.concat())
}

/// The adaptive coders that hold the whole alphabet. One is too slow for more than one file.
pub fn adaptive(corpus: &Corpus) -> Result<Vec<Value>> {
    rows(corpus.get("tokens-prose")?, [LADDER, SHANNON, Codec::Ahuff, Codec::Arcode])
}

/// What each file is, and zstd -19's size on the text behind it, in bits for each of its symbols.
pub fn describe(corpus: &Corpus) -> Result<Vec<Value>> {
    each_pair(corpus.0.iter(), &[ZSTD_19], |stream, &codec| {
        let text = stream.text.clone().map(|text| Stream::of_bytes(&stream.name, text));
        let on_text = text.map(|text| once(&text, codec, None)).transpose()?;
        let group = match stream.channels() {
            Some(_) => "signals",
            None if stream.is_wide() => "ids",
            None => "bytes",
        };
        Ok(json!({
            "file": stream.name, "group": group, "width": stream.width, "symbols": stream.count(),
            "H0": stream.entropy(), "on text": on_text.map(|text| stream.bits_each(text.bytes)),
        }))
    })
}
