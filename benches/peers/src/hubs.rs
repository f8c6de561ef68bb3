//! Races the hubs against ISA-L's Reed-Solomon and the `clay-codes` crate, in plain `Vec`s.

use std::hint::black_box;

use clay_codes::ClayCode;
use peers::isal::{Generator, Path};
use peers::reference::noise;
use subspace_ec::{Backend, Code, Codec, NodeId, Options, SymbolId};

use crate::Fallible;
use crate::case::KIB;
use crate::racers::{Call, Name};
use crate::small_calls::{Row, backends};
use crate::timing::{Score, interleave, seconds_per_call};

const NODE_BYTES: usize = 256 * KIB;
const SHAPES: [[usize; 3]; 8] = [
    [10, 4, 4],
    [10, 4, 16],
    [12, 4, 16],
    [4, 2, 8],
    [6, 3, 27],
    [8, 4, 64],
    [9, 6, 16],
    [8, 8, 16],
];

/// Buffers, and how to encode them or to rebuild their first node. The results are compared afterwards.
trait Contender {
    fn node_bytes(&self) -> usize;
    fn encoder(&mut self) -> Call<'_>;
    fn repairer(&mut self) -> Call<'_>;
    fn has_rebuilt_the_node(&self) -> bool;
}

/// For each shape and back end, the scores of encoding and of a repair. Clay picks its own instructions,
/// and so races only our best.
pub fn race(rounds: Option<usize>) -> Fallible<Vec<Row<2>>> {
    let mut rows = Vec::new();
    for (backend, [k, m, b]) in
        backends().into_iter().flat_map(|it| SHAPES.map(|shape| (it, shape)))
    {
        let codec = Codec::with_options(&Code::hub(k, m, b)?, Options::new().backend(backend))?;
        let mut field: Vec<Box<dyn Contender>> =
            vec![Box::new(Ours::new(codec)?), Box::new(Isal::new(k, m, backend))];
        if backend == Backend::best() {
            field.push(Box::new(Clay::new(k, m)?));
        }
        let scores = [false, true].map(|repairs| heat(&mut field, repairs, rounds));
        if !field.iter().all(|contender| contender.has_rebuilt_the_node()) {
            return Err(format!("a node of {k}+{m} is rebuilt wrongly").into());
        }
        rows.push(Row { title: format!("{k}+{m}, b={b}, {backend}"), scores });
    }
    Ok(rows)
}

fn heat(field: &mut [Box<dyn Contender>], repairs: bool, rounds: Option<usize>) -> Vec<Score> {
    let entries = [(Name::Ours, ""), (Name::Isal, ""), (Name::Clay, "")];
    interleave(&entries[..field.len()], rounds, |entry| {
        let (bytes, contender) = (field[entry].node_bytes(), &mut field[entry]);
        let mut call = if repairs { contender.repairer() } else { contender.encoder() };
        bytes as f64 / seconds_per_call(|| assert!(black_box(call())))
    })
}

/// Noise in every node. The parity is wrong until it has been encoded.
fn nodes(count: usize, bytes: usize) -> Vec<Vec<u8>> {
    (0..count).map(|node| noise(node, bytes)).collect()
}

struct Ours {
    codec: Codec,
    shards: Vec<Vec<u8>>,
    rebuilt: Vec<u8>,
    reads: Vec<SymbolId>,
}

impl Ours {
    fn new(codec: Codec) -> Fallible<Self> {
        let bytes = NODE_BYTES.next_multiple_of(64 * codec.code().rows());
        let (shards, reads) = (nodes(codec.code().nodes(), bytes), codec.plan_repair(NodeId(0))?);
        Ok(Self { codec, shards, rebuilt: vec![0; bytes], reads: reads.reads().to_vec() })
    }
}

impl Contender for Ours {
    fn node_bytes(&self) -> usize {
        self.rebuilt.len()
    }

