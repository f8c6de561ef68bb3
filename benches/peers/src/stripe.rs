//! A stripe of plain `Vec`s, in the forms that the libraries take.

use crate::buffers::settle_the_allocator;

pub struct Stripe {
    /// All are present between calls.
    shards: Vec<Option<Vec<u8>>>,
    aside: Vec<Option<Vec<u8>>>,
    /// The outputs will be looked at, so a library that keeps them elsewhere must copy them in.
    pub checking: bool,
}

impl Stripe {
    /// Shards that stay where they are, whatever is loaded, up to `capacity` bytes each.
    pub fn new(nodes: usize, capacity: usize) -> Self {
        settle_the_allocator();
        let shards = (0..nodes).map(|_| Some(Vec::with_capacity(capacity))).collect();
        Self { shards, aside: vec![None; nodes], checking: false }
    }

    pub fn load(&mut self, bytes: &[Vec<u8>]) {
        self.shards.iter_mut().flatten().zip(bytes).for_each(|(to, from)| to.clone_from(from));
    }

    pub fn to_vecs(&self) -> Vec<Vec<u8>> {
        self.shards.iter().flatten().cloned().collect()
    }

    pub fn starts_with(&self, bytes: &[Vec<u8>]) -> bool {
        self.shards.iter().flatten().take(bytes.len()).eq(bytes)
    }

    pub fn spoil(&mut self, nodes: impl IntoIterator<Item = usize>) {
        let mut shards = self.slices();
        nodes.into_iter().for_each(|node| shards[node].fill(0xEE));
    }

    pub fn slices(&mut self) -> Vec<&mut [u8]> {
        self.shards.iter_mut().flatten().map(Vec::as_mut_slice).collect()
    }

    pub fn data_and_parity(&mut self, k: usize) -> (Vec<&[u8]>, Vec<&mut [u8]>) {
        let mut data = self.slices();
        let parity = data.split_off(k);
        (data.into_iter().map(|shard| &*shard).collect(), parity)
    }

    /// Takes the lost shards out for `rebuild`, then frees what it made and puts them back.
    pub fn without(
        &mut self,
        lost: &[usize],
        rebuild: impl FnOnce(&mut [Option<Vec<u8>>]) -> bool,
    ) -> bool {
        lost.iter().for_each(|&node| self.aside[node] = self.shards[node].take());
        let succeeded = rebuild(&mut self.shards);
        for &node in lost {
            if self.checking && self.shards[node].is_some() {
                self.aside[node].clone_from(&self.shards[node]);
            }
            self.shards[node] = self.aside[node].take();
        }
        succeeded
    }
}
