//! Plays a script on one crate, which is called `rs` here.

use std::{cell::RefCell, fmt::Debug};

use super::super::Outcome;
use super::super::script::{Script, Shards};
use super::rs::galois_8::{self, Field, ReedSolomon, ShardByShard};
use super::rs::{Error, ReconstructShard};

/// A large stripe gets fewer calls, so that no script takes long.
const MAX_PRODUCTS: usize = 1 << 17;

pub fn play(mut script: Script) -> Vec<Outcome> {
    let (k, m) = script.shape();
    let made = ReedSolomon::new(k, m);
    let counts =
        |it: &ReedSolomon| (it.data_shard_count(), it.parity_shard_count(), it.total_shard_count());
    let mut outcomes = vec![outcome("new", made.as_ref().map(counts), [])];
    let Ok(codec) = made else { return outcomes };

    let len = script.shard_len(k + m);
    let mut stripe = script.shards(k + m, len);
    outcomes.push(outcome("encode", codec.encode(&mut stripe), stripe.clone()));
    let mut player = Player { codec: &codec, encoder: ShardByShard::new(&codec), stripe, script };
    let steps = (MAX_PRODUCTS / (k * m * len)).max(2);
    while !player.script.is_over() && outcomes.len() < 2 + steps {
        outcomes.push(player.step());
    }
    outcomes
}

fn outcome(call: &str, result: impl Debug, buffers: impl Into<Shards>) -> Outcome {
    let buffers = buffers.into().into_iter().map(Some).collect();
    Outcome { call: call.into(), result: format!("{result:?}"), buffers }
}

struct Player<'a> {
    codec: &'a ReedSolomon,
    encoder: ShardByShard<'a>,
    /// A codeword.
    stripe: Shards,
    script: Script<'a>,
}

