//! The decoder. It reads all the lists of a block, and only then makes values of them.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hint::{cold_path, select_unpredictable};

use crate::bits::bit_length;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::bits::{BitSource, Fault};
use crate::coder::echo::entropy::block_length::BlockAssembler;
use crate::coder::echo::entropy::stream as list;
use crate::coder::echo::lpc::predictor::Stretch;
use crate::coder::echo::lpc::residuals as errors;
use crate::coder::echo::lpc::residuals::RiceState;
use crate::coder::echo::lz::rank_table::{Entry, USE};
use crate::coder::echo::lz::window::{SLACK, Window};
use crate::coder::echo::mode::Coding;
use crate::coder::echo::model::{
    MATCHES, MIN_MATCH, Model, NEW, QUOTIENTS, RANKS, SIGNED_LITERALS, codes,
};
use crate::coder::echo::params::Params;
use crate::coder::echo::transform::Remainder;
use crate::coder::echo::{Half, boxed, room};
use crate::coder::{Batch, Halt, Input, Side};

pub(crate) struct Decoder<C> {
    pub(crate) model: Model<C>,
    assembler: BlockAssembler,
    lists: Lists<C>,
    /// The ranks that a primed frame has used, while `undoable`: they fit, and none has moved.
    used: Vec<u32>,
    undoable: bool,
}

/// What a block holds.
struct Lists<C> {
    sort: bool,
    remainders: Vec<Remainder<C>>,
    /// For each match, its gap, its length and the name of its distance.
    matches: Vec<[u32; 3]>,
    ranks: Vec<u32>,
    /// The singles, or a signal's errors.
    literals: Box<[C]>,
    /// The new values, or a signal's heads.
    others: Box<[C]>,
    new: usize,
}

impl<C: Cell> Decoder<C> {
    pub(crate) const fn bytes(params: Params) -> usize {
        let (block, cell) = (params.block(), size_of::<C>());
        let lists =
            params.most_remainders() * 2 * cell + (6 + 4 + 4 + 2 * cell) * block + SLACK * cell;
        Model::<C>::bytes(params, Side::Decoder) + params.most_bytes(cell) + 3 + lists + 640
    }

    /// Decodes one block, which fills `batch`.
    pub(crate) fn decode(
        &mut self,
        (cells, range): Batch<&mut [C::Bytes]>,
        input: &mut Input,
    ) -> Result<(), Halt> {
        let (Self { model, assembler, lists, used, undoable }, count) = (self, range.len());
        assembler.take(input, |source, dry| lists.read(model, source, count, dry))?;
        if lists.sort {
            model.table.sort();
            *undoable = false;
        }
        model.window.open(count);
        let (start, channel) = (model.window.end, model.channel());
        if model.mode.kind == Coding::Lpc {
            let Window { values, lap, .. } = &mut model.window;
            let stretch = Stretch { values, start, lap: *lap, channel };
            stretch.restore(&model.mode.shape, &model.predictors[..], &lists.literals[..count]);
        } else {
            if model.mode.kind == Coding::Ranks {
                *undoable &= used.len() + lists.ranks.len() <= model.block;
                if *undoable {
                    used.extend_from_slice(&lists.ranks);
                }
                fastest(
                    #[inline(always)]
                    || lists.look_up(model),
                )?;
            }
            fastest(
                #[inline(always)]
                || lists.merge(model, count),
            )?;
        }
        let values = (&model.window.values[start..][..count], &lists.remainders[..]);
        model.mode.transform.restore(model.width, values, &mut lists.others, (cells, range));
        model.advance(count);
        Ok(())
    }
}

