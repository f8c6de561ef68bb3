//! ISA-L with its own Cauchy matrix, since its speed does not depend on the entries.

use peers::isal::{Decoder, Generator, Path, Tables};

use super::{Call, Decode, Entrant, Library, Name, Shape, Stripe};

pub fn entrants(shape: &Shape) -> Vec<Entrant> {
    let open = |k, m| {
        let generator = Generator::cauchy(k, m);
        let path = Path::matching(shape.backend);
        Some(Isal { k, encoder: generator.encoder(path), decoder: Decoder::new(generator, path) })
    };
    Vec::from_iter(Entrant::with_matrix(Name::Isal, shape, "cauchy", open))
}

struct Isal {
    k: usize,
    encoder: Tables,
    decoder: Decoder,
}

impl Library for Isal {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
        let mut data = stripe.slices();
        let parity = data.split_off(self.k);
        let mut encode = self.encoder.bind_encode(data, parity);
        Box::new(move || {
            encode();
            true
        })
    }

    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
        let mut shards = stripe.slices();
        Box::new(move |losses| {
            self.decoder.rebuild(&mut shards, &losses.survivors, &losses.lost_data);
            true
        })
    }
}
