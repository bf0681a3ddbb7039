//! Measures swsc beside its peers. `bench/run` wraps this, and turns its results into docs.

mod codecs;
mod corpus;
mod files;
mod hostile;
mod latency;
mod measure;
mod messages;
mod paper;
mod seekable;
mod sweeps;
mod synthetic;

use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::{Map, Value};

use crate::corpus::Corpus;

type Section = fn(&Corpus) -> Result<Vec<Value>>;

const SECTIONS: [(&str, Section); 12] = [
    ("headline", files::headline),
    ("peers", files::peers),
    ("memory", sweeps::memory),
    ("flush", sweeps::flush),
    ("width", sweeps::width),
    ("paper", paper::tradeoff),
    ("exact", paper::exact),
    ("latency", latency::run),
    ("synthetic", synthetic::run),
    ("hostile", hostile::run),
    ("messages", messages::run),
    ("seekable", seekable::run),
];

/// Prints rows as they come on standard error, and all of them as JSON on standard output.
fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let folder = arguments.next().context("usage: swsc-bench CORPUS_FOLDER [SECTION...]")?;
    let wanted: Vec<String> = arguments.collect();
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        bail!("no section is called {unknown}; there are {}", names.join(", "));
    }

    let corpus = Corpus::load(Path::new(&folder))?;
    let mut results = Map::new();
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            let rows = section(&corpus).with_context(|| format!("in section {name}"))?;
            print_rows(name, &rows);
            results.insert(name.into(), rows.into());
        }
    }
    println!("{}", Value::from(results));
    Ok(())
}

fn print_rows(section: &str, rows: &[Value]) {
    let cell = |(column, value): (usize, String)| match column {
        0 | 1 => format!("{value:<25}"),
        _ => format!("{value:>14}"),
    };
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.3}", number.as_f64().unwrap_or(0.0))
        }
        other => other.to_string(),
    };
    eprintln!("\n{section}");
    let mut heading = String::new();
    for row in rows.iter().filter_map(Value::as_object) {
        let keys: String = row.keys().cloned().enumerate().map(cell).collect();
        if keys != heading {
            eprintln!("{keys}");
            heading = keys;
        }
        eprintln!("{}", row.values().map(text).enumerate().map(cell).collect::<String>());
    }
}
