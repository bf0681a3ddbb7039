//! The search for matches.

pub(crate) mod finder;
pub(crate) mod greedy;
pub(crate) mod optimal;
pub(crate) mod parse;
pub(crate) mod rank_index;
pub(crate) mod search;
