//! Encoding a symbol at a time, updates, and threads.

use subspace_ec::{CacheHint, Error, NodeId, Options, PlanCache, Request};

use crate::support::plan_decode;
use crate::support::{Random, SPECS, Sample, code, codec, codecs, generator};

#[test]
fn symbols_in_any_order_into_dirty_parity() {
    let mut random = Random::new(1);
    for sample in SPECS.iter().map(|spec| Sample::new(&code(spec), 300, 1)) {
        let code = &sample.code;
        for codec in codecs(code, Options::new()) {
            let mut parity = sample.dirty(code.parity_count());
            let mut encoder = codec.encoder(&mut parity).unwrap();
            for symbol in random.pick(code.data_symbols(), code.dim()) {
                encoder.add(symbol, &sample.fetch(&[symbol])[0]).unwrap();
            }
            encoder.finish().unwrap();
            assert!(parity == sample.parity(), "{codec:?}");
        }
    }
}

#[test]
fn a_symbol_fed_twice_or_never_is_an_error() {
    let codec = codec("rs:k=2,m=2");
    let sample = Sample::new(codec.code(), 10, 1);
    let [first, second, third] = [0, 1, 2].map(|node| NodeId(node).row(0));
    let data = sample.data();
    let mut parity = sample.dirty(2);
    let mut encoder = codec.encoder(&mut parity).unwrap();
    encoder.add(first, &data[0]).unwrap();
    assert_eq!(encoder.add(first, &data[0]), Err(Error::Duplicate(first.into())));
    assert_eq!(encoder.add(third, &data[1]), Err(Error::NotData(third)));
    assert!(matches!(encoder.add(second, &data[1][1..]), Err(Error::UnequalLengths { .. })));
    assert_eq!(encoder.finish(), Err(Error::MissingData(vec![second])));
    encoder.add(second, &data[1]).unwrap();
    encoder.finish().unwrap();
    assert_eq!(parity, sample.parity());
}

#[test]
fn an_update_names_and_changes_just_the_dependents() {
    let mut random = Random::new(2);
    for before in SPECS.iter().map(|spec| Sample::new(&code(spec), 300, 2)) {
        let code = &before.code;
        let mut data = before.data();
        let index = random.below(code.dim());
        let old = std::mem::replace(&mut data[index], random.bytes(before.len));
        let after =
            Sample { stored: crate::reference::encode(&generator(code), &data), ..before.clone() };
        let symbol = code.data_symbols()[index];
        let changed = code.parity_symbols().filter(|&s| before.fetch(&[s]) != after.fetch(&[s]));
        let dependents = code.dependents(symbol).unwrap();
        assert_eq!(dependents, changed.collect::<Vec<_>>());
        for codec in [CacheHint::Warm, CacheHint::Cold]
            .into_iter()
            .flat_map(|hint| codecs(code, Options::new().cache(hint)))
        {
            let mut buffers = before.fetch(&dependents);
            codec.update(symbol, &old, &data[index], &mut buffers).unwrap();
            assert!(buffers == after.fetch(&dependents), "{codec:?}");
        }
    }
}

#[test]
fn an_update_may_have_any_length() {
    for spec in ["rs:k=2,m=7", "rs:k=2,m=3,q=65536", "simplex:q=2,dim=3"] {
        let before = Sample::new(&code(spec), 530, 4);
        let code = &before.code;
        let old = &before.data()[0];
        let mut data = before.data();
        data[0].reverse();
        let after =
            Sample { stored: crate::reference::encode(&generator(code), &data), ..before.clone() };
        let symbol = code.data_symbols()[0];
        let dependents = code.dependents(symbol).unwrap();
        for codec in codecs(code, Options::new()) {
            for len in (0..530).step_by(7 * codec.granule()) {
                let mut buffers = before.fetch(&dependents);
                let mut starts: Vec<_> = buffers.iter_mut().map(|it| &mut it[..len]).collect();
                codec.update(symbol, &old[..len], &data[0][..len], &mut starts).unwrap();
                let versions = after.fetch(&dependents).into_iter().zip(before.fetch(&dependents));
                let expected = versions.map(|(new, old)| [&new[..len], &old[len..]].concat());
                assert!(expected.eq(buffers), "{codec:?}: {len}");
            }
        }
    }
}

