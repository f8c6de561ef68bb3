//! The codec: each call checks its shards, and hands them to the engine.

use alloc::format;
use core::{fmt, marker::PhantomData, panic::UnwindSafe};

use smallvec::SmallVec;
use subspace_ec::{Codec, NodeId};

use crate::checks::{BUFFERS, DATA, PARITY, STRIPE, common_length, count_present, same_length};
use crate::engine::refusal;
use crate::error::Error;
use crate::field::Field;
use crate::reconstruct_shard::ReconstructShard;

/// The lists of most stripes fit on the stack.
type Numbered<T> = SmallVec<[(NodeId, T); 32]>;

/// A Reed-Solomon codec for stripes of one shape: the data shards, and then the parity shards.
///
/// The shards of a call must be as many as the shape says, of one length, and not empty. Parity
/// buffers may be dirty. Cloning is cheap.
pub struct ReedSolomon<F: Field> {
    codec: Codec,
    data: usize,
    parity: usize,
    field: PhantomData<fn() -> F>,
}

impl<F: Field> ReedSolomon<F> {
    /// Makes a codec. It needs at least one shard of each kind, and at most 256 in all.
    pub fn new(data_shards: usize, parity_shards: usize) -> Result<Self, Error> {
        match (data_shards, parity_shards) {
            (0, _) => Err(Error::TooFewDataShards),
            (_, 0) => Err(Error::TooFewParityShards),
            (data, parity) if data.saturating_add(parity) > F::ORDER => Err(Error::TooManyShards),
            (data, parity) => {
                let code = format!("rs:k={data},m={parity},matrix=backblaze").parse();
                let codec = code.and_then(|code| Codec::new(&code)).expect("the shape is valid");
                Ok(Self { codec, data, parity, field: PhantomData })
            }
        }
    }

    /// How many shards of a stripe are data.
    pub fn data_shard_count(&self) -> usize {
        self.data
    }

    /// How many shards of a stripe are parity.
    pub fn parity_shard_count(&self) -> usize {
        self.parity
    }

    /// How many shards a stripe has.
    pub fn total_shard_count(&self) -> usize {
        self.data + self.parity
    }

