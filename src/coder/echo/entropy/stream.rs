//! Lists of numbers under class codes.
//!
//! A long list is dealt into lanes, each a bit stream of its own, so that a decoder's chains of
//! look-ups overlap. A list under one code has four lanes, and one under three codes has three.

use core::array::from_fn;

use crate::bits::{BitWriter, STEP, bit_length};
use crate::coder::Output;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::entropy::bits::{BitSource, Fault};
use crate::coder::echo::entropy::huffman::{FAST_BITS, Huffman, class};

/// A list has lanes if each would hold at least this many numbers.
const LONG: usize = 64;
/// Three for each match of a block that is all matches.
const MAX_NUMBERS: usize = 3 * 4096 / 2;

/// Bits in the length of a lane, in a list of `numbers`. A number takes under 128 bits.
fn length_bits(numbers: usize, lanes: usize) -> u32 {
    bit_length((numbers / lanes) as u64) + 7
}

/// Fills `values`, number `i` under code `i % CODES`. Each adds `step`, 0 or 1, to its count.
pub(crate) fn read<V: Cell, const CODES: usize, const LANES: usize>(
    source: &mut BitSource,
    codes: &mut [Huffman; CODES],
    values: &mut [V],
    step: u16,
) -> Result<(), Fault> {
    if values.is_empty() {
        return Ok(());
    } else if source.position + values.len() > 8 * source.bytes.len() {
        return Err(Fault::Overrun);
    }
    codes.iter_mut().for_each(Huffman::refresh);
    let (bytes, mut valid) = (source.bytes, true);
    if values.len() < LONG * LANES {
        for (at, value) in values.iter_mut().enumerate() {
            let number = codes[at % CODES].read(source, step);
            (*value, valid) = (V::of(number.unwrap_or(0)), valid & number.is_some());
        }
    } else {
        let width = length_bits(values.len(), LANES);
        let mut start = source.position + (LANES - 1) * width as usize;
        let starts: [usize; LANES] = from_fn(|lane| {
            start += if lane == 0 { 0 } else { source.bits(width) as usize };
            start
        });
        let mut ends = starts;
        valid = fastest(
            #[inline(always)]
            || read_lanes(bytes, (codes, step), &mut ends, values),
        );
        source.position = ends.into_iter().fold(0, usize::max);
        source.check(ends[..LANES - 1] == starts[1..], "a lane that differs from its length")?;
    }
    source.check(valid, "an escape to a class that does not exist")?;
    codes.iter_mut().for_each(|code| code.advance(usize::from(step) * values.len() / CODES));
    Ok(())
}

/// Fills `values` from the lanes at `positions`, a round of two from each lane at a time. Returns
/// whether every class exists.
#[inline(always)]
fn read_lanes<V: Cell, const CODES: usize, const LANES: usize>(
    bytes: &[u8],
    (codes, step): (&mut [Huffman; CODES], u16),
    positions: &mut [usize; LANES],
    mut values: &mut [V],
) -> bool {
    let mut valid = true;
    while !values.is_empty() {
        let pairs = if step == 1 { read_pairs(bytes, codes, positions, values) } else { 0 };
        // The rest of a round that has a rare number, or is near an end.
        values = &mut values[pairs / LANES * 2 * LANES..];
        let round;
        (round, values) = values.split_at_mut(values.len().min(2 * LANES));
        for (at, value) in
            round.iter_mut().enumerate().filter(|(at, _)| at % LANES >= pairs % LANES)
        {
            let mut source = BitSource { bytes, position: positions[at % LANES] };
            let number = codes[at % CODES].read(&mut source, step);
            (*value, valid) = (V::of(number.unwrap_or(0)), valid & number.is_some());
            positions[at % LANES] = source.position;
        }
    }
    valid
}

/// Reads and counts pairs up to the first that is not quick, and returns how many. It calls
/// nothing, so that all it needs stays in registers.
#[inline(always)]
fn read_pairs<V: Cell, const CODES: usize, const LANES: usize>(
    bytes: &[u8],
    codes: &mut [Huffman; CODES],
    shared: &mut [usize; LANES],
    values: &mut [V],
) -> usize {
    const { assert!(2 * FAST_BITS <= 57) };
    let (mut positions, mut rounds) =
        (*shared, values.as_chunks_mut::<LANES>().0.as_chunks_mut::<2>().0.iter_mut());
    let all = rounds.len();
    let (begun, lane) = 'rounds: loop {
        let Some([firsts, seconds]) = rounds.next() else { break (0, 0) };
        macro_rules! each_lane {
            ($($lane:literal)+) => {$(
                if let Some(position) = positions.get_mut($lane) {
                    let at = *position / 8;
                    let Some(&long) = bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) else { break 'rounds (1, $lane) };
                    let (code, window) = (&mut codes[$lane % CODES], u64::from_be_bytes(long) << (*position % 8));
                    let first = code.peek_entry(window);
                    let later = window.wrapping_shl(first.length.into());
                    // If the first is not quick, the second is the same.
                    let second = code.peek_entry(later);
                    if second.length == 0 {
                        break 'rounds (1, $lane);
                    }
                    *position += usize::from(first.length) + usize::from(second.length);
                    (firsts[$lane], seconds[$lane]) = (V::of(first.number(window)), V::of(second.number(later)));
                    for class in [first.class, second.class] {
                        code.counts[usize::from(class)] += 1;
                    }
                }
            )+};
        }
        each_lane!(0 1 2 3);
    };
    *shared = positions;
    (all - rounds.len() - begun) * LANES + lane
}

