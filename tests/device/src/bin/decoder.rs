//! Restores 16-bit samples from frames that have the encoder's settings.

#![no_std]
#![no_main]

use swsc::Decoder;
use swsc_device::{Buffers, CONFIG, decode, run};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    static mut MEMORY: [u8; CONFIG.decoder_memory()] = [0; _];
    run(|host| decode(&mut Decoder::for_config(CONFIG, MEMORY), host, BUFFERS))
}
