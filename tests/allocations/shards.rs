//! The bounds on memory and on reading that the `shard` module and the tool's help state.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use subspace_ec::NodeId;
use subspace_ec::shard::{Error, Object, ShardSet, ShardWriter};
use xxhash_rust::xxh3::xxh3_64;

use crate::usage;

const MIB: usize = 1 << 20;

fn noise(len: usize) -> Vec<u8> {
    let words = (0..len as u64 / 8).map(|at| xxh3_64(&at.to_le_bytes()).to_le_bytes());
    words.flatten().collect()
}

fn writer(spec: &str, sector_size: usize) -> ShardWriter {
    ShardWriter::new(&spec.parse().unwrap(), b"name", sector_size).unwrap()
}

fn peak(work: impl FnOnce()) -> usize {
    usage(work).peak as usize
}

/// The most memory that each operation takes, with node 0 lost. The files are on disk.
fn peaks(spec: &str, nodes: usize, sector_size: usize, size: usize) -> [usize; 4] {
    let writer = writer(spec, sector_size);
    let mut object = None;
    let mut files: Vec<File> = (0..nodes).map(|_| tempfile::tempfile().unwrap()).collect();
    let original = io::repeat(7).take(size as u64);
    let encode = peak(|| object = Some(writer.encode(original, &mut files).unwrap()));
    let mut set = ShardSet::new(&object.unwrap()).unwrap();
    files.drain(1..).for_each(|file| _ = set.add(file).unwrap());
    set.add_blank(NodeId(0), tempfile::tempfile().unwrap()).unwrap();
    let decode = peak(|| _ = set.decode(io::sink()).unwrap());
    let verify = peak(|| _ = set.verify().unwrap());
    [encode, decode, verify, peak(|| _ = set.repair().unwrap())]
}

#[test]
fn memory_does_not_grow_with_the_object() {
    // Small sectors make many stripes, so that even a byte for each would show.
    let [small, large] = [1 << 12, 1 << 15].map(|stripes| peaks("rs:k=2,m=1", 3, 16, 32 * stripes));
    assert!(
        small.iter().zip(large).all(|(small, large)| large <= small + 1024),
        "{small:?} {large:?}"
    );
}

#[test]
fn buffers_take_8_mib_or_one_stripe() {
    for (sector_size, buffers) in [(4096, 8 * MIB), (256 << 10, 44 * (256 << 10))] {
        let peaks = peaks("rs:k=40,m=4", 44, sector_size, 20 * MIB);
        assert!(peaks.iter().all(|&peak| peak < buffers + MIB), "{sector_size}: {peaks:?}");
    }
}

/// A file in memory that counts the bytes that are read from it.
struct Counted<'a>(Cursor<Vec<u8>>, &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.update(|read| read + count))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn encoded(spec: &str, nodes: usize, sector_size: usize, bytes: &[u8]) -> (Object, Vec<Vec<u8>>) {
    let mut files = vec![Cursor::new(Vec::new()); nodes];
    let object = writer(spec, sector_size).encode_seekable(Cursor::new(bytes), &mut files);
    (object.unwrap(), files.into_iter().map(Cursor::into_inner).collect())
}

fn open<'a>(object: &Object, shards: &[Vec<u8>], read: &'a Cell<usize>) -> ShardSet<Counted<'a>> {
    let mut set = ShardSet::new(object).unwrap();
    shards.iter().for_each(|it| _ = set.add(Counted(Cursor::new(it.clone()), read)).unwrap());
    read.set(0);
    set
}

#[test]
fn a_seekable_original_is_read_twice_and_its_shards_never() {
    let of_original = Cell::new(0);
    let of_shards = Cell::new(0);
    let mut shards = [(); 3].map(|()| Counted(Cursor::default(), &of_shards));
    let original = Counted(Cursor::new(noise(MIB)), &of_original);
    writer("rs:k=2,m=1", 512).encode_seekable(original, &mut shards).unwrap();
    assert_eq!(of_original.get(), 2 * MIB);
    assert!(of_shards.get() < 512, "{of_shards:?}");
}

