//! The parity of other libraries and systems, against each one's own crate or else its definition.

use subspace_ec::{Code, Codec, NodeId, Options};

use crate::reference::foreign::{self, Cantor, Rate, Words};
use crate::reference::{self, fnv1a};
use crate::support::Proven;
use crate::support::{Random, code, codecs, with_rows};
use crate::wide::assert_codes;

/// Each line has a spec, its fingerprint, and the FNV-1a hash of its parity.
const HASHES: &str = include_str!("../frozen/hashes-foreign.txt");

/// A whole stripe, by the definition of its matrix.
fn by_definition(code: &Code, data: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let spec = code.to_string();
    let k = code.dim();
    let m = code.parity_count();
    let in_bytes = |rows| reference::encode(&with_rows(code, 1, rows), data);
    match spec.split_once("matrix=").unwrap().1 {
        "leopard" => Cantor::of_bytes().encode(Rate::High, Words::None, data, m),
        "leopard,q=65536" => Cantor::of_words().encode(Rate::High, Words::Split, data, m),
        "jam" => Cantor::of_words().encode(Rate::Low, Words::LittleEndian, data, m),
        "novelpoly" => Cantor::of_words().encode(Rate::Low, Words::BigEndian, data, m),
        "jerasure" => in_bytes(foreign::jerasure(k, m)),
        "zfec" => in_bytes(foreign::zfec(k, m)),
        _ => [data.to_vec(), reed_solomon_simd::encode(k, m, data).unwrap()].concat(),
    }
}

const MATRICES: [&str; 6] = ["leopard", "leopard,q=65536", "jam", "novelpoly", "jerasure", "zfec"];

fn random_code(matrix: &str, most: usize, random: &mut Random) -> Code {
    let k = 1 + random.below(most);
    let m = 1 + random.below(most);
    let k = if matrix == "novelpoly" { 1 << k.ilog2() } else { k };
    code(&format!("rs:k={k},m={m},matrix={matrix}"))
}

#[test]
fn each_matrix_has_the_bytes_of_its_definition_on_every_back_end() {
    let random = &mut Random::new(1);
    for (matrix, most) in
        MATRICES.into_iter().flat_map(|it| [2, 3, 5, 9, 20, 40, 70, 120].map(|most| (it, most)))
    {
        let code = random_code(matrix, most, random);
        let len = 2 + 2 * random.below(3000 / most);
        let stripe = by_definition(&code, &random.buffers(code.dim(), len));
        codecs(&code, Options::new()).iter().for_each(|codec| assert_codes(codec, &stripe, random));
    }
}

#[test]
fn the_reference_for_cantor_bases_agrees_with_reed_solomon_simd() {
    for (k, m, rate) in [(9, 4, Rate::High), (3, 11, Rate::Low)] {
        let data = Random::new(2).buffers(k, 150);
        let stripe = Cantor::of_words().encode(rate, Words::Split, &data, m);
        assert_eq!(stripe[k..], reed_solomon_simd::encode(k, m, &data).unwrap());
    }
}

#[test]
fn each_matrix_is_known_to_be_mds_and_corrects_half_its_parity() {
    let random = &mut Random::new(4);
    for matrix in MATRICES.into_iter().chain(["rs-simd"]) {
        let code = code(&format!("rs:k=32,m=51,matrix={matrix}"));
        assert_eq!(code.distance().proven(), Some(52));
        let stripe = by_definition(&code, &random.buffers(32, 70));
        let mut wrong = random.pick(&Vec::from_iter((0..83).map(NodeId)), 25);
        wrong.sort();
        let mut shards: Vec<_> = stripe.iter().cloned().map(Some).collect();
        // Errors that are all alike can be found only by algebra.
        wrong.iter().for_each(|node| shards[node.0].as_mut().unwrap()[68] ^= 1);
        assert_eq!(Codec::new(&code).unwrap().correct_shards(&mut shards), Ok(wrong), "{code}");
        assert!(shards.iter().flatten().eq(&stripe), "{code}");
    }
}

#[test]
fn a_shape_that_its_owner_does_not_have_is_refused_with_the_reason() {
    for (spec, reason) in [
        ("rs:k=342,m=681,matrix=novelpoly", "rounds k down to a power of two: 256"),
        (
            "rs:k=129,m=65,matrix=leopard",
            "k + 128 = 257 is past the 256 elements of the field; q=65536 allows",
        ),
        ("rs:k=32769,m=9,matrix=jam", "rounds k=32769 up to a power of two"),
        ("rs:k=4,m=0,matrix=rs-simd", "needs some parity"),
        ("rs:k=4,m=2,matrix=jam,q=256", "over GF(65536) alone"),
        ("rs:k=4,m=2,matrix=zfec,q=65536", "over GF(256) alone"),
        ("rs:k=4,m=2,matrix=leopard,layout=packed", "over GF(256) and GF(65536) alone"),
        ("rs:k=200,m=57,matrix=jerasure", "nodes over GF(256)"),
    ] {
        let refusal = spec.parse::<Code>().unwrap_err().to_string();
        assert!(refusal.contains(reason), "{spec}: {refusal}");
    }
}

#[test]
fn their_parity_and_fingerprints_never_change() {
    assert!(HASHES.lines().count() > 20);
    for line in HASHES.lines() {
        let code = code(line.split(' ').next().unwrap());
        let len = if code.nodes() > 2000 { 6 } else { 198 };
        let byte =
            |symbol: usize, at: usize| (fnv1a(format!("{symbol} {at}").as_bytes()) >> 24) as u8;
        let data: Vec<Vec<u8>> =
            (0..code.dim()).map(|it| (0..len).map(|at| byte(it, at)).collect()).collect();
        for codec in codecs(&code, Options::new()) {
            let mut parity = vec![vec![0; len]; code.parity_count()];
            codec.encode(&data, &mut parity).unwrap();
            let found =
                format!("{code} {:016x} {:016x}", code.fingerprint(), fnv1a(&parity.concat()));
            assert_eq!(found, line, "{codec:?}");
        }
    }
}
