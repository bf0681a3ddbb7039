//! The Shannon coder against the paper: its exact bit count, and its theorem.

use std::collections::HashMap;
use std::f64::consts::{E, LOG2_E};

use anyhow::{Result, bail};
use serde_json::{Value, json};
use swsc::{Coder, Config, Dictionary};

use crate::codecs::{Codec, ESCAPE, SHANNON};
use crate::corpus::{Corpus, Stream};
use crate::measure::{each_pair, once};

pub fn tradeoff(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut rows = Vec::new();
    for stream in [corpus.get("tokens-prose")?, corpus.get("chinese-news")?] {
        for lambda in [1.25, 1.5, 2.0, 2.5, 3.0, 4.0] {
            let config = Config::from_paper(1 << stream.width, lambda, 10.0)?;
            let Coder::Shannon { window, threshold, .. } = config.coder() else {
                bail!("not the paper's coder")
            };
            let outcome = once(
                stream,
                Codec::Shannon { escape: false, dictionary: Dictionary::Hash, window, threshold },
                None,
            )?;
            let (l, t, n) = (f64::from(window), f64::from(threshold), stream.count() as f64);
            let slope = (f64::from(stream.width) / (l / t).log2()).max(1.0);
            let bound = slope * (stream.entropy() + LOG2_E + (l + 1.0) * LOG2_E / E / n)
                + 2.0
                + (1.0 + 1.0 / t).log2();
            rows.push(json!({
                "file": stream.name, "lambda": lambda, "window": window, "threshold": threshold, "H0": stream.entropy(),
                "bits": stream.bits_each(outcome.bytes), "bound": bound, "memory": outcome.memory[0],
            }));
        }
    }
    Ok(rows)
}

/// The size with framing, over that of the codewords alone.
pub fn exact(corpus: &Corpus) -> Result<Vec<Value>> {
    each_pair(corpus.0.iter(), &[SHANNON, ESCAPE], |stream, &codec| {
        let bits = 8 * once(stream, codec, None)?.bytes;
        let ratio = bits as f64 / codeword_bits(stream, codec == ESCAPE) as f64;
        Ok(json!({ "file": stream.name, "codec": codec.to_string(), "size": ratio }))
    })
}

/// The sum of the codeword lengths at ℓ = 4096, t = 1, worked out apart from the library.
fn codeword_bits(stream: &Stream, escape: bool) -> u64 {
    const WINDOW: usize = 4096;
    const ONE: u64 = 1 << 20;
    let length = |count: u64| {
        u64::from((WINDOW as u64 + u64::from(escape)).div_ceil(count).next_power_of_two().ilog2())
    };
    let share = |count: u64| if count == 0 { 0 } else { ONE >> length(count) };
    let symbols: Vec<u64> = stream.symbols().collect();
    let (mut counts, mut kraft, mut bits) = (HashMap::new(), 0, 0);
    for (at, &symbol) in symbols.iter().enumerate() {
        bits += u64::from(!escape)
            + match counts.get(&symbol) {
                Some(&count) if count > 0 => length(count),
                _ if escape => u64::from(ONE.ilog2() - (ONE - kraft).ilog2() + stream.width),
                _ => stream.width.into(),
            };
        let leaving = at.checked_sub(WINDOW).map(|at| (symbols[at], -1));
        for (symbol, change) in leaving.into_iter().chain([(symbol, 1)]) {
            let count: &mut u64 = counts.entry(symbol).or_default();
            kraft -= share(*count);
            *count = count.wrapping_add_signed(change);
            kraft += share(*count);
        }
    }
    bits
}
