//! The residuals of a block, in an adaptive Rice code whose quotients are Huffman coded.
//!
//! A residual's zigzag code is split into a quotient and low bits, by a Rice parameter that follows
//! its channel's running mean. Where that mean is next to nothing, zeros go in runs. A block has all
//! its quotients first, as one stream, and then each channel's runs and low bits.

use crate::bits::{BitWriter, STEP};
use crate::coder::Output;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::{
    BitSource, Fault, Huffman, Pass, highest, put_bits, put_exp_golomb, stream, try_peek,
};
use crate::coder::echo::format::MAX_CHANNELS;

/// Residuals that share a Rice parameter.
const GROUP: usize = 4;
/// The running mean is over about this many residuals, and is kept as that many times itself.
const MEMORY: u64 = 16;
/// Under a mean of a quarter, a run of zeros comes before each group.
const QUIET: u64 = MEMORY / 4;
/// From a mean of 4 there is one low bit, and one more each time it doubles. So quotients average
/// 2 to 4, which leaves the Huffman code the shape of their distribution to learn.
const FIRST_LOW_BIT: u64 = 4 * MEMORY;

/// A channel's running mean of zigzag codes, times [`MEMORY`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RiceState(u64);

impl RiceState {
    #[inline(always)]
    fn is_quiet(self) -> bool {
        self.0 < QUIET
    }

    /// Whether no run comes before the next group, and its low bits fit in one read.
    #[inline(always)]
    fn is_usual(self) -> bool {
        (QUIET..FIRST_LOW_BIT << (STEP / GROUP as u32)).contains(&self.0)
    }

    /// The Rice parameter: how many low bits each residual of the next group has.
    #[inline(always)]
    fn parameter(self) -> u32 {
        (self.0 | (FIRST_LOW_BIT - 1)).ilog2() - (FIRST_LOW_BIT.ilog2() - 1)
    }

    #[inline(always)]
    fn update<C: Cell>(&mut self, group: &[C]) {
        // The bound keeps the state from overflowing.
        let sum: u64 = group.iter().map(|code| code.get().min(1 << 56)).sum();
        self.0 = match sum {
            0 if group.len() == GROUP => self.0 / 2,
            _ => self.0 - (self.0 * group.len() as u64).div_ceil(MEMORY) + sum,
        };
    }
}

/// The state of each channel, and which has a block's first value.
pub struct Channels<'a> {
    states: &'a mut [RiceState],
    first: usize,
}

impl<'a> Channels<'a> {
    /// For a block that follows `position` symbols of its frame.
    pub fn new(states: &'a mut [RiceState], position: u64) -> Self {
        Self { first: (position % states.len() as u64) as usize, states }
    }

    /// Those that have any of `count` values, in the order of their first: each state, and how many.
    fn in_turn(self, count: usize) -> impl Iterator<Item = (&'a mut RiceState, usize)> {
        let channels = self.states.len();
        let (later, first) = self.states.split_at_mut(self.first);
        let lens = (0..count).map(move |start| (count - start).div_ceil(channels));
        first.iter_mut().chain(later).zip(lens)
    }
}

/// Gives `pair` each of `interleaved`, with its place in `planar`, where the channels are apart.
#[inline(always)]
fn transpose<C>(
    channels: usize,
    interleaved: &mut [C],
    planar: &mut [C],
    pair: impl Fn(&mut C, &mut C),
) {
    if channels == 1 {
        for (own, place) in interleaved.iter_mut().zip(planar) {
            pair(own, place);
        }
        return;
    }
    let mut rest = planar;
    for start in 0..channels.min(interleaved.len()) {
        let own;
        (own, rest) = rest.split_at_mut((interleaved.len() - start).div_ceil(channels));
        // In fours, since the compiler does not unroll a loop with bounds checks.
        let ((fours, last), mut at) = (own.as_chunks_mut::<4>(), start);
        for four in fours {
            for place in four {
                pair(&mut interleaved[at], place);
                at += channels;
            }
        }
        for place in last {
            pair(&mut interleaved[at], place);
            at += channels;
        }
    }
}

/// What a channel's residuals come in.
enum Piece<'a, C> {
    Zeros(usize),
    Group { codes: &'a [C], parameter: u32 },
}

