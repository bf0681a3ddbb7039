//! Short messages, each a frame of its own: with a coder that is kept, and with a new one for each.

use std::io::{Read, Write};

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use swsc::{Primer, SwscReader, SwscWriter};

use crate::codecs::{Codec, ESCAPE, LADDER, ZSTD, echo};
use crate::corpus::{Corpus, Stream};
use crate::measure::{once, race};

const TOKENS: usize = 64;
const MESSAGES: usize = 2000;
/// What `zstd --train` makes by default.
const DICTIONARY_BYTES: usize = 112_640;

type Call<'a> = Box<dyn FnMut(&[u8]) -> Result<Vec<u8>> + 'a>;

/// The sample is the first tenth of tokens-manual, and the messages follow it.
pub fn kept(corpus: &Corpus) -> Result<Vec<Value>> {
    let stream = corpus.get("tokens-manual")?;
    let (sample, rest) = stream.bytes.split_at(stream.count() / 10 * stream.size);
    let messages: Vec<&[u8]> = rest.chunks(TOKENS * stream.size).take(MESSAGES).collect();

    // For each codec, an encoder with no sample and one with it.
    let (mut names, mut encoders) = (Vec::new(), Vec::<Call>::new());
    let mut sizes = Vec::new();
    let mut enter = |mut encode: Call<'static>, mut decode: Call| {
        sizes.push(mean_size(&messages, &mut encode, &mut decode)?);
        encoders.push(encode);
        anyhow::Ok(())
    };
    for codec in [echo(1), echo(3), echo(9), LADDER, ESCAPE] {
        let config = codec.config(stream.width)?;
        let primer = Primer::new(&swsc::compress(sample, config)?)?;
        let plain = SwscWriter::new(Vec::new(), config);
        for mut writer in [plain, SwscWriter::with_primer(Vec::new(), &primer)] {
            let encode = move |message: &[u8]| {
                writer.write_all(message)?;
                Ok(writer.reset(Vec::new())?)
            };
            let decode = |frame: &[u8]| {
                let mut message = Vec::new();
                SwscReader::new(frame).with_primer(&primer).read_to_end(&mut message)?;
                Ok(message)
            };
            enter(Box::new(encode), Box::new(decode))?;
        }
        names.push(codec.to_string());
    }
    let pieces: Vec<&[u8]> = sample.chunks(TOKENS * stream.size).collect();
    let trained = zstd::dict::from_samples(&pieces, DICTIONARY_BYTES)?;
    for level in [3, 19] {
        for dictionary in [&[][..], &trained] {
            let mut compressor = zstd::bulk::Compressor::with_dictionary(level, dictionary)?;
            let mut decompressor = zstd::bulk::Decompressor::with_dictionary(dictionary)?;
            let encode = move |message: &[u8]| Ok(compressor.compress(message)?);
            enter(Box::new(encode), Box::new(|frame| Ok(decompressor.decompress(frame, 4096)?)))?;
        }
        names.push(Codec::Zstd(level, None).to_string());
    }

    let seconds = race(encoders.len(), |job| {
        messages.iter().try_for_each(|message| encoders[job](message).map(drop))
    })?;
    let each = |job: usize| seconds[job] * 1e6 / messages.len() as f64;
    let rows = names.iter().enumerate().map(|(at, name)| {
        json!({
            "codec": name, "bytes": sizes[2 * at], "bytes, primed": sizes[2 * at + 1],
            "µs to encode": each(2 * at), "µs, primed": each(2 * at + 1),
        })
    });
    Ok(rows.collect())
}

fn mean_size(messages: &[&[u8]], encode: &mut Call, decode: &mut Call) -> Result<f64> {
    let mut bytes = 0;
    for message in messages {
        let frame = encode(message)?;
        ensure!(decode(&frame)? == *message, "a message did not come back");
        bytes += frame.len();
    }
    Ok(bytes as f64 / messages.len() as f64)
}

/// The time to make a stream's writer or reader, code one message and drop it.
pub fn set_up(corpus: &Corpus) -> Result<Vec<Value>> {
    const COUNT: usize = 200;
    let stream = corpus.get("tokens-manual")?.start(COUNT * TOKENS);
    let messages = stream.bytes.chunks(TOKENS * stream.size);
    let messages: Vec<_> =
        messages.map(|bytes| Stream { bytes: bytes.into(), ..stream.start(0) }).collect();
    let budget = |level, bytes| Codec::Echo(level, Some(bytes));
    let codecs = [
        echo(1),
        budget(3, 256 << 10),
        echo(3),
        budget(3, 100 << 20),
        budget(9, 1 << 20),
        echo(9),
        LADDER,
        ZSTD,
    ];

    let mut frames = vec![vec![Vec::new(); COUNT]; codecs.len()];
    let encoding = race(codecs.len(), |job| {
        messages.iter().zip(&mut frames[job]).try_for_each(|(message, frame)| {
            frame.clear();
            codecs[job].encode(message, None, frame).map(drop)
        })
    })?;
    let mut content = vec![0; TOKENS * stream.size];
    let decoding = race(codecs.len(), |job| {
        messages.iter().zip(&frames[job]).try_for_each(|(message, frame)| {
            codecs[job].decode(message, frame, &mut content)?;
            ensure!(content == message.bytes, "a message did not come back");
            Ok(())
        })
    })?;
    let each = |seconds: f64| seconds * 1e6 / COUNT as f64;
    let rows = codecs.iter().enumerate().map(|(job, &codec)| {
        let [memory, _] = once(&messages[0], codec, None)?.memory;
        Ok(json!({
            "codec": codec.to_string(), "encoder, KiB": memory >> 10,
            "µs to encode": each(encoding[job]), "µs to decode": each(decoding[job]),
        }))
    });
    rows.collect()
}
