//! What the tests share: codes, back ends, seeded data and encoded stripes.

use std::io::Write;
use std::sync::Once;

use proptest::test_runner::{Config, RngSeed};
use subspace_ec::{Backend, Code, Codec, NodeId, Options, Plan, SymbolId};

use crate::reference::{self, Column, Field, Generator};

pub const NINE_NODES: &str = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20";

/// Each construction, each dual and each byte layout.
pub const SPECS: &[&str] = &[
    "simplex:q=2,dim=3",
    "simplex:q=4,dim=3",
    "grassmann:q=2,b=2,dim=3",
    "grassmann:q=2,b=2,dim=4",
    "spread:q=2,b=2,dim=4",
    "spread:q=2,b=2,dim=6",
    "spread:q=2,b=3,dim=6",
    "spread:q=4,b=2,dim=4",
    NINE_NODES,
    "spread:q=8,b=2,dim=4,keep=0+1+2+9+30+64",
    "spread:q=16,b=2,dim=4,keep=0+1+2+19+200",
    "spread:q=256,b=2,dim=4,keep=0+1+2+300+4000+65536",
    "spread:q=65536,b=1,dim=3,keep=0+1+2+70000+123456789+4000000000",
    "steiner:q=2,t=2,b=3,dim=13,keep=0+1+2+3+4+50+9000+700000+1597244",
    "parallel:q=2,b=2,dim=5",
    "parallel:q=4,b=2,dim=4",
    "transversal:q=2,t=2,b=2,dim=4",
    "dual-simplex:q=2,dim=3",
    "dual-grassmann:q=2,b=2,dim=3",
    "dual-spread:q=2,b=3,dim=6",
    "dual-parallel:q=2,b=2,dim=5",
    "dual-transversal:q=2,t=2,b=2,dim=4",
    "dual-steiner:q=2,t=2,b=3,dim=13,keep=0+1+2+3+4+50+9000+700000+1597244",
    "dual-rs:k=3,m=4",
    "dual-lrc:k=4,l=2,g=1",
    "rs:k=10,m=4",
    "rs:k=5,m=3,matrix=backblaze",
    "rs:k=6,m=5,matrix=isal-rs",
    "rs:k=4,m=3,q=65536",
    "rs:k=10,m=4,matrix=fft",
    "rs:k=5,m=3,matrix=fft,q=65536",
    "rs:k=10,m=4,layout=packed",
    "rs:k=7,m=5,matrix=fft,layout=packed",
    "spread:q=16,b=2,dim=4,layout=packed,keep=0+1+2+19+200",
    "dual-simplex:q=4,dim=2,layout=packed",
    "lrc:k=12,l=2,g=2",
    "hub:k=5,m=2,b=2",
    "hub:k=6,m=3,b=3",
    "hub:k=10,m=4,b=4",
    "hub:k=7,m=4,b=2,keep=0+2+3+4+5+6+7+8+10",
    "dual-hub:k=4,m=3,b=2",
    "hub:k=4,m=2,b=4",
    "hub:k=2,m=3,b=9",
    "grid:x=3,y=3",
    "grid:x=4,y=4",
    "clique:v=6",
    "custom:q=4,b=2,rows=1+0+2+3+1+1/0+1+1+2+0+3/3+3+0+1+2+0",
];

pub fn code(spec: &str) -> Code {
    spec.parse().unwrap_or_else(|error| panic!("{spec}: {error}"))
}

pub fn codec(spec: &str) -> Codec {
    Codec::new(&code(spec)).unwrap()
}

/// A codec on each back end that this CPU has. The others are named, past the output capture.
pub fn codecs(code: &Code, options: Options) -> Vec<Codec> {
    static NOTICE: Once = Once::new();
    NOTICE.call_once(|| {
        for backend in
            Backend::ALL.iter().filter(|&&backend| !Backend::available().any(|it| it == backend))
        {
            writeln!(std::io::stderr().lock(), "skipped back end {backend}: this CPU lacks it")
                .unwrap();
        }
    });
    let on = |backend| Codec::with_options(code, options.backend(backend)).unwrap();
    Backend::available().map(on).collect()
}

pub fn generator(code: &Code) -> Generator {
    with_rows(code, code.rows(), code.generator().unwrap())
}