#[test]
fn a_batch_is_checked_whole_before_any_stripe_is_written() {
    let mut first = [vec![7; 2]];
    let mut second = [vec![7; 3]];
    let data = [[1, 2]];
    let refusal = codec("rs:k=1,m=1")
        .encode_batch(&mut [(&data[..], &mut first[..]), (&data[..], &mut second[..])]);
    assert!(matches!(refusal, Err(Error::UnequalLengths { .. })));
    assert_eq!(first, [[7; 2]]);
}

#[cfg(feature = "parallel")]
#[test]
fn threads_give_the_same_bytes() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for spec in [
        "rs:k=3,m=2",
        "rs:k=3,m=2,q=65536",
        "spread:q=2,b=2,dim=4",
        "simplex:q=8,dim=2",
        "rs:k=8,m=4,matrix=fft",
        "hub:k=6,m=3,b=3",
        "grid:x=3,y=3",
        "clique:v=5",
    ] {
        let options = Options::new().parallel(true);
        let codec = subspace_ec::Codec::with_options(&code(spec), options).unwrap();
        let small = Sample::new(codec.code(), 1001, 3);
        let times = 6001 / small.stored.len();
        let stored = small.stored.iter().map(|symbol| symbol.repeat(times)).collect();
        let large = Sample { stored, len: small.len * times, ..small.clone() };
        let data = large.data();
        let mut parity = large.dirty(large.code.parity_count());
        pool.install(|| {
            codec.encode(&data, &mut parity).unwrap();
            assert!(parity == large.parity(), "{spec}");
            large.check(&plan_decode(&codec, [NodeId(0), NodeId(1)]).unwrap());
            assert_eq!(codec.verify(&data, &parity), Ok(true));
            parity[0][large.len - 1] ^= 1;
            assert_eq!(codec.verify(&data, &parity), Ok(false));

            let parity_symbols: Vec<_> = codec.code().parity_symbols().collect();
            // Each stripe has the same granules, turned by an amount of its own.
            let turned = |symbols: &[_], stripe: usize| {
                let mut buffers = small.fetch(symbols);
                buffers
                    .iter_mut()
                    .for_each(|bytes| bytes.rotate_left(stripe * codec.granule() % small.len));
                buffers
            };
            let reads: Vec<_> =
                (0..900).map(|stripe| turned(codec.code().data_symbols(), stripe)).collect();
            let mut writes = vec![small.dirty(parity_symbols.len()); 900];
            let mut batch: Vec<_> =
                reads.iter().zip(&mut writes).map(|(r, w)| (&r[..], &mut w[..])).collect();
            codec.encode_batch(&mut batch).unwrap();
            assert!(
                writes.into_iter().eq((0..900).map(|stripe| turned(&parity_symbols, stripe))),
                "{spec}"
            );
        });
    }
}

#[test]
fn a_plan_cache_gives_the_same_plan_again_until_it_makes_room() {
    let plans = PlanCache::new(&codec("rs:k=4,m=3"), 1);
    let plan = |nodes: [usize; 2]| plans.plan(&Request::repair(nodes.map(NodeId))).unwrap();
    // The codec keeps a plan for these only once they recur.
    let first = plan([1, 0]);
    assert!(std::ptr::eq(plan([1, 0]).recipe(), first.recipe()));
    assert_eq!(plan([0, 2]).writes(), [NodeId(0).row(0), NodeId(2).row(0)]);
    assert!(!std::ptr::eq(plan([1, 0]).recipe(), first.recipe()));
}

#[test]
fn a_codec_keeps_the_plan_for_a_request_that_recurs() {
    for spec in ["rs:k=10,m=3", "rs:k=100,m=50", "hub:k=10,m=4,b=4"] {
        let codec = codec(spec);
        let plan = || codec.plan(&Request::repair([2, 5].map(NodeId)).lost([NodeId(11)])).unwrap();
        let [_, second, third] = [(); 3].map(|()| plan());
        assert!(std::ptr::eq(second.recipe(), third.recipe()), "{spec}");
    }
}