/// Cuts a block's `planar` zigzag codes into pieces, and brings the `channels` up to date.
#[inline(always)]
fn for_each_piece<C: Cell>(channels: Channels, mut planar: &[C], mut visit: impl FnMut(Piece<C>)) {
    for (saved, len) in channels.in_turn(planar.len()) {
        let (mut own, mut state) = (&planar[..len], *saved);
        planar = &planar[len..];
        while !own.is_empty() {
            if state.is_quiet() {
                let run = own.iter().take_while(|&&code| code == C::default()).count();
                visit(Piece::Zeros(run));
                own = &own[run..];
            }
            let Some((codes, rest)) = own.split_first_chunk::<GROUP>() else {
                visit(Piece::Group { codes: own, parameter: state.parameter() });
                state.update(own);
                break;
            };
            visit(Piece::Group { codes, parameter: state.parameter() });
            state.update(codes);
            own = rest;
        }
        *saved = state;
    }
}

/// Writes `residuals`, and spoils them. `planar` is scratch space, and as long.
pub fn write<C: Cell>(
    output: &mut Output,
    code: &mut Huffman,
    channels: Channels,
    residuals: &mut [C],
    planar: &mut [C],
) {
    // The quotients take a first pass over the pieces, with a copy of the states.
    let states = &mut [RiceState::default(); MAX_CHANNELS][..channels.states.len()];
    states.copy_from_slice(channels.states);
    let quotients = fastest!({
        residuals.iter_mut().for_each(|residual| *residual = residual.zigzag());
        transpose(states.len(), residuals, planar, |own, place| *place = *own);
        find_quotients(Channels { states, first: channels.first }, planar, residuals)
    });
    output.write(|bits| put_exp_golomb(bits, planar.len() - quotients));
    stream::write(output, code, &residuals[..quotients]);
    fastest!(output.write(
        #[inline(always)]
        |bits| write_low_bits(bits, channels, planar)
    ));
}

/// Puts the quotients of `planar` at the start of `quotients`, and returns how many they are.
#[inline(always)]
fn find_quotients<C: Cell>(channels: Channels, planar: &[C], quotients: &mut [C]) -> usize {
    let mut len = 0;
    for_each_piece(
        channels,
        planar,
        #[inline(always)]
        |piece| {
            if let Piece::Group { codes, parameter } = piece {
                for (quotient, code) in quotients[len..][..codes.len()].iter_mut().zip(codes) {
                    *quotient = C::of(code.get() >> parameter);
                }
                len += codes.len();
            }
        },
    );
    len
}

#[inline(always)]
fn write_low_bits<C: Cell>(bits: &mut BitWriter, channels: Channels, planar: &[C]) {
    for_each_piece(
        channels,
        planar,
        #[inline(always)]
        |piece| match piece {
            Piece::Zeros(run) => put_exp_golomb(bits, run),
            Piece::Group { codes, parameter } if GROUP as u32 * parameter <= STEP => {
                let join = |all: u64, code: &C| all << parameter | code.get() & !(!0 << parameter);
                bits.put(codes.iter().fold(0, join), codes.len() as u32 * parameter);
            }
            Piece::Group { codes, parameter } => {
                codes.iter().for_each(|code| put_bits(bits, code.get(), parameter));
            }
        },
    );
}

/// Reads what [`write`] writes. `planar` is scratch space, and as long as `residuals`.
pub fn read<C: Cell>(
    source: &mut BitSource,
    code: &mut Huffman,
    pass: Pass,
    channels: Channels,
    residuals: &mut [C],
    planar: &mut [C],
) -> Result<(), Fault> {
    let (stride, count) = (channels.states.len(), residuals.len());
    let zeros = source.exp_golomb(count, "more zeros in runs than symbols")?;
    stream::read(source, code, pass, &mut residuals[..count - zeros])?;
    let (mut quotients, mut rest) = (&residuals[..count - zeros], &mut *planar);
    for (state, len) in channels.in_turn(count) {
        let own;
        (own, rest) = rest.split_at_mut(len);
        read_channel(source, state, &mut quotients, own)?;
    }
    source.check(quotients.is_empty(), MISCOUNTED)?;
    fastest!({
        planar.iter_mut().for_each(|code| *code = code.unzigzag());
        transpose(stride, residuals, planar, |own, place| *own = *place);
    });
    Ok(())
}

