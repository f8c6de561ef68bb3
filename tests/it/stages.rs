//! Matrices that the compiler factors, or runs in stages, against the reference.

use subspace_ec::{Backend, CacheHint, Codec, NodeId, Options, Request};

use crate::kernels::{check_encode, with_parity};
use crate::support::{Random, Sample, code, codecs};

/// Round the lengths of a step and of a tile, and off the alignment of either.
const PLACES: [(usize, usize); 7] =
    [(1, 0), (95, 3), (512, 0), (1000, 17), (2048, 0), (4100, 48), (5003, 1)];

/// How a back end compiles the sample's encoding.
fn listing(sample: &Sample, backend: Backend) -> String {
    format!("{:#?}", Codec::with_options(&sample.code, Options::new().backend(backend)).unwrap())
}

/// Fails unless the portable back end's program has this text, so that the test meets its subject.
#[track_caller]
fn check_with(sample: &Sample, expected: &str) {
    let listing = listing(sample, Backend::Portable);
    assert!(listing.contains(expected), "no {expected} in {listing}");
    check(sample);
}

fn check(sample: &Sample) {
    let granule = sample.code.granule().unwrap();
    let places = PLACES.map(|(len, offset)| (len.next_multiple_of(granule), offset));
    for hint in [CacheHint::Warm, CacheHint::Cold] {
        check_encode(sample, Options::new().cache(hint), &places);
    }
    for codec in codecs(&sample.code, Options::new()) {
        let data = sample.data();
        let mut parity = sample.parity();
        assert_eq!(codec.verify(&data, &parity), Ok(true));
        for symbol in 0..parity.len() {
            parity[symbol][4099] ^= 1;
            assert_eq!(codec.verify(&data, &parity), Ok(false), "{codec:?}: {symbol}");
            parity[symbol][4099] ^= 1;
        }
    }
}

#[test]
fn cauchy_matrices_with_whole_half_and_no_blocks() {
    for (k, m) in [(2, 2), (5, 2), (8, 4), (10, 4), (11, 4), (14, 4), (12, 6), (7, 7), (12, 8)] {
        check(&Sample::new(&code(&format!("rs:k={k},m={m}")), 5003, 1));
    }
    let sample = Sample::new(&code("rs:k=10,m=4"), 1, 1);
    for backend in Backend::available().filter(|&backend| backend != Backend::Portable) {
        assert!(listing(&sample, backend).contains("Quad"), "{backend}");
    }
}

#[test]
fn blocks_that_repeat_or_hold_zeros_and_ones() {
    let mut random = Random::new(2);
    for _ in 0..12 {
        let firsts: Vec<[u16; 4]> =
            (0..3).map(|_| [(); 4].map(|()| [0, 1, 7, 7, 90][random.below(5)])).collect();
        let row = |i: usize| (0..14).map(|j| firsts[j / 4 % 3][i ^ (j % 4)]).collect();
        check(&Sample::new(&with_parity(256, &(0..4).map(row).collect::<Vec<_>>()), 5003, 2));
    }
}

#[test]
fn codes_that_are_encoded_by_their_checks() {
    for (spec, form) in [
        ("hub:k=10,m=4,b=4", "syndromes"),
        ("hub:k=9,m=3,b=3", "syndromes"),
        ("grid:x=4,y=4", "local sums"),
        ("clique:v=6", "local sums"),
    ] {
        let sample = Sample::new(&code(spec), 5003, 3);
        check_with(&sample, form);
        for codec in codecs(&sample.code, Options::new()) {
            for lost in 1..sample.code.distance().min() {
                sample.check(&codec.plan(&Request::repair((0..lost).map(NodeId))).unwrap());
            }
        }
    }
}

#[test]
fn long_binary_rows_that_share_sums() {
    let mut random = Random::new(4);
    for (q, inputs, outputs) in [(2, 30, 6), (2, 70, 20), (2, 120, 5), (8, 8, 4), (32, 5, 3)] {
        let parity: Vec<Vec<u16>> = (0..outputs).map(|_| random.elements(q, inputs)).collect();
        let sample = Sample::new(&with_parity(q, &parity), 5003, 4);
        if q == 2 { check_with(&sample, "shared sums") } else { check(&sample) }
    }
}

#[test]
fn rows_that_are_xors_of_a_few_others() {
    let mut random = Random::new(7);
    for q in [256, 65536] {
        let basis = [(); 4].map(|()| random.elements(q, 5));
        let entry = |set: usize, at: usize| {
            (0..4).filter(|row| set >> row & 1 == 1).fold(0, |sum, row| sum ^ basis[row][at])
        };
        let parity: Vec<Vec<u16>> =
            (1..16).map(|set| (0..5).map(|at| entry(set, at)).collect()).collect();
        check_with(&Sample::new(&with_parity(q, &parity), 5004, 7), "binary span");
    }
    for spec in ["spread:q=4,b=2,dim=4", "dual-spread:q=4,b=2,dim=4"] {
        check_with(&Sample::new(&code(spec), 5003, 7), "binary span");
    }
}

#[test]
fn one_long_sum_that_is_added_up_in_parts() {
    let mut random = Random::new(5);
    for (q, inputs) in [(256, 18), (256, 24), (256, 100), (2, 60), (65536, 30), (256, 400)] {
        check_with(&Sample::new(&with_parity(q, &[random.elements(q, inputs)]), 5004, 5), "+=");
    }
}

#[test]
fn transforms_that_gather_scatter_and_mix() {
    for spec in [
        "rs:k=12,m=4,matrix=backblaze",
        "rs:k=10,m=4,matrix=fft",
        "rs:k=8,m=24,matrix=backblaze",
        "rs:k=19,m=21",
        "rs:k=18,m=7,matrix=fft,q=65536",
    ] {
        check_with(&Sample::new(&code(spec), 5004, 6), "transform");
    }
}

/// The inputs make two or three blocks, of which the last may be a single point.
#[test]
fn transforms_through_one_polynomial() {
    for spec in [
        "rs:k=17,m=17,matrix=backblaze",
        "rs:k=22,m=100,matrix=backblaze",
        "rs:k=17,m=100",
        "rs:k=18,m=50,q=65536",
    ] {
        check_with(&Sample::new(&code(spec), 5004, 8), "AddInput");
    }
}

/// With AVX-512, short buffers that lie differently to the cache lines go through masks.
#[test]
fn binary_matrices_with_few_inputs_or_few_outputs() {
    let mut random = Random::new(9);
    for (inputs, outputs) in (2..=8).flat_map(|few| [(few, 14), (14, few)]) {
        let parity: Vec<Vec<u16>> = (0..outputs).map(|_| random.elements(2, inputs)).collect();
        for len in [192, 2100, 2304] {
            let sample = Sample::new(&with_parity(2, &parity), len, 9);
            for codec in codecs(&sample.code, Options::new()) {
                let mut room = vec![0xA5; outputs * (len + 1)];
                let mut found: Vec<&mut [u8]> =
                    room.chunks_mut(len + 1).map(|it| &mut it[..len]).collect();
                codec.encode(&sample.data(), &mut found).unwrap();
                assert!(found == sample.parity(), "{codec:?}, {len} bytes");
                assert!(room.chunks(len + 1).all(|it| it[len] == 0xA5));
            }
        }
    }
}
