//! Keeps the C library's allocator from holding on to freed memory, which `--memory` would count.

use kauri::EngineBuilder;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn tame(builder: EngineBuilder) -> EngineBuilder {
    /// Larger blocks are mapped, so they grow with no copy and go back at once. Left alone, this rises to 32 MiB.
    const MAPPED_FROM: i32 = 256 << 10;
    /// Setting one threshold pins the other too, at a size that would shrink the heap after every small job.
    const TRIMMED_FROM: i32 = 1 << 20;
    // SAFETY: these calls take no pointers, and lock the allocator as `malloc` does.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_FROM);
        libc::mallopt(libc::M_TRIM_THRESHOLD, TRIMMED_FROM);
        builder.on_memory_freed(|| _ = libc::malloc_trim(0))
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tame(builder: EngineBuilder) -> EngineBuilder {
    builder
}
