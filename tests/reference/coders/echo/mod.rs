//! The echo coder: its header fields, its state and its blocks.

mod cell;
mod code;
mod history;
mod lpc;
mod lz;
mod number_stream;
mod rank_table;
mod transform;

use super::{Coder, Started};
use crate::reference::bits::Reader;
use crate::reference::{Refusal, require};
use cell::Cell;
use code::Code;
use history::History;
use lpc::Lpc;
use lz::Matches;
use rank_table::RankTable;
use transform::Transform;

#[derive(Clone, Copy)]
enum Coding {
    RankedLiterals,
    SignedLiterals,
    RawLiterals,
    Lpc,
}

#[derive(Clone)]
struct Echo {
    width: u32,
    cell: Cell,
    /// `B`.
    block_size: u64,
    /// The symbols of this frame so far.
    position: u64,
    coding: Coding,
    history: History,
    transform: Transform,
    matches: Matches,
    rank_table: RankTable,
    signed_literals: Code,
    lpc: Lpc,
}

pub fn start(reader: &mut Reader, width: u32) -> Started {
    let byte = reader.byte()?;
    require((1..=9).contains(&(byte & 0x0F)), "the level is out of range")?;
    let window_grade = reader.byte()?;
    require((32..=87).contains(&window_grade), "the window grade is out of range")?;
    let table_grade = reader.byte()?;
    require((24..=72).contains(&table_grade), "the rank table grade is out of range")?;
    if byte & 0x40 != 0 {
        require((1..=64).contains(&reader.byte()?), "the hint of channels is out of range")?;
    }
    if byte & 0x80 != 0 {
        require(reader.integer(2)? >= 2, "the hint of a row length is under 2")?;
    }
    let cell = Cell::for_width(width);
    Ok(Box::new(Echo {
        width,
        cell,
        block_size: 512 << ((byte >> 4) & 3),
        position: 0,
        coding: Coding::RankedLiterals,
        history: History::new(size_of_grade(window_grade)),
        transform: Transform::new(width, cell),
        matches: Matches::new(),
        rank_table: RankTable::new(cell, size_of_grade(table_grade)),
        signed_literals: Code::signed(cell),
        lpc: Lpc::new(cell),
    }))
}

fn size_of_grade(grade: u8) -> u64 {
    (4 + u64::from(grade % 4)) << (grade / 4)
}

impl Coder for Echo {
    fn block(&mut self, reader: &mut Reader, n: u64) -> Result<Vec<u64>, Refusal> {
        require(
            self.position % self.block_size + n <= self.block_size,
            "a block passes a multiple of the block size",
        )?;
        let length = self.length(reader)?;
        let start = reader.bit_position();
        let symbols = self.body(reader, n)?;
        reader.padding()?;
        let bytes = (reader.bit_position() - start) / 8;
        match length {
            Some(length) => require(bytes == length, "a body has another length than it says")?,
            None => require(bytes <= 256, "a body with no length has over 256 bytes")?,
        }
        self.position += n;
        Ok(symbols)
    }

    fn primed(&self) -> Box<dyn Coder> {
        let mut echo = self.clone();
        echo.position = 0;
        echo.rank_table.sort();
        Box::new(echo)
    }
}

impl Echo {
    /// Reads the body's length, if there is one.
    fn length(&self, reader: &mut Reader) -> Result<Option<u64>, Refusal> {
        if reader.clone().bits(2)? != 0b11 {
            return Ok(None);
        }
        let bits = if reader.bits(3)? == 0b110 { 13 } else { 21 };
        let length = reader.bits(bits)?;
        let most = u64::from(self.cell.bits / 8 + 6) * self.block_size + 3584;
        require(length <= most, "a body's length is more than any may have")?;
        Ok(Some(length))
    }

    fn body(&mut self, reader: &mut Reader, n: u64) -> Result<Vec<u64>, Refusal> {
        if reader.flag()? {
            require(!reader.flag()?, "a body starts with 11")?;
            self.changes(reader)?;
        }
        let remainders = self.transform.read_remainders(reader, n, self.block_size)?;
        match self.coding {
            Coding::RankedLiterals => {
                self.matches_and_literals(reader, n, |echo, reader, count| {
                    echo.rank_table.read_literals(reader, count)
                })
            }
            Coding::SignedLiterals => {
                self.matches_and_literals(reader, n, |echo, reader, count| {
                    number_stream::under_one(reader, &mut echo.signed_literals, count)
                })
            }
            Coding::RawLiterals => self.matches_and_literals(reader, n, |echo, reader, count| {
                (0..count).map(|_| reader.bits(echo.width)).collect()
            }),
            Coding::Lpc => self.lpc.read_values(reader, self.position, n, &mut self.history),
        }?;
        Ok(self.transform.symbols(self.history.last(n), &remainders))
    }

    fn changes(&mut self, reader: &mut Reader) -> Result<(), Refusal> {
        self.coding =
            [Coding::RankedLiterals, Coding::SignedLiterals, Coding::RawLiterals, Coding::Lpc]
                [reader.bits(2)? as usize];
        let [sort, transform, channels_and_lags, predictors] =
            [reader.flag()?, reader.flag()?, reader.flag()?, reader.flag()?];
        if sort {
            require(self.rank_table.may_sort(), "a sort comes too soon after the last")?;
            self.rank_table.sort();
        }
        if transform {
            self.transform.read_change(reader)?;
        }
        if channels_and_lags {
            self.lpc.read_channels_and_lags(reader, self.history.reach())?;
        }
        if predictors {
            self.lpc.read_predictors(reader)?;
        }
        Ok(())
    }

    /// Adds `n` values to the history. `read_literals` is told how many literals there are.
    fn matches_and_literals(
        &mut self,
        reader: &mut Reader,
        n: u64,
        read_literals: fn(&mut Self, &mut Reader, u64) -> Result<Vec<u64>, Refusal>,
    ) -> Result<(), Refusal> {
        let matches = self.matches.read(reader, n)?;
        let copied: u64 = matches.iter().map(|found| found.length).sum();
        let literals = read_literals(self, reader, n - copied)?;
        self.matches.join(&matches, literals, &mut self.history)
    }
}
