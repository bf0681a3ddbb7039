//! The errors of a signal block: each is a head under a class code, and low bits, split at a scale
//! that follows its channel. Where the scale is next to nothing, zeros go in runs.

use super::cell::Cell;
use super::code::Code;
use super::fields::{Fault, Source, first, peek, put_bits, put_tally};
use super::filter::MAX_CHANNELS;
use super::list;
use crate::bits::{STEP, bit_length};
use crate::coder::Output;
use crate::coder::cpu::fastest;

/// Errors between updates of a scale.
const GROUP: usize = 4;

/// About 16 times a channel's mean error, folded.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale(u64);

impl Scale {
    /// Whether a run of zeros comes before the next group.
    #[inline(always)]
    fn is_quiet(self) -> bool {
        self.0 < 4
    }

    /// The low bits of each error in the next group.
    #[inline(always)]
    fn shift(self) -> u32 {
        bit_length(self.0 >> 6)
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
fn in_turn(scales: &mut [Scale], channel: usize) -> impl Iterator<Item = (usize, &mut Scale)> {
    let (later, first) = scales.split_at_mut(channel);
    first.iter_mut().chain(later).enumerate()
}

/// What a channel's errors come in.
enum Piece<'a, C> {
    Run(usize),
    Group(&'a [C], u32),
}

/// Cuts the folded errors of a block, which stand channel after channel, into pieces.
#[inline(always)]
fn walk<C: Cell>(
    (scales, channel): (&mut [Scale], usize),
    mut folded: &[C],
    mut visit: impl FnMut(Piece<C>),
) {
    let (channels, count) = (scales.len(), folded.len());
    for (start, saved) in in_turn(scales, channel).take(count) {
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
pub(super) fn write<C: Cell>(
    output: &mut Output,
    code: &mut [Code; 1],
    (scales, channel): (&mut [Scale], usize),
    errors: &mut [C],
    folded: &mut [C],
) {
    let (channels, mut ahead) = (scales.len(), [Scale::default(); MAX_CHANNELS]);
    ahead[..channels].copy_from_slice(scales);
    let heads = fastest(
        #[inline(always)]
        || {
            if channels == 1 {
                folded.iter_mut().zip(&*errors).for_each(|(to, error)| *to = error.fold());
            } else {
                let mut places = folded.iter_mut();
                for start in 0..channels.min(errors.len()) {
                    let rows = errors[start..].chunks(channels);
                    rows.zip(&mut places).for_each(|(row, to)| *to = row[0].fold());
                }
            }
            let mut heads = 0;
            walk(
                (&mut ahead[..channels], channel),
                folded,
                #[inline(always)]
                |piece| {
                    if let Piece::Group(group, shift) = piece {
                        for (head, error) in errors[heads..][..group.len()].iter_mut().zip(group) {
                            *head = C::of(error.get() >> shift);
                        }
                        heads += group.len();
                    }
                },
            );
            heads
        },
    );
    output.write(|bits| put_tally(bits, errors.len() - heads));
    list::write::<C, 1, 4, false>(output, code, &errors[..heads]);
    fastest(
        #[inline(always)]
        || {
            output.write(
                #[inline(always)]
                |bits| {
                    walk(
                        (scales, channel),
                        folded,
                        #[inline(always)]
                        |piece| match piece {
                            Piece::Run(run) => put_tally(bits, run),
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

/// Reads what [`write`] writes. `heads` is as long as `errors`.
pub(super) fn read<C: Cell>(
    source: &mut Source,
    (code, step): (&mut [Code; 1], u16),
    (scales, channel): (&mut [Scale], usize),
    errors: &mut [C],
    heads: &mut [C],
) -> Result<(), Fault> {
    let (channels, count) = (scales.len(), errors.len());
    let heads = &mut heads[..count - source.tally(count, "more zeros in runs than symbols")?];
    list::read::<C, 1, 4>(source, code, heads, step)?;
    let mut heads = &*heads;
    for (start, scale) in in_turn(scales, channel).take(count) {
        let own = &mut errors[start..];
        fastest(
            #[inline(always)]
            || match channels {
                1 => read_channel(source, scale, &mut heads, own, 1),
                _ => read_channel(source, scale, &mut heads, own, channels),
            },
        )?;
    }
    source.check(heads.is_empty(), HEADS)
}

const HEADS: &str = "heads that do not match the runs of zeros";

/// Fills the first of `errors`, and every `stride`-th after it.
#[inline(always)]
fn read_channel<C: Cell>(
    shared: &mut Source,
    saved: &mut Scale,
    all_heads: &mut &[C],
    errors: &mut [C],
    stride: usize,
) -> Result<(), Fault> {
    let (mut source, mut scale, mut heads, mut at) = (*shared, *saved, *all_heads, 0);
    while at < errors.len() {
        if scale.is_quiet() {
            let (left, mut ahead) = ((errors.len() - at).div_ceil(stride), source);
            for _ in 0..ahead.tally(left, "a run of zeros that passes the end of its block")? {
                (errors[at], at) = (C::default(), at + stride);
            }
            source.position = ahead.position;
        }
        let (shift, mut group) = (scale.shift(), [C::default(); GROUP]);
        if let Some(places) = errors.get_mut(at..=at + (GROUP - 1) * stride)
            && let Some((own, rest)) = heads.split_first_chunk::<GROUP>()
            && GROUP as u32 * shift <= STEP
        {
            let mut lows = peek(source.bytes, source.position);
            for step in 0..GROUP {
                group[step] = C::of(own[step].get() << shift | first(lows, shift));
                (places[step * stride], lows) = (group[step].unfold(), lows << shift);
            }
            (heads, source.position) = (rest, source.position + GROUP * shift as usize);
            scale.update(&group);
        } else {
            let group = &mut group[..errors.len().saturating_sub(at).div_ceil(stride).min(GROUP)];
            source.check(group.len() <= heads.len(), HEADS)?;
            for (step, error) in group.iter_mut().enumerate() {
                *error = C::of(heads[step].get() << shift | source.bits(shift));
                errors[at + step * stride] = error.unfold();
            }
            heads = &heads[group.len()..];
            scale.update(group);
        }
        at += GROUP * stride;
    }
    (shared.position, *saved, *all_heads) = (source.position, scale, heads);
    Ok(())
}
