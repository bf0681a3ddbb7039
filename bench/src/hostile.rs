//! Symbols chosen to collide, and streams of tiny frames that ask for large models.

use std::io;

use anyhow::Result;
use serde_json::{Value, json};
use swsc::{Config, SwscReader};

use crate::codecs::OURS;
use crate::corpus::{Corpus, Stream};
use crate::measure::{best_time, compare};

const COUNT: usize = 500_000;

/// The multipliers for 32-bit symbols in src/coder/ladder/index.rs, which an attacker can read too.
const INDEX_MULTIPLIERS: [u32; 2] = [0x9E37_79B9, 0x6A09_E667];

pub fn run(_: &Corpus) -> Result<Vec<Value>> {
    let mut rows = collisions()?;
    rows.extend(tiny_frames()?);
    Ok(rows)
}

/// Each attack is set against random 32-bit symbols, with as many distinct ones and in the same order.
fn collisions() -> Result<Vec<Value>> {
    let mut random = fastrand::Rng::with_seed(2);
    let crowded = |symbol: &u64| {
        INDEX_MULTIPLIERS
            .iter()
            .all(|multiplier| (*symbol as u32).wrapping_mul(*multiplier) >> 24 == 0)
    };
    let mut rows = Vec::new();
    for distinct in [2048, 32_768] {
        let order: Vec<usize> = (0..COUNT).map(|_| random.usize(..distinct)).collect();
        let stream =
            |symbols: Vec<u64>| Stream::new("attack", 32, order.iter().map(|&at| symbols[at]));
        let codecs = OURS.map(|(_, codec)| codec);
        let plain = compare(
            &stream((0..distinct).map(|_| random.u32(..).into()).collect()),
            &codecs,
            None,
            9,
        )?;
        let attacks: [(&str, Vec<u64>); 3] = [
            ("same index buckets", (0..1 << 32).filter(crowded).take(distinct).collect()),
            ("same low bits", (0..distinct as u64).map(|high| high << 17).collect()),
            ("same high bits", (0..distinct as u64).map(|low| 0xABCD_0000 + low).collect()),
        ];
        for (attack, symbols) in attacks {
            let outcomes = compare(&stream(symbols), &codecs, None, 9)?;
            for (((name, _), outcome), plain) in OURS.iter().zip(outcomes).zip(&plain) {
                rows.push(json!({
                    "attack": attack, "codec": name, "distinct": distinct,
                    "encode time": outcome.seconds[0] / plain.seconds[0], "decode time": outcome.seconds[1] / plain.seconds[1],
                }));
            }
        }
    }
    Ok(rows)
}

fn tiny_frames() -> Result<Vec<Value>> {
    const FRAMES: usize = 1_000_000;
    let models = [
        ("ladder", Config::ladder(32)?, Config::ladder(32)?.with_memory(100 << 20)?),
        ("shannon", Config::shannon(32)?, Config::shannon(32)?.with_window(1 << 21, 1)?),
    ];
    let mut rows = Vec::new();
    for (name, default, large) in models {
        for symbols in [&[][..], &[7u32]] {
            let time = |config| {
                let stream = swsc::compress_symbols(symbols, config)?.repeat(FRAMES);
                best_time(3, || {
                    Ok(io::copy(&mut SwscReader::new(&stream[..]), &mut io::sink()).map(drop)?)
                })
            };
            rows.push(json!({
                "frames": format!("a million of {} symbols", symbols.len()), "codec": name,
                "large MiB": large.decoder_memory() >> 20, "default s": time(default)?, "large s": time(large)?,
            }));
        }
    }
    Ok(rows)
}
