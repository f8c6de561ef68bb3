//! How the jobs of a codec run.

#[cfg(feature = "parallel")]
use super::threads;
use crate::kernels::arch::{Kernels, Warmth, warmth_of};

/// It never changes the bytes.
#[derive(Clone, Copy)]
pub struct Setting {
    pub kernels: Kernels,
    /// Where the buffers are. Without it, their size decides.
    pub warmth: Option<Warmth>,
    /// Share large calls among the threads of the current rayon pool.
    #[cfg_attr(not(feature = "parallel"), allow(dead_code))]
    pub parallel: bool,
}

impl Setting {
    /// Whether to share a call that touches this many bytes in all.
    #[cfg(feature = "parallel")]
    #[inline]
    pub fn is_parallel(&self, bytes: usize) -> bool {
        self.parallel && bytes >= threads::MIN_BYTES
    }

    #[inline]
    pub(super) fn warmth_for(&self, bytes: usize) -> Warmth {
        #[cfg(feature = "parallel")]
        let threads = || if self.parallel { rayon::current_num_threads() } else { 1 };
        #[cfg(not(feature = "parallel"))]
        let threads = || 1;
        self.warmth.unwrap_or_else(|| warmth_of(bytes, threads))
    }
}
