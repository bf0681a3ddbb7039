//! Exp-Golomb codes, and number streams with their sub-streams.

use super::code::Code;
use crate::reference::bits::{Reader, len};
use crate::reference::{Refusal, require};

pub fn exp_golomb(reader: &mut Reader) -> Result<u64, Refusal> {
    let mut z = 0;
    while !reader.flag()? {
        z += 1;
        require(z < 64, "an Exp-Golomb code is more than any may be")?;
    }
    Ok((1 << z) + reader.bits(z)? - 1)
}

pub fn under_one(reader: &mut Reader, code: &mut Code, m: u64) -> Result<Vec<u64>, Refusal> {
    read(reader, std::slice::from_mut(code), 4, m as usize)
}

pub fn under_three(
    reader: &mut Reader,
    codes: &mut [Code; 3],
    m: u64,
) -> Result<Vec<u64>, Refusal> {
    read(reader, codes, 3, m as usize)
}

fn read(
    reader: &mut Reader,
    codes: &mut [Code],
    sub_streams: usize,
    m: usize,
) -> Result<Vec<u64>, Refusal> {
    // Numbers that follow each other are one sub-stream, which as the last has no length.
    let sub_streams = if m < 64 * sub_streams { 1 } else { sub_streams };
    let lengths = (1..sub_streams).map(|_| reader.bits(len((m / sub_streams) as u64) + 7));
    let lengths: Vec<u64> = lengths.collect::<Result<_, _>>()?;
    let mut numbers = vec![0; m];
    for sub_stream in 0..sub_streams {
        let start = reader.bit_position();
        for i in (sub_stream..m).step_by(sub_streams) {
            numbers[i] = codes[i % codes.len()].number(reader)?;
        }
        if let Some(&length) = lengths.get(sub_stream) {
            let bits = reader.bit_position() - start;
            require(bits == length, "a sub-stream has another length than it says")?;
        }
    }
    codes.iter_mut().for_each(Code::end_stream);
    Ok(numbers)
}
