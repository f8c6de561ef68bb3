//! Every back end against the reference, with canaries round the outputs.

use subspace_ec::{Backend, CacheHint, Code, Codec, Error, Options};

use crate::support::{Random, Sample, code, codecs};

const CANARY: u8 = 0xC3;
const MARGIN: usize = 128;

/// The code whose parity symbols have these coefficients.
pub fn with_parity(q: u32, parity: &[Vec<u16>]) -> Code {
    let dim = parity[0].len();
    let row = |i: usize| -> Vec<u16> {
        (0..dim).map(|j| u16::from(i == j)).chain(parity.iter().map(|symbol| symbol[i])).collect()
    };
    Code::from_generator(q, 1, &(0..dim).map(row).collect::<Vec<_>>()).unwrap()
}

/// Buffers at chosen offsets from a cache line, with canaries on both sides of each.
struct Arena {
    bytes: Vec<u8>,
    stride: usize,
}

impl Arena {
    fn new(count: usize, max_len: usize) -> Self {
        let stride = (max_len + 2 * MARGIN).next_multiple_of(64);
        Self { bytes: vec![CANARY; count * stride + 63], stride }
    }

    fn slots(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let skip = self.bytes.as_ptr().align_offset(64);
        self.bytes[skip..].chunks_exact_mut(self.stride)
    }

    fn buffers(&mut self, offset: usize, len: usize) -> Vec<&mut [u8]> {
        self.slots().map(|slot| &mut slot[64 + offset..][..len]).collect()
    }

    /// Whether the buffers hold these bytes and the canaries live. It resets the buffers.
    fn held(&mut self, offset: usize, len: usize, expected: &[Vec<u8>]) -> bool {
        self.slots().zip(expected).all(|(slot, expected)| {
            let (before, rest) = slot.split_at_mut(64 + offset);
            let (buffer, after) = rest.split_at_mut(len);
            let is_right = *buffer == expected[..len];
            buffer.fill(CANARY);
            let canaries = [CANARY; MARGIN];
            is_right && *before == canaries[..before.len()] && after[..MARGIN] == canaries
        })
    }
}

pub fn check_encode(sample: &Sample, options: Options, places: &[(usize, usize)]) {
    let data = sample.data();
    let parity = sample.parity();
    let mut inputs = Arena::new(data.len(), sample.len);
    let mut outputs = Arena::new(parity.len(), sample.len + 64);
    for codec in codecs(&sample.code, options) {
        for &(len, offset) in places {
            let mut reads = inputs.buffers(offset * 7 % 64, len);
            reads.iter_mut().zip(&data).for_each(|(to, from)| to.copy_from_slice(&from[..len]));
            codec.encode(&reads, &mut outputs.buffers(offset, len)).unwrap();
            assert!(outputs.held(offset, len, &parity), "{codec:?}: {len} bytes at {offset}");
        }
    }
}

fn every_place(granule: usize) -> Vec<(usize, usize)> {
    (0..=258).step_by(granule).flat_map(|len| (0..64).map(move |offset| (len, offset))).collect()
}

#[test]
fn every_byte_coefficient_at_every_length_and_offset() {
    let parity: Vec<Vec<u16>> = (0..256).map(|c| vec![c, 255 - c]).collect();
    check_encode(&Sample::new(&with_parity(256, &parity), 258, 1), Options::new(), &every_place(1));
}

#[test]
fn every_byte_coefficient_times_every_byte() {
    let code = with_parity(256, &(0..256).map(|c| vec![c]).collect::<Vec<_>>());
    let stored =
        crate::reference::encode(&crate::support::generator(&code), &[(0..=255).collect()]);
    check_encode(&Sample { code, len: 256, stored }, Options::new(), &[(256, 0)]);
}

#[test]
fn xor_and_words_at_every_length_and_offset() {
    let mut random = Random::new(2);
    for q in [2, 65536] {
        let code = with_parity(q, &[(); 7].map(|()| random.elements(q, 3)));
        let places = every_place(code.granule().unwrap());
        check_encode(&Sample::new(&code, 258, 2), Options::new(), &places);
    }
}

/// A kernel is chosen by its number of outputs, and its path by the zeros and ones of each input.
#[test]
fn every_shape_of_pass_warm_and_cold() {
    let mut random = Random::new(3);
    for (q, outputs) in [2, 256, 65536].into_iter().flat_map(|q| (1..=13).map(move |m| (q, m))) {
        for (inputs, sparse) in [(1, false), (2, true), (4, false), (5, false), (7, true)] {
            let mut entry = |_| match random.below(if sparse { 4 } else { 1 }) {
                0 | 1 => 1 + random.below(q as usize - 1) as u16,
                other => other as u16 - 2,
            };
            let parity: Vec<Vec<u16>> =
                (0..outputs).map(|_| (0..inputs).map(&mut entry).collect()).collect();
            let sample = Sample::new(&with_parity(q, &parity), 4610, 3);
            let places = [(510, 1), (512, 0), (514, 32), (4096, 0), (4610, 16), (4610, 3)];
            for hint in [CacheHint::Warm, CacheHint::Cold] {
                check_encode(&sample, Options::new().cache(hint), &places);
            }
        }
    }
}

