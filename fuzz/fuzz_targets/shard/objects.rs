//! The objects to damage, each encoded once.

use std::io::Cursor;
use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::shard::{Object, ShardWriter};
use subspace_ec_fuzz::noise::noise;
use subspace_ec_fuzz::shapes;
use subspace_ec_fuzz::subject::Subject;

/// Each input compiles its code anew, as every set of shards does, so these are the smallest.
const SPECS: &[&str] = &[
    "rs:k=2,m=1",
    "rs:k=2,m=2",
    "rs:k=2,m=2,layout=packed",
    "rs:k=3,m=1,matrix=isal-rs",
    "simplex:q=2,dim=2",
    "lrc:k=2,l=2,g=1",
    "hub:k=1,m=2,b=2",
    "hub:k=1,m=2,b=4",
    "spread:q=2,b=2,dim=4,keep=0+1+2",
];
/// With shorter sectors, rot in the original would pass for parity by chance.
const SECTOR_SIZES: &[usize] = &[8, 21, 70];
/// The lengths of the originals, in quarters of a stripe.
const QUARTERS: [usize; 5] = [0, 1, 4, 11, 18];
const CHECKSUM_BYTES: usize = 8;

pub struct Encoded {
    pub subject: &'static Subject,
    pub object: Object,
    pub original: Vec<u8>,
    pub shards: Vec<Vec<u8>>,
    /// The shards of other bytes with the same name and length.
    pub stale_shards: Vec<Vec<u8>>,
    pub stale_object: Object,
}

struct Shape {
    subject: &'static Subject,
    sector_size: usize,
    encoded: [OnceLock<Encoded>; QUARTERS.len()],
}

static SUBJECTS: LazyLock<Vec<Subject>> = LazyLock::new(|| {
    let codes = shapes::own_codes().unwrap_or_else(|| shapes::parse_all(SPECS));
    codes.into_iter().map(Subject::new).collect()
});

static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let with_each_size = |subject: &'static Subject| {
        shapes::own_lengths().unwrap_or(SECTOR_SIZES).iter().map(move |size| {
            let sector_size = size.next_multiple_of(subject.code.granule().unwrap());
            Shape { subject, sector_size, encoded: Default::default() }
        })
    };
    SUBJECTS.iter().flat_map(with_each_size).collect()
});

impl Encoded {
    pub fn choose(input: &mut Unstructured) -> Result<&'static Self> {
        let shape = input.choose(&SHAPES)?;
        let index = input.choose_index(QUARTERS.len())?;
        Ok(shape.encoded[index].get_or_init(|| Self::new(shape, QUARTERS[index])))
    }

    fn new(&Shape { subject, sector_size, .. }: &Shape, quarters: usize) -> Self {
        let writer = ShardWriter::new(&subject.code, b"name", sector_size).unwrap();
        let len = subject.code.dim() * sector_size * quarters / 4;
        let blank = || vec![Cursor::new(Vec::new()); subject.code.nodes()];
        let original = noise(0, len);
        let mut files = blank();
        let mut stale = blank();
        let object = writer.encode(&original[..], &mut files).unwrap();
        let stale_object =
            writer.encode_seekable(Cursor::new(noise(1, len.max(1))), &mut stale).unwrap();
        let [shards, stale_shards] =
            [files, stale].map(|files| files.into_iter().map(Cursor::into_inner).collect());
        Self { subject, object, original, shards, stale_shards, stale_object }
    }

    pub fn header_len(&self) -> usize {
        84 + self.object.name().len() + self.object.spec().len()
    }

    pub fn stripes(&self) -> usize {
        self.original.len().div_ceil(self.subject.code.dim() * self.object.sector_size())
    }

    /// Where a sector and its checksum are in their shard.
    pub fn record(&self, sector: usize) -> Range<usize> {
        let len = self.object.sector_size() + CHECKSUM_BYTES;
        self.header_len() + sector * len..self.header_len() + (sector + 1) * len
    }

    /// Where a data symbol of a stripe is in the original. It is empty for padding.
    pub fn bytes_of(&self, stripe: usize, data_index: usize) -> Range<usize> {
        let size = self.object.sector_size();
        let end = self.original.len();
        let start = (stripe * self.subject.code.dim() + data_index) * size;
        start.min(end)..(start + size).min(end)
    }
}
