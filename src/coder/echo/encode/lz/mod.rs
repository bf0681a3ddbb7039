//! The encoder's side of LZ77.
//!
//! The `finder` hashes every place of a block at once. Then the `greedy` or the `optimal` parser
//! picks matches, which make up a `parse`. `search` joins them, and `rank_index` ranks the literals.

mod finder;
mod greedy;
mod optimal;
mod parse;
pub mod rank_index;
pub mod search;
mod view;
