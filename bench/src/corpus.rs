//! The corpus files, named `NAME.wWIDTH.uBITS`, with `NAME.txt` beside those made from text.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// The files of samples, each with its channels.
const SIGNALS: [(&str, usize); 6] = [
    ("ecg-lead", 1),
    ("imu-axes", 6),
    ("mri-slice", 1),
    ("seismic-deltas", 1),
    ("speech-deltas", 1),
    ("stereo-guitar", 2),
];

pub struct Corpus(pub Vec<Stream>);

/// Little-endian symbols in containers of `size` bytes.
#[derive(Clone)]
pub struct Stream {
    pub name: String,
    pub width: u32,
    pub size: usize,
    pub bytes: Vec<u8>,
    pub text: Option<Vec<u8>>,
}

impl Corpus {
    pub fn load(folder: &Path) -> Result<Self> {
        let mut streams = Vec::new();
        for entry in
            fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?
        {
            let path = entry?.path();
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            if let [name, width, bits] = file.split('.').collect::<Vec<_>>()[..] {
                let number =
                    |field: &str| field.get(1..).and_then(|digits| digits.parse::<u32>().ok());
                let misnamed = || format!("{file} is not named NAME.wWIDTH.uBITS");
                streams.push(Stream {
                    name: name.into(),
                    width: number(width).with_context(misnamed)?,
                    size: number(bits).with_context(misnamed)? as usize / 8,
                    bytes: fs::read(&path)?,
                    text: fs::read(folder.join(format!("{name}.txt"))).ok(),
                });
            }
        }
        ensure!(!streams.is_empty(), "{} holds no corpus files", folder.display());
        streams.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self(streams))
    }

    pub fn wide(&self) -> impl Iterator<Item = &Stream> {
        self.0.iter().filter(|stream| stream.is_wide())
    }

    pub fn get(&self, name: &str) -> Result<&Stream> {
        self.0
            .iter()
            .find(|stream| stream.name == name)
            .with_context(|| format!("the corpus has no {name}"))
    }
}

impl Stream {
    pub fn new(name: &str, width: u32, symbols: impl IntoIterator<Item = u64>) -> Self {
        let size = width.div_ceil(8).next_power_of_two() as usize;
        let bytes = symbols
            .into_iter()
            .flat_map(|symbol| symbol.to_le_bytes().into_iter().take(size))
            .collect();
        Self { name: name.into(), width, size, bytes, text: None }
    }

    /// Any bytes, as symbols of 8 bits.
    pub fn of_bytes(name: &str, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), width: 8, size: 1, bytes, text: None }
    }

    /// The first `count` symbols, or all if they are fewer.
    pub fn start(&self, count: usize) -> Self {
        let bytes = self.bytes[..count.min(self.count()) * self.size].into();
        Self { name: self.name.clone(), bytes, text: None, ..*self }
    }

    /// `None` unless it is a signal.
    pub fn channels(&self) -> Option<usize> {
        SIGNALS.iter().find(|(name, _)| *name == self.name).map(|&(_, channels)| channels)
    }

    pub fn is_wide(&self) -> bool {
        self.width > 8
    }

    pub fn count(&self) -> usize {
        self.bytes.len() / self.size
    }

    pub fn symbols(&self) -> impl Iterator<Item = u64> {
        let value =
            |bytes: &[u8]| bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
        self.bytes.chunks(self.size).map(value)
    }

    pub fn bits_each(&self, bytes: usize) -> f64 {
        8.0 * bytes as f64 / self.count() as f64
    }

    /// H0, in bits a symbol.
    pub fn entropy(&self) -> f64 {
        let mut counts = HashMap::new();
        self.symbols().for_each(|symbol| *counts.entry(symbol).or_insert(0.0) += 1.0);
        let total = self.count() as f64;
        counts.values().map(|count| count / total * (total / count).log2()).sum()
    }
}
