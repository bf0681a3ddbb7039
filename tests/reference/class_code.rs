//! The ladder's class code.

use std::collections::VecDeque;

use super::Refusal;
use super::bits::Reader;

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

/// A tree: its weight, and the classes at its leaves.
struct Item {
    weight: u64,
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

/// Each class's depth in the tree that the two queues build.
fn depths(weights: &[u64]) -> Vec<u32> {
    let mut classes: Vec<usize> = (0..weights.len()).collect();
    classes.sort_by_key(|&class| (weights[class], class));
    let mut first: VecDeque<Item> = classes
        .into_iter()
        .map(|class| Item { weight: weights[class], classes: vec![class] })
        .collect();
    let mut second = VecDeque::new();
    let mut depths = vec![0; weights.len()];
    while let (Some(a), Some(b)) =
        (take_least(&mut first, &mut second), take_least(&mut first, &mut second))
    {
        let joined = Item { weight: a.weight + b.weight, classes: [a.classes, b.classes].concat() };
        for &class in &joined.classes {
            depths[class] += 1;
        }
        second.push_back(joined);
    }
    depths
}

fn take_least(first: &mut VecDeque<Item>, second: &mut VecDeque<Item>) -> Option<Item> {
    match (first.front(), second.front()) {
        (Some(a), Some(b)) if b.weight < a.weight => second.pop_front(),
        (Some(_), _) => first.pop_front(),
        (None, _) => second.pop_front(),
    }
}
