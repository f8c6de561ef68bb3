//! Generators and parity that are promised for ever. Add lines to the file, and change none.

use std::io::Write;

use subspace_ec::{Code, Error, NodeId, Options};

use crate::reference::{self, fnv1a};
use crate::support::{code, codecs, with_rows};

/// Each line has a spec, its fingerprint, the FNV-1a hash of its parity, and its generator.
const VECTORS: &str = concat!(
    include_str!("../frozen/vectors.txt"),
    include_str!("../frozen/vectors-high-rate.txt"),
    include_str!("../frozen/vectors-fft.txt"),
    include_str!("../frozen/vectors-deep-hub.txt"),
    include_str!("../frozen/vectors-packed.txt")
);

/// The same without the generator, which is too large. The fingerprint is its hash.
const HASHES: &str = include_str!("../frozen/hashes-deep-hub.txt");

fn data_for(code: &Code, granule: usize) -> Vec<Vec<u8>> {
    let len = 300_usize.next_multiple_of(2 * granule);
    let byte = |symbol: usize, at: usize| (fnv1a(format!("{symbol} {at}").as_bytes()) >> 24) as u8;
    (0..code.dim()).map(|symbol| (0..len).map(|at| byte(symbol, at)).collect()).collect()
}

fn assert_every_back_end_encodes(code: &Code, data: &[Vec<u8>], hash: &str) {
    for codec in codecs(code, Options::new()) {
        let mut parity = vec![vec![0; data[0].len()]; code.parity_count()];
        codec.encode(data, &mut parity).unwrap();
        assert_eq!(format!("{:016x}", fnv1a(&parity.concat())), hash, "{codec:?}");
    }
}

#[test]
fn generators_and_parity_never_change() {
    assert!(VECTORS.lines().count() > 50);
    for line in VECTORS.lines() {
        let [spec, fingerprint, hash, rows] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let row = |row: &str| row.split('+').map(|entry| entry.parse().unwrap()).collect();
        let (code, rows): (_, Vec<Vec<u16>>) = (code(spec), rows.split('/').map(row).collect());
        assert_eq!(code.generator().unwrap(), rows, "{spec}");
        assert_eq!(format!("{:016x}", code.fingerprint()), fingerprint, "{spec}");
        let Some(granule) = code.granule() else { continue };

        let data = data_for(&code, granule);
        let stored = reference::encode(&with_rows(&code, code.rows(), rows), &data);
        let parity: Vec<Vec<u8>> =
            code.parity_symbols().map(|s| stored[s.node.0 * code.rows() + s.row].clone()).collect();
        assert_eq!(format!("{:016x}", fnv1a(&parity.concat())), hash, "{spec} by the reference");
        assert_every_back_end_encodes(&code, &data, hash);
    }
}

#[test]
fn large_deep_hubs_never_change() {
    assert!(HASHES.lines().count() > 15);
    for line in HASHES.lines() {
        let [spec, fingerprint, hash] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let code = code(spec);
        assert_eq!(format!("{:016x}", code.fingerprint()), fingerprint, "{spec}");
        assert_every_back_end_encodes(&code, &data_for(&code, 1), hash);
    }
}

#[test]
fn a_lazy_family_has_the_nodes_that_its_frozen_part_has() {
    let specs = VECTORS.lines().filter_map(|line| line.split(' ').next()?.split_once(",keep=0+1+"));
    let is_lazy = |family: &str| match family.parse::<Code>() {
        Err(Error::Limit { what: "nodes of a family", .. }) if usize::BITS < 64 => {
            writeln!(std::io::stderr(), "skipped {family}: a usize cannot count it").unwrap();
            false
        }
        whole => whole.unwrap().is_lazy(),
    };
    let lazy: Vec<_> =
        specs.filter(|(family, _)| !family.starts_with("dual-") && is_lazy(family)).collect();
    assert!(lazy.len() > 5);
    for (family, keep) in lazy {
        let whole = code(family);
        let part = code(&format!("{family},keep=0+1+{keep}"));
        for (index, node) in keep.split('+').enumerate() {
            assert_eq!(
                whole.subspace(NodeId(node.parse().unwrap())),
                part.subspace(NodeId(index + 2)),
                "{family}"
            );
        }
    }
}
