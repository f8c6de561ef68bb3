//! The shards that a version must have, built from `docs/format.md`. They are not copied from what
//! the tool wrote, so they are known even when `encode` was killed.

use std::ops::Range;

use serde_json::Value;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::reference::{self, Column, Field, Generator};

const MAGIC: &[u8] = b"SSECSHRD";
/// The length of a header without its name and spec.
const BARE_HEADER: usize = 84;

pub struct Code {
    pub spec: String,
    pub generator: Generator,
    /// The column of each data symbol.
    pub data: Vec<Column>,
    /// Any this many nodes can be lost.
    pub tolerates: usize,
    fingerprint: u64,
}

impl Code {
    pub fn new(info: &Value) -> Self {
        let number = |key: &str| info[key].as_u64().unwrap();
        let text = |key: &str| info[key].as_str().unwrap();
        let b = number("b") as usize;
        let rows = serde_json::from_value(info["generator"].clone()).unwrap();
        let data: Vec<[usize; 2]> = serde_json::from_value(info["data_symbols"].clone()).unwrap();
        let field = Field::new(number("q") as u32);
        let is_packed = text("spec").contains("packed");
        let generator = Generator { field, is_packed, b, rows };
        let nodes = Vec::from_iter(0..generator.nodes());
        let survives = |lost: &usize| {
            let mut rests = reference::subsets(&nodes, nodes.len() - lost).into_iter();
            rests.all(|rest| generator.rank(&generator.columns_of(&rest)) == data.len())
        };
        Self {
            spec: text("spec").into(),
            tolerates: (1..nodes.len()).take_while(survives).count(),
            generator,
            data: data.iter().map(|[node, row]| node * b + row).collect(),
            fingerprint: u64::from_str_radix(text("fingerprint"), 16).unwrap(),
        }
    }
}

pub struct Version<'a> {
    pub name: &'static str,
    pub code: &'a Code,
    pub sector_size: usize,
    pub content: Vec<u8>,
    pub id: u64,
    /// The pristine file of each node.
    pub shards: Vec<Vec<u8>>,
    header_len: usize,
}

impl<'a> Version<'a> {
    pub fn new(name: &'static str, code: &'a Code, sector_size: usize, content: Vec<u8>) -> Self {
        let header_len = BARE_HEADER + name.len() + code.spec.len();
        let mut new = Self { name, code, sector_size, content, id: 0, shards: vec![], header_len };
        new.id = u64::from_le_bytes(*new.header(0).last_chunk().unwrap());
        let stripes: Vec<_> = (0..new.stripes()).map(|stripe| new.symbols(stripe)).collect();
        new.shards = (0..code.generator.nodes()).map(|node| new.shard(node, &stripes)).collect();
        new
    }

    pub fn stripes(&self) -> usize {
        self.content.len().div_ceil(self.code.data.len() * self.sector_size)
    }

    /// The data symbols of a stripe that lie wholly past the end, and so are known to be zero.
    pub fn padding(&self, stripe: usize) -> &[Column] {
        let data = &self.code.data;
        let used = self.content.len().div_ceil(self.sector_size) - stripe * data.len();
        &data[used.min(data.len())..]
    }

    /// Where a sector and its checksum are in a shard.
    pub fn record(&self, sector: usize) -> Range<usize> {
        let start = self.header_len + sector * (self.sector_size + 8);
        start..start + self.sector_size + 8
    }

    pub fn file_name(&self, node: usize) -> String {
        let width = (self.shards.len() - 1).to_string().len();
        format!("{}.{node:0width$}.shard", self.name)
    }

    pub fn has_header(&self, header: &[u8]) -> bool {
        self.shards.iter().any(|shard| shard[..self.header_len] == *header)
    }

    fn symbols(&self, stripe: usize) -> Vec<Vec<u8>> {
        let len = self.code.data.len() * self.sector_size;
        let mut bytes = self.content[stripe * len..].to_vec();
        bytes.resize(len, 0);
        let data: Vec<Vec<u8>> = bytes.chunks(self.sector_size).map(Vec::from).collect();
        reference::encode(&self.code.generator, &data)
    }

    fn header(&self, node: usize) -> Vec<u8> {
        let Code { spec, generator, data, fingerprint, .. } = self.code;
        let len = self.header_len;
        let n = generator.nodes();
        let b = generator.b;
        let words = [1, len, node, n, b, data.len(), self.sector_size, self.name.len()];
        let mut header = [
            MAGIC,
            words.map(|word| (word as u32).to_le_bytes()).as_flattened(),
            &(self.content.len() as u64).to_le_bytes(),
            &fingerprint.to_le_bytes(),
            &xxh3_128(&self.content).to_be_bytes(),
            self.name.as_bytes(),
            spec.as_bytes(),
            &(len as u32).to_le_bytes(),
            &[0; 8],
        ]
        .concat();
        seal(&mut header);
        header
    }

    fn shard(&self, node: usize, stripes: &[Vec<Vec<u8>>]) -> Vec<u8> {
        let b = self.code.generator.b;
        let mut shard = self.header(node);
        for (number, sector) in stripes.iter().flat_map(|s| &s[node * b..][..b]).enumerate() {
            let place = [self.id, node as u64, number as u64].map(u64::to_le_bytes);
            shard.extend(sector);
            shard.extend((xxh3_64(sector) ^ xxh3_64(place.as_flattened())).to_le_bytes());
        }
        shard.extend(self.header(node));
        shard
    }
}

/// Gives a header the checksum that fits it.
pub fn seal(header: &mut [u8]) {
    let (body, checksum) = header.split_last_chunk_mut().unwrap();
    *checksum = xxh3_64(body).to_le_bytes();
}

/// Where a file begins or ends with a header, of any format version, whose checksum is right.
pub fn intact_headers(file: &[u8]) -> Vec<Range<usize>> {
    if file.len() < BARE_HEADER {
        return vec![];
    }
    let length_at = |at: usize| u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let ends =
        [0..length_at(12), file.len().saturating_sub(length_at(file.len() - 12))..file.len()];
    let is_intact = |range: &Range<usize>| {
        file.get(range.clone()).and_then(<[u8]>::split_last_chunk).is_some_and(|(body, sum)| {
            body.starts_with(MAGIC) && xxh3_64(body).to_le_bytes() == *sum
        })
    };
    ends.into_iter().filter(is_intact).collect()
}

/// Where the format version is in a header.
pub const FORMAT: Range<usize> = 8..12;

pub fn is_of_unknown_format(file: &[u8]) -> bool {
    intact_headers(file).into_iter().any(|header| file[header][FORMAT] != 1u32.to_le_bytes())
}
