//! The constructions, one a file. Node order and bases are stored-data format.

mod checks;
mod deep_hub;
mod family;
mod graph;
mod grassmann;
mod hub;
mod lrc;
mod reed_solomon;
mod spread;
mod steiner;
mod transversal;

use alloc::vec::Vec;
use core::panic::RefUnwindSafe;

pub use checks::Checks;
pub use deep_hub::{DeepHub, Seat};
pub use family::Family;
pub use graph::Graph;
pub use grassmann::Grassmann;
pub use hub::Hub;
pub use lrc::{lrc, lrc_checks};
pub use reed_solomon::{FirstBlock, RsMatrix, powers};
pub use spread::Spread;
pub use steiner::Steiner;
pub use transversal::Transversal;

use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::mix::Rng;

/// A node of a family, or a count of them. It is as wide on every machine, since a stored spec may
/// keep a few nodes of a family that is too large for a `usize`.
pub type Index = u64;

/// A set of b-dimensional subspaces, any one of which comes without listing the others.
pub trait Construction: Send + Sync + RefUnwindSafe {
    fn nodes(&self) -> Index;

    /// A node's basis, a vector a row.
    fn basis(&self, node: Index) -> Matrix;

    /// A few nodes that span the space, with as many independent ones as there can be among them.
    fn data_candidates(&self) -> Vec<Index>;

    /// A random smallest recovery set of a node. An unlucky draw may fail to be one: the planner
    /// checks each by rank.
    fn node_helpers(&self, node: Index, rng: &mut Rng) -> Vec<Index>;

    /// The same for one symbol.
    fn symbol_helpers(&self, node: Index, _row: usize, rng: &mut Rng) -> Vec<Index> {
        self.node_helpers(node, rng)
    }
}

/// Passes on a node count if every symbol of the family can be numbered.
fn check_node_count(nodes: Option<u128>, rows: usize) -> Result<Index> {
    let found = nodes.and_then(|n| n.try_into().ok());
    let limit = Index::MAX / rows as Index;
    let refusal = Error::Limit { what: "nodes of a family", found, limit };
    found.filter(|&nodes| nodes <= limit).ok_or(refusal)
}
