//! One symbol a call: the mean time, and the slowest call.

use std::io::{self, Write};
use std::time::Instant;

use anyhow::Result;
use serde_json::{Value, json};
use swsc::SwscWriter;

use crate::codecs::{Codec, OURS, ZSTD};
use crate::corpus::{Corpus, Stream};
use crate::measure::race;

const SYMBOLS: usize = 200_000;
const ROUNDS: usize = 3;

pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let stream = &corpus.get("tokens-manual")?.start(SYMBOLS);
    let codecs: Vec<Codec> = OURS.into_iter().chain([ZSTD]).collect();
    let seconds = race(2 * codecs.len(), |job| {
        let mut writer = open(codecs[job / 2], stream)?;
        let mut symbols = stream.bytes.chunks(stream.size);
        Ok(symbols.try_for_each(|symbol| call(&mut writer, symbol, job % 2 == 1))?)
    })?;
    let rows = codecs.iter().zip(seconds.chunks(2)).map(|(&codec, seconds)| {
        let mean = |job: usize| seconds[job] * 1e9 / stream.count() as f64;
        Ok(json!({
            "codec": codec.to_string(), "mean": mean(0), "slowest": slowest(codec, stream, false)?,
            "mean, with a flush": mean(1), "slowest, with a flush": slowest(codec, stream, true)?,
        }))
    });
    rows.collect()
}

fn open(codec: Codec, stream: &Stream) -> Result<Box<dyn Write>> {
    Ok(match codec {
        Codec::Zstd(level, _) => Box::new(zstd::Encoder::new(io::sink(), level)?),
        _ => Box::new(SwscWriter::new(io::sink(), codec.config(stream.width)?)),
    })
}

fn call(writer: &mut impl Write, symbol: &[u8], flush: bool) -> io::Result<()> {
    writer.write_all(symbol)?;
    if flush { writer.flush() } else { Ok(()) }
}

/// In nanoseconds. Each call's time is its least over the rounds, which leaves out interrupts but
/// not the coder's own slow calls. The first call, which sets up, is left out.
fn slowest(codec: Codec, stream: &Stream, flush: bool) -> Result<u64> {
    let mut times = vec![u64::MAX; stream.count()];
    for _ in 0..ROUNDS {
        let mut writer = open(codec, stream)?;
        for (symbol, time) in stream.bytes.chunks(stream.size).zip(&mut times) {
            let start = Instant::now();
            call(&mut writer, symbol, flush)?;
            *time = (start.elapsed().as_nanos() as u64).min(*time);
        }
    }
    Ok(times.into_iter().skip(1).max().unwrap_or(0))
}
