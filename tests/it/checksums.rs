//! Checksums taken while coding, against a CRC-32C that goes bit by bit.

use subspace_ec::{CacheHint, Error, NodeId, Options};

use crate::support::{NINE_NODES, Sample, code, codec, codecs};

fn crc32c(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

fn sums_of(buffers: [&[Vec<u8>]; 2], block: usize) -> Vec<u32> {
    buffers.into_iter().flatten().flat_map(|buffer| buffer.chunks(block).map(crc32c)).collect()
}

#[test]
fn every_block_of_every_buffer_gets_the_standard_sum() {
    assert_eq!(crc32c(b"123456789"), 0xE306_9283);
    for spec in [
        NINE_NODES,
        "rs:k=4,m=2",
        "rs:k=14,m=6",
        "rs:k=6,m=4,matrix=fft",
        "rs:k=3,m=2,q=65536",
        "lrc:k=5,l=2,g=1",
        "hub:k=4,m=3,b=3",
        "custom:q=8,b=1,rows=1+0+1+5+0/0+1+1+3+0",
    ] {
        for len in [0, 100, 9000] {
            let sample = Sample::new(&code(spec), len, 1);
            let data = sample.data();
            let expected = sample.parity();
            let codecs = codecs(&sample.code, Options::new().cache(CacheHint::Cold));
            for block in [1, 512, 1000, 4096, 5000, 8192, usize::MAX] {
                let sums = sums_of([&data, &expected], block);
                for codec in &codecs {
                    let mut parity = sample.dirty(expected.len());
                    let mut found = vec![7; sums.len()];
                    codec.encode_crc32c(&data, &mut parity, block, &mut found).unwrap();
                    assert!(parity == expected && found == sums, "{codec:?}: {len} by {block}");
                }
                let plan = codecs[0].plan_repair(NodeId(0)).unwrap();
                let reads = sample.fetch(plan.reads());
                let rebuilt = sample.fetch(plan.writes());
                let sums = sums_of([&reads, &rebuilt], block);
                let mut writes = sample.dirty(rebuilt.len());
                let mut found = vec![7; sums.len()];
                plan.run_crc32c(&reads, &mut writes, block, &mut found).unwrap();
                assert!(writes == rebuilt && found == sums, "{spec}: {len} by {block}");
            }
        }
    }
}

#[test]
fn a_wrong_count_of_sums_is_refused_before_anything_is_written() {
    let codec = codec("rs:k=2,m=1");
    let data = [[1; 10]; 2];
    let mut parity = [[7; 10]];
    let mut sums = [7; 10];
    for found in [8, 10] {
        let refusal = codec.encode_crc32c(&data, &mut parity, 4, &mut sums[..found]);
        assert_eq!(refusal, Err(Error::WrongCount { list: "sums", expected: 9, found }));
    }
    assert!(matches!(
        codec.encode_crc32c(&data, &mut parity, 0, &mut sums),
        Err(Error::Invalid { .. })
    ));
    assert_eq!((parity, sums), ([[7; 10]], [7; 10]));
}
