//! Encodes and decodes in one static buffer, with no `std` and no allocator. Exits with 0 if
//! every symbol comes back. The C library only starts and stops the process.

#![no_std]
#![no_main]

use core::hint::black_box;

use static_cell::ConstStaticCell;
use swsc::{Config, Decoder, Encoder, Error, Status};

const SAMPLES: usize = 5000;

/// The smallest ladder for 12-bit samples.
const CONFIG: Config = {
    let Ok(config) = Config::ladder(12) else { panic!("the width is valid") };
    let Err(Error::BudgetTooSmall { least, .. }) = config.with_memory(0) else {
        panic!("nothing fits in 0 bytes")
    };
    let Ok(config) = config.with_memory(least) else { panic!("the least budget is enough") };
    config
};
const MEMORY: usize = CONFIG.encoder_memory();

static WORK: ConstStaticCell<[u8; MEMORY]> = ConstStaticCell::new([0; MEMORY]);
static FLASH: ConstStaticCell<[u8; 2 * SAMPLES]> = ConstStaticCell::new([0; 2 * SAMPLES]);

fn sample(at: usize) -> u16 {
    black_box(2000 + (at / 9 % 64 + at * at % 3) as u16)
}

fn round_trip(work: &mut [u8], flash: &mut [u8]) -> Result<bool, Error> {
    let (mut encoder, mut len) = (Encoder::new_in(CONFIG, work)?, 0);
    for at in 0..SAMPLES {
        let progress = encoder.encode(&[sample(at)], &mut flash[len..])?;
        len += progress.produced;
    }
    len += encoder.finish(&mut flash[len..])?.produced;

    let (mut decoder, mut stream, mut at) = (Decoder::for_config(CONFIG, work), &flash[..len], 0);
    loop {
        let mut samples = [0u16; 16];
        let progress = decoder.decode(stream, &mut samples)?;
        if !samples[..progress.produced]
            .iter()
            .copied()
            .eq((at..at + progress.produced).map(sample))
        {
            return Ok(false);
        }
        (stream, at) = (&stream[progress.consumed..], at + progress.produced);
        if progress.status != Status::Pending {
            return decoder.finish().map(|()| at == SAMPLES && len < SAMPLES);
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    i32::from(round_trip(WORK.take(), FLASH.take()) != Ok(true))
}

#[link(name = "c")]
unsafe extern "C" {
    safe fn abort() -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    abort()
}
