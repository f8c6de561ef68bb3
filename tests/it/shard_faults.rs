//! Shards on disks that fail, and under random damage.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use proptest::prelude::*;
use subspace_ec::NodeId;
use subspace_ec::shard::{Error, Header, Object, ShardSet, ShardWriter};

use crate::support::{NINE_NODES, Random, code, columns, generator, seeded};

const SECTOR: usize = 16;
const RECORD: usize = SECTOR + 8;
const BAD_BLOCK: i32 = 5;

/// A file with a range that cannot be read, on a disk that takes only so many more bytes.
struct Disk<'a> {
    file: Cursor<Vec<u8>>,
    unreadable: Range<u64>,
    room: &'a Cell<usize>,
}

impl Read for Disk<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(100);
        let start = self.file.position();
        if start < self.unreadable.end && start + len as u64 > self.unreadable.start {
            return Err(io::Error::from_raw_os_error(BAD_BLOCK));
        }
        self.file.read(&mut buffer[..len])
    }
}

impl Write for Disk<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(self.room.get());
        self.room.set(self.room.get() - len);
        if len == 0 {
            Err(io::ErrorKind::StorageFull.into())
        } else {
            self.file.write(&bytes[..len])
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Disk<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

fn disk<'a>(bytes: &[u8], room: &'a Cell<usize>) -> Disk<'a> {
    Disk { file: Cursor::new(bytes.into()), unreadable: 0..0, room }
}

fn encoded(spec: &str, original: &[u8]) -> (Object, Vec<Vec<u8>>) {
    let code = code(spec);
    let mut files = vec![Cursor::new(Vec::new()); code.nodes()];
    let object =
        ShardWriter::new(&code, b"", SECTOR).unwrap().encode(original, &mut files).unwrap();
    (object, files.into_iter().map(Cursor::into_inner).collect())
}

/// Files in node order. One that cannot be recognised gives way to a blank.
fn open<'a>(object: &Object, shards: &[Vec<u8>], room: &'a Cell<usize>) -> ShardSet<Disk<'a>> {
    let mut set = ShardSet::new(object).unwrap();
    for (node, bytes) in shards.iter().enumerate() {
        if set.add(disk(bytes, room)).is_err() {
            set.add_blank(NodeId(node), disk(&[], room)).unwrap();
        }
    }
    set
}

fn contents(set: ShardSet<Disk>) -> Vec<Vec<u8>> {
    set.into_files().into_iter().map(|disk| disk.file.into_inner()).collect()
}

#[test]
fn a_read_error_costs_only_the_sectors_under_it() {
    let original = Random::new(1).bytes(2000);
    let (object, shards) = encoded("rs:k=2,m=1", &original);
    let room = Cell::new(0);
    let mut set = ShardSet::new(&object).unwrap();
    let header = 84 + object.spec().len() as u64;
    for (bytes, unreadable) in shards.iter().zip([0..header + 1, header + 240..header + 265, 0..0])
    {
        set.add(Disk { unreadable, ..disk(bytes, &room) }).unwrap();
    }
    let mut decoded = Vec::new();
    let report = set.decode(&mut decoded).unwrap();
    assert_eq!(decoded, original);
    let bad = report.files.iter().map(|file| (file.read_errors, file.bad_sectors.first().cloned()));
    assert!(bad.eq([(1, Some(0..1)), (2, Some(10..12)), (0, None)]));
}

#[test]
fn a_repair_that_stops_after_any_byte_harms_no_good_one() {
    let (object, whole) = encoded("spread:q=2,b=2,dim=4", &Random::new(2).bytes(300));
    let mut damaged = whole.clone();
    damaged[0].clear();
    damaged[1].truncate(200);
    damaged[2][..150].fill(0);
    for limit in 0.. {
        let room = Cell::new(limit);
        let mut set = open(&object, &damaged, &room);
        let result = set.repair();
        let after = contents(set);
        for ((whole, before), after) in whole.iter().zip(&damaged).zip(&after) {
            assert!((0..before.len()).all(|at| before[at] != whole[at] || after[at] == whole[at]));
        }
        if result.is_ok() {
            assert!(limit > 800 && after == whole);
            return;
        }
        assert!(matches!(result, Err(Error::Unmended(_))));
        room.set(usize::MAX);
        let mut set = open(&object, &after, &room);
        set.repair().unwrap();
        assert!(contents(set) == whole, "{limit}");
    }
}