impl<C: Cell> Half for Decoder<C> {
    fn new(params: Params, width: u32) -> Option<Self> {
        const { assert!(size_of::<Self>() <= 640) };
        let (block, most) = (params.block(), params.most_bytes(size_of::<C>()));
        let lists = Lists {
            sort: false,
            remainders: room(params.most_remainders())?,
            matches: room(block / MIN_MATCH)?,
            ranks: room(block)?,
            literals: boxed(block + SLACK)?,
            others: boxed(block)?,
            new: 0,
        };
        let assembler = BlockAssembler { held: room(most + 3)?, most };
        let model = Model::new(params, width, Side::Decoder)?;
        Some(Self { model, assembler, lists, used: room(block)?, undoable: false })
    }

    fn restart(&mut self) {
        self.model.restart();
        self.undoable = false;
        self.assembler.held.clear();
    }

    #[cfg(feature = "std")]
    fn copy_from(&mut self, primer: &Self) {
        self.model.copy_from(&primer.model, self.undoable.then_some(&self.used));
        self.assembler.held.clear();
        self.used.clear();
        self.undoable = true;
    }
}

impl<C: Cell> Lists<C> {
    /// Reads a block of `count` symbols. A `dry` run leaves the model as it is.
    fn read(
        &mut self,
        model: &mut Model<C>,
        source: &mut BitSource,
        count: usize,
        dry: bool,
    ) -> Result<(), Fault> {
        let (mut mode, step) = (model.mode, u16::from(!dry));
        let changes =
            mode.read(source, model.window.reach(), (!dry).then_some(&mut model.predictors))?;
        source.check(!changes.sort || model.table.may_sort(), "a reorder that comes too soon")?;
        self.sort = changes.sort;
        let mut spare_scales;
        let rice_states = if dry {
            spare_scales = *model.rice_states;
            &mut spare_scales
        } else {
            model.mode = mode;
            &mut *model.rice_states
        };
        if changes.shape {
            rice_states.fill(RiceState::default());
        }

        self.remainders.clear();
        if mode.transform.factor > 1 {
            for _ in 0..source.exp_golomb(model.block / 16, "too many remainders")? {
                let at = source.bits(bit_length(count as u64 - 1)) as usize;
                source.check(at < count, "a remainder beyond its block")?;
                let remainder = C::of(source.bits(bit_length(mode.transform.factor - 1)));
                self.remainders.push((at as u16, remainder));
            }
        }

        if mode.kind == Coding::Lpc {
            let channels = mode.shape.channels;
            let rice_states =
                (&mut rice_states[..channels], (model.position % channels as u64) as usize);
            let (code, errors) = (codes(&mut model.codes, QUOTIENTS), &mut self.literals[..count]);
            return errors::read(
                source,
                (code, step),
                rice_states,
                errors,
                &mut self.others[..count],
            );
        }
        let literals = count - self.read_matches(model, source, count, step)?;
        let literals = &mut self.literals[..literals];
        match mode.kind {
            Coding::Ranks => {
                self.ranks.resize(literals.len(), 0);
                list::read::<_, 1, 4>(
                    source,
                    codes(&mut model.codes, RANKS),
                    &mut self.ranks,
                    step,
                )?;
                let ranks = &self.ranks[..];
                let new = fastest(
                    #[inline(always)]
                    || ranks.iter().map(|&rank| u32::from(rank == 0)).sum::<u32>(),
                );
                list::read::<_, 1, 4>(
                    source,
                    codes(&mut model.codes, NEW),
                    &mut self.others[..new as usize],
                    step,
                )?;
                self.new = new as usize;
            }
            Coding::Signed => list::read::<_, 1, 4>(
                source,
                codes(&mut model.codes, SIGNED_LITERALS),
                literals,
                step,
            )?,
            _ => {
                let (mut ahead, width) = (*source, model.width);
                source.position += literals.len() * width as usize;
                source.check(true, "")?;
                fastest(
                    #[inline(always)]
                    || {
                        literals.fill_with(
                            #[inline(always)]
                            || C::of(ahead.bits(width)),
                        )
                    },
                );
            }
        }
        source.check(true, "")
    }

