//! Copies its input. The other firmwares' costs are counted over this one's.

#![no_std]
#![no_main]

use swsc_device::{Buffers, run};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    run(|host| {
        while let Some(samples) = host.read_samples(&mut BUFFERS.samples) {
            host.write(bytemuck::must_cast_slice(samples));
        }
        Ok::<(), ()>(())
    })
}
