//! Sizes on noise and other generated extremes.

use anyhow::Result;
use serde_json::{Value, json};

use crate::codecs::{LADDER, ZSTD, echo};
use crate::corpus::{Corpus, Stream};
use crate::measure::{each_pair, once};

const COUNT: usize = 1_000_000;

pub fn run(_: &Corpus) -> Result<Vec<Value>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut streams = Vec::from([8, 16, 17, 32, 64].map(|width| {
        let symbols = (0..COUNT).map(|_| random.u64(..) >> (64 - width));
        Stream::new(&format!("noise of {width} bits"), width, symbols)
    }));
    let ids: Vec<u64> = (0..3500).map(|_| random.u32(..).into()).collect();
    let cycle = [1, 1, 2, 1, 3, 3, 2, 2, 1, 3, 1].map(|at| ids[at]).into_iter().cycle();
    let drawn = (0..COUNT).map(|_| ids[random.usize(..ids.len())]);
    streams.extend([
        Stream::new("equal symbols", 32, vec![ids[0]; COUNT]),
        Stream::new("a cycle with repeats", 32, cycle.take(COUNT)),
        Stream::new("3,500 ids, equally likely", 32, drawn),
    ]);

    each_pair(streams.iter(), &[echo(1), echo(3), echo(9), LADDER, ZSTD], |stream, &codec| {
        let bits = stream.bits_each(once(stream, codec, None)?.bytes);
        Ok(
            json!({ "file": stream.name, "codec": codec.to_string(), "width": stream.width, "bits": bits }),
        )
    })
}
