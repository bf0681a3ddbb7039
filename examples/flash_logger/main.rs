//! A logger on NOR flash loses power several times, and then reads its records back. The folder
//! `logger` is the firmware's part.

mod chip;
mod logger;
#[cfg(test)]
mod tests;

use embedded_storage::nor_flash::NorFlashErrorKind;

use chip::{Chip, SECTOR};
use logger::{Error, Logger, MEMORY, READ_MEMORY, Record};

fn main() -> Result<(), Error<NorFlashErrorKind>> {
    let (chip, range) = (Chip::<4>::new(16, 1), 4 * SECTOR as u32..12 * SECTOR as u32);
    let (mut memory, mut value) = ([0; MEMORY], 0);
    for writes in [300, 2, 450, 80] {
        chip.0.borrow_mut().countdown = Some(writes);
        let mut logger = Logger::boot(&chip, range.clone(), &mut memory)?;
        while logger.log(Record { event: 7, value }).is_ok() {
            value += 1;
        }
        println!("the power failed in record {value}");
        value += 1;
        chip.0.borrow_mut().has_power = true;
    }

    let mut values = Vec::new();
    Logger::boot(&chip, range, &mut memory)?
        .read(&mut [0; READ_MEMORY], |record| values.push(record.value))?;
    let (oldest, newest) = (values[0], values[values.len() - 1]);
    println!("{} records came back, from {oldest} to {newest}", values.len());
    assert!(values.is_sorted() && newest + 2 >= value);
    Ok(())
}