    fn encoder(&mut self) -> Call<'_> {
        Box::new(|| self.codec.encode_shards(&mut self.shards).is_ok())
    }

    fn repairer(&mut self) -> Call<'_> {
        let (codec, len) = (&self.codec, self.rebuilt.len() / self.codec.code().rows());
        let symbol = |it: &SymbolId| &self.shards[it.node.0][it.row * len..][..len];
        let reads: Vec<&[u8]> = self.reads.iter().map(symbol).collect();
        let mut writes: Vec<&mut [u8]> = self.rebuilt.chunks_mut(len).collect();
        Box::new(move || {
            codec.plan_repair(NodeId(0)).and_then(|it| it.run(&reads, &mut writes)).is_ok()
        })
    }

    fn has_rebuilt_the_node(&self) -> bool {
        self.rebuilt == self.shards[0]
    }
}

struct Isal {
    k: usize,
    encoder: peers::isal::Tables,
    decoder: peers::isal::Tables,
    shards: Vec<Vec<u8>>,
    rebuilt: Vec<u8>,
}

impl Isal {
    fn new(k: usize, m: usize, backend: Backend) -> Self {
        let (generator, path) = (Generator::cauchy(k, m), Path::matching(backend));
        let decoder = generator.decoder(path, &Vec::from_iter(1..=k), &[0]);
        let (shards, rebuilt) = (nodes(k + m, NODE_BYTES), vec![0; NODE_BYTES]);
        Self { k, encoder: generator.encoder(path), decoder, shards, rebuilt }
    }
}

impl Contender for Isal {
    fn node_bytes(&self) -> usize {
        NODE_BYTES
    }

    fn encoder(&mut self) -> Call<'_> {
        let mut data: Vec<&mut [u8]> = self.shards.iter_mut().map(Vec::as_mut_slice).collect();
        let parity = data.split_off(self.k);
        let mut encode = self.encoder.bind_encode(data, parity);
        Box::new(move || (encode(), true).1)
    }

    fn repairer(&mut self) -> Call<'_> {
        let reads = self.shards[1..=self.k].iter_mut().map(Vec::as_mut_slice).collect();
        let mut rebuild = self.decoder.bind_encode(reads, vec![&mut self.rebuilt[..]]);
        Box::new(move || (rebuild(), true).1)
    }

    fn has_rebuilt_the_node(&self) -> bool {
        self.rebuilt == self.shards[0]
    }
}

/// It has no call that leaves the data where it is, or that rebuilds into a given buffer.
struct Clay {
    code: ClayCode,
    data: Vec<u8>,
    shards: Vec<Vec<u8>>,
    rebuilt: Vec<u8>,
}

impl Clay {
    fn new(k: usize, m: usize) -> Fallible<Self> {
        let code = ClayCode::new_default(k, m)?;
        let data = noise(0, k * NODE_BYTES.next_multiple_of(64 * code.sub_chunk_no));
        let shards = nodes(k + m, code.chunk_size(data.len()));
        Ok(Self { code, data, shards, rebuilt: Vec::new() })
    }
}

impl Contender for Clay {
    fn node_bytes(&self) -> usize {
        self.shards[0].len()
    }

    fn encoder(&mut self) -> Call<'_> {
        let mut shards: Vec<&mut [u8]> = self.shards.iter_mut().map(Vec::as_mut_slice).collect();
        let (code, data) = (&self.code, &self.data);
        Box::new(move || code.encode_into(data, &mut shards).is_ok())
    }

    fn repairer(&mut self) -> Call<'_> {
        let (bytes, count) = (self.node_bytes(), self.shards.len());
        let (len, mut sent) = (bytes / self.code.sub_chunk_no, vec![None; count]);
        for (node, rows) in
            self.code.minimum_to_repair(0, &Vec::from_iter(1..count)).unwrap_or_default()
        {
            let parts = rows.iter().flat_map(|row| &self.shards[node][row * len..][..len]);
            sent[node] = Some(parts.copied().collect::<Vec<u8>>());
        }
        Box::new(move || {
            let helpers: Vec<Option<&[u8]>> = sent.iter().map(Option::as_deref).collect();
            self.code.repair_rows(0, &helpers, bytes).map(|node| self.rebuilt = node).is_ok()
        })
    }

    fn has_rebuilt_the_node(&self) -> bool {
        self.rebuilt == self.shards[0]
    }
}
