//! Shards against a second writer, made from `docs/format.md` with another library's hashes.

use std::io::Cursor;

use subspace_ec::Code;
use subspace_ec::shard::ShardWriter;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::reference::{encode, fnv1a};
use crate::support::{Random, SPECS, code, generator};

fn fingerprint(code: &Code) -> u64 {
    let rows = code.generator().unwrap();
    let shape = [code.q() as usize, code.rows(), code.nodes(), code.dim()]
        .map(|n| (n as u64).to_le_bytes());
    let entries = (0..rows[0].len())
        .flat_map(|column| rows.iter().flat_map(move |row| row[column].to_le_bytes()));
    let layout = if generator(code).is_packed { "packed" } else { "" };
    fnv1a(&shape.into_iter().flatten().chain(entries).chain(layout.bytes()).collect::<Vec<_>>())
}

fn shard(code: &Code, node: usize, name: &[u8], sector: usize, original: &[u8]) -> Vec<u8> {
    let spec = code.to_string();
    let fields = |node: usize| {
        let len = 84 + name.len() + spec.len();
        let mut bytes = b"SSECSHRD".to_vec();
        for count in [1, len, node, code.nodes(), code.rows(), code.dim(), sector, name.len()] {
            bytes.extend((count as u32).to_le_bytes());
        }
        bytes.extend(
            [original.len() as u64, fingerprint(code)].into_iter().flat_map(u64::to_le_bytes),
        );
        bytes.extend(xxh3_128(original).to_be_bytes());
        [&bytes, name, spec.as_bytes(), &(len as u32).to_le_bytes()].concat()
    };
    let header = [fields(node), xxh3_64(&fields(node)).to_le_bytes().into()].concat();
    let mut sectors = Vec::new();
    for mut stripe in original.chunks(code.dim() * sector).map(<[u8]>::to_vec) {
        stripe.resize(code.dim() * sector, 0);
        let stored =
            encode(&generator(code), &stripe.chunks(sector).map(Into::into).collect::<Vec<_>>());
        sectors.extend_from_slice(&stored[node * code.rows()..][..code.rows()]);
    }
    let records = sectors.into_iter().zip(0..).flat_map(|(bytes, number)| {
        let place = [xxh3_64(&fields(0)), node as u64, number].map(u64::to_le_bytes).concat();
        let checksum = xxh3_64(&bytes) ^ xxh3_64(&place);
        bytes.into_iter().chain(checksum.to_le_bytes())
    });
    [header.clone(), records.collect(), header].concat()
}

#[test]
fn shards_are_what_the_specification_says() {
    for code in SPECS.iter().map(|spec| code(spec)) {
        let sector = 30_usize.next_multiple_of(code.granule().unwrap());
        let original = Random::new(1).bytes(2 * code.dim() * sector + 5);
        let mut files = vec![Cursor::new(Vec::new()); code.nodes()];
        ShardWriter::new(&code, b"name", sector)
            .unwrap()
            .encode(&original[..], &mut files)
            .unwrap();
        for node in [0, code.nodes() - 1] {
            assert!(
                *files[node].get_ref() == shard(&code, node, b"name", sector, &original),
                "{code}"
            );
        }
    }
}

#[test]
fn each_limit_of_shards_is_where_the_specification_puts_it() {
    const PAIR: &str = "rs:k=1,m=1";
    let text = (512 << 10) - code(PAIR).to_string().len();
    // Each has a spec, the length of a name and a sector size: at the limit, and just past it.
    for (limit, within, past) in [
        (512, ("rs:k=1,m=511,q=65536", 0, 2), ("rs:k=1,m=512,q=65536", 0, 2)),
        (131_072, ("rs:k=256,m=256,q=65536", 0, 2), ("rs:k=257,m=255,q=65536", 0, 2)),
        (32 << 20, (PAIR, 0, 16 << 20), (PAIR, 0, (16 << 20) + 1)),
        (512 << 10, (PAIR, text, 1), (PAIR, text + 1, 1)),
    ] {
        let [within, past] = [within, past]
            .map(|(spec, name, sector)| ShardWriter::new(&code(spec), &vec![0; name], sector));
        assert!(within.is_ok(), "{limit}");
        let refusal = past.err().unwrap().to_string();
        assert!(refusal.contains(&format!("limit of {limit}")), "{refusal}");
    }
}