impl Player<'_> {
    fn step(&mut self) -> Outcome {
        match self.script.below(8) {
            0 | 1 => self.encode(),
            2 => self.verify(),
            3 => self.encode_shard_by_shard(),
            4 => self.multiply(),
            _ => self.reconstruct(),
        }
    }

    /// The data, and dirty parity buffers.
    fn data_and_buffers(&mut self) -> (Shards, Shards) {
        let (data, parity) = self.stripe.split_at(self.codec.data_shard_count());
        let dirty = self.script.shards(parity.len(), data[0].len());
        (self.script.spoiled(data), self.script.spoiled(&dirty))
    }

    fn encode(&mut self) -> Outcome {
        let (data, mut parity) = self.data_and_buffers();
        let codec = self.codec;
        let mut all = [&data[..], &parity].concat();
        let index = self.script.below(codec.data_shard_count() + 1);
        match self.script.below(4) {
            0 => outcome("encode", codec.encode(&mut all), all),
            1 => outcome("encode_sep", codec.encode_sep(&data, &mut parity), parity),
            2 => outcome("encode_single", codec.encode_single(index, &mut all), all),
            _ => {
                let single = data.get(index).map_or(&[][..], Vec::as_slice);
                let result = codec.encode_single_sep(index, single, &mut parity);
                outcome("encode_single_sep", result, parity)
            }
        }
    }

    fn verify(&mut self) -> Outcome {
        let shards = self.script.spoiled(&self.stripe);
        if self.script.below(2) == 0 {
            return outcome("verify", self.codec.verify(&shards), []);
        }
        let (_, mut buffer) = self.data_and_buffers();
        outcome("verify_with_buffer", self.codec.verify_with_buffer(&shards, &mut buffer), buffer)
    }

    fn encode_shard_by_shard(&mut self) -> Outcome {
        let (data, mut parity) = self.data_and_buffers();
        let encoder = &mut self.encoder;
        let mut all = [&data[..], &parity].concat();
        let call = |_| match self.script.below(8) {
            0..3 => encoder.encode(&mut all),
            3..6 => encoder.encode_sep(&data, &mut parity),
            6 => encoder.reset(),
            _ => {
                encoder.reset_force();
                Ok(())
            }
        };
        let results = [(); 3].map(call);
        let is_fresh = *encoder == ShardByShard::new(self.codec);
        let state = (encoder.cur_input_index(), encoder.parity_ready(), is_fresh);
        outcome("ShardByShard", (results, state), [all, parity].concat())
    }

    fn multiply(&mut self) -> Outcome {
        let c = self.script.byte();
        let len = self.script.shard_len(1) - 1;
        let input = self.script.bytes(len);
        let mut sum = self.script.bytes(len);
        let mut product = sum.clone();
        galois_8::mul_slice(c, &input, &mut product);
        galois_8::mul_slice_xor(c, &input, &mut sum);
        outcome("mul_slice and mul_slice_xor", c, [product, sum])
    }

    fn reconstruct(&mut self) -> Outcome {
        let mut shards = self.script.spoiled(&self.stripe);
        let present = self.script.presence(shards.len(), self.codec.parity_shard_count() + 1);
        for (shard, _) in shards.iter_mut().zip(&present).filter(|(_, present)| !**present) {
            *shard = self.script.bytes(shard.len());
        }
        let pairs = shards.into_iter().zip(present);
        let options = pairs.clone().map(|(shard, is_present)| is_present.then_some(shard));
        match self.script.below(4) {
            0 => self.rebuild("vectors", options, |shard| shard),
            1 => {
                let boxes = options.map(|shard| shard.map(Vec::into_boxed_slice));
                self.rebuild("boxes", boxes, |shard| shard.map(Vec::from))
            }
            2 => self.rebuild("pairs", pairs, |(shard, is_present)| {
                Some([shard, vec![is_present.into()]].concat())
            }),
            _ => {
                let log = &RefCell::default();
                let refuser = self.script.below(32);
                let watched = options.enumerate().map(|(index, shard)| Watched {
                    index,
                    shard,
                    refuses: index == refuser,
                    log,
                });
                let mut outcome = self.rebuild("a type of our own", watched, |it| it.shard);
                outcome.result += &format!(" after {:?}", log.borrow());
                outcome
            }
        }
    }

    fn rebuild<T: ReconstructShard<Field>>(
        &mut self,
        kind: &str,
        shards: impl Iterator<Item = T>,
        contents: impl Fn(T) -> Option<Vec<u8>>,
    ) -> Outcome {
        let mut shards: Vec<T> = shards.collect();
        let (call, result) = match self.script.below(2) {
            0 => ("reconstruct", self.codec.reconstruct(&mut shards)),
            _ => ("reconstruct_data", self.codec.reconstruct_data(&mut shards)),
        };
        let buffers = shards.into_iter().map(contents).collect();
        Outcome { buffers, ..outcome(&format!("{call} of {kind}"), result, []) }
    }
}

/// A program's own type of shard. It notes what it is asked, and may refuse to give a buffer.
struct Watched<'a> {
    index: usize,
    shard: Option<Vec<u8>>,
    refuses: bool,
    log: &'a RefCell<Vec<(&'static str, usize)>>,
}

impl ReconstructShard<Field> for Watched<'_> {
    fn len(&self) -> Option<usize> {
        self.log.borrow_mut().push(("len", self.index));
        ReconstructShard::<Field>::len(&self.shard)
    }

    fn get(&mut self) -> Option<&mut [u8]> {
        self.log.borrow_mut().push(("get", self.index));
        ReconstructShard::<Field>::get(&mut self.shard)
    }

    fn get_or_initialize(&mut self, len: usize) -> Result<&mut [u8], Result<&mut [u8], Error>> {
        self.log.borrow_mut().push(("get_or_initialize", self.index));
        if self.refuses {
            return Err(Err(Error::InvalidShardFlags));
        }
        ReconstructShard::<Field>::get_or_initialize(&mut self.shard, len)
    }
}
