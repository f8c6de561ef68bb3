//! reed-solomon-simd and commonware's fork of it, with their encoders and decoders reused as their docs advise.
//!
//! They leave their outputs in memory of their own. Copying those out is not timed.

use commonware_cryptography::reed_solomon::{Decoder, Encoder};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use super::{Call, Decode, Entrant, Library, Losses, Name, Shape, Stripe};

const WORD_BYTES: usize = 2;

struct Pair<E, D> {
    k: usize,
    encoder: E,
    decoder: D,
}

macro_rules! peer {
    ($entrants:ident, $name:ident, $encoder:ty, $decoder:ty, |$result:ident| $restored:expr) => {
        pub fn $entrants(shape: &Shape) -> Vec<Entrant> {
            let k = shape.k();
            let m = shape.m();
            let len = shape.len.next_multiple_of(WORD_BYTES);
            let (Ok(encoder), Ok(decoder)) =
                (<$encoder>::new(k, m, len), <$decoder>::new(k, m, len))
            else {
                return Vec::new();
            };
            vec![
                Entrant::new(Name::$name, shape, Pair { k, encoder, decoder })
                    .in_multiples_of(WORD_BYTES),
            ]
        }

        impl Pair<$encoder, $decoder> {
            fn encode(&mut self, shards: &mut [&mut [u8]], checking: bool) -> Option<()> {
                let (data, parity) = shards.split_at_mut(self.k);
                data.iter().try_for_each(|shard| self.encoder.add_original_shard(shard)).ok()?;
                let result = self.encoder.encode().ok()?;
                if checking {
                    parity
                        .iter_mut()
                        .zip(result.recovery_iter())
                        .for_each(|(to, from)| to.copy_from_slice(from));
                }
                Some(())
            }

            fn decode(
                &mut self,
                shards: &mut [&mut [u8]],
                losses: &Losses,
                checking: bool,
            ) -> Option<()> {
                for &node in &losses.survivors {
                    match node.checked_sub(self.k) {
                        None => self.decoder.add_original_shard(node, &shards[node]).ok()?,
                        Some(index) => {
                            self.decoder.add_recovery_shard(index, &shards[node]).ok()?
                        }
                    }
                }
                let $result = self.decoder.decode().ok()?;
                if checking {
                    $restored.for_each(|(node, from)| shards[node].copy_from_slice(from));
                }
                Some(())
            }
        }

        impl Library for Pair<$encoder, $decoder> {
            fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
                let checking = stripe.checking;
                let mut shards = stripe.slices();
                Box::new(move || self.encode(&mut shards, checking).is_some())
            }

            fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
                let checking = stripe.checking;
                let mut shards = stripe.slices();
                Box::new(move |losses| self.decode(&mut shards, losses, checking).is_some())
            }
        }
    };
}

peer!(entrants, RsSimd, ReedSolomonEncoder, ReedSolomonDecoder, |result| result
    .restored_original_iter());
peer!(commonware, Commonware, Encoder, Decoder, |result| result.as_ref()?.original_iter());
