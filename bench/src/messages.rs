//! Short messages, each a frame of its own, with and without a sample to start from.

use std::io::{Read, Write};

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use swsc::{Primer, SwscReader, SwscWriter};

use crate::codecs::{ESCAPE, LADDER};
use crate::corpus::Corpus;
use crate::measure::best_time;

const TOKENS: usize = 64;
const SAMPLE_TOKENS: usize = 200_000;
const MESSAGES: usize = 2000;
/// What `zstd --train` makes by default.
const DICTIONARY_BYTES: usize = 112_640;

/// The sample is the start of tokens-manual, and the messages follow it.
pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let stream = corpus.get("tokens-manual")?;
    let (sample, rest) = stream.bytes.split_at(SAMPLE_TOKENS * stream.size);
    let messages: Vec<&[u8]> = rest.chunks(TOKENS * stream.size).take(MESSAGES).collect();
    let mut rows = Vec::new();

    for (name, codec) in [("ladder", LADDER), ("shannon-escape", ESCAPE)] {
        let config = codec.config(stream.width)?;
        let primer = Primer::new(&swsc::compress(sample, config)?)?;
        let writers = [
            ("none", SwscWriter::new(Vec::new(), config)),
            ("primer", SwscWriter::with_primer(Vec::new(), &primer)),
        ];
        for (start, mut writer) in writers {
            let encode = |message: &[u8]| {
                writer.write_all(message)?;
                Ok(writer.reset(Vec::new())?)
            };
            let decode = |frame: &[u8]| {
                let mut message = Vec::new();
                SwscReader::new(frame).with_primer(&primer).read_to_end(&mut message)?;
                Ok(message)
            };
            rows.push(row(name, start, &messages, encode, decode)?);
        }
    }

    let pieces: Vec<&[u8]> = sample.chunks(TOKENS * stream.size).collect();
    let trained = zstd::dict::from_samples(&pieces, DICTIONARY_BYTES)?;
    for (level, start, dictionary) in
        [(3, "none", &[][..]), (3, "dictionary", &trained), (19, "dictionary", &trained)]
    {
        let mut compressor = zstd::bulk::Compressor::with_dictionary(level, dictionary)?;
        let mut decompressor = zstd::bulk::Decompressor::with_dictionary(dictionary)?;
        let encode = |message: &[u8]| Ok(compressor.compress(message)?);
        let decode = |frame: &[u8]| Ok(decompressor.decompress(frame, 4096)?);
        rows.push(row(&format!("zstd -{level}"), start, &messages, encode, decode)?);
    }
    Ok(rows)
}

fn row(
    codec: &str,
    start: &str,
    messages: &[&[u8]],
    mut encode: impl FnMut(&[u8]) -> Result<Vec<u8>>,
    mut decode: impl FnMut(&[u8]) -> Result<Vec<u8>>,
) -> Result<Value> {
    let mut bytes = 0;
    for message in messages {
        let frame = encode(message)?;
        ensure!(decode(&frame)? == *message, "a message did not come back");
        bytes += frame.len();
    }
    let seconds =
        best_time(5, || messages.iter().try_for_each(|message| encode(message).map(drop)))?;
    let count = messages.len() as f64;
    Ok(
        json!({ "codec": codec, "start": start, "bytes": bytes as f64 / count, "encode us": seconds * 1e6 / count }),
    )
}
