//! The counts and the length of some shards, and the engine's codec for them.

use alloc::format;

use subspace_ec::{Codec, Stripe};

use crate::Error;

const FIELD_SIZE: usize = 1 << 16;

/// One that reed-solomon-simd takes.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub original_count: usize,
    pub recovery_count: usize,
    pub shard_bytes: usize,
}

pub fn check_counts(original_count: usize, recovery_count: usize) -> Result<(), Error> {
    let fewer = original_count.min(recovery_count);
    let more = original_count.max(recovery_count);
    let fits = fewer > 0 && more < FIELD_SIZE && fewer.next_power_of_two() + more <= FIELD_SIZE;
    if fits { Ok(()) } else { Err(Error::UnsupportedShardCount { original_count, recovery_count }) }
}

impl Shape {
    pub fn new(
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<Self, Error> {
        check_counts(original_count, recovery_count)?;
        if shard_bytes == 0 || !shard_bytes.is_multiple_of(2) {
            return Err(Error::InvalidShardSize { shard_bytes });
        }
        Ok(Self { original_count, recovery_count, shard_bytes })
    }

    pub fn check_length(self, shard: &[u8]) -> Result<(), Error> {
        let shard_bytes = self.shard_bytes;
        let got = shard.len();
        if got == shard_bytes {
            Ok(())
        } else {
            Err(Error::DifferentShardSize { shard_bytes, got })
        }
    }

    /// Each thread keeps its latest codec, since many programs make an encoder for each stripe.
    #[cfg(feature = "std")]
    pub fn codec(self) -> Codec {
        std::thread_local! {
            static LATEST: core::cell::Cell<Option<Codec>> = const { core::cell::Cell::new(None) };
        }
        let counts = (self.original_count, self.recovery_count);
        let fits = |codec: &Codec| (codec.code().dim(), codec.code().parity_count()) == counts;
        let latest = LATEST.try_with(core::cell::Cell::take).ok().flatten();
        let codec = latest.filter(fits).unwrap_or_else(|| self.new_codec());
        _ = LATEST.try_with(|latest| latest.set(Some(codec.clone())));
        codec
    }

    #[cfg(not(feature = "std"))]
    pub fn codec(self) -> Codec {
        self.new_codec()
    }

    fn new_codec(self) -> Codec {
        let spec = format!("rs:k={},m={},matrix=rs-simd", self.original_count, self.recovery_count);
        spec.parse().and_then(|code| Codec::new(&code)).expect("the counts were checked")
    }
}

/// A codec, with a buffer for each shard.
pub struct Work {
    pub shape: Shape,
    pub codec: Codec,
    pub stripe: Stripe,
}

impl Work {
    /// It panics if there is no memory for the shards, as the original does.
    pub fn new(shape: Shape) -> Self {
        let codec = shape.codec();
        let stripe =
            Stripe::new(codec.code(), shape.shard_bytes).expect("the shards fit in memory");
        Self { shape, codec, stripe }
    }

    pub fn reshape(&mut self, shape: Shape) {
        if shape != self.shape {
            *self = Self::new(shape);
        }
    }
}
