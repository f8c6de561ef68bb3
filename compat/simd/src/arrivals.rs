//! Which shards a decode has been given.

use alloc::{vec, vec::Vec};

use subspace_ec::NodeId;

use crate::Error;
use crate::shape::Shape;

pub struct Arrivals {
    shape: Shape,
    /// For the original shards, and then the recovery shards.
    pub is_received: Vec<bool>,
    original_received_count: usize,
    recovery_received_count: usize,
}

impl Arrivals {
    pub fn new(shape: Shape) -> Self {
        let is_received = vec![false; shape.original_count + shape.recovery_count];
        Self { shape, is_received, original_received_count: 0, recovery_received_count: 0 }
    }

    pub fn clear(&mut self) {
        self.is_received.fill(false);
        (self.original_received_count, self.recovery_received_count) = (0, 0);
    }

    pub fn add_original(&mut self, index: usize, shard: &[u8]) -> Result<NodeId, Error> {
        let original_count = self.shape.original_count;
        if index >= original_count {
            return Err(Error::InvalidOriginalShardIndex { original_count, index });
        }
        let node = self.add(index, shard, Error::DuplicateOriginalShardIndex { index })?;
        self.original_received_count += 1;
        Ok(node)
    }

    pub fn add_recovery(&mut self, index: usize, shard: &[u8]) -> Result<NodeId, Error> {
        let Shape { original_count, recovery_count, .. } = self.shape;
        if index >= recovery_count {
            return Err(Error::InvalidRecoveryShardIndex { recovery_count, index });
        }
        let node =
            self.add(original_count + index, shard, Error::DuplicateRecoveryShardIndex { index })?;
        self.recovery_received_count += 1;
        Ok(node)
    }

    fn add(&mut self, node: usize, shard: &[u8], if_twice: Error) -> Result<NodeId, Error> {
        if self.is_received[node] {
            return Err(if_twice);
        }
        self.shape.check_length(shard)?;
        self.is_received[node] = true;
        Ok(NodeId(node))
    }

    pub fn check_enough(&self) -> Result<(), Error> {
        let Self { original_received_count, recovery_received_count, .. } = *self;
        let original_count = self.shape.original_count;
        if original_received_count + recovery_received_count < original_count {
            return Err(Error::NotEnoughShards {
                original_count,
                original_received_count,
                recovery_received_count,
            });
        }
        Ok(())
    }

    pub fn missing_original_count(&self) -> usize {
        self.shape.original_count - self.original_received_count
    }

    pub fn is_missing_original(&self, index: usize) -> bool {
        index < self.shape.original_count && !self.is_received[index]
    }
}
