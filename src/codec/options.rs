//! How a codec runs. None of it changes the bytes.

use super::compiled::Engine;
use crate::backend::Backend;
use crate::compile::Compiler;
use crate::error::Result;
use crate::field::Layout;
use crate::kernels::{Setting, Warmth};

/// Choices for [`Codec::with_options`](crate::Codec::with_options). None changes the bytes.
///
/// ```
/// use subspace_ec::{Backend, CacheHint, Codec, Options};
///
/// let options = Options::new().backend(Backend::Portable).cache(CacheHint::Cold);
/// let codec = Codec::with_options(&"rs:k=4,m=2".parse()?, options)?;
/// assert_eq!(codec.backend(), Backend::Portable);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub struct Options {
    backend: Option<Backend>,
    cache: CacheHint,
    parallel: bool,
    #[cfg(feature = "unstable-tuning")]
    tuning: Option<&'static crate::Tuning>,
}

/// Whether the buffers of a call are in the CPU's cache, which one call cannot see for itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CacheHint {
    /// Cold if one call's buffers are more than the last-level cache of its threads holds. On some
    /// CPUs, a third of that is enough for a call that hardly multiplies.
    #[default]
    Auto,
    /// The buffers are reused, or the outputs are read soon.
    Warm,
    /// The buffers come from memory and go back there, so inputs may be prefetched and outputs
    /// written past the cache. That is done only on the back ends where it was measured to be faster.
    Cold,
}

impl Options {
    /// The best back end, the automatic cache hint, and one thread.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forces a back end. Making the codec fails if the CPU lacks it.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Says where the buffers will be.
    pub fn cache(self, cache: CacheHint) -> Self {
        Self { cache, ..self }
    }

    /// Shares large stripes and batches among the threads of the caller's rayon pool.
    ///
    /// A call of less than 2 MiB in all stays on the calling thread. Handing work to rayon may allocate and lock.
    #[cfg(feature = "parallel")]
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Replaces this CPU's entry of the tuning table. It is for the benchmark that makes those, and no
    /// release promises it.
    #[cfg(feature = "unstable-tuning")]
    #[doc(hidden)]
    pub fn tuning(self, tuning: &'static crate::Tuning) -> Self {
        Self { tuning: Some(tuning), ..self }
    }

    pub(super) fn engine(self, layout: Layout) -> Result<Engine> {
        let backend = self.backend.unwrap_or_else(Backend::best);
        let compiler = Compiler::new(layout, backend)?;
        #[cfg(feature = "unstable-tuning")]
        let compiler = {
            let mut compiler = compiler;
            compiler.kernels.tuning = self.tuning.unwrap_or(compiler.kernels.tuning);
            compiler
        };
        let warmth = match self.cache {
            CacheHint::Auto => None,
            CacheHint::Warm => Some(Warmth::Warm),
            CacheHint::Cold => Some(Warmth::Cold),
        };
        let setting = Setting { kernels: compiler.kernels, warmth, parallel: self.parallel };
        Ok(Engine { backend, compiler, setting })
    }
}
