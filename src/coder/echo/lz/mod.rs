//! LZ77 over values: a block is copies of earlier values, with literals between them.

mod rank_table;
pub(crate) mod sequence;
mod window;

pub(crate) use self::rank_table::{Entry, RankTable, USE};
pub(crate) use self::sequence::{RepeatOffsets, SHORT_COPY, Sequence};
pub(crate) use self::window::{SLACK, Window, back};