    /// Computes a stripe's parity shards from its data shards.
    pub fn encode<T, U>(&self, mut shards: T) -> Result<(), Error>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        let shards = shards.as_mut();
        self.check_stripe(shards)?;
        let (data, parity) = shards.split_at_mut(self.data);
        F::run_encode(&self.codec, data, parity).map_err(refusal)
    }

    /// Like [`encode`](Self::encode), with the data in a list of its own, which it only reads.
    pub fn encode_sep<T: AsRef<[F::Elem]>, U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &self,
        data: &[T],
        parity: &mut [U],
    ) -> Result<(), Error> {
        self.check_parted(data, parity)?;
        F::run_encode(&self.codec, data, parity).map_err(refusal)
    }

    /// Adds the share of data shard `i_data` to the parity shards. Shard 0 starts them afresh.
    ///
    /// The parity is right once each data shard has been added, shard 0 first. Nothing here checks
    /// that, but [`ShardByShard`](crate::ShardByShard) does.
    pub fn encode_single<T, U>(&self, i_data: usize, mut shards: T) -> Result<(), Error>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        let shards = shards.as_mut();
        self.check_index(i_data)?;
        self.check_stripe(shards)?;
        let (data, parity) = shards.split_at_mut(self.data);
        self.encode_single_sep(i_data, data[i_data].as_ref(), parity)
    }

    /// Like [`encode_single`](Self::encode_single), given that one data shard alone.
    pub fn encode_single_sep<U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &self,
        i_data: usize,
        single_data: &[F::Elem],
        parity: &mut [U],
    ) -> Result<(), Error> {
        self.check_index(i_data)?;
        PARITY.check_count(parity.len(), self.parity)?;
        same_length(common_length(parity)?, single_data.len())?;
        if i_data == 0 {
            parity.iter_mut().for_each(|shard| shard.as_mut().fill(F::zero()));
        }
        F::run_add(&self.codec, i_data, single_data, parity).map_err(refusal)
    }

    /// Whether a stripe's parity shards are those of its data shards. It allocates nothing.
    pub fn verify<T: AsRef<[F::Elem]>>(&self, slices: &[T]) -> Result<bool, Error> {
        self.check_stripe(slices)?;
        let (data, parity) = slices.split_at(self.data);
        F::run_verify(&self.codec, data, parity).map_err(refusal)
    }

    /// Like [`verify`](Self::verify), and whatever the answer, leaves the right parity in `buffer`.
    pub fn verify_with_buffer<T, U>(&self, slices: &[T], buffer: &mut [U]) -> Result<bool, Error>
    where
        T: AsRef<[F::Elem]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        STRIPE.check_count(slices.len(), self.total_shard_count())?;
        BUFFERS.check_count(buffer.len(), self.parity)?;
        same_length(common_length(slices)?, common_length(buffer)?)?;
        let (data, parity) = slices.split_at(self.data);
        F::run_encode(&self.codec, data, buffer).map_err(refusal)?;
        Ok(parity.iter().zip(buffer).all(|(stored, right)| stored.as_ref() == right.as_ref()))
    }

    /// Rebuilds every missing shard. It reads the first of those that are present, as many as the
    /// stripe has data shards, and trusts them.
    pub fn reconstruct<T: ReconstructShard<F>>(&self, slices: &mut [T]) -> Result<(), Error> {
        self.rebuild_first(self.total_shard_count(), slices)
    }

    /// Like [`reconstruct`](Self::reconstruct), but missing parity shards stay missing.
    pub fn reconstruct_data<T: ReconstructShard<F>>(&self, slices: &mut [T]) -> Result<(), Error> {
        self.rebuild_first(self.data, slices)
    }

    /// Rebuilds those of the first `count` shards that are missing.
    fn rebuild_first(
        &self,
        count: usize,
        shards: &mut [impl ReconstructShard<F>],
    ) -> Result<(), Error> {
        STRIPE.check_count(shards.len(), self.total_shard_count())?;
        let (present, len) = count_present(shards.iter().map(ReconstructShard::len))?;
        if present == shards.len() {
            return Ok(());
        } else if present < self.data {
            return Err(Error::TooFewShardsPresent);
        }
        let mut reads = Numbered::new();
        let mut wanted = Numbered::new();
        for (index, shard) in shards.iter_mut().enumerate() {
            let node = NodeId(index);
            if index >= count {
                reads.extend(shard.get().map(|shard| (node, &*shard)));
                continue;
            }
            match shard.get_or_initialize(len) {
                Ok(shard) => reads.push((node, &*shard)),
                Err(buffer) => wanted.push((node, buffer?)),
            }
        }
        // If a shard is corrupt, the result depends on which are read, so the engine gets no choice.
        reads.truncate(self.data);
        F::run_reconstruct(&self.codec, &reads, &mut wanted).map_err(refusal)
    }

    fn check_index(&self, index: usize) -> Result<(), Error> {
        if index < self.data { Ok(()) } else { Err(Error::InvalidIndex) }
    }

    fn check_stripe(&self, shards: &[impl AsRef<[F::Elem]>]) -> Result<(), Error> {
        STRIPE.check_count(shards.len(), self.total_shard_count())?;
        common_length(shards).map(drop)
    }

    pub(crate) fn check_parted(
        &self,
        data: &[impl AsRef<[F::Elem]>],
        parity: &[impl AsRef<[F::Elem]>],
    ) -> Result<(), Error> {
        DATA.check_count(data.len(), self.data)?;
        PARITY.check_count(parity.len(), self.parity)?;
        same_length(common_length(data)?, common_length(parity)?)
    }
}

impl<F: Field> Clone for ReedSolomon<F> {
    fn clone(&self) -> Self {
        Self { codec: self.codec.clone(), ..*self }
    }
}

// All that changes in a codec is its cache of plans, which a panic leaves whole.
impl<F: Field> UnwindSafe for ReedSolomon<F> {}

/// Codecs of one shape are equal.
impl<F: Field> PartialEq for ReedSolomon<F> {
    fn eq(&self, other: &Self) -> bool {
        (self.data, self.parity) == (other.data, other.parity)
    }
}

impl<F: Field> fmt::Debug for ReedSolomon<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReedSolomon")
            .field("data_shard_count", &self.data)
            .field("parity_shard_count", &self.parity)
            .field("total_shard_count", &self.total_shard_count())
            .finish_non_exhaustive()
    }
}
