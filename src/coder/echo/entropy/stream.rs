//! Streams of numbers under Huffman codes.
//!
//! As in zstd, a long stream is dealt into sub-streams, each a run of bits of its own, so that a
//! decoder's chains of look-ups overlap. A stream under one code has four. A stream of sequences is
//! under three codes in turn, and has a sub-stream for each.

use core::array::{from_fn, from_mut};

use super::bits::{BitSource, Fault, Pass, try_peek};
use super::huffman::{Huffman, Sign};
use crate::bits::{BitWriter, STEP, bit_length};
use crate::coder::Output;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::format::{MAX_BLOCK, MIN_MATCH};

/// A stream has sub-streams if each would hold at least this many numbers.
const LONG: usize = 64;
/// Three for each sequence of a block that is all matches.
const MAX_NUMBERS: usize = 3 * MAX_BLOCK / MIN_MATCH;

/// Bits in the length of a sub-stream, of `parts` that hold `numbers`. A number takes under 2^7.
fn length_bits(numbers: usize, parts: usize) -> u32 {
    bit_length((numbers / parts) as u64) + 7
}

/// Fills `numbers` from a stream under `code`.
pub fn read<V: Cell>(
    source: &mut BitSource,
    code: &mut Huffman,
    pass: Pass,
    numbers: &mut [V],
) -> Result<(), Fault> {
    read_in::<V, 1, 4>(source, from_mut(code), pass, numbers)
}

/// Writes what [`read`] reads.
pub fn write<V: Cell>(output: &mut Output, code: &mut Huffman, numbers: &[V]) {
    match code.sign {
        Sign::Unsigned => write_in::<V, 1, 4, false>(output, from_mut(code), numbers),
        Sign::Signed => write_in::<V, 1, 4, true>(output, from_mut(code), numbers),
    }
}

/// Fills `numbers`: number `i` is under code `i % CODES`, and in sub-stream `i % PARTS`.
pub fn read_in<V: Cell, const CODES: usize, const PARTS: usize>(
    source: &mut BitSource,
    codes: &mut [Huffman; CODES],
    pass: Pass,
    numbers: &mut [V],
) -> Result<(), Fault> {
    if numbers.is_empty() {
        return Ok(());
    } else if source.position + numbers.len() > 8 * source.bytes.len() {
        // Each takes a bit or more. So a dry pass does work in proportion to the bytes at hand.
        return Err(Fault::Overrun);
    }
    codes.iter_mut().for_each(Huffman::refresh);
    let (bytes, mut valid) = (source.bytes, true);
    if numbers.len() < LONG * PARTS {
        for (at, to) in numbers.iter_mut().enumerate() {
            let number = codes[at % CODES].read(source, pass);
            (*to, valid) = (V::of(number.unwrap_or(0)), valid & number.is_some());
        }
    } else {
        let width = length_bits(numbers.len(), PARTS);
        let mut start = source.position + (PARTS - 1) * width as usize;
        let starts: [usize; PARTS] = from_fn(|part| {
            start += if part == 0 { 0 } else { source.bits(width) as usize };
            start
        });
        let mut ends = starts;
        valid = fastest!(read_parts(bytes, codes, pass, &mut ends, numbers));
        source.position = ends.into_iter().fold(0, usize::max);
        source.check(ends[..PARTS - 1] == starts[1..], "a lane that differs from its length")?;
    }
    source.check(valid, "an escape to a class that does not exist")?;
    let counted = if pass == Pass::Real { numbers.len() / CODES } else { 0 };
    codes.iter_mut().for_each(|code| code.advance(counted));
    Ok(())
}

/// Fills `numbers` from the sub-streams at `positions`, in rounds of two from each. Returns
/// whether every class exists.
#[inline(always)]
fn read_parts<V: Cell, const CODES: usize, const PARTS: usize>(
    bytes: &[u8],
    codes: &mut [Huffman; CODES],
    pass: Pass,
    positions: &mut [usize; PARTS],
    mut numbers: &mut [V],
) -> bool {
    let mut valid = true;
    while !numbers.is_empty() {
        let pairs =
            if pass == Pass::Real { read_pairs(bytes, codes, positions, numbers) } else { 0 };
        // The rest of a round that has a slow number, or is near an end.
        numbers = &mut numbers[pairs / PARTS * 2 * PARTS..];
        let round;
        (round, numbers) = numbers.split_at_mut(numbers.len().min(2 * PARTS));
        for (at, to) in round.iter_mut().enumerate().filter(|(at, _)| at % PARTS >= pairs % PARTS) {
            let mut source = BitSource { bytes, position: positions[at % PARTS] };
            let number = codes[at % CODES].read(&mut source, pass);
            (*to, valid) = (V::of(number.unwrap_or(0)), valid & number.is_some());
            positions[at % PARTS] = source.position;
        }
    }
    valid
}

