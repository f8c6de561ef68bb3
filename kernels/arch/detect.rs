//! The detection that stands between a back end's name and its kernels.

use core::mem::MaybeUninit;

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
use super::neon as native;
use super::portable;
use super::tuning::{ALWAYS_WARM_BYTES, CROWDED_PART, Cpu, Tuning, Warmth, WhenCold, Work};
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use super::wasm as native;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::x86 as native;
use crate::backend::Backend;
use crate::kernels::exec::kernel_set::{KernelSet, KernelSets, TransformKernels};
use crate::kernels::exec::masks::MaskKernel;
use crate::kernels::exec::multiples;
use crate::kernels::exec::multiply::Costs;
use crate::kernels::exec::piece::Kernel;
use crate::kernels::exec::tables::field_index;
use crate::kernels::stage::{Arithmetic, Shapes, Stage};

#[cfg(not(any(
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128"),
    all(target_arch = "x86_64", target_feature = "sse2")
)))]
mod native {
    pub fn kernel_sets(_: super::Backend) -> Option<&'static super::KernelSets> {
        None
    }

    #[cfg(feature = "crc")]
    pub fn has_crc() -> bool {
        false
    }

    pub fn cpu() -> super::Cpu {
        Default::default()
    }
}

impl Backend {
    /// The back ends that this CPU can run, the preferred first.
    pub fn available() -> impl Iterator<Item = Self> {
        let ranked = Self::ALL.iter().map(|&backend| backend.in_place_on(native::cpu().core));
        let first = default_under_test();
        let others = ranked.filter(move |&backend| Some(backend) != first);
        first.into_iter().chain(others).filter(|backend| backend.is_available())
    }

    /// The back end that runs unless another is forced.
    pub(crate) fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// Whether this CPU can run it.
    pub(crate) fn is_available(self) -> bool {
        self == Self::Portable || native::kernel_sets(self).is_some()
    }
}

/// The tests can make any back end the default. Only a build with `SUBSPACE_EC_TEST_HOOK` set reads the environment.
fn default_under_test() -> Option<Backend> {
    #[cfg(all(feature = "unstable-tuning", feature = "std"))]
    {
        static NAMED: std::sync::OnceLock<Option<Backend>> = std::sync::OnceLock::new();
        *NAMED.get_or_init(|| {
            option_env!("SUBSPACE_EC_TEST_HOOK")?;
            let name = std::env::var("SUBSPACE_EC_TEST_BACKEND").ok()?;
            Backend::ALL.iter().copied().find(|backend| backend.name() == name)
        })
    }
    #[cfg(not(all(feature = "unstable-tuning", feature = "std")))]
    None
}

/// How this many bytes stand to the last-level caches of this many threads. Where the machine does
/// not say, they are taken to fit, which leads to plain stores.
#[inline]
pub fn warmth_of(bytes: usize, threads: impl FnOnce() -> usize) -> Warmth {
    if bytes <= ALWAYS_WARM_BYTES {
        return Warmth::Warm;
    }
    let Cpu { cache_bytes, cache_sharers, .. } = native::cpu();
    match bytes / threads().div_ceil(cache_sharers.max(1)) {
        _ if cache_sharers == 0 => Warmth::Warm,
        share if share > cache_bytes => Warmth::Cold,
        share if share > cache_bytes / CROWDED_PART => Warmth::Crowded,
        _ => Warmth::Warm,
    }
}

/// Kernels for one arithmetic that this CPU is known to run.
#[derive(Clone, Copy)]
pub struct Kernels {
    pub arithmetic: Arithmetic,
    /// For chains without a product, and for all else.
    xor: &'static KernelSet,
    general: &'static KernelSet,
    checksummed: Option<&'static KernelSet>,
    pub(in crate::kernels) transforms: &'static TransformKernels,
    masks: &'static &'static [MaskKernel],
    pub tuning: &'static Tuning,
}

impl Kernels {
    pub fn detect(backend: Backend, arithmetic: Arithmetic) -> Option<Self> {
        let kernel_sets: &KernelSets = if backend == Backend::Portable {
            &portable::KERNELS
        } else {
            native::kernel_sets(backend)?
        };
        let (xor, general) = match arithmetic {
            Arithmetic::Nibbles | Arithmetic::Bytes | Arithmetic::CantorBytes => {
                (&kernel_sets.xor, &kernel_sets.bytes)
            }
            Arithmetic::Words | Arithmetic::CantorWords(_) => {
                (&kernel_sets.xor, &kernel_sets.words)
            }
            Arithmetic::Packets(_) => (&kernel_sets.packets, &kernel_sets.packets),
        };
        let checksummed = kernel_sets.checksummed.as_ref().filter(|_| arithmetic.granule() == 1);
        Some(Self {
            arithmetic,
            xor,
            general,
            checksummed,
            transforms: &kernel_sets.transforms,
            masks: &kernel_sets.masks,
            tuning: Tuning::of(native::cpu().core, backend),
        })
    }

