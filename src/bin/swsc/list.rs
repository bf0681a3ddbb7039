//! The table that `-l` prints.

use std::io::{self, Write};

use anyhow::Result;

use crate::decompress::Summary;
use crate::settings::describe;

pub fn heading() -> Result<()> {
    print([&"frames", &"symbols", &"original", &"compressed", &"bits/symbol", &"settings", &"name"])
}

pub fn row(name: &str, summary: &Summary, compressed: u64) -> Result<()> {
    let Summary { config, mixed, frames, symbols, bytes } = summary;
    let bits = if *symbols == 0 {
        "-".into()
    } else {
        format!("{:.2}", 8.0 * compressed as f64 / *symbols as f64)
    };
    let settings =
        config.as_ref().map_or("-".into(), describe) + if *mixed { ", and others" } else { "" };
    print([frames, symbols, bytes, &compressed, &bits, &settings, &name])
}

fn print(
    [frames, symbols, original, compressed, bits, settings, name]: [&dyn std::fmt::Display; 7],
) -> Result<()> {
    let sizes = format!("{frames:>6} {symbols:>12} {original:>12} {compressed:>12} {bits:>11}");
    Ok(writeln!(io::stdout(), "{sizes}  {settings:<34}  {name}")?)
}
