//! Whether the buffers of one call can stay in this machine's cache.

/// Whether this many bytes are more than the last-level caches of this many threads hold. Where the
/// machine does not say, they are taken to fit, which leads to plain stores.
#[inline]
pub fn outgrows_cache(bytes: usize, threads: impl FnOnce() -> usize) -> bool {
    // No cache that matters is smaller, and most calls end here.
    const SMALLEST: usize = 2 << 20;
    bytes > SMALLEST
        && last_level().is_some_and(|[size, sharers]| bytes / threads().div_ceil(sharers) > size)
}

/// Its bytes, and the threads that share it.
fn last_level() -> Option<[usize; 2]> {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    return super::x86::last_level_cache();
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    None
}
