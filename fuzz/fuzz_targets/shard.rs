//! Shards that are damaged, spliced and forged: they give the original or an error.

#![no_main]

use std::io::Cursor;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::NodeId;
use subspace_ec::shard::{Header, ShardSet, ShardWriter};
use twox_hash::XxHash3_64;

const SPECS: [&str; 4] =
    ["spread:q=2,b=2,dim=4", "rs:k=2,m=2", "lrc:k=3,l=2,g=1", "dual-spread:q=2,b=2,dim=4"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = Header::read(&mut Cursor::new(bytes));
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let spec = input.choose(&SPECS)?;
    let code = spec.parse().unwrap();
    let writer = ShardWriter::new(&code, b"", input.int_in_range(1..=20)?).unwrap();
    let original: Vec<u8> = (0..input.arbitrary()?).collect();
    let mut files = vec![Cursor::new(Vec::new()); code.nodes()];
    let object = writer.encode(&original[..], &mut files).unwrap();
    let whole: Vec<Vec<u8>> = files.into_iter().map(Cursor::into_inner).collect();
    let mut shards = whole.clone();
    while !input.is_empty() {
        damage(input, &mut shards, 84 + spec.len())?;
    }

    let headers = shards.iter().filter_map(|bytes| Header::read(&mut Cursor::new(bytes)).ok());
    let Some(header) = headers.flatten().next() else { return Ok(()) };
    let Ok(mut set) = ShardSet::new(&header.object) else { return Ok(()) };
    for bytes in shards {
        _ = set.add(Cursor::new(bytes));
    }
    let mut decoded = Vec::new();
    let (decodes, verified) = (set.decode(&mut decoded).is_ok(), set.verify());
    assert!(
        !decodes || decoded == original || header.object.content_hash() != object.content_hash()
    );
    for node in (0..header.object.nodes()).map(NodeId) {
        _ = set.add_blank(node, Cursor::new(Vec::new()));
    }
    let first = set.repair_node(NodeId(0)).is_ok();
    let repaired = set.repair();
    if header.object == object {
        assert_eq!((verified.is_ok(), repaired.is_ok()), (decodes, decodes));
        let Ok(report) = repaired else { return Ok(()) };
        assert!(first);
        for (file, state) in set.into_files().iter().zip(report.files) {
            assert!(state.is_spare || file.get_ref().starts_with(&whole[state.node.0]));
        }
    }
    Ok(())
}

fn damage(input: &mut Unstructured, shards: &mut Vec<Vec<u8>>, header_len: usize) -> Result<()> {
    let other = input.choose(shards)?.clone();
    let (count, index) = (shards.len(), input.choose_index(shards.len())?);
    let shard = &mut shards[index];
    let start = input.int_in_range(0..=shard.len())?;
    let end = input.int_in_range(start..=shard.len())?;
    match input.int_in_range(0..=5)? {
        0 => shard[start..end].fill(input.arbitrary()?),
        1 => shard.truncate(end),
        2 => shard.extend(&other[..end.min(other.len()).min(200)]),
        3 if end <= other.len() => shard[start..end].copy_from_slice(&other[start..end]),
        4 if count < 8 => shards.push(other),
        _ if shard.len() >= header_len => {
            let (fields, checksum) = shard[..header_len].split_at_mut(header_len - 8);
            fields[input.choose_index(fields.len())?] = input.arbitrary()?;
            checksum.copy_from_slice(&XxHash3_64::oneshot(fields).to_le_bytes());
        }
        _ => {}
    }
    Ok(())
}