#[test]
fn an_error_keeps_the_one_that_caused_it() {
    fn cause(error: &Error) -> (io::ErrorKind, Option<i32>) {
        let source = std::error::Error::source(error).unwrap().downcast_ref::<io::Error>().unwrap();
        (source.kind(), source.raw_os_error())
    }
    let room = Cell::new(0);
    let full = (io::ErrorKind::StorageFull, None);
    let (object, mut shards) = encoded("rs:k=2,m=1", &[7; 100 * SECTOR]);
    let unreadable = |bytes| Disk { unreadable: 500..501, ..disk(bytes, &room) };
    let writer = ShardWriter::new(&code("rs:k=2,m=1"), b"", SECTOR).unwrap();
    let mut files = [(); 3].map(|()| disk(&[], &room));
    assert_eq!(cause(&writer.encode(&[7; 9][..], &mut files).unwrap_err()), full);
    let mut files = vec![Cursor::new(Vec::new()); 3];
    let error = writer.encode(unreadable(&[7; 999]), &mut files).unwrap_err();
    assert_eq!(cause(&error).1, Some(BAD_BLOCK));

    let mut set = ShardSet::new(&object).unwrap();
    shards.iter().for_each(|bytes| _ = set.add(unreadable(bytes)).unwrap());
    assert_eq!(cause(&set.verify().unwrap_err()).1, Some(BAD_BLOCK));
    shards[1].clear();
    assert_eq!(cause(&open(&object, &shards, &room).repair().unwrap_err()), full);
}

#[test]
fn an_original_that_fails_leaves_no_header() {
    let writer = ShardWriter::new(&code("rs:k=2,m=1"), b"", SECTOR).unwrap();
    let room = Cell::new(0);
    let original = Disk { unreadable: 900_000..900_001, ..disk(&vec![1; 1 << 20], &room) };
    let mut files = vec![Cursor::new(Vec::new()); 3];
    assert!(matches!(writer.encode(original, &mut files), Err(Error::Io(_))));
    assert!(!files[0].get_ref().is_empty());
    assert!(files.iter_mut().all(|file| Header::read(file).is_err()));
}

#[test]
fn an_original_that_changes_between_its_two_readings_is_refused() {
    struct Changing(Cursor<Vec<u8>>);
    impl Read for Changing {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer)
        }
    }
    impl Seek for Changing {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.0.get_mut().push(b'!');
            self.0.seek(to)
        }
    }
    let mut original = Changing(Cursor::new(b"text".into()));
    let mut files = vec![Cursor::new(Vec::new()); 3];
    let writer = ShardWriter::new(&code("rs:k=2,m=1"), b"", SECTOR).unwrap();
    assert!(matches!(
        writer.encode_seekable(&mut original, &mut files),
        Err(Error::Changed { .. })
    ));
    assert!(files.iter_mut().all(|file| Header::read(file).is_err()));
}

#[test]
fn a_repair_that_leaves_a_shifted_file_says_so() {
    let (object, mut shards) = encoded("rs:k=2,m=1", &Random::new(1).bytes(200 * SECTOR));
    let whole = shards[0].clone();
    shards[0].insert(30 * SECTOR, 0);
    let mut set = ShardSet::new(&object).unwrap();
    shards.into_iter().for_each(|shard| _ = set.add(Cursor::new(shard)).unwrap());
    assert!(matches!(set.repair(), Err(Error::Unmended(_))));
    set.add_replacement(0, Cursor::default()).unwrap();
    set.repair_node(NodeId(0)).unwrap();
    assert_eq!(set.into_files()[3].get_ref(), &whole);
}