#[test]
fn an_original_costs_one_reading_of_the_shards_and_48_bytes_a_stripe() {
    // One past a power of two is where a list that doubles is emptiest.
    let counts = [(1 << 11) + 1, (1 << 14) + 1];
    let [small, large] = counts.map(|stripes| {
        let original = noise(32 * stripes);
        let read = Cell::new(0);
        let elsewhere = Cell::new(0);
        let (object, shards) = encoded("rs:k=2,m=1", 3, 16, &original);
        let mut set = open(&object, &shards[2..], &read);
        let copy = Counted(Cursor::new(original), &elsewhere);
        let peak = peak(|| set.use_original(copy).unwrap());
        assert_eq!(read.get(), stripes * (16 + 8));
        set.decode(io::sink()).unwrap();
        peak
    });
    // A plan may be kept in one run and not in the other.
    assert!(large <= small + 48 * (counts[1] - counts[0]) + 4096, "{small} {large}");
}

#[test]
fn an_original_takes_buffers_for_three_more_stripes() {
    const SECTOR: usize = 512 << 10;
    for (data, parity) in [(12, 4), (3, 13)] {
        let original = noise(data * SECTOR);
        let read = Cell::new(0);
        let (object, shards) = encoded(&format!("rs:k={data},m={parity}"), 16, SECTOR, &original);
        let mut set = open(&object, &shards[14..], &read);
        let mut copy = original.clone();
        // Too many sectors to locate, so each offset is corrected by itself.
        (0..data).for_each(|sector| copy[sector * SECTOR + sector] ^= 1);
        let peak = peak(|| set.use_original(Counted(Cursor::new(copy), &read)).unwrap());
        assert!(peak < (1 + 3) * 16 * SECTOR + MIB, "{data}+{parity}: {peak}");
        set.decode(io::sink()).unwrap();
    }
}

#[test]
fn the_search_for_moved_sectors_costs_a_healthy_file_nothing() {
    let (object, shards) = encoded("rs:k=2,m=1", 3, 512, &noise(MIB));
    let read = Cell::new(0);
    let mut set = open(&object, &shards, &read);
    set.verify().unwrap();
    assert_eq!(read.get(), 3 * 1024 * (512 + 8));
}

/// Keeps only some runs of a shard's sectors, each moved by so many bytes, amid garbage. Returns the
/// sectors that are then lost, and the bytes read for each byte of the shard.
fn search(sector_size: usize, sectors: usize, runs: &[(Range<usize>, usize)]) -> (usize, usize) {
    let record = sector_size + 8;
    let read = Cell::new(0);
    let (object, shards) = encoded("rs:k=1,m=1", 2, sector_size, &vec![1; sectors * sector_size]);
    let shard = &shards[0];
    let header = (shards[0].len() - sectors * record) / 2;
    let mut damaged = noise(shard.len());
    damaged[..header].copy_from_slice(&shard[..header]);
    for (run, shift) in runs {
        let start = header + run.start * record;
        let len = run.len() * record;
        damaged[start + shift..][..len].copy_from_slice(&shard[start..][..len]);
    }
    let mut set = open(&object, &[damaged], &read);
    let Err(Error::Lost(report)) = set.decode(io::sink()) else { panic!("garbage was decoded") };
    let lost: u64 = report.lost_bytes.iter().map(|bytes| bytes.end - bytes.start).sum();
    (lost as usize / sector_size, read.get() / shard.len())
}

#[test]
fn every_run_of_128_sectors_is_found_amid_garbage_by_a_few_readings() {
    // The last run lies between two of the places that cut the shard into 64 equal parts.
    let runs = [(1000..1128, 777), (4500..4628, 3001), (8530..8658, 1234)];
    let (lost, readings) = search(4096, 8800, &runs);
    assert_eq!(lost, 8800 - 3 * 128);
    assert!(readings < 4, "{readings}");
}

#[test]
fn large_sectors_are_found_if_they_have_moved_32_bytes() {
    let (lost, _) = search(128 << 10, 6, &[(0..5, 32)]);
    assert_eq!(lost, 1);
}