/// Writes what [`read`] reads, and counts it.
pub(crate) fn write<V: Cell, const CODES: usize, const LANES: usize, const SIGNED: bool>(
    output: &mut Output,
    codes: &mut [Huffman; CODES],
    values: &[V],
) {
    if values.is_empty() {
        return;
    }
    codes.iter_mut().for_each(Huffman::refresh);
    if values.len() < LONG * LANES {
        output.write(|bits| {
            for (at, &value) in values.iter().enumerate() {
                write_one::<V, SIGNED>(
                    &mut codes[at % CODES],
                    value,
                    class_of::<V, SIGNED>(value),
                    bits,
                );
            }
        });
    } else {
        let mut classes = [0; MAX_NUMBERS];
        fastest(
            #[inline(always)]
            || classify::<V, SIGNED>(values, &mut classes),
        );
        let (width, lengths) = (length_bits(values.len(), LANES), output.position);
        output.write(|bits| (1..LANES).for_each(|_| bits.put(0, width)));
        for lane in 0..LANES {
            let (start, code) = (output.position, &mut codes[lane % CODES]);
            fastest(
                #[inline(always)]
                || {
                    write_lane::<V, LANES, SIGNED>(
                        output,
                        code,
                        &values[lane..],
                        &classes[lane..values.len()],
                    )
                },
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

#[inline(always)]
fn number<V: Cell, const SIGNED: bool>(value: V) -> u64 {
    if SIGNED { value.signed() as u64 } else { value.get() }
}

#[inline(always)]
fn class_of<V: Cell, const SIGNED: bool>(value: V) -> u8 {
    class::<SIGNED>(number::<V, SIGNED>(value)) as u8
}

#[inline(always)]
fn classify<V: Cell, const SIGNED: bool>(values: &[V], classes: &mut [u8]) {
    let mut high = 0;
    for &value in values.iter().filter(|_| V::BITS > 32) {
        high |= value.get().wrapping_add(if SIGNED { 1 << 31 } else { 0 }) >> 32;
    }
    for (class, &value) in classes.iter_mut().zip(values) {
        if high != 0 {
            *class = class_of::<V, SIGNED>(value);
            continue;
        }
        // Vectors cannot count zeros, but a float's exponent and first bit are the class. A gap
        // cut under the top bits keeps it from rounding up.
        let sign = if SIGNED { (value.signed() as i32 >> 31) as u32 } else { 0 };
        let size = if SIGNED { value.signed() as u32 ^ sign } else { value.get() as u32 };
        let float = if V::BITS == 16 { size as i32 as f32 } else { (size & !(size >> 8)) as f32 };
        let own = ((float.to_bits() >> 22) as i32 - 2 * 127).max(size.min(1) as i32) as u32;
        *class = if SIGNED { 2 * own + (sign & 1) } else { own } as u8;
    }
}

/// Writes the first of `values`, and every `LANES`-th after it.
#[inline(always)]
fn write_lane<V: Cell, const LANES: usize, const SIGNED: bool>(
    output: &mut Output,
    code: &mut Huffman,
    values: &[V],
    classes: &[u8],
) {
    let mut at = 0;
    while at < values.len() {
        at += output.write(
            #[inline(always)]
            |bits| write_threes::<V, LANES, SIGNED>(bits, code, &values[at..], &classes[at..]),
        );
        output.write(
            #[inline(always)]
            |bits| {
                for at in (at..values.len()).step_by(LANES).take(3) {
                    write_one::<V, SIGNED>(code, values[at], classes[at], bits);
                }
            },
        );
        at += 3 * LANES;
    }
}

/// Writes three numbers at a time, while they fit in one write. Returns the places passed.
#[inline(always)]
fn write_threes<V: Cell, const LANES: usize, const SIGNED: bool>(
    bits: &mut BitWriter,
    code: &mut Huffman,
    values: &[V],
    classes: &[u8],
) -> usize {
    let (values, classes) = (
        values.as_chunks::<LANES>().0.as_chunks::<3>().0,
        classes.as_chunks::<LANES>().0.as_chunks::<3>().0,
    );
    for (at, (values, classes)) in values.iter().zip(classes).enumerate() {
        let (mut joined, mut length) = (0u64, 0);
        for (value, class) in values.iter().zip(classes) {
            let entry = &code.entries[usize::from(class[0])];
            joined = joined.wrapping_shl(entry.length.into())
                | u64::from((number::<V, SIGNED>(value[0]) as u32).wrapping_add(entry.step));
            length += u32::from(entry.length);
        }
        if length > STEP {
            return at * 3 * LANES;
        }
        classes.iter().for_each(|class| code.counts[usize::from(class[0])] += 1);
        bits.put(joined, length);
    }
    values.len() * 3 * LANES
}

#[inline(always)]
fn write_one<V: Cell, const SIGNED: bool>(
    code: &mut Huffman,
    value: V,
    class: u8,
    bits: &mut BitWriter,
) {
    let entry = code.entries[usize::from(class)];
    code.counts[usize::from(class)] += 1;
    if u32::from(entry.length) <= FAST_BITS {
        bits.put(
            (number::<V, SIGNED>(value) as u32).wrapping_add(entry.step).into(),
            entry.length.into(),
        );
    } else {
        code.write_long(class.into(), value.get(), bits);
    }
}
