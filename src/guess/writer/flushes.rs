//! The caller's recent flushes, which rule out the layouts whose symbols they split.
//!
//! The caller knows of no symbols, and expects a flush to send every byte. Only the end of a frame
//! can carry part of a symbol, so each split costs the model. Lines of English may be smallest as
//! pairs of bytes, but not if each is flushed.

use std::collections::VecDeque;

use crate::config::Config;
use crate::guess::trials::stride;
use crate::guess::tuning::{LOOK_AHEAD, RECENT_FLUSHES};
use crate::layout::Layout;

#[derive(Default)]
pub(super) struct Flushes(VecDeque<Flush>);

struct Flush {
    position: u64,
    splits_utf8: bool,
}

impl Flushes {
    /// Notes a flush at `position`, before which the input ends with `bytes`.
    pub(super) fn record(&mut self, position: u64, bytes: &[u8]) {
        self.0.retain(|flush| flush.position != position);
        if self.0.len() == RECENT_FLUSHES {
            self.0.pop_front();
        }
        let splits_utf8 = Layout::Utf8.whole_prefix(21, bytes) < bytes.len();
        self.0.push_back(Flush { position, splits_utf8 });
    }

    /// Whether more than one recent flush splits a symbol of `config`, if one starts at `origin`.
    /// The first half of an input of `len` bytes is not recent, since it may be a header.
    pub(super) fn rule_out(&self, config: Config, origin: u64, len: u64) -> bool {
        let (since, stride) = (len - (len / 2).min(LOOK_AHEAD as u64), stride(config) as u64);
        let splits = |flush: &&Flush| match config.layout() {
            Layout::Utf8 => flush.splits_utf8,
            _ => flush.position % stride != origin % stride,
        };
        self.0.iter().filter(|flush| flush.position >= since).filter(splits).count() > 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flushes(positions: &[u64], before: &[u8]) -> Flushes {
        let mut flushes = Flushes::default();
        positions.iter().for_each(|&position| flushes.record(position, before));
        flushes
    }

    #[test]
    fn two_recent_splits_rule_a_layout_out() {
        let pairs = Config::ladder(16).unwrap();
        assert!(!flushes(&[600, 701, 800], b"").rule_out(pairs, 0, 800));
        assert!(flushes(&[601, 701, 800], b"").rule_out(pairs, 0, 800));
        assert!(!flushes(&[601, 701, 800], b"").rule_out(pairs, 1, 800));
        assert!(!flushes(&[3, 5, 7, 800], b"").rule_out(pairs, 0, 800));
    }

    #[test]
    fn utf8_is_split_inside_a_character() {
        let text = Config::ladder(21).unwrap().with_layout(Layout::Utf8).unwrap();
        assert!(!flushes(&[7, 8], "é".as_bytes()).rule_out(text, 0, 8));
        assert!(flushes(&[7, 8], &"é".as_bytes()[..1]).rule_out(text, 0, 8));
    }
}
