//! From original shards to recovery shards.

use alloc::{vec, vec::Vec};
use core::slice;

use subspace_ec::SymbolBuffer;

use crate::Error;
use crate::shape::{Shape, Work, check_counts};

/// Gives the recovery shards of some original ones. It does not copy those, as an encoder must.
pub fn encode<T>(
    original_count: usize,
    recovery_count: usize,
    original: T,
) -> Result<Vec<Vec<u8>>, Error>
where
    T: IntoIterator,
    T::Item: AsRef<[u8]>,
{
    check_counts(original_count, recovery_count)?;
    // One more than there should be is enough to refuse them.
    let owners: Vec<T::Item> = original.into_iter().take(original_count + 1).collect();
    let shards: Vec<&[u8]> = owners.iter().map(AsRef::as_ref).collect();
    let first = shards
        .first()
        .ok_or(Error::TooFewOriginalShards { original_count, original_received_count: 0 })?;
    let shape = Shape::new(original_count, recovery_count, first.len())?;
    shards
        .iter()
        .enumerate()
        .try_for_each(|(received, shard)| check_next(shape, received, shard))?;
    check_whole(shape, shards.len())?;
    let mut recovery: Vec<Vec<u8>> =
        (0..recovery_count).map(|_| vec![0; shape.shard_bytes]).collect();
    shape.codec().encode(&shards, &mut recovery).expect("the shards were checked");
    Ok(recovery)
}

fn check_next(shape: Shape, received: usize, shard: &[u8]) -> Result<(), Error> {
    if received == shape.original_count {
        return Err(Error::TooManyOriginalShards { original_count: received });
    }
    shape.check_length(shard)
}

fn check_whole(
    Shape { original_count, .. }: Shape,
    original_received_count: usize,
) -> Result<(), Error> {
    if original_received_count < original_count {
        return Err(Error::TooFewOriginalShards { original_count, original_received_count });
    }
    Ok(())
}

/// Takes the original shards of one stripe after another, and keeps its buffers between them.
pub struct ReedSolomonEncoder {
    work: Work,
    received: usize,
}

impl ReedSolomonEncoder {
    /// For shards of `shard_bytes` each, which must be even.
    pub fn new(
        original_count: usize,
        recovery_count: usize,
        shard_bytes: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            work: Work::new(Shape::new(original_count, recovery_count, shard_bytes)?),
            received: 0,
        })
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
        self.received = 0;
        Ok(())
    }

    /// Copies in the next original shard.
    pub fn add_original_shard<T: AsRef<[u8]>>(&mut self, original_shard: T) -> Result<(), Error> {
        let shard = original_shard.as_ref();
        check_next(self.work.shape, self.received, shard)?;
        self.work.stripe.split_mut().0[self.received].copy_from_slice(shard);
        self.received += 1;
        Ok(())
    }

    /// Computes the recovery shards. Once the result is dropped, the next stripe can be added.
    pub fn encode(&mut self) -> Result<EncoderResult<'_>, Error> {
        check_whole(self.work.shape, self.received)?;
        let (data, parity) = self.work.stripe.split_mut();
        self.work.codec.encode(data, parity).expect("the buffers are those of its code");
        self.received = 0;
        Ok(EncoderResult { shards: self.work.stripe.parity() })
    }
}

/// The recovery shards, in their encoder's buffers.
pub struct EncoderResult<'a> {
    shards: &'a [SymbolBuffer],
}

impl EncoderResult<'_> {
    /// One of them, or `None` if the index is too large.
    pub fn recovery(&self, index: usize) -> Option<&[u8]> {
        self.shards.get(index).map(AsRef::as_ref)
    }

    /// All of them, in order.
    pub fn recovery_iter(&self) -> Recovery<'_> {
        Recovery(self.shards.iter())
    }
}

/// See [`EncoderResult::recovery_iter`].
pub struct Recovery<'a>(slice::Iter<'a, SymbolBuffer>);

impl<'a> Iterator for Recovery<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        self.0.next().map(AsRef::as_ref)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Recovery<'_> {}
