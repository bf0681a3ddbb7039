//! A logger on NOR flash loses power several times, and a host gets back every record that was
//! logged. logger.rs is the firmware's part. Run it with `--features embedded-io`.

mod chip;
mod logger;

use std::io;
use std::num::NonZeroU16;

use chip::Chip;
use logger::{Error, FILLER, Logger, MEMORY, Record};
use swsc::{Recovered, Recovery};

/// The host's part: the records in an image of the flash.
fn read_back(image: &[u8]) -> io::Result<Vec<Record>> {
    let (mut records, mut event) = (Vec::new(), None);
    for found in Recovery::new(image) {
        let Recovered::Content(content) = found? else {
            // The power may have failed between a record's two symbols.
            event = None;
            continue;
        };
        for symbol in content.symbols().iter().map(|&symbol| symbol as u16) {
            match event.take() {
                Some(event) => records.push(Record { event, value: symbol }),
                None if symbol == FILLER => {}
                None => event = NonZeroU16::new(symbol),
            }
        }
    }
    Ok(records)
}

/// What a made-up device has to log at `tick`. Some of these end a flush with 0xFF.
fn record(tick: usize) -> Record {
    let event = NonZeroU16::MIN.saturating_add([0, 0, 6, 0, 40][tick * tick / 7 % 5]);
    Record { event, value: [500, 501, 500, (tick * 768) as u16 | 0xFF][tick / 3 % 4] }
}

/// Boots, and adds to `logged` until the logger fails, as it does after `power` bytes.
fn run(chip: &mut Chip, power: usize, logged: &mut Vec<Record>) -> Error {
    chip.power = power;
    let mut memory = [0; MEMORY];
    let mut logger = Logger::boot(chip, &mut memory).expect("this chip can always be read");
    loop {
        let record = record(logged.len());
        match logger.log(record) {
            Ok(()) => logged.push(record),
            Err(error) => return error,
        }
    }
}

fn main() -> io::Result<()> {
    let (mut chip, mut logged) = (Chip::erased(16), Vec::new());
    for power in [700, 5, 1234, 333] {
        run(&mut chip, power, &mut logged);
        println!("the power failed after {power:>4} bytes, with {} records logged", logged.len());
    }
    assert_eq!(read_back(&chip.bytes)?, logged);
    println!("all of them came back; the logger was lent {MEMORY} bytes");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tries a cut at each byte up to the first of `most`, and after each, the boots that are left.
    fn every_cut(chip: &Chip, logged: &[Record], most: &[usize]) {
        let Some((&most, later)) = most.split_first() else { return };
        for power in 0..=most {
            let (mut chip, mut logged) = (chip.clone(), logged.to_vec());
            run(&mut chip, power, &mut logged);
            let found = read_back(&chip.bytes).unwrap();
            // The record in hand may have been written whole.
            if found.len() > logged.len() {
                logged.push(record(logged.len()));
            }
            assert_eq!(found, logged, "{:02x?}", chip.bytes);
            every_cut(&chip, &logged, later);
        }
    }

    #[test]
    fn a_cut_at_any_byte_of_a_long_run_loses_and_invents_nothing() {
        every_cut(&Chip::erased(8), &[], &[1500]);
    }

    #[test]
    fn nor_do_cuts_at_any_bytes_of_three_boots_in_a_row() {
        every_cut(&Chip::erased(1), &[], &[40, 25, 25]);
    }

    #[test]
    fn a_full_flash_is_an_error_and_keeps_its_records() {
        let (mut chip, mut logged) = (Chip::erased(1), Vec::new());
        for _boot in 0..2 {
            assert_eq!(run(&mut chip, usize::MAX, &mut logged), Error::WriteZero);
            assert_eq!(read_back(&chip.bytes).unwrap(), logged);
        }
        assert!(logged.len() > 64);
    }
}