#[test]
fn the_codec_of_an_earlier_set_does_not_vouch_for_a_forged_header() {
    let (object, shards) = encoded("rs:k=2,m=1", b"text");
    ShardSet::<Cursor<Vec<u8>>>::new(&object).unwrap();
    let len = u32::from_le_bytes(shards[0][12..16].try_into().unwrap()) as usize;
    let mut header = shards[0][..len - 8].to_vec();
    header[48] ^= 1; // the fingerprint
    header.extend(xxhash_rust::xxh3::xxh3_64(&header).to_le_bytes());
    let forged = Header::read(&mut Cursor::new(header)).unwrap().remove(0).object;
    let refusal = ShardSet::<Cursor<Vec<u8>>>::new(&forged).unwrap_err();
    assert!(matches!(refusal, Error::Input(subspace_ec::Error::WrongCode { .. })));
}

#[test]
fn files_that_are_used_appending_or_unreadable_are_refused() {
    let writer = ShardWriter::new(&code("rs:k=1,m=1"), b"", SECTOR).unwrap();
    let mut used = [Cursor::new(vec![]), Cursor::new(vec![1])];
    assert!(matches!(writer.encode(&b"text"[..], &mut used), Err(Error::Write(NodeId(1), _))));
    let folder = tempfile::tempdir().unwrap();
    let open = |name| {
        std::fs::File::options().read(true).append(true).create(true).open(folder.path().join(name))
    };
    let refusal = writer.encode(&b"text"[..], &mut ["a", "b"].map(|name| open(name).unwrap()));
    assert!(refusal.unwrap_err().to_string().contains("appending"));

    let (object, shards) = encoded("rs:k=1,m=1", b"text");
    let room = Cell::new(0);
    let unreadable = Disk { unreadable: 0..1000, ..disk(&shards[0], &room) };
    assert!(matches!(ShardSet::new(&object).unwrap().add(unreadable), Err(Error::Io(_))));
}

#[test]
fn a_disk_that_takes_no_write_does_not_stop_the_repair_of_the_others() {
    let (object, whole) = encoded("rs:k=1,m=2", &Random::new(3).bytes(300));
    let full = Cell::new(0);
    let roomy = Cell::new(usize::MAX);
    let mut set = ShardSet::new(&object).unwrap();
    set.add(disk(&whole[0][..200], &full)).unwrap();
    set.add(disk(&whole[1], &full)).unwrap();
    set.add_blank(NodeId(2), disk(&[], &roomy)).unwrap();
    let Err(Error::Unmended(report)) = set.repair() else { panic!() };
    assert!(report.files.iter().map(|file| file.write_cause().is_some()).eq([true, false, false]));
    assert!(contents(set)[2] == whole[2]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn exactly_the_sectors_that_the_rank_leaves_open_are_lost(
        spec in prop::sample::select(&[NINE_NODES, "lrc:k=4,l=2,g=1", "dual-spread:q=2,b=2,dim=4"][..]),
        percent in 0..70_usize,
        seed: u64,
    ) {
        let code = code(spec);
        let mut random = Random::new(seed);
        let original = random.bytes(5 * code.dim() * SECTOR);
        let (object, whole) = encoded(spec, &original);
        let room = Cell::new(usize::MAX);
        let mut shards = whole.clone();
        let mut lost = Vec::new();
        for stripe in 0..5 {
            let (bad, good): (Vec<_>, Vec<_>) = (0..code.rows() * code.nodes()).partition(|_| random.below(100) < percent);
            for column in bad {
                let sector = stripe * code.rows() + column % code.rows();
                shards[column / code.rows()][84 + spec.len() + sector * RECORD + random.below(RECORD)] ^= 4;
            }
            let data = columns(&code, code.data_symbols());
            lost.extend(data.iter().map(|&column| !generator(&code).determines(&good, &[column])));
        }
        let mut set = open(&object, &shards, &room);
        let mut decoded = Vec::new();
        for result in [set.decode(&mut decoded), set.verify(), set.repair()] {
            let ranges = match result {
                Err(Error::Lost(report)) => report.lost_bytes,
                other => other.unwrap().lost_bytes,
            };
            let is_named = |sector| ranges.iter().any(|range| range.contains(&((sector * SECTOR) as u64)));
            prop_assert!((0..lost.len()).map(is_named).eq(lost.iter().copied()));
        }
        prop_assert!(original.starts_with(&decoded));
        prop_assert!(lost.contains(&true) || decoded == original && contents(set) == whole);
    }
}
