//! From enough shards of either kind to the original shards that are missing.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use subspace_ec::NodeId;

use crate::Error;
use crate::arrivals::Arrivals;
use crate::shape::{Shape, Work, check_counts};

/// Gives the original shards that are missing, by their indices. It does not copy the others, as a decoder must.
pub fn decode<O, R, OT, RT>(
    original_count: usize,
    recovery_count: usize,
    original: O,
    recovery: R,
) -> Result<BTreeMap<usize, Vec<u8>>, Error>
where
    O: IntoIterator<Item = (usize, OT)>,
    R: IntoIterator<Item = (usize, RT)>,
    OT: AsRef<[u8]>,
    RT: AsRef<[u8]>,
{
    check_counts(original_count, recovery_count)?;
    // One more than there can be is enough to refuse them.
    let recovery: Vec<(usize, RT)> = recovery.into_iter().take(recovery_count + 1).collect();
    let Some((_, first)) = recovery.first() else {
        // With nothing to decode from, reed-solomon-simd only counts the original shards.
        let original_received_count = original.into_iter().count();
        let refusal = Error::NotEnoughShards {
            original_count,
            original_received_count,
            recovery_received_count: 0,
        };
        return if original_received_count == original_count {
            Ok(BTreeMap::new())
        } else {
            Err(refusal)
        };
    };
    let shape = Shape::new(original_count, recovery_count, first.as_ref().len())?;
    let original: Vec<(usize, OT)> = original.into_iter().take(original_count + 1).collect();
    let mut arrivals = Arrivals::new(shape);
    let mut present = Vec::with_capacity(original.len() + recovery.len());
    for (index, shard) in original.iter().map(|(index, shard)| (*index, shard.as_ref())) {
        present.push((arrivals.add_original(index, shard)?, shard));
    }
    for (index, shard) in recovery.iter().map(|(index, shard)| (*index, shard.as_ref())) {
        present.push((arrivals.add_recovery(index, shard)?, shard));
    }
    arrivals.check_enough()?;
    let missing = (0..original_count).filter(|&index| arrivals.is_missing_original(index));
    let mut wanted: Vec<_> =
        missing.map(|index| (NodeId(index), vec![0; shape.shard_bytes])).collect();
    shape.codec().reconstruct_into(&present, &mut wanted).expect("the shards were checked");
    Ok(wanted.into_iter().map(|(node, shard)| (node.0, shard)).collect())
}

/// Takes the shards of one stripe after another, and keeps its buffers between them.
pub struct ReedSolomonDecoder {
    work: Work,
    arrivals: Arrivals,
}

impl ReedSolomonDecoder {
    /// For shards of `shard_bytes` each, which must be even.
    pub fn new(
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<Self, Error> {
        let shape = Shape::new(original_count, recovery_count, shard_bytes)?;
        Ok(Self { work: Work::new(shape), arrivals: Arrivals::new(shape) })
    }

    /// Whether there is a code with these counts.
    pub fn supports(original_count: usize, recovery_count: usize) -> bool {
        check_counts(original_count, recovery_count).is_ok()
    }

    /// Forgets the shards that were added, and takes a new shape. After an error it is as it was.
    pub fn reset(
        &mut self,
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<(), Error> {
        self.work.reshape(Shape::new(original_count, recovery_count, shard_bytes)?);
        self.arrivals = Arrivals::new(self.work.shape);
        Ok(())
    }

    /// Copies in an original shard. They may come in any order.
    pub fn add_original_shard<T: AsRef<[u8]>>(
        &mut self,
        index: usize,
        original_shard: T,
    ) -> Result<(), Error> {
        let shard = original_shard.as_ref();
        self.arrivals.add_original(index, shard)?;
        self.work.stripe.split_mut().0[index].copy_from_slice(shard);
        Ok(())
    }

    /// Copies in a recovery shard. They may come in any order.
    pub fn add_recovery_shard<T: AsRef<[u8]>>(
        &mut self,
        index: usize,
        recovery_shard: T,
    ) -> Result<(), Error> {
        let shard = recovery_shard.as_ref();
        self.arrivals.add_recovery(index, shard)?;
        self.work.stripe.split_mut().1[index].copy_from_slice(shard);
        Ok(())
    }

    /// Restores the missing original shards. Once the result is dropped, the next stripe can be added.
    pub fn decode(&mut self) -> Result<DecoderResult<'_>, Error> {
        self.arrivals.check_enough()?;
        let (data, parity) = self.work.stripe.split_mut();
        let mut present = Vec::with_capacity(data.len() + parity.len());
        let mut wanted = Vec::with_capacity(self.arrivals.missing_original_count());
        for (node, buffer) in data.iter_mut().chain(parity).enumerate() {
            if self.arrivals.is_received[node] {
                present.push((NodeId(node), &**buffer));
            } else if self.arrivals.is_missing_original(node) {
                wanted.push((NodeId(node), &mut **buffer));
            }
        }
        self.work.codec.reconstruct_into(&present, &mut wanted).expect("there are enough shards");
        Ok(DecoderResult(self))
    }
}

/// The original shards that were missing, in their decoder's buffers.
pub struct DecoderResult<'a>(&'a mut ReedSolomonDecoder);

impl DecoderResult<'_> {
    /// One of them, or `None` if that shard was given or the index is too large.
    pub fn restored_original(&self, index: usize) -> Option<&[u8]> {
        self.0.arrivals.is_missing_original(index).then(|| &self.0.work.stripe.data()[index][..])
    }

    /// All of them with their indices, in order.
    pub fn restored_original_iter(&self) -> RestoredOriginal<'_> {
        RestoredOriginal {
            decoder: self.0,
            next: 0,
            left: self.0.arrivals.missing_original_count(),
        }
    }
}

impl Drop for DecoderResult<'_> {
    fn drop(&mut self) {
        self.0.arrivals.clear();
    }
}

/// See [`DecoderResult::restored_original_iter`].
pub struct RestoredOriginal<'a> {
    decoder: &'a ReedSolomonDecoder,
    next: usize,
    left: usize,
}

impl<'a> Iterator for RestoredOriginal<'a> {
    type Item = (usize, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        let ReedSolomonDecoder { work, arrivals } = self.decoder;
        let index = (self.next..work.shape.original_count)
            .find(|&index| arrivals.is_missing_original(index))?;
        (self.next, self.left) = (index + 1, self.left - 1);
        Some((index, &work.stripe.data()[index]))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for RestoredOriginal<'_> {}
