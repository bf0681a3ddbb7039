//! One symbol a call: the mean time, and the slow tail.

use std::io::{self, Write};
use std::time::Instant;

use anyhow::Result;
use serde_json::{Value, json};
use swsc::SwscWriter;

use crate::codecs::OURS;
use crate::corpus::Corpus;
use crate::measure::best_time;

const ROUNDS: usize = 5;

pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let stream = corpus.get("tokens-manual")?;
    let symbols: Vec<u32> = stream.symbols().map(|symbol| symbol as u32).collect();
    let mut rows = Vec::new();
    for (name, codec) in OURS {
        let config = codec.config(stream.width)?;
        let open = || Ok(SwscWriter::new(io::sink(), config));
        rows.push(row(name, "write_symbol", &symbols, open, |writer, symbol| {
            writer.write_symbol(symbol)
        })?);
        rows.push(row(name, "write_all", &symbols, open, write_bytes)?);
        rows.push(row(name, "write_all, flush", &symbols, open, write_and_flush)?);
    }
    let open = || zstd::Encoder::new(io::sink(), 3);
    rows.push(row("zstd -3", "write_all", &symbols, open, write_bytes)?);
    rows.push(row("zstd -3", "write_all, flush", &symbols, open, write_and_flush)?);
    Ok(rows)
}

fn write_bytes(writer: &mut impl Write, symbol: u32) -> io::Result<()> {
    writer.write_all(&symbol.to_le_bytes())
}

fn write_and_flush(writer: &mut impl Write, symbol: u32) -> io::Result<()> {
    write_bytes(writer, symbol)?;
    writer.flush()
}

/// Each call's time is its least over the rounds, which leaves out interrupts but not the
/// coder's own slow calls. Those times include one reading of the clock; the mean does not.
fn row<W>(
    codec: &str,
    call: &str,
    symbols: &[u32],
    open: impl Fn() -> io::Result<W>,
    write: impl Fn(&mut W, u32) -> io::Result<()>,
) -> Result<Value> {
    let total = best_time(ROUNDS, || {
        let mut writer = open()?;
        Ok(symbols.iter().try_for_each(|&symbol| write(&mut writer, symbol))?)
    })?;
    let mut times = vec![u64::MAX; symbols.len()];
    for _ in 0..ROUNDS {
        let mut writer = open()?;
        for (&symbol, time) in symbols.iter().zip(&mut times) {
            let start = Instant::now();
            write(&mut writer, symbol)?;
            *time = (start.elapsed().as_nanos() as u64).min(*time);
        }
    }
    times.sort_unstable();
    Ok(json!({
        "codec": codec, "call": call, "mean ns": total * 1e9 / symbols.len() as f64,
        "p99.99 ns": times[times.len() - times.len() / 10_000], "max ns": times[times.len() - 1],
    }))
}
