//! The echo coder's parameters: in a header, in memory, and as a choice of kernel.

use core::marker::PhantomData;

use crate::coder::echo::Kernel;
use crate::coder::echo::decode::Decoder;
use crate::coder::echo::encode::Encoder;
use crate::coder::echo::lpc::predictor::MAX_CHANNELS;
use crate::coder::echo::transform::MAX_LAG;
use crate::coder::{Buffers, Decodes, Encodes, Side, cell};
use crate::wire::{Fields, Item, Stop};

pub(crate) const KINDS: [u8; 1] = [4];

/// The grades of a window, from 1,024 values to 14 Mi, and of a table, from 256 to 1 Mi.
const WINDOWS: [u8; 2] = [32, 87];
const TABLES: [u8; 2] = [24, 72];

/// In the byte that has the level and the block size: whether these hints follow.
const CHANNELS: u8 = 0x40;
const ROW: u8 = 0x80;

/// Sizes go by grades: 4, 5, 6 or 7 times a power of two.
const fn size(grade: u8) -> usize {
    (4 + grade as usize % 4) << (grade / 4)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Params {
    /// The encoder's effort, and what it was told of the data, or zero. A decoder needs none of
    /// them, but an encoder that starts from a primer does.
    pub(crate) level: u8,
    pub(crate) channels: u8,
    pub(crate) row: u16,
    window: u8,
    table: u8,
    /// Blocks hold up to 512 symbols times two to this power.
    block: u8,
}

/// Evaluates `$body` with the type `$name` as the cell for `$width`.
macro_rules! with_cell {
    ($name:ident = $width:expr => $body:expr) => {
        match cell($width) {
            2 => {
                type $name = u16;
                $body
            }
            4 => {
                type $name = u32;
                $body
            }
            _ => {
                type $name = u64;
                $body
            }
        }
    };
}

impl Params {
    pub(crate) const MAX_CHANNELS: u32 = MAX_CHANNELS as u32;

    /// The smallest model.
    pub(crate) const LEAST: Self =
        Self { level: 3, channels: 0, row: 0, window: WINDOWS[0], table: TABLES[0], block: 1 };

    /// The same hints and level, with the next larger model.
    pub(crate) const fn larger(self, width: u32) -> Option<Self> {
        let window = self.window + 1;
        // The table is a third of a small window, and an eighth of a large one. It need not be
        // more than twice the alphabet.
        let table = match window {
            ..=48 => window - 7,
            49..=58 => 41 + (window - 48) / 2,
            _ => window - 12,
        };
        let enough = if width < 7 {
            TABLES[0]
        } else if width < 19 {
            4 * (width as u8 - 1)
        } else {
            TABLES[1]
        };
        let table = if table < enough { table } else { enough };
        let block = match window {
            ..42 => 1,
            42..52 => 2,
            _ => 3,
        };
        if window > WINDOWS[1] { None } else { Some(Self { window, table, block, ..self }) }
    }

    /// The same hints and level, with the smallest model.
    pub(crate) const fn least(self) -> Self {
        Self { window: WINDOWS[0], table: TABLES[0], block: Self::LEAST.block, ..self }
    }

    /// Nearly the same model: the table is a grade smaller, or larger if it is the smallest.
    pub(crate) const fn with_other_table(self) -> Self {
        Self { table: if self.table > TABLES[0] { self.table - 1 } else { self.table + 1 }, ..self }
    }

    pub(crate) const fn has_model_of(self, other: Self) -> bool {
        self.window == other.window && self.table == other.table && self.block == other.block
    }

    /// The most that the level takes by default: values in the window, and bytes on either side.
    pub(crate) const fn allowance(self) -> (usize, usize) {
        match self.level {
            1 => (1 << 16, 256 << 10),
            2 => (1 << 16, usize::MAX),
            3 => (1 << 18, usize::MAX),
            4 | 5 => (1 << 20, usize::MAX),
            6 | 7 => (1 << 21, usize::MAX),
            _ => (1 << 22, usize::MAX),
        }
    }

    pub(crate) const fn window(self) -> usize {
        size(self.window)
    }

    pub(crate) const fn table(self) -> usize {
        size(self.table)
    }

    pub(crate) const fn block(self) -> usize {
        512 << self.block
    }

    pub(crate) const fn most_remainders(self) -> usize {
        self.block() / 16
    }

    /// The most bytes in a block. The format fixes it. Our encoder keeps under it: a value takes at
    /// most 42 bits more than its cell, remainders under 5 bits for each value, and a plan 3,400.
    pub(crate) const fn most_bytes(self, cell: usize) -> usize {
        (cell + 6) * self.block() + 3584
    }

    pub(crate) fn kind(self) -> u8 {
        KINDS[0]
    }

    pub(crate) fn write(self, header: &mut Item) {
        let hints =
            if self.channels > 0 { CHANNELS } else { 0 } | if self.row > 0 { ROW } else { 0 };
        for byte in [hints | self.block << 4 | self.level, self.window, self.table] {
            header.uint(byte.into(), 1);
        }
        header.uint(self.channels.into(), usize::from(self.channels > 0));
        header.uint(self.row.into(), 2 * usize::from(self.row > 0));
    }

    pub(crate) fn read(_kind: u8, fields: &mut Fields) -> Result<Self, Stop> {
        let (first, window, table) = (fields.byte()?, fields.byte()?, fields.byte()?);
        let channels = if first & CHANNELS == 0 { None } else { Some(fields.byte()?) };
        let row = if first & ROW == 0 { None } else { Some(fields.uint(2)? as u16) };
        let cause = if !(1..=9).contains(&(first & 15)) {
            "a level out of range"
        } else if !(WINDOWS[0]..=WINDOWS[1]).contains(&window) {
            "a window out of range"
        } else if !(TABLES[0]..=TABLES[1]).contains(&table) {
            "a table out of range"
        } else if channels.is_some_and(|channels| !(1..=MAX_CHANNELS).contains(&channels.into())) {
            "a channel count out of range"
        } else if row.is_some_and(|row| row < 2) {
            "a row length out of range"
        } else {
            let (channels, row) = (channels.unwrap_or(0), row.unwrap_or(0));
            let (level, block) = (first & 15, first >> 4 & 3);
            return Ok(Self { level, channels, row, window, table, block });
        };
        Err(fields.corrupt(cause))
    }

    #[inline]
    pub(crate) const fn buffers(self, width: u32) -> Buffers {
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

    pub(crate) const fn table_bytes(self, _: u32, _: Side) -> u64 {
        0
    }

    pub(crate) const fn allocates(self) -> bool {
        true
    }

    pub(crate) const fn heap_bytes(self, width: u32, side: Side) -> u64 {
        with_cell!(C = width => match side {
            Side::Encoder => Encoder::<C>::bytes(self) as u64,
            Side::Decoder => Decoder::<C>::bytes(self) as u64,
        })
    }

    /// A plan comes at most once in a batch, but for the first, where plans grow with the symbols.
    pub(crate) const fn max_len(self, width: u32, symbols: u64) -> u64 {
        let first = if symbols < self.block() as u64 { symbols } else { self.block() as u64 };
        let each = cell(width) + 6 + 4096usize.div_ceil(self.block());
        symbols.saturating_mul(each as u64).saturating_add(5 * first + 64)
    }

    #[inline(always)]
    pub(crate) fn encoder(self, width: u32) -> &'static dyn Encodes {
        with_cell!(C = width => &Kernel::<C>(PhantomData))
    }

    #[inline(always)]
    pub(crate) fn decoder(self, width: u32) -> &'static dyn Decodes {
        with_cell!(C = width => &Kernel::<C>(PhantomData))
    }
}
