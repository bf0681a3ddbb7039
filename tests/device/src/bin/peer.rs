//! Runs one side of another compressor, from `peers/`, in the same way as swsc.

#![no_std]
#![no_main]

use swsc_device::{Buffers, Host, run};

#[expect(improper_ctypes, reason = "C only hands the pointer back")]
unsafe extern "C" {
    /// See `peers/job.h`.
    safe fn job(host: &Host, samples: &mut [u16; 64], packet: &mut [u8; 64]) -> bool;
}

/// # Safety
/// `buffer` must have room for `len` bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn host_read(host: &Host, buffer: *mut u8, len: usize) -> usize {
    // SAFETY: the caller vouches for it.
    host.read(unsafe { core::slice::from_raw_parts_mut(buffer, len) }).map_or(0, <[u8]>::len)
}

/// # Safety
/// `bytes` must point to `len` bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn host_write(host: &Host, bytes: *const u8, len: usize) {
    // SAFETY: the caller vouches for it.
    host.write(unsafe { core::slice::from_raw_parts(bytes, len) });
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::EMPTY;
    run(|host| job(host, &mut BUFFERS.samples, &mut BUFFERS.packet).then_some(()).ok_or(()))
}
