//! The writer, and the record and checksums that it stores.

use subspace_ec::store::{ReadOptions, Record, Stream, WriteOptions, Writer};
use subspace_ec::{Error, NodeId};

use crate::reference::fnv1a;
use crate::streams::Stored;
use crate::support::{Random, code, codec, generator, nodes};
use crate::versions::{Defined, Disk, write};

/// Each line has a spec, the lengths of a block, a symbol and the object, the record, and for each node
/// its length and the FNV-1a hash of its bytes and then its checksums.
const FROZEN: &str = include_str!("../frozen/objects-v1.txt");
const VERSION: u64 = 0x0123_4567_89AB_CDEF;

fn summary(record: &[u8], disks: &[Disk]) -> String {
    let hash = |disk: &Disk| fnv1a(&[&disk.bytes[..], &disk.sums].concat());
    let disks: Vec<_> =
        disks.iter().map(|it| format!("{}:{:016x}", it.bytes.len(), hash(it))).collect();
    let record: String = record.iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{record} {}", disks.join("+"))
}

/// As `docs/format.md` defines it.
fn record_of(spec: &str, numbers: [u64; 4], missed: &[u32]) -> Vec<u8> {
    let mut bytes = b"SSEO\x01\0".to_vec();
    bytes.extend(code(spec).fingerprint().to_le_bytes());
    bytes.extend(numbers.into_iter().flat_map(u64::to_le_bytes));
    bytes.extend([missed.len() as u32].iter().chain(missed).flat_map(|it| it.to_le_bytes()));
    bytes.extend(spec.bytes());
    bytes.extend(fnv1a(&bytes).to_le_bytes());
    bytes
}

#[test]
fn records_blocks_and_checksums_never_change() {
    assert!(FROZEN.lines().count() >= 10);
    for line in FROZEN.lines() {
        let [spec, block, symbol_len, len, expected] = line.splitn(5, ' ').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let [block, symbol_len, len] =
            [block, symbol_len, len].map(|it| it.parse::<usize>().unwrap());
        let codec = codec(spec);
        let object: Vec<u8> =
            (0..len).map(|at| (fnv1a(&(at as u64).to_le_bytes()) >> 24) as u8).collect();
        let defined =
            Defined::new(&codec, &generator(codec.code()), &object, [block, symbol_len], VERSION);
        let numbers = [len as u64, symbol_len as u64, block as u64, VERSION];
        let by_definition = summary(&record_of(spec, numbers, &[0][..len.min(1)]), &defined.disks);
        assert_eq!(by_definition, expected, "{spec} by the definition");

        let options = WriteOptions::new().block_len(block).symbol_len(symbol_len).version(VERSION);
        let (writer, disks) = write(&codec, &options, &object, &mut || 1000);
        let record = writer.finish([NodeId(0)]).unwrap();
        assert_eq!(summary(&record.to_bytes(), &disks), expected, "{spec}");
        assert_eq!(Record::from_bytes(codec.code(), &record.to_bytes()), Ok(record));
    }
}

