//! The table that `-l` prints.

use std::io;

use anyhow::Result;
use swsc::{ArrayDescription, PositionalReader};

use crate::blocking;
use crate::decompress::Summary;
use crate::input::Input;
use crate::settings::describe;

pub fn heading() -> Result<()> {
    print([&"frames", &"symbols", &"original", &"compressed", &"bits/symbol", &"settings", &"name"])
}

pub fn row(name: &str, summary: &Summary, input: &Input) -> Result<()> {
    let compressed = input.bytes;
    let Summary { config, mixed, frames, symbols, bytes } = summary;
    let bits = match *symbols {
        0 => "-".into(),
        symbols => format!("{:.2}", 8.0 * compressed as f64 / symbols as f64),
    };
    let settings =
        config.as_ref().map_or("-".into(), describe) + if *mixed { ", and others" } else { "" };
    let settings = array(input, *bytes).map_or(String::new(), |array| array + "; ") + &settings;
    print([frames, symbols, bytes, &compressed, &bits, &settings, &name])
}

/// What the input says of its `bytes` bytes of content, if it says that they are an array.
fn array(input: &Input, bytes: u64) -> Option<String> {
    let first = match ArrayDescription::from_stream(&input.head).transpose()? {
        Ok(first) => first,
        Err(error) => return Some(error.to_string()),
    };
    // Only the indexes lead to the descriptions of concatenated arrays.
    let indexed = input.can_seek.then(|| PositionalReader::new(&input.file).ok()).flatten();
    let whole = match indexed {
        Some(reader) => reader.array().ok().flatten(),
        None => first.clone().fit(bytes).ok(),
    };
    Some(match whole {
        Some(whole) => in_words(&whole),
        None => in_words(&first) + ", which is not the size of the content",
    })
}

/// Such as `array <i2 [100, 2] (int16)`.
fn in_words(array: &ArrayDescription) -> String {
    let bits = 8 * u64::from(array.item_size());
    let kind = match array.item_type().as_bytes().get(1) {
        Some(b'b') => return format!("array {array} (bool)"),
        Some(b'i') => "int",
        Some(b'u') => "uint",
        Some(b'f') => "float",
        Some(b'c') => "complex",
        Some(b'm') => "timedelta",
        Some(b'M') => "datetime",
        _ => return format!("array {array}"),
    };
    format!("array {array} ({kind}{bits})")
}

fn print(
    [frames, symbols, original, compressed, bits, settings, name]: [&dyn std::fmt::Display; 7],
) -> Result<()> {
    let sizes = format!("{frames:>6} {symbols:>12} {original:>12} {compressed:>12} {bits:>11}");
    Ok(blocking::print(io::stdout(), format!("{sizes}  {settings:<34}  {name}\n"))?)
}
