//! Compresses 16-bit samples into one frame.

#![no_std]
#![no_main]

use swsc::{Encoder, Error, Status};
use swsc_device::{Buffers, CONFIG, Host, run};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    static mut MEMORY: [u8; CONFIG.encoder_memory()] = [0; _];
    run(|host| encode(MEMORY, host, BUFFERS))
}

fn encode(memory: &mut [u8], host: &Host, buffers: &mut Buffers) -> Result<(), Error> {
    let Buffers { samples, packet } = buffers;
    let mut encoder = Encoder::new_in(CONFIG, memory)?;
    while let Some(mut samples) = host.read_samples(samples) {
        while !samples.is_empty() {
            let progress = encoder.encode(samples, packet)?;
            host.write(&packet[..progress.produced]);
            samples = &samples[progress.consumed..];
        }
    }
    loop {
        let progress = encoder.finish(packet)?;
        host.write(&packet[..progress.produced]);
        if progress.status == Status::Done {
            return Ok(());
        }
    }
}
