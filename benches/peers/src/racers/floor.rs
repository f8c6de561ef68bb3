//! The floor: our job's loads and stores, with nothing between them but XOR.

use peers::reference::xor_into;

use super::stream::{STEPS, Store, Stream, Width};
use super::{Call, Name, Racer, Runner};
use crate::buffers::Buffers;
use crate::case::{CACHE_LINE, Case, Work};
use crate::job::{Action, Expected, Job};

pub fn racers(case: &Case, job: &Job) -> Vec<Racer> {
    let stores: &[Store] = match job.action {
        Action::Verify => &[Store::Plain],
        _ => &[Store::Plain, Store::NonTemporal],
    };
    let width = Width::of(case.backend);
    let adds = matches!(job.action, Action::Update);
    let expected = expected(job);
    let variants = stores.iter().flat_map(|&store| STEPS.map(|step| (store, step)));
    let racer = |(store, step)| {
        let floor = Floor { width, store, step, adds, two_threads: case.work == Work::Threads };
        let variant = format!("{store:?} stores, {step} vectors a step");
        Racer::expecting(expected.clone(), Name::Floor, job, floor).variant(variant.to_lowercase())
    };
    variants.map(racer).collect()
}

/// Every output takes the XOR of all inputs. With no outputs, that XOR must be zero.
fn expected(job: &Job) -> Expected {
    let Expected { mut reads, writes_before, .. } = job.expected();
    let mut sum = vec![0; reads[0].len()];
    reads.iter().for_each(|read| xor_into(&mut sum, read));
    let mut writes_after = writes_before.clone();
    match job.action {
        Action::Update => writes_after.iter_mut().for_each(|write| xor_into(write, &sum)),
        Action::Verify => xor_into(&mut reads[0], &sum),
        _ => writes_after.fill(sum),
    }
    Expected { reads, writes_before, writes_after }
}

struct Floor {
    width: Width,
    store: Store,
    step: usize,
    adds: bool,
    two_threads: bool,
}

impl Runner for Floor {
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a> {
        let stream = |part| Stream::new(part, self.width, self.store, self.step, self.adds);
        if !self.two_threads {
            let mut whole = stream(buffers);
            return Box::new(move || whole.run());
        }
        let half = buffers.symbol_len().div_ceil(2).next_multiple_of(CACHE_LINE);
        let mut halves: Vec<Stream> = buffers.into_tiles(half).into_iter().map(stream).collect();
        Box::new(move || match &mut halves[..] {
            [first, second] => rayon::join(|| first.run(), || second.run()) == (true, true),
            too_short => too_short[0].run(),
        })
    }
}
