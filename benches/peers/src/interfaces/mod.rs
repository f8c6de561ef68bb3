//! The same work through each interface, against the calls on symbols that all of them end in.

mod c;
mod codec;
mod files;
mod stand_ins;
mod store;

use std::hint::black_box;

use peers::reference::noise;
use subspace_ec::{Codec, NodeId};

use crate::Fallible;
use crate::codes;
use crate::timing::seconds_per_call;

/// No other table has these shapes.
pub const CODES: [&str; 7] = [
    "rs:k=7,m=3,matrix=backblaze",
    "rs:k=45,m=19,matrix=backblaze",
    "rs:k=6,m=5,matrix=rs-simd",
    "rs:k=150,m=70,matrix=rs-simd",
    "hub:k=7,m=3,b=3",
    "lrc:k=15,l=3,g=2",
    "grid:x=3,y=5",
];
pub const SYMBOL_LENGTHS: [usize; 3] = [512, 8 << 10, 128 << 10];
const MAX_BLOCK_BYTES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    Encode,
    /// Of the first node, which holds data.
    Repair,
    /// Of all the data, with half as many nodes lost as the code survives.
    DegradedRead,
    /// Of a healthy stripe.
    Scrub,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interface {
    Symbols,
    /// The calls on symbols, with the checksums and the copies that a store cannot do without.
    CheckedSymbols,
    Shards,
    C,
    StandIn,
    Store,
    Files,
}

impl Task {
    pub const ALL: [Self; 4] = [Self::Encode, Self::Repair, Self::DegradedRead, Self::Scrub];
}

impl Interface {
    pub const COMPARED: [Self; 5] =
        [Self::Shards, Self::C, Self::StandIn, Self::Store, Self::Files];

    /// The barest way to do as much as this interface does.
    pub fn baseline(self) -> Self {
        if matches!(self, Self::Store | Self::Files) { Self::CheckedSymbols } else { Self::Symbols }
    }

    pub fn has(self, task: Task, spec: &str) -> bool {
        self != Self::StandIn || stand_ins::has(task, spec)
    }

    pub fn seconds(self, task: Task, spec: &str, symbol_len: usize) -> Fallible<f64> {
        let subject = &Subject::new(task, spec, symbol_len)?;
        match self {
            Self::Symbols => codec::symbols(subject, false),
            Self::CheckedSymbols => codec::symbols(subject, true),
            Self::Shards => codec::shards(subject),
            Self::C => c::seconds(subject),
            Self::StandIn => stand_ins::seconds(subject),
            Self::Store => store::seconds(subject),
            Self::Files => files::seconds(subject),
        }
    }
}

/// An object of one stripe, and what is to be done with it.
struct Subject {
    task: Task,
    codec: Codec,
    symbol_len: usize,
    block_len: usize,
    object: Vec<u8>,
    shards: Vec<Vec<u8>>,
    lost: Vec<NodeId>,
}

impl Subject {
    fn new(task: Task, spec: &str, symbol_len: usize) -> Fallible<Self> {
        let code = codes::known(spec);
        let codec = Codec::new(&code)?;
        let object = noise(0, symbol_len * code.dim());
        let shards = codec.split(&object)?;
        let losses = match task {
            Task::Encode | Task::Scrub => 0,
            Task::Repair => 1,
            Task::DegradedRead => code.distance().min() / 2,
        };
        let lost = (0..losses).map(|index| NodeId(2 * index)).collect();
        let block_len = symbol_len.min(MAX_BLOCK_BYTES);
        Ok(Self { task, codec, symbol_len, block_len, object, shards, lost })
    }

    fn symbol(&self, symbol: subspace_ec::SymbolId) -> &[u8] {
        &self.shards[symbol.node.0][symbol.row * self.symbol_len..][..self.symbol_len]
    }

    fn buffers(&self, count: usize) -> Vec<Vec<u8>> {
        vec![vec![0; self.symbol_len]; count]
    }

    /// The shards that are not lost, each with its node.
    fn present(&self) -> Vec<(NodeId, &[u8])> {
        let all = (0..).map(NodeId).zip(self.shards.iter().map(Vec::as_slice));
        all.filter(|(node, _)| !self.lost.contains(node)).collect()
    }

    /// Times a call that leaves the result of the task in `output`, and then checks that result.
    fn time_checked<T>(
        &self,
        output: &mut T,
        mut call: impl FnMut(&mut T) -> Fallible<()>,
        bytes: impl FnOnce(&T) -> Vec<u8>,
    ) -> Fallible<f64> {
        let seconds = time(|| call(output))?;
        let code = self.codec.code();
        let expected = match self.task {
            Task::Encode => code.parity_symbols().flat_map(|it| self.symbol(it)).copied().collect(),
            Task::Repair => self.shards[0].clone(),
            Task::DegradedRead => self.object.clone(),
            Task::Scrub => Vec::new(),
        };
        if bytes(output) == expected { Ok(seconds) } else { Err("its bytes are wrong".into()) }
    }
}

/// The first call is not timed, since it may make a plan that is then kept.
fn time(mut call: impl FnMut() -> Fallible<()>) -> Fallible<f64> {
    call()?;
    Ok(seconds_per_call(|| drop(black_box(call()))))
}

fn require(holds: bool) -> Fallible<()> {
    if holds { Ok(()) } else { Err("a call failed".into()) }
}
