//! Lists of numbers under class codes.
//!
//! A long list is dealt into lanes, each a bit stream of its own, so that a decoder's chains of
//! look-ups overlap. A list under one code has four lanes, and one under three codes has three.

use core::array::from_fn;
use core::hint::cold_path;

use super::cell::Cell;
use super::code::{Code, QUICK, class};
use super::fields::{Fault, Source, peek};
use crate::bits::{BitWriter, STEP, bit_length};
use crate::coder::Output;
use crate::coder::cpu::fastest;

/// A list has lanes if each would hold at least this many numbers.
const LONG: usize = 64;

/// Bits in the length of a lane, in a list of `numbers`. A number takes under 128 bits.
fn length_bits(numbers: usize, lanes: usize) -> u32 {
    bit_length((numbers / lanes) as u64) + 7
}

/// Fills `values`, number `i` under code `i % CODES`. Each adds `step`, 0 or 1, to its count.
pub(super) fn read<V: Cell, const CODES: usize, const LANES: usize>(
    source: &mut Source,
    codes: &mut [Code; CODES],
    values: &mut [V],
    step: u16,
) -> Result<(), Fault> {
    if values.is_empty() {
        return Ok(());
    } else if source.position + values.len() > 8 * source.bytes.len() {
        return Err(Fault::Overrun);
    }
    codes.iter_mut().for_each(Code::refresh);
    let mut reader = Reader { bytes: source.bytes, codes, step, valid: true };
    if values.len() < LONG * LANES {
        source.position = fastest(
            #[inline(always)]
            || reader.one_lane(source.position, values),
        );
    } else {
        let width = length_bits(values.len(), LANES);
        let mut start = source.position + (LANES - 1) * width as usize;
        let starts: [usize; LANES] = from_fn(|lane| {
            start += if lane == 0 { 0 } else { source.bits(width) as usize };
            start
        });
        let ends = fastest(
            #[inline(always)]
            || reader.lanes(starts, values),
        );
        source.position = ends.into_iter().fold(0, usize::max);
        source.check(ends[..LANES - 1] == starts[1..], "a lane that differs from its length")?;
    }
    source.check(reader.valid, "an escape to a class that does not exist")?;
    codes.iter_mut().for_each(|code| code.advance(usize::from(step) * values.len() / CODES));
    Ok(())
}

struct Reader<'a, const CODES: usize> {
    bytes: &'a [u8],
    codes: &'a mut [Code; CODES],
    step: u16,
    valid: bool,
}

impl<const CODES: usize> Reader<'_, CODES> {
    #[inline(always)]
    fn one_lane<V: Cell>(&mut self, mut position: usize, values: &mut [V]) -> usize {
        let mut local = Reader { codes: &mut *self.codes, ..*self };
        for (at, value) in values.iter_mut().enumerate() {
            *value = local.next(at, &mut peek(local.bytes, position), &mut position);
        }
        self.valid = local.valid;
        position
    }

    #[inline(always)]
    fn lanes<V: Cell, const LANES: usize>(
        &mut self,
        mut positions: [usize; LANES],
        values: &mut [V],
    ) -> [usize; LANES] {
        // A copy of its own stays in registers.
        let mut local = Reader { codes: &mut *self.codes, ..*self };
        let mut pairs = values.chunks_exact_mut(2 * LANES);
        for pair in &mut pairs {
            macro_rules! each_lane {
                ($($lane:literal)+) => {$(
                    if let Some(position) = positions.get_mut($lane) {
                        let window = &mut peek(local.bytes, *position);
                        pair[$lane] = local.next($lane, window, position);
                        pair[LANES + $lane] = local.next($lane, window, position);
                    }
                )+};
            }
            each_lane!(0 1 2 3);
        }
        let mut ends = positions;
        for (at, value) in pairs.into_remainder().iter_mut().enumerate() {
            let position = &mut ends[at % LANES];
            *value = local.next(at % LANES, &mut peek(local.bytes, *position), position);
        }
        self.valid = local.valid;
        ends
    }

    /// Reads the number that starts `window`, which has at least [`QUICK`] bits from `position`.
    #[inline(always)]
    fn next<V: Cell>(&mut self, lane: usize, window: &mut u64, position: &mut usize) -> V {
        const { assert!(2 * QUICK <= 57) };
        let code = &mut self.codes[lane % CODES];
        let entry = code.glance(*window);
        let length = entry as u8;
        if length == 0 {
            cold_path();
            let mut source = Source { bytes: self.bytes, position: *position };
            let value = code.read(&mut source, self.step);
            (*position, *window) = (source.position, peek(self.bytes, source.position));
            self.valid &= value.is_some();
            return V::of(value.unwrap_or(0));
        }
        let bits = window.wrapping_shr((entry as u32).wrapping_neg());
        (*window, *position) = (window.wrapping_shl(entry as u32), *position + usize::from(length));
        code.counts[usize::from((entry >> 8) as u8)] += self.step;
        V::of(bits.wrapping_add((entry as i64 >> 32) as u64))
    }
}

