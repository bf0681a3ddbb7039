//! What the two forms of the paper's dictionary D have in common.

use super::Shape;

/// A map from the window's symbols to their entries, with links of `I` bytes. `symbols` holds
/// each entry's symbol.
pub(super) trait Dictionary<'a, const I: usize> {
    fn open(state: State, shape: &Shape, tables: &'a mut [u8]) -> Self;
    fn close(self) -> State;
    /// Empties it, in a time that does not grow with the window.
    fn clear(&mut self);
    fn find<const S: usize>(&self, symbol: u64, symbols: &[[u8; S]]) -> Option<usize>;
    fn insert<const S: usize>(&mut self, entry: usize, symbols: &[[u8; S]]);
    fn remove<const S: usize>(&mut self, entry: usize, symbols: &[[u8; S]]);
}

/// The scalars of either form.
#[derive(Clone, Copy, Default)]
pub(super) struct State {
    /// Hash: the seed.
    pub(super) seed: u64,
    /// Hash: the log of the number of buckets in use.
    pub(super) bucket_bits: u32,
    /// Trie: its nodes.
    pub(super) nodes: Pool,
}

/// Hands out numbers from zero up, released ones first, with no set-up. The free list's links
/// are kept by the caller, in the items that the numbers stand for.
#[derive(Clone, Copy, Default)]
pub(super) struct Pool {
    /// Numbers in use.
    live: u32,
    /// Numbers ever handed out.
    issued: u32,
    /// The latest number released, while `live < issued`.
    free: u32,
}

impl Pool {
    /// `link` gives what `release` returned for a number.
    #[inline(always)]
    pub(super) fn acquire(&mut self, link: impl FnOnce(usize) -> usize) -> usize {
        self.live += 1;
        if self.live > self.issued {
            self.issued = self.live;
            return self.live as usize - 1;
        }
        let number = self.free as usize;
        self.free = link(number) as u32;
        number
    }

    /// Returns the link to keep with `number`.
    #[inline(always)]
    pub(super) fn release(&mut self, number: usize) -> usize {
        self.live -= 1;
        core::mem::replace(&mut self.free, number as u32) as usize
    }
}
