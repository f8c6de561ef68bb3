//! All that is tuned to a CPU, and where each entry was measured. An entry serves one back end on a
//! whole family of CPUs. All others get the safe setting.
//!
//! `--tune` in `benches/peers` sweeps the settings on the CPU at hand, and prints an entry.

use crate::backend::Backend;

/// What the CPU says of itself.
#[derive(Clone, Copy, Default)]
pub struct Cpu {
    pub core: Core,
    /// The last-level cache, and the threads that share it. They are 0 if it does not say.
    pub cache_bytes: usize,
    pub cache_sharers: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[allow(dead_code, reason = "each architecture has some of them")]
pub enum Core {
    /// AMD's, by its family.
    Amd(u8),
    /// Arm's with SVE2, such as Neoverse V2, V3 and N2.
    Armv9,
    #[default]
    Other,
}

/// Where the buffers of a call are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Warmth {
    #[default]
    Warm,
    /// They would fit the cache if nothing else used it.
    Crowded,
    /// They are not in the cache, and will not be read soon.
    Cold,
}

/// No last-level cache that matters is smaller.
pub const ALWAYS_WARM_BYTES: usize = 2 << 20;

/// A thread seldom has more of the last-level cache to itself, whatever the CPU says of that.
pub const NEVER_WARM_BYTES: usize = 12 << 20;

/// Buffers that take more than one part in this many of the last-level cache crowd it, since other
/// threads have their share.
pub const CROWDED_PART: usize = 3;

/// What a program does with its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    /// So few products for each output that it waits on memory.
    Light,
    Products,
    /// Products that go through temporaries, or read outputs again.
    Staged,
}

/// How to move bytes on one CPU with one back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The most inputs that memory serves well side by side.
    pub max_streams: usize,
    /// The most outputs that it takes well side by side. A chain with more runs in passes, unless its buffers fit the cache.
    pub max_outputs: usize,
    /// The bytes of all the inputs together that then stay in the cache from one pass to the next.
    pub pass_bytes: usize,
    /// How far ahead a program that multiplies prefetches, even if its buffers are warm.
    pub warm_prefetch_bytes: usize,
    /// The same for large buffers, if it reads them in several loops. Each of those starts its streams anew
    /// at each piece, which the CPU's own prefetcher may not follow.
    pub large_prefetch_bytes: usize,
    /// For cold programs that wait on memory.
    pub light: WhenCold,
    /// For those that multiply in one go.
    pub products: WhenCold,
}

/// What is faster on buffers that come from memory and go back there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WhenCold {
    /// It writes past the cache.
    pub streams: bool,
    /// It prefetches this far ahead…
    pub prefetch_bytes: usize,
    /// …if it has at most this many inputs.
    pub max_prefetched_inputs: usize,
    /// It takes short strides if it has at most this many.
    pub max_short_strided_inputs: usize,
    /// All this pays as soon as the buffers crowd the cache.
    pub also_if_crowded: bool,
}

impl WhenCold {
    /// Nothing changes.
    pub const AS_WHEN_WARM: Self = Self {
        streams: false,
        prefetch_bytes: 1024,
        max_prefetched_inputs: 0,
        max_short_strided_inputs: 0,
        also_if_crowded: false,
    };
}

impl Tuning {
    /// Plain loads and stores, to and from no more buffers at once than a prefetcher commonly follows.
    pub const SAFE: Self = Self {
        max_streams: 16,
        max_outputs: 6,
        pass_bytes: 256 << 10,
        warm_prefetch_bytes: 0,
        large_prefetch_bytes: 0,
        light: WhenCold::AS_WHEN_WARM,
        products: WhenCold::AS_WHEN_WARM,
    };
}

/// With AVX2. Short strides pay only with wider vectors.
const ON_ZEN_5: Tuning = Tuning {
    max_streams: 32,
    large_prefetch_bytes: 256,
    light: WhenCold {
        streams: true,
        max_prefetched_inputs: usize::MAX,
        also_if_crowded: true,
        ..WhenCold::AS_WHEN_WARM
    },
    ..Tuning::SAFE
};

static MEASURED: [(Core, Backend, Tuning); 4] = [
    // EPYC, Zen 1.
    (
        Core::Amd(0x17),
        Backend::Avx2,
        Tuning {
            warm_prefetch_bytes: 512,
            light: WhenCold { streams: true, ..WhenCold::AS_WHEN_WARM },
            products: WhenCold { max_prefetched_inputs: 12, ..WhenCold::AS_WHEN_WARM },
            ..Tuning::SAFE
        },
    ),
    // EPYC, Zen 3. A sum of 24 inputs from memory is three times as fast in two parts as in one.
    (
        Core::Amd(0x19),
        Backend::Avx2,
        Tuning {
            max_streams: 12,
            light: WhenCold {
                streams: true,
                prefetch_bytes: 512,
                max_prefetched_inputs: usize::MAX,
                also_if_crowded: true,
                ..WhenCold::AS_WHEN_WARM
            },
            products: WhenCold { max_prefetched_inputs: 12, ..WhenCold::AS_WHEN_WARM },
            ..Tuning::SAFE
        },
    ),
    // EPYC, Zen 5. Memory serves a few streams best in short strides, and more of them in long ones.
    (Core::Amd(0x1A), Backend::Avx2, ON_ZEN_5),
    (
        Core::Amd(0x1A),
        Backend::Avx512Gfni,
        Tuning { light: WhenCold { max_short_strided_inputs: 8, ..ON_ZEN_5.light }, ..ON_ZEN_5 },
    ),
];

impl Tuning {
    pub(crate) fn of(core: Core, backend: Backend) -> &'static Self {
        let measured = MEASURED.iter().find(|entry| (entry.0, entry.1) == (core, backend));
        measured.map_or(&Tuning::SAFE, |entry| &entry.2)
    }

    #[cfg(test)]
    pub(crate) fn all() -> impl Iterator<Item = &'static Self> {
        // With this one, even the short chains of a test run in passes.
        const NARROW: Tuning = Tuning { max_outputs: 1, ..Tuning::SAFE };
        MEASURED.iter().map(|entry| &entry.2).chain([&Self::SAFE, &NARROW])
    }

    pub(crate) fn when_cold(&self, work: Work) -> WhenCold {
        match work {
            Work::Light => self.light,
            Work::Products => self.products,
            Work::Staged => WhenCold::AS_WHEN_WARM,
        }
    }
}

impl Backend {
    /// The back end that takes this one's place in the order of preference. `llvm-mca` estimates that
    /// `EOR3` saves time on Armv9 cores and costs time on Neoverse V1, and no other has an estimate.
    pub(super) fn in_place_on(self, core: Core) -> Self {
        match self {
            Self::NeonEor3 if core != Core::Armv9 => Self::Neon,
            Self::Neon if core != Core::Armv9 => Self::NeonEor3,
            _ => self,
        }
    }
}
