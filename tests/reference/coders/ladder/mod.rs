//! The ladder coder: its tokens, and the switch between its modes.

mod class_code;
mod numeric_mode;
mod rank_mode;

use std::collections::VecDeque;

use super::{Coder, Started};
use crate::reference::bits::{Reader, len};
use crate::reference::{Refusal, require};
use class_code::ClassCode;
use numeric_mode::NumericMode;
use rank_mode::RankMode;

/// The greatest reach, and so the furthest that numeric mode looks back.
const MAX_REACH: usize = 256;

enum Class {
    /// In numeric mode, a quotient.
    Rank(u32),
    Run,
    Switch,
    Fresh,
    Literal(u32),
}

#[derive(Clone)]
struct Ladder {
    width: u32,
    /// `H`, the number of rank classes.
    rank_classes: usize,
    reach: usize,
    code: ClassCode,
    rank: RankMode,
    /// `None` in rank mode. Numeric mode keeps nothing from one switch to the next.
    numeric: Option<NumericMode>,
    /// The last `MAX_REACH` symbols of either mode, the latest first.
    recent: VecDeque<u64>,
}

pub fn start(reader: &mut Reader, width: u32) -> Started {
    let slots = reader.varint()?;
    require((1..1 << 24).contains(&slots), "the number of slots is out of range")?;
    Ok(Box::new(Ladder::new(width, slots)))
}

impl Coder for Ladder {
    fn block(&mut self, reader: &mut Reader, count: u64) -> Result<Vec<u64>, Refusal> {
        let mut block = Vec::new();
        while (block.len() as u64) < count {
            let left = count - block.len() as u64;
            self.token(reader, left, &mut block)?;
        }
        Ok(block)
    }

    fn primed(&self) -> Box<dyn Coder> {
        Box::new(self.clone())
    }
}

impl Ladder {
    fn new(width: u32, slots: u64) -> Self {
        let rank_classes = if slots < 65_536 { 17 } else { 25 };
        Ladder {
            width,
            rank_classes,
            reach: ((1usize << (len(slots + 1) - 1)) / 8).clamp(8, MAX_REACH),
            code: ClassCode::new(rank_classes + 4 + width as usize),
            rank: RankMode::new(width, slots),
            numeric: None,
            recent: VecDeque::from([0; MAX_REACH]),
        }
    }

    /// Reads one token, which may add at most `left` symbols to the block.
    fn token(
        &mut self,
        reader: &mut Reader,
        left: u64,
        block: &mut Vec<u64>,
    ) -> Result<(), Refusal> {
        let number = self.code.read(reader)?;
        match self.class(number) {
            Class::Rank(c) => {
                let symbol = match &mut self.numeric {
                    None => self.rank.rank_class(reader, c, self.code.clock())?,
                    Some(numeric) => numeric.quotient(reader, c, &self.recent)?,
                };
                self.give(symbol, block);
            }
            Class::Run => {
                let x = reader.bits(4)? as u32;
                let length = (1 << x) + reader.bits(x)?;
                require(length <= left, "a run gives more symbols than the block has left")?;
                for _ in 0..length {
                    let symbol = match &self.numeric {
                        None => self.rank.visit_successor(),
                        Some(numeric) => numeric.symbol(0, &self.recent),
                    };
                    self.give(symbol, block);
                }
            }
            Class::Switch => return self.switch(reader),
            Class::Fresh => {
                require(self.numeric.is_none(), "a fresh token is in numeric mode")?;
                let symbol = self.rank.fresh()?;
                self.give(symbol, block);
            }
            Class::Literal(m) => {
                let value = if m == 0 { 0 } else { (1 << (m - 1)) + reader.bits(m - 1)? };
                let symbol = match &mut self.numeric {
                    None => self.rank.literal(value),
                    Some(numeric) => numeric.literal(value, &self.recent),
                };
                self.give(symbol, block);
            }
        }
        self.code.count(number);
        if let Some(numeric) = &mut self.numeric
            && self.code.clock().is_multiple_of(16)
        {
            numeric.adapt();
        }
        Ok(())
    }

    fn class(&self, number: usize) -> Class {
        match number.checked_sub(self.rank_classes) {
            None => Class::Rank(number as u32),
            Some(0) => Class::Run,
            Some(1) => Class::Switch,
            Some(2) => Class::Fresh,
            Some(past_rank_classes) => Class::Literal(past_rank_classes as u32 - 3),
        }
    }

    fn give(&mut self, symbol: u64, block: &mut Vec<u64>) {
        block.push(symbol);
        self.recent.pop_back();
        self.recent.push_front(symbol);
    }

    fn switch(&mut self, reader: &mut Reader) -> Result<(), Refusal> {
        let mode = reader.bits(2)?;
        let z = reader.bit()? == 1;
        let d = reader.bits(8)? as usize + 1;
        let rule = match mode {
            0 => !z && d == 1,
            1 => d == 1,
            2 => d <= self.reach,
            _ => 2 * d <= self.reach,
        };
        require(rule, "a switch breaks its mode's rule")?;
        self.numeric = (mode > 0).then(|| NumericMode::new(self.width, mode - 1, z, d));
        self.code.restart();
        Ok(())
    }
}
