//! Our parity is byte for byte that of the libraries that a user may be coming from.

use peers::gf_complete::Field;
use peers::isal::{Generator, Path};
use peers::reference::noisy_symbols;
use reed_solomon_erasure::galois_8::ReedSolomon;
use subspace_ec::{Backend, Code, Codec, Options};

const SHAPES: [(usize, usize); 10] =
    [(1, 1), (2, 1), (9, 1), (1, 3), (4, 2), (6, 3), (10, 4), (20, 4), (3, 18), (100, 9)];
const LENGTHS: [usize; 8] = [1, 15, 63, 64, 257, 1000, 4096, 20_011];

/// Compares every back end with a peer, which fills parity buffers from data buffers.
fn assert_same_parity(code: &Code, len: usize, peer: impl Fn(&[Vec<u8>], &mut [Vec<u8>])) {
    let data = noisy_symbols(code.dim(), len);
    let mut theirs = vec![vec![0x55; len]; code.parity_count()];
    peer(&data, &mut theirs);
    for backend in Backend::available() {
        let codec = Codec::with_options(code, Options::new().backend(backend)).unwrap();
        let mut ours = vec![vec![0xAA; len]; code.parity_count()];
        codec.encode(&data, &mut ours).unwrap();
        assert!(ours == theirs, "{code} differs at {len} bytes on {backend}");
    }
}

fn assert_same_reed_solomon(matrix: &str, peer: impl Fn(&[Vec<u8>], &mut [Vec<u8>])) {
    for (k, m) in SHAPES {
        let code = format!("rs:k={k},m={m},matrix={matrix}").parse().unwrap();
        LENGTHS.iter().for_each(|&len| assert_same_parity(&code, len, &peer));
    }
}

fn assert_same_as_isal(matrix: &str, generator: fn(usize, usize) -> Generator) {
    assert_same_reed_solomon(matrix, |data, parity| {
        let path = Path::matching(peers::backends::best());
        generator(data.len(), parity.len()).encoder(path).encode(data, parity);
    });
}

#[test]
fn cauchy_parity_is_isals() {
    assert_same_as_isal("cauchy", Generator::cauchy);
}

#[test]
fn isal_rs_parity_is_isals() {
    assert_same_as_isal("isal-rs", Generator::vandermonde);
}

#[test]
fn backblaze_parity_is_reed_solomon_erasures() {
    assert_same_reed_solomon("backblaze", |data, parity| {
        ReedSolomon::new(data.len(), parity.len()).unwrap().encode_sep(data, parity).unwrap();
    });
}

#[test]
fn gf_65536_products_are_gf_completes() {
    let field = Field::standard();
    let edges = (0..16).map(|bit| 1 << bit).chain([0, 0x100B, 0xFFFF]);
    let factors: Vec<u16> = edges.chain((3..u16::MAX).step_by(1499)).collect();
    let code = Code::from_generator(65536, 1, &[[&[1], &factors[..]].concat()]).unwrap();
    let every_word: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_le_bytes).collect();
    let mut products = vec![vec![0; every_word.len()]; factors.len()];
    Codec::new(&code).unwrap().encode(&[&every_word], &mut products).unwrap();
    for (&factor, ours) in factors.iter().zip(&products) {
        let theirs = (0..=u16::MAX).flat_map(|word| field.multiply(factor, word).to_le_bytes());
        assert!(theirs.eq(ours.iter().copied()), "the multiples of {factor:#x} differ");
    }
}

#[test]
fn gf_65536_parity_is_gf_completes() {
    let field = Field::standard();
    let code: Code = "rs:k=10,m=4,q=65536".parse().unwrap();
    let generator = code.generator().unwrap();
    for len in LENGTHS {
        assert_same_parity(&code, 2 * len + 32, |data, parity| {
            for (column, output) in (code.dim()..).zip(parity) {
                for (row, input) in data.iter().enumerate() {
                    field.multiply_region(generator[row][column], input, output, row > 0);
                }
            }
        });
    }
}

/// It deals the words of a payload out to the data shards in turn, and picks k from the count of nodes.
#[test]
fn novelpoly_has_the_shards_of_its_crate() {
    for (nodes, k) in [(4, 2), (10, 4), (100, 32), (1000, 256)] {
        let payload = peers::reference::noise(nodes, 2 * k * 37);
        let theirs: Vec<reed_solomon_novelpoly::WrappedShard> =
            reed_solomon_novelpoly::encode(&payload, nodes).unwrap();
        let stripe: Vec<Vec<u8>> = theirs.into_iter().map(|shard| shard.into_inner()).collect();
        assert_eq!(stripe[1][2..4], payload[2 * k + 2..][..2]);
        let code = format!("rs:k={k},m={},matrix=novelpoly", nodes - k).parse().unwrap();
        let mut shards: Vec<_> = stripe.iter().cloned().map(Some).collect();
        shards[..nodes - k].fill(None);
        Codec::new(&code).unwrap().reconstruct(&mut shards).unwrap();
        assert!(shards.iter().flatten().eq(&stripe), "{code}");
    }
}
