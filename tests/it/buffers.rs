//! Buffers that do not fit are typed errors, raised before any output is touched.

use std::cell::Cell;

use subspace_ec::{Codec, Error, NodeId, Plan, Stripe};

use crate::support::{Sample, code, codec};

fn refusal(spec: &str, data: &[usize], parity: &[usize]) -> Error {
    let buffers = |lengths: &[usize]| lengths.iter().map(|&len| vec![7; len]).collect::<Vec<_>>();
    let codec = codec(spec);
    let mut outputs = buffers(parity);
    let error = codec.encode(&buffers(data), &mut outputs).unwrap_err();
    assert_eq!(outputs, buffers(parity));
    assert_eq!(codec.verify(&buffers(data), &outputs), Err(error.clone()));
    error
}

#[test]
fn wrong_counts() {
    let count = |list, found| Error::WrongCount { list, expected: 2, found };
    assert_eq!(refusal("rs:k=2,m=2", &[8], &[8, 8]), count("data", 1));
    assert_eq!(refusal("rs:k=2,m=2", &[], &[8, 8]), count("data", 0));
    assert_eq!(refusal("rs:k=2,m=2", &[8, 8], &[8, 8, 8]), count("parity", 3));
}

#[test]
fn unequal_lengths() {
    let unequal = |list, found| Error::UnequalLengths { list, index: 1, expected: 8, found };
    assert_eq!(refusal("rs:k=2,m=2", &[8, 9], &[8, 8]), unequal("data", 9));
    assert_eq!(refusal("rs:k=2,m=2", &[8, 8], &[8, 0]), unequal("parity", 0));
}

#[test]
fn the_odd_buffer_is_blamed_even_if_it_comes_first() {
    let blamed = |found| Error::UnequalLengths { list: "data", index: 0, expected: 8, found };
    assert_eq!(refusal("rs:k=2,m=2", &[9, 8], &[8, 8]), blamed(9));
    assert_eq!(refusal("rs:k=1,m=1", &[7], &[8]), blamed(7));
}

#[test]
fn an_empty_buffer_is_blamed_even_if_it_comes_first() {
    let blamed = Error::UnequalLengths { list: "data", index: 0, expected: 8, found: 0 };
    assert_eq!(refusal("rs:k=2,m=2", &[0, 8], &[8, 8]), blamed);
}

#[test]
fn a_granule_error_names_the_nearest_sizes_that_work() {
    let message = |len| refusal("custom:q=8,b=1,rows=1+5", &[len], &[len]).to_string();
    assert!(message(4096).ends_with("; 3840 or 4608 would work"));
    assert!(message(512).ends_with("; 768 would work"));
}

#[test]
fn lengths_off_the_granule() {
    let off = |bytes, granule| Error::OffGranule { bytes, granule };
    assert_eq!(refusal("rs:k=1,m=1,q=65536", &[7], &[7]), off(7, 2));
    assert_eq!(refusal("custom:q=8,b=1,rows=1+5", &[512], &[512]), off(512, 768));
    assert_eq!(Stripe::new(&code("rs:k=1,m=1,q=65536"), 7).unwrap_err(), off(7, 2));
}

#[test]
fn odd_fields_refuse_bytes_with_the_reason() {
    let error = Codec::new(&code("simplex:q=9,dim=2")).unwrap_err();
    assert_eq!(error, Error::NoByteLayout { q: 9 });
    assert!(error.to_string().contains("odd characteristic"));
}

#[test]
fn a_buffer_that_shrinks_during_the_call_is_not_overrun() {
    struct Shrinking(Cell<usize>);
    impl AsRef<[u8]> for Shrinking {
        fn as_ref(&self) -> &[u8] {
            &[1; 64][..self.0.replace(1)]
        }
    }
    let mut parity = [[7; 64]];
    assert!(codec("rs:k=1,m=1").encode(&[Shrinking(Cell::new(64))], &mut parity).is_err());
    assert_eq!(parity, [[7; 64]]);
}

#[test]
fn a_plan_runs_on_any_aligned_range() {
    for spec in ["spread:q=2,b=2,dim=4", "rs:k=3,m=2,q=65536", "simplex:q=8,dim=2"] {
        let codec = codec(spec);
        let granule = codec.granule();
        let sample = Sample::new(codec.code(), 5 * 768, 1);
        let plan = codec.plan_repair(NodeId(1)).unwrap();
        let reads = sample.fetch(plan.reads());
        let range = granule..sample.len - 2 * granule;
        let mut expected = sample.dirty(plan.writes().len());
        let mut writes = expected.clone();
        for (to, from) in expected.iter_mut().zip(sample.fetch(plan.writes())) {
            to[range.clone()].copy_from_slice(&from[range.clone()]);
        }
        plan.run_range(&reads, &mut writes, range.clone()).unwrap();
        assert!(writes == expected, "{spec}");

        for bad in [0..sample.len + granule, range.end..range.start] {
            let error = Error::BadRange { range: bad.clone(), len: sample.len };
            assert_eq!(plan.run_range(&reads, &mut writes, bad), Err(error));
        }
        for off in [1..granule, 0..1].into_iter().filter(|_| granule > 1) {
            assert_eq!(
                plan.run_range(&reads, &mut writes, off),
                Err(Error::OffGranule { bytes: 1, granule })
            );
        }
        assert!(writes == expected, "{spec}");
    }
}

#[test]
fn a_stripe_is_zeroed_and_aligned() {
    let code = code("spread:q=2,b=2,dim=4");
    for len in [0, 1, 4096, 5000] {
        let stripe = Stripe::new(&code, len).unwrap();
        assert_eq!((stripe.data().len(), stripe.parity().len()), (4, 6));
        for symbol in stripe.data().iter().chain(stripe.parity()) {
            assert_eq!((symbol.as_ptr().addr() % 64, &symbol[..]), (0, &vec![0; len][..]));
        }
    }
    assert!(Stripe::new(&code, usize::MAX).is_err());
}

#[test]
fn many_threads_share_a_codec_from_its_first_use() {
    fn is_shareable<T: Send + Sync>(_: &T) {}
    let sample = Sample::new(&code("rs:k=5,m=3"), 1000, 1);
    let shared = std::sync::OnceLock::new();
    std::thread::scope(|scope| {
        for node in (0..8).map(NodeId) {
            let sample = &sample;
            let shared = &shared;
            scope.spawn(move || {
                let own = Codec::new(&sample.code).unwrap();
                sample.check(&own.plan_repair(node).unwrap());
                let plan: Plan = shared.get_or_init(|| own).plan_repair(node).unwrap();
                is_shareable(&plan);
                sample.check(&plan);
            });
        }
    });
}