    /// The same kernels with each entry of the tuning table, whichever CPU that is meant for.
    #[cfg(test)]
    pub fn with_every_tuning(self) -> impl Iterator<Item = Self> {
        Tuning::all().map(move |tuning| Self { tuning, ..self })
    }

    pub fn costs(&self) -> Costs {
        Costs { has_twins: self.has_twins(), ..self.general.costs }
    }

    #[inline]
    pub(in crate::kernels) fn has_twins(&self) -> bool {
        self.arithmetic == Arithmetic::Nibbles && self.general.sums[1].twins.is_some()
    }

    /// The most sums of a tile.
    pub fn max_sums(&self) -> usize {
        self.general.sums.len()
    }

    /// The most layers of a pass of a transform.
    pub fn max_layers(&self) -> usize {
        let TransformKernels { bytes, words, .. } = self.transforms;
        if self.arithmetic.has_words() { words } else { bytes }.forward.len()
    }

    /// The most inputs that a stage should fetch side by side.
    pub fn max_streams(&self) -> usize {
        self.tuning.max_streams
    }

    /// How many links of a chain to run at a time on large buffers.
    pub fn links_of_a_pass(&self, links: usize) -> usize {
        links.div_ceil(links.div_ceil(self.tuning.max_outputs).max(1))
    }

    /// The kernel for the series that a stage begins, and its stride in bytes. It panics if there is none.
    #[inline]
    pub(in crate::kernels) fn kernel(&self, first: &Stage) -> (Kernel, usize) {
        if first.only_xors() { self.xor } else { self.general }.kernel(first)
    }

    /// The same, but one that takes checksums, if the series has such a kernel.
    #[inline]
    pub(in crate::kernels) fn checksumming_kernel(&self, first: &Stage) -> Option<Kernel> {
        let has_time = first.sums.shapes != Shapes::TWINS && !first.only_xors();
        self.checksummed.filter(|_| has_time).map(|set| set.kernel(first).0)
    }

    /// Whether this CPU can run those kernels.
    #[cfg(feature = "crc")]
    pub(in crate::kernels) fn can_checksum(&self) -> bool {
        native::has_crc()
    }

    /// The kernel that adds a change to some targets, times a factor for each, and its stride.
    #[inline]
    pub(in crate::kernels) fn multiples_kernel(&self, factors: &[u16]) -> (Kernel, usize) {
        let set = if factors.iter().all(|&factor| factor == 1) { self.xor } else { self.general };
        (set.multiples[factors.len() - 1], multiples::VECTORS * set.vector_bytes)
    }

    /// The kernel that stores the XOR of this many sources, if they are few enough to have one.
    pub(in crate::kernels) fn short_xor_kernel(&self, sources: usize) -> Option<Kernel> {
        self.xor.short_xors.as_ref()?.get(sources.checked_sub(1)?).copied()
    }

    /// A kernel that gets to its products sooner, if these stages are one tile that has such.
    pub(in crate::kernels) fn short_tile_kernel(&self, stages: &[Stage]) -> Option<Kernel> {
        let &[Stage { sums, targets, .. }] = stages else { return None };
        let kernels = &self.general.sums[usize::from(targets) - 1];
        kernels.short.filter(|_| Shapes::BLOCKS.contains(sums.shapes) && !stages[0].only_xors())
    }

    /// The kernel for a binary matrix whose shorter side has this many buffers, if there is one.
    pub(in crate::kernels) fn mask_kernel(&self, held: usize) -> Option<MaskKernel> {
        self.masks.get(held.checked_sub(2)?).copied().filter(|_| self.arithmetic.packets() == 1)
    }

    /// The size of one factor's table.
    pub fn table_bytes(&self) -> usize {
        self.general.tables.bytes
    }

    pub(in crate::kernels) fn fill_tables(&self, factors: &[u16], tables: &mut [MaybeUninit<u8>]) {
        let format = &self.general.tables;
        (format.fill)(format.lists[field_index(self.arithmetic)], factors, tables);
    }

    /// How far ahead to prefetch for products, in buffers of some length, which may be large and be read in several loops.
    pub(in crate::kernels) fn prefetch_for(&self, len: usize, in_many_loops: bool) -> usize {
        let large = if in_many_loops { self.tuning.large_prefetch_bytes } else { 0 };
        let ahead = self.tuning.warm_prefetch_bytes.max(large);
        if len >= 8 * ahead { ahead } else { 0 }
    }

    pub(in crate::kernels) fn when_cold(&self, work: Work) -> WhenCold {
        self.tuning.when_cold(work)
    }
}
