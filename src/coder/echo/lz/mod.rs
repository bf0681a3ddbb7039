//! LZ77.

pub(crate) mod rank_table;
pub(crate) mod window;
