//! Encode, lose, recover and compare, against the reference's bytes and ranks.

use proptest::prelude::*;
use subspace_ec::{Codec, Error, NodeId, Options, Request, SymbolId};

use crate::reference::all_subsets;
use crate::support::plan_decode;
use crate::support::{
    Random, SPECS, Sample, code, codecs, columns, generator, nodes, seeded, symbols,
};

/// Decoding and repair succeed exactly where the reference's rank allows.
fn check_losses(codec: &Codec, sample: &Sample, lost: &[SymbolId]) {
    let code = codec.code();
    let reference = generator(codec.code());
    let survivors: Vec<SymbolId> =
        symbols(code).into_iter().filter(|s| !lost.contains(s)).collect();
    let survivors = columns(code, &survivors);
    let decode = (code.data_symbols(), plan_decode(codec, lost.to_vec()));
    for (wanted, plan) in [decode, (lost, codec.plan(&Request::repair(lost.to_vec())))] {
        let is_stuck = |&s: &SymbolId| !reference.determines(&survivors, &columns(code, &[s]));
        match plan {
            Ok(plan) => {
                assert_eq!(plan.writes(), wanted);
                assert!(plan.reads().iter().all(|symbol| !lost.contains(symbol)));
                sample.check(&plan);
            }
            Err(error) => {
                let stuck: Vec<SymbolId> = wanted.iter().copied().filter(is_stuck).collect();
                assert!(!stuck.is_empty(), "{code} without {lost:?}");
                assert_eq!(error, Error::Unrecoverable(stuck), "{code} without {lost:?}");
            }
        }
    }
}

#[test]
fn every_construction_on_every_back_end() {
    for spec in SPECS {
        let sample = Sample::new(&code(spec), 333, 1);
        let code = &sample.code;
        let data = sample.data();
        for codec in codecs(code, Options::new()) {
            let mut parity = sample.dirty(code.parity_count());
            codec.encode(&data, &mut parity).unwrap();
            assert!(parity == sample.parity(), "{codec:?}");
            for (node, stored) in sample.stored.chunks(code.rows()).enumerate() {
                let mut alone = sample.dirty(code.rows());
                codec.encode_node(NodeId(node), &data, &mut alone).unwrap();
                assert!(alone == stored, "{codec:?}: node {node}");
                if code.distance().min() > 1 {
                    sample.check(&codec.plan_repair(NodeId(node)).unwrap());
                    sample.check(&codec.plan_repair(NodeId(node).row(code.rows() - 1)).unwrap());
                }
            }
            let most_losses: Vec<usize> = (0..code.distance().min() - 1).collect();
            sample.check(&plan_decode(&codec, nodes(&most_losses)).unwrap());
        }
    }
}

#[test]
fn every_pattern_of_lost_symbols() {
    let specs = [
        "spread:q=2,b=2,dim=4",
        "dual-spread:q=2,b=2,dim=4",
        "simplex:q=2,dim=3",
        "rs:k=4,m=3",
        "lrc:k=6,l=2,g=2",
    ];
    for sample in specs.map(|spec| Sample::new(&code(spec), 9, 2)) {
        let codec = Codec::new(&sample.code).unwrap();
        all_subsets(&symbols(&sample.code)).for_each(|lost| check_losses(&codec, &sample, &lost));
    }
}

#[test]
fn every_pattern_of_lost_nodes() {
    for spec in [crate::support::NINE_NODES, "grassmann:q=2,b=2,dim=3", "parallel:q=2,b=2,dim=5"] {
        let sample = Sample::new(&code(spec), 9, 3);
        let codec = Codec::new(&sample.code).unwrap();
        let all = symbols(&sample.code);
        for lost in all_subsets(&all.chunks(sample.code.rows()).collect::<Vec<_>>()) {
            check_losses(&codec, &sample, &lost.concat());
        }
    }
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn random_codes_lengths_and_losses(
        spec in prop::sample::select(SPECS),
        len in 0..1500_usize,
        backend: prop::sample::Index,
        seed: u64,
    ) {
        let sample = Sample::new(&code(spec), len, seed);
        let mut random = Random::new(seed);
        let backends: Vec<_> = subspace_ec::Backend::available().collect();
        let options = Options::new().backend(*backend.get(&backends));
        let count = random.below(sample.code.parity_count() + 2);
        let lost = random.pick(&symbols(&sample.code), count);
        check_losses(&Codec::with_options(&sample.code, options).unwrap(), &sample, &lost);
    }
}
