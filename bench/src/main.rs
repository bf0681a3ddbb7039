//! Measures swsc beside its peers. `bench/run` wraps this, and turns its results into docs.

mod allocator;
mod archive;
mod attacks;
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

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use serde_json::Value;

use crate::corpus::Corpus;

type Section = fn(&Corpus) -> Result<Vec<Value>>;

const SECTIONS: [(&str, Section); 17] = [
    ("corpus", files::describe),
    ("files", files::run),
    ("adaptive", files::adaptive),
    ("tar", archive::run),
    ("memory", sweeps::memory),
    ("flush", sweeps::flush),
    ("width", sweeps::width),
    ("paper", paper::tradeoff),
    ("exact", paper::exact),
    ("latency", latency::run),
    ("synthetic", synthetic::run),
    ("hostile", hostile::symbols),
    ("tiny-frames", hostile::tiny_frames),
    ("messages", messages::kept),
    ("set-up", messages::set_up),
    ("frames", seekable::small_frames),
    ("threads", seekable::threads),
];

/// Prints each section's rows, and saves them as `RESULTS/SECTION.json`.
fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [corpus, results, wanted @ ..] = &arguments[..] else {
        bail!("usage: swsc-bench CORPUS RESULTS [SECTION...]");
    };
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        bail!("no section is called {unknown}; there are {}", names.join(", "));
    }

    allocator::keep_warm()?;
    let corpus = Corpus::load(Path::new(corpus))?;
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            let start = Instant::now();
            let rows = section(&corpus).with_context(|| format!("in section {name}"))?;
            println!("\n{name}, in {:.0} s", start.elapsed().as_secs_f64());
            print_rows(&rows);
            let path = Path::new(results).join(format!("{name}.json"));
            fs::write(&path, Value::from(rows).to_string())
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
    }
    Ok(())
}

fn print_rows(rows: &[Value]) {
    let cell = |(column, value): (usize, String)| match column {
        0 | 1 => format!("{value:<24} "),
        _ => format!(" {value:>13}"),
    };
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.3}", number.as_f64().unwrap_or(0.0))
        }
        other => other.to_string(),
    };
    let mut heading = String::new();
    for row in rows.iter().filter_map(Value::as_object) {
        let keys: String = row.keys().cloned().enumerate().map(cell).collect();
        if keys != heading {
            println!("{keys}");
            heading = keys;
        }
        println!("{}", row.values().map(text).enumerate().map(cell).collect::<String>());
    }
}
