//! The checksum of a block, which objects and shard files share. This is stored-data format.

use twox_hash::XxHash3_64;

use crate::ids::NodeId;

/// The length of the checksum of one block.
pub const SUM_BYTES: usize = 8;

/// Makes the checksums of one node, for one version of an object.
#[derive(Clone, Copy)]
pub struct Seal {
    pub id: u64,
    pub node: NodeId,
}

impl Seal {
    /// What binds a checksum to its place. It is added by XOR, so that an encoder that learns the
    /// object's id last can change it without trusting the block again.
    pub fn mask(self, block_number: u64) -> u64 {
        let place = [self.id, self.node.0 as u64, block_number];
        hash(place.map(u64::to_le_bytes).as_flattened())
    }

    pub fn sum(self, block_number: u64, block: &[u8]) -> [u8; SUM_BYTES] {
        (hash(block) ^ self.mask(block_number)).to_le_bytes()
    }

    /// Writes the checksums of the whole blocks that start at an offset of the node.
    pub fn fill(self, block_len: usize, offset: u64, bytes: &[u8], sums: &mut [u8]) {
        let blocks = (offset / block_len as u64..).zip(bytes.chunks(block_len));
        for ((number, block), sum) in blocks.zip(sums.as_chunks_mut().0) {
            *sum = self.sum(number, block);
        }
    }
}

/// One copy of it serves every caller, since it is large.
#[inline(never)]
pub fn hash(bytes: &[u8]) -> u64 {
    XxHash3_64::oneshot(bytes)
}