/// With AVX-512 these take masks, since their inputs and outputs lie differently to the cache lines.
#[test]
fn dense_binary_matrices_with_few_inputs_or_few_outputs() {
    let mut random = Random::new(4);
    for few in 2..=9 {
        for (inputs, outputs) in [(few, few), (few, 21), (11, few), (60, few)] {
            let parity: Vec<Vec<u16>> = (0..outputs).map(|_| random.elements(2, inputs)).collect();
            let sample = Sample::new(&with_parity(2, &parity), 1000, 4);
            check_encode(&sample, Options::new(), &[(191, 1), (192, 1), (193, 5), (1000, 9)]);
        }
    }
}

#[test]
fn every_binary_field_codes_bytes() {
    let mut random = Random::new(4);
    for q in (1..=16).map(|w| 1 << w) {
        let code = with_parity(q, &[(); 3].map(|()| random.elements(q, 3)));
        let granule = code.granule().unwrap();
        let sample = Sample::new(&code, 2 * granule.max(500), 4);
        for hint in [CacheHint::Warm, CacheHint::Cold] {
            check_encode(&sample, Options::new().cache(hint), &[(granule, 5), (sample.len, 0)]);
        }
    }
}

#[test]
fn more_outputs_than_one_program_holds() {
    let mut random = Random::new(5);
    let parity: Vec<Vec<u16>> = (0..1100).map(|_| random.elements(4, 2)).collect();
    let sample = Sample::new(&with_parity(4, &parity), 100, 5);
    check_encode(&sample, Options::new(), &[(100, 9)]);
    let codec = Codec::new(&sample.code).unwrap();
    let mut parity = sample.parity();
    assert_eq!(codec.verify(&sample.data(), &parity), Ok(true));
    parity[1099][99] ^= 1;
    assert_eq!(codec.verify(&sample.data(), &parity), Ok(false));
}

#[test]
fn a_back_end_runs_when_forced_or_is_refused() {
    for &backend in Backend::ALL {
        let forced = Codec::with_options(&code("rs:k=2,m=1"), Options::new().backend(backend));
        let expected = if Backend::available().any(|it| it == backend) {
            Ok(backend)
        } else {
            Err(Error::BackendUnavailable(backend))
        };
        assert_eq!(forced.map(|codec| codec.backend()), expected);
        assert_eq!(backend.to_string().to_uppercase().parse(), Ok(backend));
    }
    assert!("avx3".parse::<Backend>().unwrap_err().to_string().contains("avx512-gfni"));
}

/// CI names the back ends of each emulated CPU, so that none can drop out unseen.
#[test]
fn detection_finds_what_the_cpu_has() {
    let found: Vec<String> = Backend::available().map(|it| it.to_string()).collect();
    if let Ok(expected) = std::env::var("SUBSPACE_EC_EXPECT_BACKENDS") {
        assert_eq!(found.join(","), expected);
    }
    #[cfg(all(target_arch = "x86_64", not(simulated_x86)))]
    {
        use std::arch::is_x86_feature_detected as has;
        let avx512 = has!("avx512f") && has!("avx512bw");
        let features = [
            ("avx512-gfni", avx512 && has!("gfni")),
            ("avx2-gfni", has!("avx2") && has!("gfni")),
            ("avx512", avx512),
            ("avx2", has!("avx2")),
            ("ssse3", has!("ssse3")),
            ("portable", true),
        ];
        let expected = features.into_iter().filter(|&(_, present)| present).map(|(name, _)| name);
        assert_eq!(found, expected.collect::<Vec<_>>());
    }
    assert_eq!(crate::support::codec("rs:k=2,m=1").backend().to_string(), found[0]);
}

#[test]
fn the_default_back_end_is_the_one_that_the_test_run_names() {
    let named = std::env::var("SUBSPACE_EC_TEST_BACKEND").ok().map(|name| name.parse().unwrap());
    let named = named.filter(|&named: &Backend| Backend::available().any(|it| it == named));
    let default = crate::support::codec("rs:k=2,m=1").backend();
    assert_eq!(
        Some(default),
        named.or(Backend::available().next()),
        "is SUBSPACE_EC_TEST_HOOK set?"
    );
}
