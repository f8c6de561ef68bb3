//! The symbols that a piece of work reads and writes, and the bytes that it must yield.

use peers::reference;
use subspace_ec::{Code, NodeId, Recipe, Request, Result, SymbolId, Target};

use crate::case::{Work, length_unit};

/// About how many bytes the slow reference computes for each symbol.
const PATTERN_BYTES: usize = 4000;

#[derive(Clone)]
pub struct Job {
    pub code: Code,
    pub action: Action,
    /// What is lost, if that is one node or one symbol.
    pub single_loss: Option<Target>,
    pub symbol_len: usize,
    pub reads: Vec<SymbolId>,
    pub writes: Vec<SymbolId>,
    /// What throughput counts: the bytes rebuilt by a repair, those changed by an update, and
    /// otherwise all the data.
    pub data_bytes: usize,
}

#[derive(Clone)]
pub enum Action {
    Encode,
    Rebuild(Recipe),
    /// Reads the first data symbol's old bytes, then its new ones from a node past the last.
    Update,
    /// Reads the data, then the parity.
    Verify,
}

/// A pattern for each of a job's buffers, to be repeated along it.
#[derive(Clone)]
pub struct Expected {
    pub reads: Vec<Vec<u8>>,
    pub writes_before: Vec<Vec<u8>>,
    pub writes_after: Vec<Vec<u8>>,
}

impl Job {
    pub fn new(code: &Code, work: Work, symbol_len: usize) -> Result<Self> {
        let data = code.data_symbols().to_vec();
        let first = code.data_symbols()[0];
        let parity: Vec<SymbolId> = code.parity_symbols().collect();
        let rebuild = |request| {
            let recipe = code.recipe(&request)?;
            let reads = recipe.reads().to_vec();
            let writes = recipe.writes().to_vec();
            Ok((Action::Rebuild(recipe), reads, writes))
        };
        let single_loss = match work {
            Work::Repair => Some(Target::from(first.node)),
            Work::Sector => Some(first.into()),
            _ => None,
        };
        let (action, reads, writes) = match work {
            Work::Encode | Work::Checksum | Work::Threads | Work::Linearity => {
                (Action::Encode, data, parity)
            }
            Work::Repair | Work::Sector => rebuild(Request::repair(single_loss))?,
            Work::Decode | Work::Planning => rebuild(after_most_losses(code))?,
            Work::Update => {
                (Action::Update, vec![first, NodeId(code.nodes()).row(0)], code.dependents(first)?)
            }
            Work::Verify => (Action::Verify, [data, parity].concat(), Vec::new()),
        };
        let data_symbols = match work {
            Work::Repair => code.rows(),
            Work::Sector | Work::Update => 1,
            _ => code.dim(),
        };
        let data_bytes = data_symbols * symbol_len;
        Ok(Self { code: code.clone(), action, single_loss, symbol_len, reads, writes, data_bytes })
    }

    /// The nodes that it touches, in order.
    pub fn nodes(&self) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> =
            self.reads.iter().chain(&self.writes).map(|s| s.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// For an encode or a rebuild, the factor of each read in each write.
    pub fn matrix(&self) -> Result<Vec<Vec<u16>>> {
        let column = |read| {
            let unit: Vec<u16> = (0..self.reads.len()).map(|at| u16::from(at == read)).collect();
            if let Action::Rebuild(recipe) = &self.action {
                return recipe.apply(&unit);
            }
            let word = self.code.encode_elements(&unit)?;
            Ok(self.writes.iter().map(|s| word[s.node.0 * self.code.rows() + s.row]).collect())
        };
        let columns: Vec<Vec<u16>> = (0..self.reads.len()).map(column).collect::<Result<_>>()?;
        let row = |write| columns.iter().map(|column| column[write]).collect();
        Ok((0..self.writes.len()).map(row).collect())
    }

    /// What the slow reference makes of this job.
    pub fn expected(&self) -> Expected {
        // An odd count of units, so that bytes misplaced by a power of two cannot match.
        let unit = length_unit(&self.code);
        let len = ((PATTERN_BYTES / unit) | 1) * unit;
        let mut data = reference::noisy_symbols(self.code.dim(), len);
        let encode = |data: &[Vec<u8>], symbols| reference::encode(&self.code, data, symbols);
        let (reads, writes_before) = if matches!(self.action, Action::Update) {
            let before = encode(&data, &self.writes);
            let new = reference::noise(data.len(), len);
            (vec![std::mem::replace(&mut data[0], new.clone()), new], before)
        } else {
            (encode(&data, &self.reads), vec![vec![0xEE; len]; self.writes.len()])
        };
        Expected { reads, writes_before, writes_after: encode(&data, &self.writes) }
    }
}

/// d − 1 nodes, those with data first.
pub fn most_losses(code: &Code) -> Vec<NodeId> {
    let data = code.data_symbols();
    let mut lost: Vec<NodeId> = (0..code.nodes()).map(NodeId).collect();
    lost.sort_by_key(|&node| !data.iter().any(|symbol| symbol.node == node));
    lost.truncate(code.distance().min() - 1);
    lost
}

/// Asks for the data that is on those nodes.
pub fn after_most_losses(code: &Code) -> Request {
    let data = code.data_symbols();
    let lost = most_losses(code);
    Request::repair(data.iter().copied().filter(|symbol| lost.contains(&symbol.node))).lost(lost)
}
