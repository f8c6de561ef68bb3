//! All that is tuned to a CPU, and where each entry was measured. Any other CPU gets the safe setting.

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

pub struct Tuning {
    /// The most inputs that memory serves well side by side.
    pub max_streams: usize,
    /// How far ahead a program that multiplies prefetches, even if its buffers are warm.
    pub warm_prefetch_bytes: usize,
    /// For cold programs that wait on memory, and for those that multiply in one go.
    pub light: WhenCold,
    pub products: WhenCold,
}

/// What is faster on buffers that come from memory and go back there.
#[derive(Clone, Copy)]
pub struct WhenCold {
    pub streams: bool,
    /// It prefetches this far ahead, if it has at most that many inputs.
    pub prefetch_bytes: usize,
    pub max_prefetched_inputs: usize,
    /// It takes short strides if it has at most this many.
    pub max_short_strided_inputs: usize,
    /// All this pays as soon as the buffers crowd the cache.
    pub also_if_crowded: bool,
}

impl WhenCold {
    pub const AS_WHEN_WARM: Self = Self {
        streams: false,
        prefetch_bytes: 1024,
        max_prefetched_inputs: 0,
        max_short_strided_inputs: 0,
        also_if_crowded: false,
    };
}

/// Plain loads and stores, from no more inputs at once than a prefetcher commonly follows.
static SAFE: Tuning = Tuning {
    max_streams: 16,
    warm_prefetch_bytes: 0,
    light: WhenCold::AS_WHEN_WARM,
    products: WhenCold::AS_WHEN_WARM,
};

const ON_ZEN_5: WhenCold = WhenCold {
    streams: true,
    max_prefetched_inputs: usize::MAX,
    max_short_strided_inputs: 8,
    ..WhenCold::AS_WHEN_WARM
};

static MEASURED: [(Core, Backend, Tuning); 3] = [
    // EPYC, Zen 1.
    (
        Core::Amd(0x17),
        Backend::Avx2,
        Tuning {
            max_streams: 16,
            warm_prefetch_bytes: 512,
            light: WhenCold { streams: true, ..WhenCold::AS_WHEN_WARM },
            products: WhenCold { max_prefetched_inputs: 12, ..WhenCold::AS_WHEN_WARM },
        },
    ),
    // EPYC, Zen 3. A sum of 24 inputs from memory is three times as fast in two parts as in one.
    (
        Core::Amd(0x19),
        Backend::Avx2,
        Tuning {
            max_streams: 12,
            warm_prefetch_bytes: 0,
            light: WhenCold {
                streams: true,
                prefetch_bytes: 512,
                max_prefetched_inputs: usize::MAX,
                also_if_crowded: true,
                ..WhenCold::AS_WHEN_WARM
            },
            products: WhenCold { max_prefetched_inputs: 12, ..WhenCold::AS_WHEN_WARM },
        },
    ),
    // EPYC, Zen 5. Memory serves a few streams best in short strides, and more of them in long ones.
    (Core::Amd(0x1A), Backend::Avx512Gfni, Tuning { light: ON_ZEN_5, products: ON_ZEN_5, ..SAFE }),
];

impl Tuning {
    pub fn of(core: Core, backend: Backend) -> &'static Self {
        let measured = MEASURED.iter().find(|entry| (entry.0, entry.1) == (core, backend));
        measured.map_or(&SAFE, |entry| &entry.2)
    }

    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = &'static Self> {
        MEASURED.iter().map(|entry| &entry.2).chain([&SAFE])
    }

    pub fn when_cold(&self, work: Work) -> WhenCold {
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
