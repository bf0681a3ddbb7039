//! Seekable streams: their cost in size, the time to reach a range, and threads.

use std::io::{self, Cursor, Write};

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use swsc::{Config, SeekableReader, SeekableWriter};

use crate::codecs::LADDER;
use crate::corpus::{Corpus, Stream};
use crate::measure::{best_time, once};

const GIGABYTE: usize = 1_000_000_000;

fn write<W: Write>(stream: &Stream, copies: usize, threads: usize, sink: W) -> Result<W> {
    let mut writer = SeekableWriter::new(sink, Config::ladder(stream.width)?, threads);
    (0..copies).try_for_each(|_| writer.write_all(&stream.bytes))?;
    Ok(writer.finish()?)
}

pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut rows = Vec::new();
    for stream in &corpus.0 {
        // Files of less than a frame would hide the cost.
        let long = Stream { bytes: stream.bytes.repeat(10), ..stream.clone() };
        let ratio =
            write(&long, 1, 1, Vec::new())?.len() as f64 / once(&long, LADDER, None)?.bytes as f64;
        rows.push(
            json!({ "file": stream.name, "codec": "ladder", "growth %": 100.0 * (ratio - 1.0) }),
        );
    }

    let stream = corpus.get("tokens-manual")?;
    let copies = GIGABYTE.div_ceil(stream.bytes.len());
    let compressed = write(stream, copies, 2, Vec::new())?;
    let open = || SeekableReader::new(Cursor::new(&compressed));
    let middle = (stream.count() * copies / 2) as u64;
    let expected: Vec<u64> =
        stream.symbols().skip(middle as usize % stream.count()).take(1000).collect();
    let range = best_time(5, || {
        ensure!(
            open()?.read_range::<u64>(middle..middle + 1000)? == expected,
            "the range did not come back"
        );
        Ok(())
    })?;
    let encode = |threads| write(stream, copies, threads, io::sink()).map(drop);
    let decode = |threads| Ok(open()?.copy_all(io::sink(), threads)?);
    // The best times with one thread and with two, taken in turns.
    let mut times = [[f64::MAX; 2]; 2];
    for _ in 0..5 {
        for (threads, [encoding, decoding]) in (1..).zip(&mut times) {
            *encoding = encoding.min(best_time(1, || encode(threads))?);
            *decoding = decoding.min(best_time(1, || decode(threads))?);
        }
    }
    let [one, two] = times;
    rows.push(json!({
        "gigabyte": stream.name, "codec": "ladder", "range ms": range * 1e3, "whole ms": one[1] * 1e3,
        "encode gain": one[0] / two[0], "decode gain": one[1] / two[1],
    }));
    Ok(rows)
}
