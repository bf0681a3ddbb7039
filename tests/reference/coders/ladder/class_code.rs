//! The ladder's class code.

use crate::reference::Refusal;
use crate::reference::bits::Reader;
use crate::reference::tree::depths;

#[derive(Clone)]
pub struct ClassCode {
    counts: Vec<u64>,
    clock: u64,
    /// The codewords of each length, from length 1 up.
    lengths: Vec<Codewords>,
}

/// Classes whose codewords are `first`, `first` + 1, and so on.
#[derive(Clone)]
struct Codewords {
    first: u64,
    classes: Vec<usize>,
}

impl ClassCode {
    pub fn new(classes: usize) -> Self {
        let mut code = ClassCode { counts: vec![0; classes], clock: 0, lengths: Vec::new() };
        code.restart();
        code
    }

    pub fn clock(&self) -> u64 {
        self.clock
    }

    pub fn restart(&mut self) {
        self.clock = 0;
        self.counts.fill(0);
        self.rebuild();
    }

    pub fn read(&self, reader: &mut Reader) -> Result<usize, Refusal> {
        let mut bits = 0;
        for Codewords { first, classes } in &self.lengths {
            bits = 2 * bits + reader.bit()?;
            if (*first..first + classes.len() as u64).contains(&bits) {
                return Ok(classes[(bits - first) as usize]);
            }
        }
        Err(Refusal::Invalid("bits start no class's codeword"))
    }

    /// Counts a token that has had its effect.
    pub fn count(&mut self, class: usize) {
        self.counts[class] += 1;
        self.clock += 1;
        if matches!(self.clock, 16 | 32 | 64 | 128 | 256 | 512 | 1024 | 2048)
            || self.clock.is_multiple_of(4096)
        {
            self.rebuild();
        }
    }

    fn rebuild(&mut self) {
        let weights: Vec<u64> = self.counts.iter().map(|count| 4 * count + 1).collect();
        for count in &mut self.counts {
            *count /= 2;
        }
        let depths = depths(&weights);
        let longest = depths.iter().copied().max().unwrap_or(0);
        self.lengths.clear();
        let mut c = 0;
        for length in (1..=longest).rev() {
            let classes: Vec<usize> =
                (0..depths.len()).filter(|&class| depths[class] == length).collect();
            let first = c;
            c = (c + classes.len() as u64) / 2;
            self.lengths.insert(0, Codewords { first, classes });
        }
    }
}