    /// Returns the symbols that the matches give.
    fn read_matches(
        &mut self,
        model: &mut Model<C>,
        source: &mut BitSource,
        count: usize,
        step: u16,
    ) -> Result<usize, Fault> {
        let most = count / MIN_MATCH;
        let matches = if most == 0 { 0 } else { source.exp_golomb(most, PAST_THE_END)? };
        self.matches.resize(matches, [0; 3]);
        list::read::<_, 3, 3>(
            source,
            codes(&mut model.codes, MATCHES),
            self.matches.as_flattened_mut(),
            step,
        )?;
        let add = |(gaps, lengths), &[gap, length, _]: &[u32; 3]| (gaps + gap, lengths + length);
        let (gaps, lengths) = self.matches.iter().fold((0, (MIN_MATCH * matches) as u32), add);
        source.check((gaps + lengths) as usize <= count, PAST_THE_END).map(|()| lengths as usize)
    }

    /// Turns ranks into singles.
    #[inline(always)]
    fn look_up(&mut self, model: &mut Model<C>) -> Result<(), Halt> {
        let table = &mut model.table;
        let mut next = table.entries.len();
        for &sent in &self.others[..self.new] {
            let value = table.swap_with_zero(sent);
            table.note_new(value);
            table.entries.push(Entry { value, weight: 0 });
        }
        let entries = &mut table.entries[..];
        for (literal, &rank) in self.literals.iter_mut().zip(&self.ranks) {
            let entry = entries.get_mut(select_unpredictable(rank == 0, next, rank as usize));
            let entry = entry.ok_or(Halt::BadBlock("a rank that no value has"))?;
            (*literal, entry.weight) = (entry.value, entry.weight.wrapping_add(USE));
            next += usize::from(rank == 0);
        }
        table.entries.truncate(1 + table.size);
        table.since = table.since.saturating_add(self.ranks.len());
        Ok(())
    }

    /// Puts singles and matches in the window.
    #[inline(always)]
    fn merge(&self, model: &mut Model<C>, count: usize) -> Result<(), Halt> {
        /// Values in a copy of fixed size, which is all that most gaps and matches need.
        const COPY: usize = 16;
        let (Window { values, end, lap, size, .. }, mut repeat_offsets) =
            (&mut model.window, model.repeat_offsets);
        let (values, lap, size) = (&mut values[..], *lap, *size);
        let (mut at, mut literals) = (*end, &self.literals[..]);
        for &[gap, length, name] in &self.matches {
            let (gap, length) = (gap as usize, length as usize + MIN_MATCH);
            values[at..][..COPY].copy_from_slice(&literals[..COPY]);
            if gap > COPY {
                cold_path();
                values[at..][..gap].copy_from_slice(&literals[..gap]);
            }
            (at, literals) = (at + gap, &literals[gap..]);

            let offset = repeat_offsets.take(name) as usize;
            let from = Window::<C>::back(at, offset, lap);
            let start = values.get(from..).and_then(<[C]>::first_chunk::<COPY>);
            let Some(&start) = start.filter(|_| offset <= size) else {
                return Err(Halt::BadBlock("a match beyond the window"));
            };
            values[at..][..COPY].copy_from_slice(&start);
            if length > offset.min(COPY) {
                cold_path();
                repeat(values, from, at, length, offset);
            }
            at += length;
        }
        values[at..*end + count].copy_from_slice(&literals[..*end + count - at]);
        model.repeat_offsets = repeat_offsets;
        Ok(())
    }
}

const PAST_THE_END: &str = "matches that pass the end of their block";

/// Copies a match that may overlap itself: first one period, and then twice as much each time.
#[inline(never)]
fn repeat<C: Copy>(values: &mut [C], from: usize, to: usize, length: usize, offset: usize) {
    let mut done = length.min(offset);
    values.copy_within(from..from + done, to);
    while done < length {
        let more = done.min(length - done);
        values.copy_within(to..to + more, to + done);
        done += more;
    }
}
