//! The ladder on generated extremes, and every coder on ten times the input.

use anyhow::Result;
use serde_json::{Value, json};

use crate::codecs::{LADDER, OURS, ZSTD};
use crate::corpus::{Corpus, Stream};
use crate::measure::once;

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
    for (name, codec) in OURS {
        // Ten short runs against one long one, so that both meet as much of the machine's noise.
        let (mut short, mut long, mut heaps) = ([0.0; 2], [0.0; 2], [0.0; 2]);
        for _ in 0..5 {
            let ten = once(&tenfold, codec, None)?;
            for _ in 0..10 {
                let one = once(stream, codec, None)?;
                for side in 0..2 {
                    short[side] += one.seconds[side];
                    long[side] += ten.seconds[side];
                    heaps[side] = ten.memory[side] as f64 / one.memory[side] as f64;
                }
            }
        }
        rows.push(json!({
            "tenfold": stream.name, "codec": name,
            "encode time": long[0] / short[0], "decode time": long[1] / short[1],
            "encode heap": heaps[0], "decode heap": heaps[1],
        }));
    }
    Ok(rows)
}
