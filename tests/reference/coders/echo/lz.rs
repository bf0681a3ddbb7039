//! LZ77: matches, and how they and the literals join the history.

use super::code::Code;
use super::history::History;
use super::number_stream::{self, exp_golomb};
use crate::reference::bits::Reader;
use crate::reference::{Refusal, require};

pub struct Match {
    literal_run: u64,
    pub length: u64,
    offset_code: u64,
}

#[derive(Clone)]
pub struct Matches {
    /// Of literal runs, match lengths and offsets.
    codes: [Code; 3],
    /// The three repeat offsets, from the front.
    repeat_offsets: Vec<u64>,
}

impl Matches {
    pub fn new() -> Self {
        Matches { codes: [24, 24, 48].map(Code::unsigned), repeat_offsets: vec![1, 2, 3] }
    }

    pub fn read(&mut self, reader: &mut Reader, n: u64) -> Result<Vec<Match>, Refusal> {
        let count = if n == 1 { 0 } else { exp_golomb(reader)? };
        require(count <= n / 2, "a block has too many matches")?;
        let matches: Vec<Match> = number_stream::under_three(reader, &mut self.codes, 3 * count)?
            .chunks(3)
            .map(|numbers| Match {
                literal_run: numbers[0],
                length: numbers[1] + 2,
                offset_code: numbers[2],
            })
            .collect();
        let covered: u64 = matches.iter().map(|found| found.literal_run + found.length).sum();
        require(covered <= n, "literal runs and lengths add up to more than the block")?;
        Ok(matches)
    }

    pub fn join(
        &mut self,
        matches: &[Match],
        literals: Vec<u64>,
        history: &mut History,
    ) -> Result<(), Refusal> {
        let mut literals = literals.into_iter();
        for found in matches {
            literals
                .by_ref()
                .take(found.literal_run as usize)
                .for_each(|literal| history.push(literal));
            let offset = self.offset(found.offset_code);
            require(offset <= history.reach(), "an offset is beyond the reach")?;
            for _ in 0..found.length {
                history.push(history.back(offset));
            }
        }
        literals.for_each(|literal| history.push(literal));
        Ok(())
    }

    fn offset(&mut self, offset_code: u64) -> u64 {
        let offset = if offset_code < 3 {
            self.repeat_offsets.remove(offset_code as usize)
        } else {
            offset_code - 2
        };
        self.repeat_offsets.insert(0, offset);
        self.repeat_offsets.truncate(3);
        offset
    }
}
