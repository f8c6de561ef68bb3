//! additive-fft-reed-solomon with GFNI. It takes a stripe as one buffer, and its shape when it is built.
//!
//! Copying the stripe into that buffer and out of it is not timed.

use additive_fft_reed_solomon::RsGfniStandard;
use additive_fft_reed_solomon_gf2p8::Gf2p8_11d;
use subspace_ec::Backend;

use super::{Call, Decode, Entrant, Library, Name, Shape, Stripe};
use crate::case::CACHE_LINE;

pub fn entrants(shape: &Shape) -> Vec<Entrant> {
    let entrant = match (shape.k(), shape.m()) {
        _ if !peers::backends::is_available(Backend::Avx512Gfni) => None,
        (16, 16) => enter::<32, 16>(shape),
        (32, 32) => enter::<64, 32>(shape),
        (128, 128) => enter::<256, 128>(shape),
        _ => None,
    };
    Vec::from_iter(entrant)
}

fn enter<const N: usize, const T: usize>(shape: &Shape) -> Option<Entrant> {
    let len = shape.len.next_multiple_of(CACHE_LINE);
    let [whole, work] = [(); 2].map(|()| vec![Gf2p8_11d(0); N * len]);
    let open = |_, _| Some(AdditiveFft::<N, T> { codec: RsGfniStandard::new(), whole, work, len });
    Some(
        Entrant::with_matrix(Name::AdditiveFft, shape, "backblaze", open)?
            .in_multiples_of(CACHE_LINE),
    )
}

struct AdditiveFft<const N: usize, const T: usize> {
    codec: RsGfniStandard<N, T>,
    whole: Vec<Gf2p8_11d>,
    work: Vec<Gf2p8_11d>,
    len: usize,
}

impl<const N: usize, const T: usize> AdditiveFft<N, T> {
    fn copy_in(&mut self, shards: &[&mut [u8]]) {
        let bytes = shards.iter().flat_map(|shard| shard.iter());
        self.whole.iter_mut().zip(bytes).for_each(|(to, &from)| to.0 = from);
    }

    fn copy_out(&self, shards: &mut [&mut [u8]]) {
        let bytes = shards.iter_mut().flat_map(|shard| shard.iter_mut());
        bytes.zip(&self.whole).for_each(|(to, from)| *to = from.0);
    }
}

impl<const N: usize, const T: usize> Library for AdditiveFft<N, T> {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
        let checking = stripe.checking;
        let mut shards = stripe.slices();
        self.copy_in(&shards);
        Box::new(move || {
            let (data, parity) = self.whole.split_at_mut((N - T) * self.len);
            self.codec.encode_systematic_sharded(
                data,
                parity,
                &mut self.work[..T * self.len],
                self.len,
            );
            if checking {
                self.copy_out(&mut shards);
            }
            true
        })
    }

    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
        let checking = stripe.checking;
        let mut shards = stripe.slices();
        let mut lost = Vec::new();
        self.copy_in(&shards);
        Box::new(move |losses| {
            lost.splice(.., losses.lost.iter().map(|&node| node as u8));
            let succeeded = self.codec.recover_erasures_sharded(
                &mut self.whole,
                &mut self.work,
                self.len,
                &lost,
            );
            if checking {
                self.copy_out(&mut shards);
            }
            succeeded
        })
    }
}
