//! Checks and times one library on one shape.

use std::hint::black_box;
use std::iter::Cycle;
use std::slice::Iter;

use super::libraries::Entrant;
use super::losses::Losses;
use super::{Operation, Shape};
use crate::stripe::Stripe;
use crate::timing::seconds_per_call;

const ROUND_TRIPS: usize = 4;

pub struct Contestant<'a> {
    pub entrant: Entrant,
    k: usize,
    /// The data, then this library's parity.
    codeword: Vec<Vec<u8>>,
    /// Each turn goes on where the last stopped, so a pattern returns only after all the others.
    patterns: Cycle<Iter<'a, Losses>>,
}

impl<'a> Contestant<'a> {
    /// Admits a library whose parity restores the data, and is that of `codeword` if it claims a
    /// code. `codeword` is a whole stripe.
    pub fn admit(
        mut entrant: Entrant,
        shape: &Shape,
        mut codeword: Vec<Vec<u8>>,
        patterns: &'a [Losses],
        stripe: &mut Stripe,
    ) -> Result<Self, String> {
        if entrant.code.is_none() {
            stripe.load(&codeword);
            stripe.checking = true;
            entrant.library.encoder(stripe)();
            codeword.splice(shape.k().., stripe.to_vecs().split_off(shape.k()));
        }
        let mut new = Self { entrant, k: shape.k(), codeword, patterns: patterns.iter().cycle() };
        new.check(Operation::Encode, stripe)?;
        (0..ROUND_TRIPS).try_for_each(|_| new.check(Operation::Decode, stripe))?;
        Ok(new)
    }

    /// Makes one checked call, and then the timed ones, which must leave the stripe whole.
    pub fn seconds_per_call(
        &mut self,
        operation: Operation,
        stripe: &mut Stripe,
    ) -> Result<f64, String> {
        self.check(operation, stripe)?;
        stripe.load(&self.codeword);
        stripe.checking = false;
        let mut succeeded = true;
        let seconds = match operation {
            Operation::Encode => {
                let mut encode = self.entrant.library.encoder(stripe);
                seconds_per_call(|| succeeded &= black_box(encode()))
            }
            Operation::Decode => {
                let mut decode = self.entrant.library.decoder(stripe);
                seconds_per_call(|| {
                    succeeded &= black_box(self.patterns.next().is_some_and(&mut decode))
                })
            }
        };
        self.verdict(succeeded && stripe.starts_with(&self.codeword), operation)?;
        Ok(seconds)
    }

    /// Spoils what a call must write or must not read, and compares every byte afterwards.
    fn check(&mut self, operation: Operation, stripe: &mut Stripe) -> Result<(), String> {
        stripe.load(&self.codeword);
        stripe.checking = true;
        let library = &mut self.entrant.library;
        let is_right = match operation {
            Operation::Encode => {
                stripe.spoil(self.k..self.codeword.len());
                let succeeded = library.encoder(stripe)();
                succeeded && stripe.starts_with(&self.codeword)
            }
            Operation::Decode => {
                let losses = self.patterns.next().expect("there is a pattern");
                stripe.spoil(losses.lost.iter().copied());
                let succeeded = library.decoder(stripe)(losses);
                succeeded && stripe.starts_with(&self.codeword[..self.k])
            }
        };
        self.verdict(is_right, operation)
    }

    fn verdict(&self, is_right: bool, operation: Operation) -> Result<(), String> {
        let Entrant { name, variant, .. } = &self.entrant;
        is_right.then_some(()).ok_or_else(|| format!("{operation} is wrong in {name} {variant}"))
    }
}

#[cfg(test)]
mod tests {
    use super::super::libraries::{Decode, Library, line_up};
    use super::super::{codeword, losses};
    use super::*;
    use crate::racers::Call;

    /// Claims success at one operation without doing it.
    struct Idle(Box<dyn Library>, Operation);

    impl Library for Idle {
        fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
            if self.1 == Operation::Encode { Box::new(|| true) } else { self.0.encoder(stripe) }
        }

        fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
            if self.1 == Operation::Decode { Box::new(|_| true) } else { self.0.decoder(stripe) }
        }
    }

    #[test]
    fn a_library_that_skips_its_work_is_refused() {
        let shape: Shape = "rs:k=4,m=2@64".parse().unwrap();
        let patterns = losses::patterns(4, 2);
        let mut stripe = Stripe::new(6, 64);
        for skipped in [Operation::Encode, Operation::Decode] {
            for entrant in line_up(&shape, &[]).unwrap() {
                let mut bytes = codeword(entrant.code.as_ref().unwrap_or(&shape.code));
                bytes.iter_mut().for_each(|shard| shard.truncate(64));
                let idle = Entrant { library: Box::new(Idle(entrant.library, skipped)), ..entrant };
                assert!(Contestant::admit(idle, &shape, bytes, &patterns, &mut stripe).is_err());
            }
        }
    }
}
