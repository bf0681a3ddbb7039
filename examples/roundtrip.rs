//! Compresses and restores a file with each coder, and prints size, entropy, speed and memory.
//!
//!     cargo run --release --example roundtrip [FILE [WIDTH]]
//!
//! FILE holds little-endian symbols of WIDTH bits, 16 by default, in the smallest of 1, 2, 4 and
//! 8 bytes that fits. With no FILE the stream is synthetic.

use std::collections::HashMap;
use std::error::Error;
use std::io::{Read, Write};
use std::process::ExitCode;
use std::time::Instant;

use swsc::{Config, SwscReader, SwscWriter};

/// 17-bit ids with about the skew of words in text.
fn synthetic() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let id = |_| 50_000f64.powf(random.f64().powf(1.3)) as u32 * 40_503 % 100_000;
    (0..2_000_000).map(id).flat_map(u32::to_le_bytes).collect()
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (name, content, width) = match arguments.next() {
        Some(path) => {
            let content = std::fs::read(&path).map_err(|error| format!("{path}: {error}"))?;
            let width = arguments.next().map_or(Ok(16), |width| width.parse());
            (path, content, width.map_err(|error| format!("WIDTH: {error}"))?)
        }
        None => ("synthetic stream".into(), synthetic(), 17),
    };
    let shannon = Config::shannon(width)?;
    let coders = [
        ("echo", Config::echo(width)?),
        ("ladder", Config::ladder(width)?),
        ("shannon", shannon),
        ("shannon-escape", shannon.with_escape()?),
    ];

    let symbols = content.chunks_exact(width.div_ceil(8).next_power_of_two() as usize);
    let (count, mut counts) = (symbols.len() as f64, HashMap::new());
    symbols.for_each(|symbol| *counts.entry(symbol).or_insert(0.0) += 1.0);
    if counts.is_empty() {
        return Err(format!("{name} holds no whole symbol").into());
    }
    let entropy: f64 = counts.values().map(|each| each / count * (count / each).log2()).sum();
    println!(
        "{name}: {} bytes, {count} symbols of {width} bits, entropy (H0) {entropy:.2} bits a symbol\n",
        content.len()
    );
    println!("coder               bytes  bits/symbol  encode M/s  decode M/s  memory KiB");

    for (coder, config) in coders {
        let start = Instant::now();
        let mut writer = SwscWriter::new(Vec::new(), config);
        writer.write_all(&content)?;
        let stream = writer.finish()?;
        let encode = count / start.elapsed().as_secs_f64() / 1e6;

        let (start, mut restored) = (Instant::now(), Vec::with_capacity(content.len()));
        SwscReader::new(&stream[..]).read_to_end(&mut restored)?;
        let decode = count / start.elapsed().as_secs_f64() / 1e6;
        if restored != content {
            return Err(format!("{coder} did not restore {name}").into());
        }

        let (bits, memory) = (8.0 * stream.len() as f64 / count, config.memory().div_ceil(1024));
        println!(
            "{coder:<14} {:>10} {bits:>12.2} {encode:>11.0} {decode:>11.0} {memory:>11}",
            stream.len()
        );
    }
    println!("\nEach coder restored every byte. Speeds are in millions of symbols a second.");
    Ok(())
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
