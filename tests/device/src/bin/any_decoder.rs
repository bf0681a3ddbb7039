//! Restores 16-bit samples from frames of any settings that fit in 8 KiB.

#![no_std]
#![no_main]

use swsc::Decoder;
use swsc_device::{Buffers, decode, run};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    static mut MEMORY: [u8; 8192] = [0; _];
    run(|host| decode(&mut Decoder::new_in(MEMORY), host, BUFFERS))
}
