//! LZ77 over values: a block is copies of earlier values, with literals between them.

mod rank_table;
pub mod sequence;
mod window;

pub use self::rank_table::{Entry, RankTable, USE};
pub use self::sequence::{RepeatOffsets, SHORT_COPY, Sequence};
pub use self::window::{SLACK, Window, back};
