//! The constructions, one a file. Node order and bases are stored-data format.

mod checks;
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

pub use checks::Checks;
pub use family::Family;
pub use graph::Graph;
pub use grassmann::Grassmann;
pub use hub::Hub;
pub use lrc::{lrc, lrc_checks};
pub use reed_solomon::{RsMatrix, reed_solomon};
pub use spread::Spread;
pub use steiner::Steiner;
pub use transversal::Transversal;

use crate::error::Result;
use crate::limits;
use crate::linalg::Matrix;
use crate::mix::Rng;

/// A set of b-dimensional subspaces, any one of which comes without listing the others.
pub trait Construction: Send + Sync {
    fn nodes(&self) -> usize;

    /// A node's basis, a vector a row.
    fn basis(&self, node: usize) -> Matrix;

    /// A few nodes that span the space, with as many independent ones as there can be among them.
    fn data_candidates(&self) -> Vec<usize>;

    /// A random smallest recovery set of a node. An unlucky draw may fail to be one: the planner
    /// checks each by rank.
    fn node_helpers(&self, node: usize, rng: &mut Rng) -> Vec<usize>;

    /// The same for one symbol.
    fn symbol_helpers(&self, node: usize, _row: usize, rng: &mut Rng) -> Vec<usize> {
        self.node_helpers(node, rng)
    }
}

/// Passes on a node count if every symbol of the family can be numbered.
fn check_node_count(nodes: Option<u128>, rows: usize) -> Result<usize> {
    let nodes = nodes.and_then(|nodes| usize::try_from(nodes).ok());
    limits::check("nodes of a family", nodes, usize::MAX / rows)
}
