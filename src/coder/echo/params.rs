//! The echo coder's parameters: in a header, and as sizes of the model.

use core::ops::RangeInclusive;

use super::format::{MAX_BLOCK, MAX_CHANNELS, MAX_LAG, MIN_BLOCK};
use crate::coder::{Buffers, cell};
use crate::wire::{Fields, Item, Stop};

pub const KINDS: [u8; 1] = [4];

/// The grades of a window, from 1,024 values to 14 Mi, and of a rank table, from 256 to 1 Mi.
const WINDOWS: RangeInclusive<u8> = 32..=87;
const TABLES: RangeInclusive<u8> = 24..=72;

/// The header's first byte has the level, the block's grade, and whether each hint follows.
const LEVEL_MASK: u8 = 0x0F;
const BLOCK_SHIFT: u8 = 4;
const BLOCK_MASK: u8 = 3;
const HAS_CHANNELS: u8 = 0x40;
const HAS_ROW: u8 = 0x80;

const _: () = assert!(MIN_BLOCK << BLOCK_MASK == MAX_BLOCK);

/// Sizes go by grades: 4, 5, 6 or 7 times a power of two. So four grades double a size.
const fn size(grade: u8) -> usize {
    (4 + grade as usize % 4) << (grade / 4)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Params {
    /// The encoder's effort, and what it was told of the data, or zero. A decoder needs none of
    /// them, but an encoder that starts from a primer does.
    pub level: u8,
    pub channels: u8,
    pub row: u16,
    /// Grades.
    window: u8,
    table: u8,
    /// Blocks hold up to [`MIN_BLOCK`] symbols times two to this power.
    block: u8,
}

impl Params {
    /// Its model is on the heap, and not in working memory.
    pub const ALLOCATES: bool = true;
    pub const MAX_CHANNELS: u32 = MAX_CHANNELS as u32;

    /// The smallest model, at the default level.
    pub const LEAST: Self = Self {
        level: 3,
        channels: 0,
        row: 0,
        window: *WINDOWS.start(),
        table: *TABLES.start(),
        block: 1,
    };

    /// The same hints and level, with the next larger model. Which model a memory budget buys is
    /// a default that programs rely on, so these steps stay as they are.
    pub const fn larger(self, width: u32) -> Option<Self> {
        let window = self.window + 1;
        // The table is a third of a window of up to 16 Ki values, and an eighth from 112 Ki on.
        let table = match window {
            ..=48 => window - 7,
            49..=58 => 41 + (window - 48) / 2,
            _ => window - 12,
        };
        // It need not be more than twice the alphabet.
        let enough = match width {
            ..7 => *TABLES.start(),
            7..19 => 4 * (width as u8 - 1),
            _ => *TABLES.end(),
        };
        let table = if table < enough { table } else { enough };
        // Blocks double at windows of 6 Ki and of 32 Ki values.
        let block = match window {
            ..42 => 1,
            42..52 => 2,
            _ => 3,
        };
        if window > *WINDOWS.end() { None } else { Some(Self { window, table, block, ..self }) }
    }

    /// The same hints and level, with the smallest model.
    pub const fn least(self) -> Self {
        Self { level: self.level, channels: self.channels, row: self.row, ..Self::LEAST }
    }

    /// Nearly the same model: the table is a grade smaller, or larger if it is the smallest.
    pub const fn with_other_table(self) -> Self {
        let table = if self.table > *TABLES.start() { self.table - 1 } else { self.table + 1 };
        Self { table, ..self }
    }

    pub const fn has_model_of(self, other: Self) -> bool {
        self.window == other.window && self.table == other.table && self.block == other.block
    }

    /// The most that the level takes by default: values in the window, and bytes on either side.
    pub const fn allowance(self) -> (usize, usize) {
        match self.level {
            1 => (1 << 16, 256 << 10),
            2 => (1 << 16, usize::MAX),
            3 => (1 << 18, usize::MAX),
            4 | 5 => (1 << 20, usize::MAX),
            6 | 7 => (1 << 21, usize::MAX),
            _ => (1 << 22, usize::MAX),
        }
    }

    /// Values in the window.
    pub const fn window(self) -> usize {
        size(self.window)
    }

    /// Entries in the rank table.
    pub const fn table(self) -> usize {
        size(self.table)
    }

    /// The most symbols in a block.
    pub const fn block(self) -> usize {
        MIN_BLOCK << self.block
    }

    /// The most values in a block that the factor does not divide.
    pub const fn most_remainders(self) -> usize {
        self.block() / 16
    }

    /// The most bytes in a block. The format fixes it. Our encoder keeps under it: a value takes at
    /// most 42 bits more than its cell, remainders under 5 bits for each value, and a mode with all
    /// its predictors 3,400 bytes.
    pub const fn most_bytes(self, cell: usize) -> usize {
        (cell + 6) * self.block() + 3584
    }

    pub fn kind(self) -> u8 {
        KINDS[0]
    }

    pub fn write(self, header: &mut Item) {
        let (has_channels, has_row) = (self.channels > 0, self.row > 0);
        let hints = (u8::from(has_channels) * HAS_CHANNELS) | (u8::from(has_row) * HAS_ROW);
        for byte in [hints | self.block << BLOCK_SHIFT | self.level, self.window, self.table] {
            header.uint(byte.into(), 1);
        }
        header.uint(self.channels.into(), usize::from(has_channels));
        header.uint(self.row.into(), 2 * usize::from(has_row));
    }

    pub fn read(_kind: u8, fields: &mut Fields) -> Result<Self, Stop> {
        let (first, window, table) = (fields.byte()?, fields.byte()?, fields.byte()?);
        let (level, block) = (first & LEVEL_MASK, first >> BLOCK_SHIFT & BLOCK_MASK);
        let channels = if first & HAS_CHANNELS == 0 { None } else { Some(fields.byte()?) };
        let row = if first & HAS_ROW == 0 { None } else { Some(fields.uint(2)? as u16) };
        let cause = if !(1..=9).contains(&level) {
            "a level out of range"
        } else if !WINDOWS.contains(&window) {
            "a window out of range"
        } else if !TABLES.contains(&table) {
            "a table out of range"
        } else if channels.is_some_and(|channels| !(1..=MAX_CHANNELS).contains(&channels.into())) {
            "a channel count out of range"
        } else if row.is_some_and(|row| row < 2) {
            "a row length out of range"
        } else {
            let (channels, row) = (channels.unwrap_or(0), row.unwrap_or(0));
            return Ok(Self { level, channels, row, window, table, block });
        };
        Err(fields.corrupt(cause))
    }

    #[inline]
    pub const fn buffers(self, width: u32) -> Buffers {
        // The header, a count, a length, a check and the bit writer's slack come on top of a block.
        let block = self.most_bytes(cell(width)) + 64;
        Buffers {
            history: MAX_LAG,
            encoder_batch: self.block(),
            decoder_batch: self.block(),
            block,
            input: 4 * self.block(),
        }
    }

    /// A mode, of under 4,096 bytes, comes at most once in a batch. In the first batch there may be
    /// several, but they grow with the symbols, and take under 5 bytes for each.
    pub const fn max_len(self, width: u32, symbols: u64) -> u64 {
        let first = if symbols < self.block() as u64 { symbols } else { self.block() as u64 };
        let each = cell(width) + 6 + 4096usize.div_ceil(self.block());
        symbols.saturating_mul(each as u64).saturating_add(5 * first + 64)
    }
}
