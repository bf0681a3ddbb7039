//! Matches, and how they and the singles join the history.

use super::code::Code;
use super::history::History;
use super::list::{self, tally};
use crate::reference::bits::Reader;
use crate::reference::{Refusal, require};

pub struct Match {
    gap: u64,
    pub length: u64,
    name: u64,
}

#[derive(Clone)]
pub struct Matches {
    /// Of gaps, lengths and distances.
    codes: [Code; 3],
    /// The three recent distances, from the front.
    recent: Vec<u64>,
}

impl Matches {
    pub fn new() -> Self {
        Matches { codes: [24, 24, 48].map(Code::unsigned), recent: vec![1, 2, 3] }
    }

    pub fn read(&mut self, reader: &mut Reader, n: u64) -> Result<Vec<Match>, Refusal> {
        let count = if n == 1 { 0 } else { tally(reader)? };
        require(count <= n / 2, "a block has too many matches")?;
        let matches: Vec<Match> = list::under_three(reader, &mut self.codes, 3 * count)?
            .chunks(3)
            .map(|numbers| Match { gap: numbers[0], length: numbers[1] + 2, name: numbers[2] })
            .collect();
        let covered: u64 = matches.iter().map(|found| found.gap + found.length).sum();
        require(covered <= n, "gaps and lengths add up to more than the block")?;
        Ok(matches)
    }

    pub fn join(
        &mut self,
        matches: &[Match],
        singles: Vec<u64>,
        history: &mut History,
    ) -> Result<(), Refusal> {
        let mut singles = singles.into_iter();
        for found in matches {
            singles.by_ref().take(found.gap as usize).for_each(|single| history.push(single));
            let distance = self.distance(found.name);
            require(distance <= history.reach(), "a distance is beyond the reach")?;
            for _ in 0..found.length {
                history.push(history.back(distance));
            }
        }
        singles.for_each(|single| history.push(single));
        Ok(())
    }

    fn distance(&mut self, name: u64) -> u64 {
        let distance = if name < 3 { self.recent.remove(name as usize) } else { name - 2 };
        self.recent.insert(0, distance);
        self.recent.truncate(3);
        distance
    }
}
