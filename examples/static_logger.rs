//! An event logger in static memory, which loses power and gets back all that it flushed.
//!
//! Apart from printing, it uses nothing that needs `std` or an allocator.

use static_cell::ConstStaticCell;
use swsc::{Config, Decoder, Encoder, Error, Status};

const CONFIG: Config = {
    let Ok(config) = Config::ladder(16) else { panic!("the width is valid") };
    let Ok(config) = config.with_memory(2048) else { panic!("2 KiB is always enough") };
    config
};
const MEMORY: usize = CONFIG.encoder_memory();

static WORK: ConstStaticCell<[u8; MEMORY]> = ConstStaticCell::new([0; MEMORY]);
static FLASH: ConstStaticCell<[u8; 4096]> = ConstStaticCell::new([0; 4096]);

fn event(tick: usize) -> u16 {
    [0x1001, 0x2040, 0x1001, 0x3310, 0x7FFF][tick * tick / 7 % 5]
}

fn main() -> Result<(), Error> {
    let (work, flash) = (WORK.take(), FLASH.take());

    let (mut encoder, mut used) = (Encoder::new_in(CONFIG, work)?, 0);
    for tick in 0..1234 {
        let progress = encoder.encode(&[event(tick)], &mut flash[used..])?;
        assert_eq!(progress.status, Status::NeedsInput, "the flash is full");
        used += progress.produced;
        if tick % 50 == 49 {
            used += encoder.flush(&mut flash[used..])?.produced;
        }
    }
    // The power fails here: there is no `finish`, and the last 34 events were never flushed.

    let (mut decoder, mut log, mut recovered) =
        (Decoder::for_config(CONFIG, work), &flash[..used], 0);
    loop {
        let mut events = [0u16; 32];
        let progress = decoder.decode(log, &mut events)?;
        for &found in &events[..progress.produced] {
            assert_eq!(found, event(recovered));
            recovered += 1;
        }
        log = &log[progress.consumed..];
        if progress.status == Status::NeedsInput {
            break;
        }
    }
    assert_eq!(
        (recovered, decoder.finish()),
        (1200, Err(Error::Truncated { offset: used as u64 }))
    );
    println!(
        "{recovered} events came back from {used} bytes of flash, in {MEMORY} bytes of memory"
    );
    Ok(())
}
