//! A `SymbolSource` of your own: a simulated 12-bit converter that delivers samples in batches.

use std::io;

use swsc::{Config, SwscReader, SwscWriter, SymbolSource};

struct Converter {
    tick: u32,
    ticks: u32,
}

impl Converter {
    fn sample(tick: u32) -> u64 {
        (2048.0 + 1500.0 * (f64::from(tick) / 80.0).sin()) as u64
    }
}

impl SymbolSource for Converter {
    fn width(&mut self) -> io::Result<u32> {
        Ok(12)
    }

    fn next_batch(&mut self, batch: &mut [u64]) -> io::Result<usize> {
        let count = batch.len().min((self.ticks - self.tick) as usize);
        for place in &mut batch[..count] {
            *place = Self::sample(self.tick);
            self.tick += 1;
        }
        Ok(count)
    }
}

fn main() -> io::Result<()> {
    let mut converter = Converter { tick: 0, ticks: 100_000 };
    let mut writer = SwscWriter::new(Vec::new(), Config::ladder(converter.width()?)?);
    let count = writer.write_from(&mut converter)?;
    let stream = writer.finish()?;

    let samples: Vec<u64> = SwscReader::new(&stream[..]).symbols().collect::<io::Result<_>>()?;
    assert!(samples.into_iter().eq((0..converter.ticks).map(Converter::sample)));
    println!("{count} samples of 12 bits took {} bytes, and came back", stream.len());
    Ok(())
}
