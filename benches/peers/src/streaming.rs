//! Times the writer and the stream on a large object in memory, checksums included.

use std::hint::black_box;

use peers::reference::noise;
use subspace_ec::store::{Event, ReadOptions, Record, SUM_BYTES, Stream, WriteOptions, Writer};
use subspace_ec::{Code, Codec, NodeId, Result};

use crate::Fallible;
use crate::case::{KIB, MIB, SECTOR_BYTES};
use crate::racers::Name;
use crate::timing::{Score, interleave, seconds_per_call};

const OBJECT_BYTES: usize = 400 * MIB;
const NODE_BYTES_OF_A_STRIPE: usize = 256 * KIB;
const LOST: NodeId = NodeId(0);

/// The blocks and the checksums of each node.
type Nodes = Vec<(Vec<u8>, Vec<u8>)>;

/// In bytes a second: a write, against a loop of `encode_crc32c` on kept buffers; and a read with one
/// node lost, against a plain copy, first from slices and then from a `Vec` for each fetch.
pub fn race(code: &Code, rounds: Option<usize>) -> Fallible<[Vec<Score>; 3]> {
    let codec = Codec::new(code)?;
    let symbol_len = (NODE_BYTES_OF_A_STRIPE / code.rows()).next_multiple_of(SECTOR_BYTES);
    let stripe = noise(0, symbol_len * code.dim());
    let object = stripe.repeat(OBJECT_BYTES / stripe.len());
    let options = WriteOptions::new().symbol_len(symbol_len);
    let mut nodes: Nodes = vec![Default::default(); code.nodes()];
    let record = write(&codec, &options, &object, Some(&mut nodes))?;
    let mut copy = vec![1; object.len()];
    read(&codec, &record, &nodes, false, Some(&mut copy))?;
    let mut is_right = copy == object;

    let mut parity = vec![vec![0; symbol_len]; code.parity_count()];
    let mut sums = vec![0; symbol_len / SECTOR_BYTES * code.nodes() * code.rows()];
    let mut by_hand = || {
        object.chunks(stripe.len()).try_for_each(|stripe| {
            let data: Vec<&[u8]> = stripe.chunks(symbol_len).collect();
            codec.encode_crc32c(&data, &mut parity, SECTOR_BYTES, black_box(&mut sums))
        })
    };
    let speed = |call: &mut dyn FnMut()| object.len() as f64 / seconds_per_call(call);
    let written = interleave(&[(Name::Ours, ""), (Name::OurOtherCall, "")], rounds, |entry| {
        speed(&mut || match entry {
            0 => is_right &= write(&codec, &options, &object, None).is_ok(),
            _ => is_right &= by_hand().is_ok(),
        })
    });
    let [from_slices, from_vecs] = [false, true].map(|gives_vecs| {
        interleave(&[(Name::Ours, ""), (Name::Floor, "")], rounds, |entry| {
            speed(&mut || match entry {
                0 => is_right &= read(&codec, &record, &nodes, gives_vecs, None).is_ok(),
                _ => black_box(&mut copy).copy_from_slice(&object),
            })
        })
    });
    let scores = [written, from_slices, from_vecs];
    is_right.then_some(scores).ok_or_else(|| format!("{code} is misread").into())
}

fn write(
    codec: &Codec,
    options: &WriteOptions,
    mut object: &[u8],
    mut nodes: Option<&mut Nodes>,
) -> Result<Record> {
    let mut writer = Writer::new(codec, options)?;
    while let Some(pieces) = writer.write(&mut object)? {
        for piece in pieces.map(black_box) {
            if let Some(nodes) = &mut nodes {
                nodes[piece.node.0].0.extend_from_slice(piece.bytes);
                nodes[piece.node.0].1.extend_from_slice(piece.sums);
            }
        }
    }
    assert_eq!(writer.end()?.count(), 0, "the object is whole stripes");
    writer.finish([])
}

fn read(
    codec: &Codec,
    record: &Record,
    nodes: &Nodes,
    gives_vecs: bool,
    mut output: Option<&mut [u8]>,
) -> Result<()> {
    let mut stream = Stream::new(codec, record, .., &ReadOptions::new())?;
    loop {
        match stream.poll()? {
            Event::Fetch(fetch) if fetch.node == LOST => stream.failed(&fetch)?,
            Event::Fetch(fetch) => {
                let (blocks, sums) = &nodes[fetch.node.0];
                let bytes = &blocks[fetch.range.start as usize..fetch.range.end as usize];
                let sums = &sums[fetch.blocks.start as usize * SUM_BYTES
                    ..fetch.blocks.end as usize * SUM_BYTES];
                match gives_vecs {
                    true => stream.arrived(&fetch, bytes.to_vec(), sums)?,
                    false => stream.arrived(&fetch, bytes, sums)?,
                };
            }
            Event::Ready { offset, bytes, .. } => match &mut output {
                Some(output) => output[offset as usize..][..bytes.len()].copy_from_slice(bytes),
                None => _ = black_box(bytes),
            },
            Event::Cancel(_) | Event::Wait => unreachable!("each fetch is answered at once"),
            Event::Done => return Ok(()),
        }
    }
}
