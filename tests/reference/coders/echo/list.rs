//! Tallies, and lists of numbers with their lanes.

use super::code::Code;
use crate::reference::bits::{Reader, len};
use crate::reference::{Refusal, require};

pub fn tally(reader: &mut Reader) -> Result<u64, Refusal> {
    let mut z = 0;
    while !reader.flag()? {
        z += 1;
        require(z < 64, "a tally is more than any may be")?;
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
    lanes: usize,
    m: usize,
) -> Result<Vec<u64>, Refusal> {
    // Numbers that follow each other are one lane, which as the last has no length.
    let lanes = if m < 64 * lanes { 1 } else { lanes };
    let lengths = (1..lanes).map(|_| reader.bits(len((m / lanes) as u64) + 7));
    let lengths: Vec<u64> = lengths.collect::<Result<_, _>>()?;
    let mut numbers = vec![0; m];
    for lane in 0..lanes {
        let start = reader.bit_position();
        for i in (lane..m).step_by(lanes) {
            numbers[i] = codes[i % codes.len()].number(reader)?;
        }
        if let Some(&length) = lengths.get(lane) {
            let bits = reader.bit_position() - start;
            require(bits == length, "a lane has another length than it says")?;
        }
    }
    codes.iter_mut().for_each(Code::end_list);
    Ok(numbers)
}
