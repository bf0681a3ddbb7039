//! The coders. Each has a folder, and a line in `KINDS`.

mod echo;
mod ladder;
mod shannon;

use super::Refusal;
use super::bits::Reader;
use super::header::{PRIMED, SAMPLE};

pub const KINDS: &[Kind] = &[
    Kind { number: 0, flags: &[PRIMED], start: shannon::start::<false> },
    Kind { number: 1, flags: &[PRIMED], start: shannon::start::<true> },
    Kind { number: 2, flags: &[PRIMED], start: ladder::start },
    Kind { number: 4, flags: &[PRIMED, SAMPLE], start: echo::start },
];

/// A kind of data frame.
pub struct Kind {
    /// The low 4 bits of the kind byte, where flushes are not checked.
    pub number: u8,
    /// The flags of which a frame may have one.
    pub flags: &'static [u8],
    /// Reads the coder's own header fields, for symbols of this width.
    pub start: fn(&mut Reader, u32) -> Started,
}

/// A coder in its first state.
type Started = Result<Box<dyn Coder>, Refusal>;

pub trait Coder {
    /// Reads the codewords of a block of `count` symbols.
    fn block(&mut self, reader: &mut Reader, count: u64) -> Result<Vec<u64>, Refusal>;

    /// The coder that a frame starts with, if this one has decoded its primer.
    fn primed(&self) -> Box<dyn Coder>;
}
