//! glibc's allocator, which serves both Rust and the C libraries. Only C calls reach these settings.

use anyhow::{Result, ensure};

/// Keeps freed memory in the process. Otherwise a codec's page faults would depend on the sizes
/// that it asks for, and on who ran before it.
pub fn keep_warm() -> Result<()> {
    for (setting, value) in [(libc::M_MMAP_MAX, 0), (libc::M_TRIM_THRESHOLD, -1)] {
        // SAFETY: it takes plain numbers, and locks the allocator itself.
        ensure!(unsafe { libc::mallopt(setting, value) } == 1, "the allocator refused a setting");
    }
    Ok(())
}

/// Bytes allocated now, by all threads.
pub fn in_use() -> usize {
    // SAFETY: it takes nothing, and locks the allocator itself.
    let heap = unsafe { libc::mallinfo2() };
    heap.uordblks + heap.hblkhd
}
