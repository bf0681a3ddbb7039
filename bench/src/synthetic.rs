//! The ladder on generated extremes, and every coder on ten times the input.

use anyhow::Result;
use serde_json::{Value, json};

use crate::codecs::{LADDER, OURS, ZSTD};
use crate::corpus::{Corpus, Stream};
use crate::measure::{compare, once};

const COUNT: usize = 1_000_000;

pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = |width: u32| {
        Stream::new(
            &format!("uniform, {width} bits"),
            width,
            (0..COUNT).map(|_| random.u64(..) >> (64 - width)),
        )
    };
    let mut streams = vec![noise(16), noise(17), noise(32), noise(64)];
    let ids: Vec<u64> = (0..3500).map(|_| random.u32(..).into()).collect();
    let cycle = |name: &str, symbols: &[u64]| {
        Stream::new(name, 32, symbols.iter().copied().cycle().take(COUNT))
    };
    streams.extend([
        cycle("equal symbols", &ids[..1]),
        cycle("a cycle of 7", &ids[..7]),
        cycle("a cycle with repeats", &[1, 1, 2, 1, 3, 3, 2, 2, 1, 3, 1].map(|at| ids[at])),
        Stream::new(
            "3,500 ids, equally likely",
            32,
            (0..COUNT).map(|_| ids[random.usize(..ids.len())]),
        ),
    ]);

    let mut rows = Vec::new();
    for stream in &streams {
        let bits = |codec| once(stream, codec, None).map(|outcome| stream.bits_each(outcome.bytes));
        rows.push(json!({ "stream": stream.name, "width": stream.width, "ladder": bits(LADDER)?, "zstd -3": bits(ZSTD)? }));
    }

    let stream = corpus.get("tokens-prose")?;
    let tenfold = Stream { bytes: stream.bytes.repeat(10), ..stream.clone() };
    let codecs = OURS.map(|(_, codec)| codec);
    let outcomes =
        compare(stream, &codecs, None, 9)?.into_iter().zip(compare(&tenfold, &codecs, None, 9)?);
    for ((name, _), (one, ten)) in OURS.iter().zip(outcomes) {
        let ratio = |side: usize| {
            (
                ten.seconds[side] / one.seconds[side],
                ten.memory[side] as f64 / one.memory[side] as f64,
            )
        };
        rows.push(json!({
            "tenfold": stream.name, "codec": name,
            "encode time": ratio(0).0, "decode time": ratio(1).0, "encode heap": ratio(0).1, "decode heap": ratio(1).1,
        }));
    }
    Ok(rows)
}
