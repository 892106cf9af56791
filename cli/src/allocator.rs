//! Keeps the C library's allocator from holding on to freed memory, which `--memory` would count.

use kauri::EngineBuilder;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn configure(builder: EngineBuilder) -> EngineBuilder {
    /// Larger blocks are mapped, so they grow without a copy and return to the system as soon as they are freed.
    /// By default, glibc raises this threshold up to 32 MiB.
    const MMAP_THRESHOLD: i32 = 256 << 10;
    /// Setting one threshold stops glibc from adjusting the other, whose default would shrink the heap after every
    /// small job.
    const TRIM_THRESHOLD: i32 = 1 << 20;
    // SAFETY: these calls take no pointers, and lock the allocator as `malloc` does.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MMAP_THRESHOLD);
        libc::mallopt(libc::M_TRIM_THRESHOLD, TRIM_THRESHOLD);
        builder.on_memory_freed(|| _ = libc::malloc_trim(0))
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn configure(builder: EngineBuilder) -> EngineBuilder {
    builder
}