/// Any matrix, in the field and the layout of a code.
pub fn with_rows(code: &Code, b: usize, rows: Vec<Vec<u16>>) -> Generator {
    let is_packed = code.to_string().contains("layout=packed");
    Generator { field: Field::new(code.q()), is_packed, b, rows }
}

pub fn symbols(code: &Code) -> Vec<SymbolId> {
    (0..code.nodes())
        .flat_map(|node| (0..code.rows()).map(move |row| NodeId(node).row(row)))
        .collect()
}

pub fn nodes(indices: &[usize]) -> Vec<NodeId> {
    indices.iter().copied().map(NodeId).collect()
}

pub fn columns(code: &Code, symbols: &[SymbolId]) -> Vec<Column> {
    symbols.iter().map(|symbol| symbol.node.0 * code.rows() + symbol.row).collect()
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A xorshift generator.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        ((self.0 >> 11) % bound as u64) as usize
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }

    pub fn buffers(&mut self, count: usize, len: usize) -> Vec<Vec<u8>> {
        (0..count).map(|_| self.bytes(len)).collect()
    }

    pub fn elements(&mut self, q: u32, len: usize) -> Vec<u16> {
        (0..len).map(|_| self.below(q as usize) as u16).collect()
    }

    /// Some of the items, in a random order.
    pub fn pick<T: Copy>(&mut self, items: &[T], count: usize) -> Vec<T> {
        let mut left = items.to_vec();
        (0..count.min(items.len())).map(|_| left.swap_remove(self.below(left.len()))).collect()
    }
}

/// A stripe of random data, encoded by the reference.
#[derive(Clone)]
pub struct Sample {
    pub code: Code,
    pub len: usize,
    /// Node by node.
    pub stored: Vec<Vec<u8>>,
}

impl Sample {
    pub fn new(code: &Code, min_len: usize, seed: u64) -> Self {
        let len = min_len.next_multiple_of(code.granule().unwrap());
        let data = Random::new(seed).buffers(code.dim(), len);
        let sample =
            Self { code: code.clone(), len, stored: reference::encode(&generator(code), &data) };
        assert!(sample.data() == data, "{code} is not systematic");
        sample
    }

    pub fn fetch(&self, symbols: &[SymbolId]) -> Vec<Vec<u8>> {
        columns(&self.code, symbols).into_iter().map(|c| self.stored[c].clone()).collect()
    }

    pub fn data(&self) -> Vec<Vec<u8>> {
        self.fetch(self.code.data_symbols())
    }

    pub fn parity(&self) -> Vec<Vec<u8>> {
        self.fetch(&self.code.parity_symbols().collect::<Vec<_>>())
    }

    pub fn dirty(&self, count: usize) -> Vec<Vec<u8>> {
        vec![vec![0xA5; self.len]; count]
    }

    /// Runs a plan on the symbols that it asks for and no others, and checks what it writes.
    #[track_caller]
    pub fn check(&self, plan: &Plan) {
        let mut writes = self.dirty(plan.writes().len());
        plan.run(&self.fetch(plan.reads()), &mut writes).unwrap();
        assert!(writes == self.fetch(plan.writes()), "{}: {plan:?}", self.code);
    }
}

pub trait Proven<T> {
    /// The figure, if its bounds meet.
    fn proven(self) -> Option<T>;
}

impl<T: Copy + PartialOrd> Proven<T> for subspace_ec::Bounds<T> {
    fn proven(self) -> Option<T> {
        (self.min() == self.max()).then_some(self.min())
    }
}

pub fn dual(code: &Code) -> subspace_ec::Result<Code> {
    let spec = code.to_string();
    spec.strip_prefix("dual-").map_or(format!("dual-{spec}"), String::from).parse()
}

pub fn node_of(target: subspace_ec::Target) -> NodeId {
    match target {
        subspace_ec::Target::Node(node) => node,
        subspace_ec::Target::Symbol(symbol) => symbol.node,
        _ => unreachable!("the tests name only nodes and symbols"),
    }
}

/// The plan that yields all the data.
pub fn plan_decode(
    codec: &Codec,
    lost: impl IntoIterator<Item = impl Into<subspace_ec::Target>>,
) -> subspace_ec::Result<Plan> {
    let data = codec.code().data_symbols().iter().copied();
    codec.plan(&subspace_ec::Request::read(data).lost(lost))
}