const MISCOUNTED: &str = "heads that do not match the runs of zeros";

/// Fills a channel's zigzag `codes`, and moves past the `quotients` that they take.
fn read_channel<C: Cell>(
    source: &mut BitSource,
    state: &mut RiceState,
    quotients: &mut &[C],
    mut codes: &mut [C],
) -> Result<(), Fault> {
    while !codes.is_empty() {
        let (mut done, mut run) = (0, 0);
        if state.is_quiet() {
            run = source
                .exp_golomb(codes.len(), "a run of zeros that passes the end of its block")?;
            codes[..run].fill(C::default());
        } else if codes.len() >= GROUP {
            done = fastest!(read_usual_groups(source, state, quotients, codes));
        }
        if done == 0 {
            done = GROUP.min(codes.len() - run);
            source.check(done <= quotients.len(), MISCOUNTED)?;
            let (group, parameter) = (&mut codes[run..][..done], state.parameter());
            for (code, quotient) in group.iter_mut().zip(*quotients) {
                *code = C::of(quotient.get() << parameter | source.bits(parameter));
            }
            state.update(group);
        }
        (*quotients, codes) = (&quotients[done..], &mut codes[run + done..]);
    }
    Ok(())
}

/// Reads whole groups up to the first that is unusual or near the end. Returns how many codes.
#[inline(always)]
fn read_usual_groups<C: Cell>(
    source: &mut BitSource,
    saved: &mut RiceState,
    quotients: &[C],
    codes: &mut [C],
) -> usize {
    let (BitSource { bytes, mut position }, mut state, mut done) = (*source, *saved, 0);
    let groups = codes.as_chunks_mut::<GROUP>().0.iter_mut();
    for (group, quotients) in groups.zip(quotients.as_chunks::<GROUP>().0) {
        let Some(bits) = try_peek(bytes, position).filter(|_| state.is_usual()) else { break };
        let (parameter, mut found) = (state.parameter(), *quotients);
        let mut lows = highest(bits, GROUP as u32 * parameter);
        for code in found.iter_mut().rev() {
            *code = C::of(code.get() << parameter | lows & !(!0 << parameter));
            lows >>= parameter;
        }
        state.update(&found);
        (*group, position, done) = (found, position + GROUP * parameter as usize, done + GROUP);
    }
    (source.position, *saved) = (position, state);
    done
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coder::Side;
    use crate::coder::echo::entropy::Sign;
    use crate::coder::echo::entropy::bits::written;

    #[test]
    fn the_parameter_follows_the_mean_and_zeros_soon_bring_runs() {
        let mut state = RiceState::default();
        (0..30).for_each(|_| state.update(&[100u16; GROUP]));
        assert_eq!((state.parameter(), state.is_quiet()), (5, false));
        (0..9).for_each(|_| state.update(&[0u16; GROUP]));
        assert_eq!((state.parameter(), state.is_quiet()), (0, true));
    }

    #[test]
    fn a_silent_channel_beside_a_loud_one_costs_next_to_nothing() {
        let mut random = fastrand::Rng::with_seed(1);
        let sent: [u16; 999] =
            core::array::from_fn(|at| (at as i16 % 2 * random.i16(-64..64)) as u16);
        let mut codes =
            [Side::Encoder, Side::Decoder].map(|side| Huffman::new(Sign::Unsigned, 16, side));
        codes.iter_mut().for_each(Huffman::restart);
        let ([encoder, decoder], [mut before, mut after]) =
            (&mut codes, [[RiceState::default(); 2]; 2]);
        for most_bits in [11 * 500, 8 * 500] {
            let channels = Channels::new(&mut before, 7);
            let (bytes, bits) =
                written(|out| write(out, encoder, channels, &mut { sent }, &mut [0; 999]));
            let (source, mut back) = (&mut BitSource::new(&bytes), [0; 999]);
            read(
                source,
                decoder,
                Pass::Real,
                Channels::new(&mut after, 7),
                &mut back,
                &mut [0; 999],
            )
            .unwrap();
            assert!(back == sent && after == before && bits < most_bits, "{bits}");
        }
    }
}
