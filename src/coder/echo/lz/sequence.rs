//! Sequences, as zstd calls them: a run of literals, and then a match.

use alloc::vec::Vec;
use core::hint::{cold_path, select_unpredictable as select};

use super::window::{SLACK, Window, back};
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::{BitSource, Fault, Huffman, Pass, put_exp_golomb, stream};
use crate::coder::echo::format::MIN_MATCH;
use crate::coder::{Halt, Output};

/// The literal run, the match's length less [`MIN_MATCH`], and its offset code. It is an array so
/// that a block's sequences are one stream of numbers.
pub type Sequence = [u32; 3];

/// Values in a copy of fixed size, which is all that most literal runs and matches need.
pub const SHORT_COPY: usize = 16;

const _: () = assert!(SHORT_COPY <= SLACK);

/// The last three offsets, the latest first. Their offset codes are 0, 1 and 2, and that of any
/// other offset is itself plus 2.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RepeatOffsets(pub [u32; 3]);

impl RepeatOffsets {
    pub const FIRST: Self = Self([1, 2, 3]);

    #[inline(always)]
    pub fn code(self, offset: u32) -> u32 {
        let pick = |code: u32, place: usize| select(self.0[place] == offset, place as u32, code);
        [2, 1, 0].into_iter().fold(offset + 2, pick)
    }

    /// The offset that `code` stands for. It becomes the latest.
    #[inline(always)]
    pub fn take(&mut self, code: u32) -> u32 {
        let [first, second, third] = self.0;
        let repeated = select(code == 0, first, select(code == 1, second, third));
        let offset = select(code > 2, code.wrapping_sub(2), repeated);
        self.0 = [offset, select(code == 0, second, first), select(code > 1, second, third)];
        offset
    }
}

/// Writes the `sequences` of a block of `count` values.
pub fn write(output: &mut Output, codes: &mut [Huffman; 3], count: usize, sequences: &[Sequence]) {
    if count >= MIN_MATCH {
        output.write(|bits| put_exp_golomb(bits, sequences.len()));
    }
    stream::write_in::<_, 3, 3, false>(output, codes, sequences.as_flattened());
}

/// Reads what [`write`] writes, and returns how many values the matches give.
pub fn read(
    source: &mut BitSource,
    codes: &mut [Huffman; 3],
    pass: Pass,
    count: usize,
    sequences: &mut Vec<Sequence>,
) -> Result<usize, Fault> {
    let cause = "matches that pass the end of their block";
    let len = if count >= MIN_MATCH { source.exp_golomb(count / MIN_MATCH, cause)? } else { 0 };
    sequences.resize(len, [0; 3]);
    stream::read_in::<_, 3, 3>(source, codes, pass, sequences.as_flattened_mut())?;
    let add = |(runs, matched), &[run, length, _]: &Sequence| (runs + run, matched + length);
    let (runs, matched) = sequences.iter().fold((0, (MIN_MATCH * len) as u32), add);
    source.check((runs + matched) as usize <= count, cause).map(|()| matched as usize)
}

/// Fills the open block of `window`. `literals` has slack after those that it needs.
pub fn execute<C: Cell>(
    sequences: &[Sequence],
    literals: &[C],
    window: &mut Window<C>,
    saved: &mut RepeatOffsets,
) -> Result<(), Halt> {
    fastest!({
        let Window { end, count, lap, size, .. } = *window;
        let (values, mut at) = (&mut window.values[..], end);
        let (mut literals, mut repeat_offsets) = (literals, *saved);
        for &[run, length, code] in sequences {
            let (run, length) = (run as usize, length as usize + MIN_MATCH);
            values[at..][..SHORT_COPY].copy_from_slice(&literals[..SHORT_COPY]);
            if run > SHORT_COPY {
                cold_path();
                values[at..][..run].copy_from_slice(&literals[..run]);
            }
            (at, literals) = (at + run, &literals[run..]);

            let offset = repeat_offsets.take(code) as usize;
            let from = back(at, offset, lap);
            let start = values.get(from..).and_then(<[C]>::first_chunk::<SHORT_COPY>);
            let Some(&start) = start.filter(|_| offset <= size) else {
                return Err(Halt::BadBlock("a match beyond the window"));
            };
            values[at..][..SHORT_COPY].copy_from_slice(&start);
            if length > offset.min(SHORT_COPY) {
                cold_path();
                copy_long(values, from, at, length, offset);
            }
            at += length;
        }
        values[at..end + count].copy_from_slice(&literals[..end + count - at]);
        *saved = repeat_offsets;
        Ok(())
    })
}

/// Copies a match that may overlap itself: first one period, and then twice as much each time.
#[inline(never)]
fn copy_long<C: Copy>(values: &mut [C], from: usize, to: usize, length: usize, offset: usize) {
    let mut done = length.min(offset);
    values.copy_within(from..from + done, to);
    while done < length {
        let more = done.min(length - done);
        values.copy_within(to..to + more, to + done);
        done += more;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeat_offset_has_a_short_code_and_moves_to_the_front() {
        let mut offsets = RepeatOffsets::FIRST;
        for (offset, code, after) in [(90, 92, [90, 1, 2]), (2, 2, [2, 90, 1]), (90, 1, [90, 2, 1])]
        {
            assert_eq!(
                (offsets.code(offset), offsets.take(code), offsets.0),
                (code, offset, after)
            );
        }
    }

    #[test]
    fn a_match_may_overlap_itself_and_not_start_before_the_window() {
        let (mut window, mut literals) = (Window::new(1024, 512).unwrap(), [0u16; 3 + SLACK]);
        literals[..3].copy_from_slice(&[7, 8, 9]);
        window.restart();
        window.open(8);
        let mut run = |sequence| {
            execute(&[sequence], &literals, &mut window, &mut { RepeatOffsets::FIRST }).is_ok()
        };
        assert!(!run([2, 3, 600]) && run([2, 3, 1]));
        assert_eq!(window.block(), [7, 8, 7, 8, 7, 8, 7, 9]);
    }
}