#[test]
fn a_damaged_or_impossible_record_is_refused_with_its_cause() {
    let spec = "rs:k=4,m=2,q=65536";
    let good = record_of(spec, [5000, 1024, 512, 7], &[1]);
    assert_eq!(Record::spec_of(&good), Ok(spec));
    assert_eq!(Record::from_bytes(&code(spec), &good).unwrap().missed(), [NodeId(1)]);
    for at in 0..good.len() {
        let mut bad = good.clone();
        bad[at] ^= 4;
        for bad in [&bad[..], &good[..at]] {
            assert!(Record::spec_of(bad).unwrap_err().to_string().starts_with("record: "));
            assert!(Record::from_bytes(&code(spec), bad).is_err());
        }
    }
    for (numbers, missed, cause) in [
        ([5000, 1024, 0, 7], 1, "at least 1 byte"),
        ([5000, 1024, 1000, 7], 1, "must divide the symbol length"),
        ([5000, 1024, 1, 7], 1, "multiple of 2"),
        ([5000, 0, 512, 7], 1, "symbol length"),
        ([u64::MAX, 1024, 512, 7], 1, "bytes of an object"),
        ([5000, u64::MAX - 1, 2, 7], 1, "limit"),
        ([5000, 1024, 512, 7], 6, "no node 6"),
    ] {
        let error =
            Record::from_bytes(&code(spec), &record_of(spec, numbers, &[missed])).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert!(matches!(Record::from_bytes(&code("rs:k=4,m=2"), &good), Err(Error::WrongCode { .. })));
    let record = Record::from_bytes(&code(spec), &good).unwrap();
    let other = Stream::new(&codec("rs:k=4,m=2"), &record, .., &ReadOptions::new());
    assert!(matches!(other, Err(Error::WrongCode { .. })));
}

#[test]
fn each_write_has_a_version_of_its_own_so_no_stale_block_passes() {
    let [old, mut new] = [(); 2].map(|()| Stored::new("rs:k=2,m=1", 8192));
    assert_ne!(old.record.version(), new.record.version());
    new.disks[..2].clone_from_slice(&old.disks[..2]);
    assert!(matches!(new.read(.., &ReadOptions::new()), Err(Error::Unreadable { .. })));
}

#[test]
fn the_tail_of_a_stream_of_unknown_length_reads_back() {
    for codec in ["hub:k=10,m=4,b=4", "rs:k=10,m=4"].map(codec) {
        let (writer, disks) = write(&codec, &WriteOptions::new(), b"abcde", &mut || 1);
        let stored =
            Stored { codec, record: writer.finish([]).unwrap(), disks, object: b"abcde".into() };
        stored.read(.., &ReadOptions::new()).unwrap();
    }
}

#[test]
fn the_spare_losses_are_counted_by_rank_and_by_what_each_node_holds() {
    for (spec, len, missed, expected) in [
        ("rs:k=10,m=4", 100_000, &[0, 5][..], Some(2)),
        ("rs:k=10,m=4", 100_000, &[0, 1, 2, 3, 4], None),
        ("rs:k=10,m=4", 100, &[1, 2, 3, 4, 5, 6, 10], Some(3)),
        ("hub:k=10,m=4,b=4", 200_000, &[0, 1, 2, 13], Some(0)),
        // A local parity and a data node of another group: any two more nodes, where a count says one.
        ("lrc:k=12,l=2,g=2", 49_152, &[0, 13], Some(2)),
        ("lrc:k=12,l=2,g=2", 49_152, &[0, 1, 6, 7], Some(0)),
        ("lrc:k=12,l=2,g=2", 49_152, &[0, 1, 2, 3], None),
    ] {
        let object = Random::new(1).bytes(len);
        let (writer, _) = write(&codec(spec), &WriteOptions::new(), &object, &mut || len);
        match writer.finish(nodes(missed)) {
            Ok(record) => assert_eq!(record.spare_losses(), expected, "{spec} {missed:?}"),
            Err(error) => {
                assert_eq!((error, expected), (Error::TooManyMissed(nodes(missed)), None))
            }
        }
    }
}

#[test]
fn whole_stripes_are_not_copied_and_the_writers_own_buffers_suit_direct_io() {
    let codec = codec("hub:k=10,m=4,b=4");
    let mut writer = Writer::new(&codec, &WriteOptions::new()).unwrap();
    let object = vec![7; writer.stripe_len() + 5];
    let mut rest = &object[..];
    let pieces: Vec<_> = writer.write(&mut rest).unwrap().unwrap().collect();
    assert_eq!(pieces.len(), 14);
    assert!(pieces[..10].iter().all(|it| object.as_ptr_range().contains(&it.bytes.as_ptr())));
    assert!(pieces[10..].iter().all(|it| it.bytes.as_ptr().addr() % 4096 == 0));
    assert!(writer.write(&mut rest).unwrap().is_none());
    assert!(writer.end().unwrap().all(|it| it.bytes.as_ptr().addr() % 4096 == 0));
}

#[test]
fn a_write_that_makes_no_sense_is_refused() {
    let codec = codec("rs:k=2,m=2,q=65536");
    let start = |options: WriteOptions| Writer::new(&codec, &options);
    let plain = WriteOptions::new;
    let mut ended = start(plain()).unwrap();
    assert_eq!(ended.end().unwrap().count(), 0);
    for (outcome, cause) in [
        (start(plain().block_len(0)).map(drop), "at least 1 byte"),
        (start(plain().block_len(usize::MAX)).map(drop), "limit"),
        (start(plain().block_len(3).symbol_len(6)).map(drop), "multiple of 2"),
        (start(plain().symbol_len(5000)).map(drop), "must divide the symbol length"),
        (start(plain().symbol_len(0)).map(drop), "symbol length"),
        (start(plain()).unwrap().finish([]).map(drop), "call `end`"),
        (ended.write(&mut &b"more"[..]).map(drop), "has ended"),
        (ended.finish([NodeId(4)]).map(drop), "no node 4"),
    ] {
        assert!(outcome.as_ref().is_err_and(|it| it.to_string().contains(cause)), "{outcome:?}");
    }
}
