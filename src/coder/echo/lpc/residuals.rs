//! The errors of a signal block: each is a head under a class code, and low bits, split at a scale
//! that follows its channel. Where the scale is next to nothing, zeros go in runs.

use crate::bits::STEP;
use crate::coder::Output;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::bits::{BitSource, Fault, first, put_bits, put_exp_golomb};
use crate::coder::echo::entropy::huffman::Huffman;
use crate::coder::echo::entropy::stream as list;
use crate::coder::echo::lpc::predictor::MAX_CHANNELS;

/// Errors between updates of a scale.
const GROUP: usize = 4;

/// About 16 times a channel's mean error, folded.
#[derive(Clone, Copy, Default)]
pub(crate) struct RiceState(u64);

impl RiceState {
    /// Whether a run of zeros comes before the next group.
    #[inline(always)]
    fn is_quiet(self) -> bool {
        self.0 < 4
    }

    /// Whether no run comes before the next group, and its low bits fit in one read.
    #[inline(always)]
    fn is_usual(self) -> bool {
        (4..64 << (STEP / GROUP as u32)).contains(&self.0)
    }

    /// The low bits of each error in the next group.
    #[inline(always)]
    fn shift(self) -> u32 {
        (self.0 | 63).ilog2() - 5
    }

    #[inline(always)]
    fn update<C: Cell>(&mut self, group: &[C]) {
        let sum: u64 = group.iter().map(|error| error.get().min(1 << 56)).sum();
        self.0 = match sum {
            0 if group.len() == GROUP => self.0 / 2,
            _ => self.0 - (self.0 * group.len() as u64).div_ceil(16) + sum,
        };
    }
}

/// The channels of a block, in the order of their first errors, each with that error's place.
fn in_turn(
    rice_states: &mut [RiceState],
    channel: usize,
) -> impl Iterator<Item = (usize, &mut RiceState)> {
    let (later, first) = rice_states.split_at_mut(channel);
    first.iter_mut().chain(later).enumerate()
}

/// Gives `pair` each of `errors`, with its place in `sorted`, where they stand channel after channel.
#[inline(always)]
fn transpose<C>(
    channels: usize,
    (errors, sorted): (&mut [C], &mut [C]),
    pair: impl Fn(&mut C, &mut C),
) {
    if channels == 1 {
        for (error, place) in errors.iter_mut().zip(sorted) {
            pair(error, place);
        }
        return;
    }
    let mut rest = sorted;
    for start in 0..channels.min(errors.len()) {
        let own;
        (own, rest) = rest.split_at_mut((errors.len() - start).div_ceil(channels));
        let ((fours, last), mut at) = (own.as_chunks_mut::<4>(), start);
        for four in fours {
            for place in four {
                pair(&mut errors[at], place);
                at += channels;
            }
        }
        for place in last {
            pair(&mut errors[at], place);
            at += channels;
        }
    }
}

/// What a channel's errors come in.
enum Piece<'a, C> {
    Run(usize),
    Group(&'a [C], u32),
}

/// Cuts the folded errors of a block, which stand channel after channel, into pieces.
#[inline(always)]
fn walk<C: Cell>(
    (rice_states, channel): (&mut [RiceState], usize),
    mut folded: &[C],
    mut visit: impl FnMut(Piece<C>),
) {
    let (channels, count) = (rice_states.len(), folded.len());
    for (start, saved) in in_turn(rice_states, channel).take(count) {
        let (mut own, mut scale) = (&folded[..(count - start).div_ceil(channels)], *saved);
        folded = &folded[own.len()..];
        while !own.is_empty() {
            if scale.is_quiet() {
                let run = own.iter().take_while(|&&error| error == C::default()).count();
                visit(Piece::Run(run));
                own = &own[run..];
            }
            let Some((group, rest)) = own.split_first_chunk::<GROUP>() else {
                visit(Piece::Group(own, scale.shift()));
                scale.update(own);
                break;
            };
            visit(Piece::Group(group, scale.shift()));
            scale.update(group);
            own = rest;
        }
        *saved = scale;
    }
}