/// Writes what [`read`] reads, and counts it.
pub(super) fn write<V: Cell, const CODES: usize, const LANES: usize, const SIGNED: bool>(
    output: &mut Output,
    codes: &mut [Code; CODES],
    values: &[V],
) {
    if values.is_empty() {
        return;
    }
    codes.iter_mut().for_each(Code::refresh);
    if values.len() < LONG * LANES {
        output.write(|bits| {
            for (at, &value) in values.iter().enumerate() {
                write_one::<V, SIGNED>(&mut codes[at % CODES], value, bits);
            }
        });
    } else {
        let (width, lengths) = (length_bits(values.len(), LANES), output.position);
        output.write(|bits| (1..LANES).for_each(|_| bits.put(0, width)));
        for lane in 0..LANES {
            let (start, code) = (output.position, &mut codes[lane % CODES]);
            fastest(
                #[inline(always)]
                || write_lane::<V, LANES, SIGNED>(output, code, &values[lane..]),
            );
            if lane < LANES - 1 {
                let (at, length) = (lengths + lane * width as usize, output.position - start);
                let field = (length as u32) << (32 - width - at as u32 % 8);
                let bytes = output.buffer[at / 8..].iter_mut().zip(field.to_be_bytes());
                bytes.for_each(|(byte, bits)| *byte |= bits);
            }
        }
    }
    codes.iter_mut().for_each(|code| code.advance(values.len() / CODES));
}

/// Writes the first of `values`, and every `LANES`-th after it.
#[inline(always)]
fn write_lane<V: Cell, const LANES: usize, const SIGNED: bool>(
    output: &mut Output,
    code: &mut Code,
    values: &[V],
) {
    output.write(
        #[inline(always)]
        |bits| {
            let mut pairs = values.chunks_exact(2 * LANES);
            for pair in &mut pairs {
                let (first, second) =
                    (spend::<V, SIGNED>(code, pair[0]), spend::<V, SIGNED>(code, pair[LANES]));
                if first.length + second.length < STEP {
                    bits.put(
                        first.bits << second.length | second.bits,
                        first.length + second.length,
                    );
                } else {
                    cold_path();
                    code.write(first.class, first.number, bits);
                    code.write(second.class, second.number, bits);
                }
            }
            for &value in pairs.remainder().iter().step_by(LANES) {
                write_one::<V, SIGNED>(code, value, bits);
            }
        },
    );
}

#[inline(always)]
fn write_one<V: Cell, const SIGNED: bool>(code: &mut Code, value: V, bits: &mut BitWriter) {
    let token = spend::<V, SIGNED>(code, value);
    code.write(token.class, token.number, bits);
}

/// A number on its way out. `bits` holds it if `length` is under [`STEP`].
struct Token {
    number: u64,
    class: usize,
    bits: u64,
    length: u32,
}

#[inline(always)]
fn spend<V: Cell, const SIGNED: bool>(code: &mut Code, value: V) -> Token {
    let number = if SIGNED { value.signed() as u64 } else { value.get() };
    let class = class::<SIGNED>(number) % 256;
    let entry = code.entries[class];
    code.counts[class] += 1;
    let bits = number.wrapping_add((entry as i64 >> 8) as u64);
    Token { number, class, bits, length: (entry as u8).into() }
}
