//! rusty_erasure, which has ISA-L's matrices and calls of its own.

use std::mem::take;

use rusty_erasure::{Coder, Matrix};
use smallvec::SmallVec;

use super::{Call, Decode, Entrant, Library, Name, Shape, Stripe};

pub fn entrants(shape: &Shape) -> Vec<Entrant> {
    let open = |k, m| Matrix::cauchy(k, m).and_then(rusty_erasure::coder).ok();
    Vec::from_iter(Entrant::with_matrix(Name::RustyErasure, shape, "cauchy", open))
}

impl Library for Coder {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
        let (data, mut parity) = stripe.data_and_parity(self.k());
        Box::new(move || self.encode(&data, &mut parity).is_ok())
    }

    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
        let mut shards = stripe.slices();
        let mut outputs = Vec::new();
        Box::new(move |losses| {
            let wanted = &losses.lost_data;
            outputs.extend(wanted.iter().map(|&node| take(&mut shards[node])));
            let succeeded = {
                let mut present: SmallVec<[_; 64]> =
                    shards.iter().map(|shard| Some(&**shard)).collect();
                losses.lost.iter().for_each(|&node| present[node] = None);
                self.recover(&present, wanted, &mut outputs).is_ok()
            };
            wanted.iter().zip(outputs.drain(..)).for_each(|(&node, output)| shards[node] = output);
            succeeded
        })
    }
}