/// Writes `errors`, whose first is of `channel`, and spoils them. `folded` is as long.
pub(crate) fn write<C: Cell>(
    output: &mut Output,
    code: &mut [Huffman; 1],
    (rice_states, channel): (&mut [RiceState], usize),
    errors: &mut [C],
    folded: &mut [C],
) {
    let (channels, mut ahead) = (rice_states.len(), [RiceState::default(); MAX_CHANNELS]);
    ahead[..channels].copy_from_slice(rice_states);
    let quotients = fastest(
        #[inline(always)]
        || {
            errors.iter_mut().for_each(|error| *error = error.zigzag());
            transpose(
                channels,
                (errors, folded),
                #[inline(always)]
                |error, folded| *folded = *error,
            );
            let mut quotients = 0;
            walk(
                (&mut ahead[..channels], channel),
                folded,
                #[inline(always)]
                |piece| {
                    if let Piece::Group(group, shift) = piece {
                        for (head, error) in
                            errors[quotients..][..group.len()].iter_mut().zip(group)
                        {
                            *head = C::of(error.get() >> shift);
                        }
                        quotients += group.len();
                    }
                },
            );
            quotients
        },
    );
    output.write(|bits| put_exp_golomb(bits, errors.len() - quotients));
    list::write::<C, 1, 4, false>(output, code, &errors[..quotients]);
    fastest(
        #[inline(always)]
        || {
            output.write(
                #[inline(always)]
                |bits| {
                    walk(
                        (rice_states, channel),
                        folded,
                        #[inline(always)]
                        |piece| match piece {
                            Piece::Run(run) => put_exp_golomb(bits, run),
                            Piece::Group(group, shift) if GROUP as u32 * shift <= STEP => {
                                let join = |all: u64, error: &C| {
                                    all << shift | error.get() & !(!0 << shift)
                                };
                                bits.put(group.iter().fold(0, join), group.len() as u32 * shift);
                            }
                            Piece::Group(group, shift) => {
                                group.iter().for_each(|error| put_bits(bits, error.get(), shift))
                            }
                        },
                    )
                },
            )
        },
    );
}

/// Reads what [`write`] writes. `folded` is as long as `errors`.
pub(crate) fn read<C: Cell>(
    source: &mut BitSource,
    (code, step): (&mut [Huffman; 1], u16),
    (rice_states, channel): (&mut [RiceState], usize),
    errors: &mut [C],
    folded: &mut [C],
) -> Result<(), Fault> {
    let (channels, count) = (rice_states.len(), errors.len());
    let quotients =
        &mut errors[..count - source.exp_golomb(count, "more zeros in runs than symbols")?];
    list::read::<C, 1, 4>(source, code, quotients, step)?;
    let (mut quotients, mut rest) = (&*quotients, &mut *folded);
    for (start, scale) in in_turn(rice_states, channel).take(count) {
        let own;
        (own, rest) = rest.split_at_mut((count - start).div_ceil(channels));
        read_channel(source, scale, &mut quotients, own)?;
    }
    source.check(quotients.is_empty(), QUOTIENTS)?;
    fastest(
        #[inline(always)]
        || {
            folded.iter_mut().for_each(|error| *error = error.unzigzag());
            transpose(
                channels,
                (errors, folded),
                #[inline(always)]
                |error, sorted| *error = *sorted,
            );
        },
    );
    Ok(())
}

const QUOTIENTS: &str = "heads that do not match the runs of zeros";

fn read_channel<C: Cell>(
    source: &mut BitSource,
    scale: &mut RiceState,
    quotients: &mut &[C],
    mut errors: &mut [C],
) -> Result<(), Fault> {
    while !errors.is_empty() {
        let (mut done, mut run) = (0, 0);
        if scale.is_quiet() {
            run = source
                .exp_golomb(errors.len(), "a run of zeros that passes the end of its block")?;
            errors[..run].fill(C::default());
        } else if errors.len() >= GROUP {
            done = fastest(
                #[inline(always)]
                || read_groups(source, scale, quotients, errors),
            );
        }
        if done == 0 {
            done = GROUP.min(errors.len() - run);
            source.check(done <= quotients.len(), QUOTIENTS)?;
            let (group, shift) = (&mut errors[run..][..done], scale.shift());
            for (error, head) in group.iter_mut().zip(*quotients) {
                *error = C::of(head.get() << shift | source.bits(shift));
            }
            scale.update(group);
        }
        (*quotients, errors) = (&quotients[done..], &mut errors[run + done..]);
    }
    Ok(())
}

/// Reads whole groups up to the first that is quiet, wide or near the end, and returns their errors.
#[inline(always)]
fn read_groups<C: Cell>(
    source: &mut BitSource,
    saved: &mut RiceState,
    quotients: &[C],
    errors: &mut [C],
) -> usize {
    let (BitSource { bytes, mut position }, mut scale, mut done) = (*source, *saved, 0);
    for (group, quotients) in
        errors.as_chunks_mut::<GROUP>().0.iter_mut().zip(quotients.as_chunks::<GROUP>().0)
    {
        let long = bytes.get(position / 8..position / 8 + 8).and_then(<[u8]>::first_chunk);
        let Some(&long) = long.filter(|_| scale.is_usual()) else { break };
        let shift = scale.shift();
        let mut lows = first(u64::from_be_bytes(long) << (position % 8), GROUP as u32 * shift);
        let mut found = *quotients;
        for error in found.iter_mut().rev() {
            (*error, lows) = (C::of(error.get() << shift | lows & !(!0 << shift)), lows >> shift);
        }
        scale.update(&found);
        (*group, position, done) = (found, position + GROUP * shift as usize, done + GROUP);
    }
    (source.position, *saved) = (position, scale);
    done
}