/// Reads and counts pairs up to the first that is not fast, and returns how many. It calls
/// nothing, so that all it needs stays in registers.
#[inline(always)]
fn read_pairs<V: Cell, const CODES: usize, const PARTS: usize>(
    bytes: &[u8],
    codes: &mut [Huffman; CODES],
    shared: &mut [usize; PARTS],
    numbers: &mut [V],
) -> usize {
    let mut positions = *shared;
    let mut rounds = numbers.as_chunks_mut::<PARTS>().0.as_chunks_mut::<2>().0.iter_mut();
    let all = rounds.len();
    // Where it stops: whether within a round, and at which of its sub-streams.
    let (begun, part) = 'rounds: loop {
        let Some([firsts, seconds]) = rounds.next() else { break (0, 0) };
        // The compiler would not unroll a loop with these exits.
        macro_rules! each_part {
            ($($part:literal)+) => {$(
                if let Some(position) = positions.get_mut($part) {
                    let Some(bits) = try_peek(bytes, *position) else { break 'rounds (1, $part) };
                    let code = &mut codes[$part % CODES];
                    let first = code.entry(bits);
                    let later = bits.wrapping_shl(first.length.into());
                    // If the first is not fast, the second is the same entry.
                    let second = code.entry(later);
                    if second.length == 0 {
                        break 'rounds (1, $part);
                    }
                    *position += usize::from(first.length) + usize::from(second.length);
                    firsts[$part] = V::of(first.number(bits));
                    seconds[$part] = V::of(second.number(later));
                    for class in [first.class, second.class] {
                        code.counts[usize::from(class)] += 1;
                    }
                }
            )+};
        }
        const { assert!(PARTS <= 4) };
        each_part!(0 1 2 3);
    };
    *shared = positions;
    (all - rounds.len() - begun) * PARTS + part
}

/// Writes what [`read_in`] reads. `SIGNED` is the sign of the codes, as a constant for the loops.
pub fn write_in<V: Cell, const CODES: usize, const PARTS: usize, const SIGNED: bool>(
    output: &mut Output,
    codes: &mut [Huffman; CODES],
    numbers: &[V],
) {
    if numbers.is_empty() {
        return;
    }
    codes.iter_mut().for_each(Huffman::refresh);
    if numbers.len() < LONG * PARTS {
        output.write(|bits| {
            for (at, &number) in numbers.iter().enumerate() {
                codes[at % CODES].write(
                    class::<V, SIGNED>(number),
                    widen::<V, SIGNED>(number),
                    bits,
                );
            }
        });
    } else {
        let classes = &mut [0; MAX_NUMBERS][..numbers.len()];
        fastest!(classify::<V, SIGNED>(numbers, classes));
        // The lengths come first, and are filled in as each is known.
        let (width, lengths) = (length_bits(numbers.len(), PARTS), output.position);
        output.write(|bits| (1..PARTS).for_each(|_| bits.put(0, width)));
        for part in 0..PARTS {
            let (start, code) = (output.position, &mut codes[part % CODES]);
            fastest!(write_part::<V, PARTS, SIGNED>(
                output,
                code,
                &numbers[part..],
                &classes[part..]
            ));
            if part < PARTS - 1 {
                let (at, length) = (lengths + part * width as usize, output.position - start);
                let field = (length as u32) << (32 - width - at as u32 % 8);
                let bytes = output.buffer[at / 8..].iter_mut().zip(field.to_be_bytes());
                bytes.for_each(|(byte, bits)| *byte |= bits);
            }
        }
    }
    codes.iter_mut().for_each(|code| code.advance(numbers.len() / CODES));
}

#[inline(always)]
fn widen<V: Cell, const SIGNED: bool>(number: V) -> u64 {
    if SIGNED { number.signed() as u64 } else { number.get() }
}

#[inline(always)]
fn class<V: Cell, const SIGNED: bool>(number: V) -> u8 {
    let sign = if SIGNED { Sign::Signed } else { Sign::Unsigned };
    sign.class(widen::<V, SIGNED>(number)) as u8
}

/// Gives each of `numbers` its [`class`], on vectors if all fit in 32 bits.
#[inline(always)]
fn classify<V: Cell, const SIGNED: bool>(numbers: &[V], classes: &mut [u8]) {
    let mut high = 0;
    for &number in numbers.iter().filter(|_| V::BITS > 32) {
        high |= number.get().wrapping_add(if SIGNED { 1 << 31 } else { 0 }) >> 32;
    }
    for (to, &number) in classes.iter_mut().zip(numbers) {
        if high != 0 {
            *to = class::<V, SIGNED>(number);
            continue;
        }
        // Vectors cannot count zeros, but a float's exponent and first bit are the class. A gap
        // cut under the top bits keeps it from rounding up.
        let sign = if SIGNED { (number.signed() as i32 >> 31) as u32 } else { 0 };
        let size = if SIGNED { number.signed() as u32 ^ sign } else { number.get() as u32 };
        let float = if V::BITS == 16 { size as i32 as f32 } else { (size & !(size >> 8)) as f32 };
        let own = ((float.to_bits() >> 22) as i32 - 2 * 127).max(size.min(1) as i32) as u32;
        *to = if SIGNED { 2 * own + (sign & 1) } else { own } as u8;
    }
}

/// Writes the first of `numbers`, and every `PARTS`-th after it.
#[inline(always)]
fn write_part<V: Cell, const PARTS: usize, const SIGNED: bool>(
    output: &mut Output,
    code: &mut Huffman,
    numbers: &[V],
    classes: &[u8],
) {
    let mut at = 0;
    while at < numbers.len() {
        at += output.write(
            #[inline(always)]
            |bits| write_threes::<V, PARTS, SIGNED>(bits, code, &numbers[at..], &classes[at..]),
        );
        output.write(
            #[inline(always)]
            |bits| {
                for at in (at..numbers.len()).step_by(PARTS).take(3) {
                    code.write(classes[at], widen::<V, SIGNED>(numbers[at]), bits);
                }
            },
        );
        at += 3 * PARTS;
    }
}

/// Writes three numbers at a time, while they fit in one write. Returns the places passed.
#[inline(always)]
fn write_threes<V: Cell, const PARTS: usize, const SIGNED: bool>(
    bits: &mut BitWriter,
    code: &mut Huffman,
    numbers: &[V],
    classes: &[u8],
) -> usize {
    let numbers = numbers.as_chunks::<PARTS>().0.as_chunks::<3>().0;
    let classes = classes.as_chunks::<PARTS>().0.as_chunks::<3>().0;
    for (at, (numbers, classes)) in numbers.iter().zip(classes).enumerate() {
        let (mut joined, mut length) = (0u64, 0);
        for (number, class) in numbers.iter().zip(classes) {
            let entry = &code.entries[usize::from(class[0])];
            let own = (widen::<V, SIGNED>(number[0]) as u32).wrapping_add(entry.addend);
            joined = joined.wrapping_shl(entry.length.into()) | u64::from(own);
            length += u32::from(entry.length);
        }
        if length > STEP {
            return at * 3 * PARTS;
        }
        classes.iter().for_each(|class| code.counts[usize::from(class[0])] += 1);
        bits.put(joined, length);
    }
    numbers.len() * 3 * PARTS
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::coder::Side;
    use crate::coder::echo::entropy::bits::written;

    #[test]
    fn streams_of_any_length_come_back_and_teach_both_sides_the_same() {
        let mut random = fastrand::Rng::with_seed(1);
        for (sign, most_bits) in [(Sign::Unsigned, 64), (Sign::Signed, 64), (Sign::Signed, 31)] {
            let mut codes = [Side::Encoder, Side::Decoder].map(|side| Huffman::new(sign, 64, side));
            codes.iter_mut().for_each(Huffman::restart);
            let [encoder, decoder] = &mut codes;
            for len in [1, 4 * LONG - 1, 4 * LONG, 1001, MAX_BLOCK] {
                let mut number = || (random.i64(..) >> random.u32(64 - most_bits..64)) as u64;
                let numbers: Vec<u64> = (0..len).map(|_| number()).collect();
                let (bytes, bits) = written(|output| write(output, encoder, &numbers));
                for pass in [Pass::Dry, Pass::Real] {
                    let (mut source, mut back) = (BitSource::new(&bytes), alloc::vec![0; len]);
                    assert_eq!(read(&mut source, decoder, pass, &mut back), Ok(()));
                    assert!(back == numbers && source.position == bits);
                }
                assert_eq!(encoder.counts, decoder.counts);
            }
        }
    }
}
