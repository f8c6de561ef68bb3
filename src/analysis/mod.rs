//! What a code gives: by theorem for the families, and by bounded search for the rest.

mod availability;
mod bounds;
mod census;
mod design;
mod distance;
mod durability;
mod failures;
mod locality;
mod matching;
mod packing;
mod racks;
mod reads;
mod survival;
mod theorems;
mod weights;

pub use bounds::Bounds;
pub use design::{PlacedCode, Requirements, design, design_on_placement, design_on_racks};
pub use durability::Durability;
pub use racks::RackFigures;
pub use reads::Reads;
pub use survival::Survival;

use crate::code::Code;
use crate::ids::{NodeId, Target};
use crate::search::Budget;

/// The figures of a code. A recovery set of a node or symbol never includes its own node.
///
/// ```
/// let figures = "spread:q=2,b=3,dim=6".parse::<subspace_ec::Code>()?.figures();
/// assert_eq!(figures.distance.min(), 8);
/// assert_eq!(figures.node_locality.map(|bounds| bounds.max()), Some(2));
/// assert_eq!(figures.node_availability.min(), 4);
/// assert_eq!(figures.is_mds, Some(true));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figures {
    /// d: any d − 1 lost nodes can be rebuilt.
    pub distance: Bounds,
    /// r_s: any symbol can be rebuilt from this many nodes. `None` if some symbol cannot be at all.
    pub symbol_locality: Option<Bounds>,
    /// r_n: any node can be rebuilt from this many nodes. `None` if some node cannot be at all.
    pub node_locality: Option<Bounds>,
    /// t_s: any symbol has this many disjoint recovery sets of at most r_s nodes.
    pub symbol_availability: Bounds,
    /// t_n: any node has this many disjoint recovery sets of at most r_n nodes.
    pub node_availability: Bounds,
    /// Whether any M/b nodes hold all the data. `None` if the distance leaves that open.
    pub is_mds: Option<bool>,
    /// What the repair of one symbol reads if the request states no [goal](crate::Goal). `None` if
    /// some symbol cannot be rebuilt, or if the code has too many to plan them all.
    pub symbol_reads: Option<Reads>,
    /// The same for one node.
    pub node_reads: Option<Reads>,
    /// What the repair of one symbol reads from the fewest helpers. These are the reads that go with
    /// the locality. For `hub` they are more than [`symbol_reads`](Self::symbol_reads), and the
    /// deepest hubs have too many such plans to count.
    pub local_symbol_reads: Option<Reads>,
    /// The same for one node.
    pub local_node_reads: Option<Reads>,
    /// What the repair of one node reads while one other node is down, over every such pair. `None`
    /// if some pair cannot be lost, or if the code has too many to plan them all.
    pub degraded_node_reads: Option<Reads>,
}

/// Whether a figure is about symbols or about nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scale {
    Symbol,
    Node,
}

/// A locality and the availability that goes with it.
#[derive(Clone, Copy)]
struct Recovery {
    locality: Bounds,
    availability: Bounds,
}

impl Code {
    /// Distance, locality, availability and reads. The work is bounded by a count of steps, so the result
    /// is the same on every machine.
    pub fn figures(&self) -> Figures {
        Figures { degraded_node_reads: reads::degraded(self), ..self.figures_of_one_loss() }
    }

    /// All the figures that codes are ranked by.
    fn figures_of_one_loss(&self) -> Figures {
        let distance = self.distance();
        let recovery = |scale| {
            let locality = locality::of_code(self, scale, usize::MAX)?;
            Some(Recovery { locality, availability: availability::of_code(self, scale, locality) })
        };
        let node = recovery(Scale::Node);
        let symbol = if self.rows() == 1 { node } else { recovery(Scale::Symbol) };
        let availability = |of: Option<Recovery>| of.map_or(Bounds::exactly(0), |r| r.availability);
        let may_be_mds =
            self.dim().is_multiple_of(self.rows()) && distance.max() == singleton(self);
        let reads = |scale, recovery: Option<Recovery>| {
            let usual = reads::of_code(self, scale);
            let local =
                |(usual, of): (_, Recovery)| reads::at_locality(self, scale, usual, of.locality);
            (usual, usual.zip(recovery).and_then(local))
        };
        let of_node @ (node_reads, local_node_reads) = reads(Scale::Node, node);
        let (symbol_reads, local_symbol_reads) =
            if self.rows() == 1 { of_node } else { reads(Scale::Symbol, symbol) };
        Figures {
            distance,
            symbol_reads,
            node_reads,
            local_symbol_reads,
            local_node_reads,
            degraded_node_reads: None,
            symbol_locality: symbol.map(|recovery| recovery.locality),
            node_locality: node.map(|recovery| recovery.locality),
            symbol_availability: availability(symbol),
            node_availability: availability(node),
            is_mds: if may_be_mds { distance.exact().map(|_| true) } else { Some(false) },
        }
    }
}

/// The largest distance that the shape allows.
fn singleton(code: &Code) -> usize {
    code.nodes() - code.dim().div_ceil(code.rows()) + 1
}

/// The steps for one figure: more for more nodes, up to a few tenths of a second.
fn budget(code: &Code) -> Budget {
    Budget::new(code.nodes().clamp(16, 160) << 20)
}

/// The nodes or symbols that a figure ranges over. Where all nodes are alike, one stands for all.
fn targets(code: &Code, scale: Scale) -> impl ExactSizeIterator<Item = Target> {
    let all = every_target(code, scale);
    let count = if theorems::nodes_are_alike(code) { all.len() / code.nodes() } else { all.len() };
    all.take(count)
}

fn every_target(code: &Code, scale: Scale) -> impl ExactSizeIterator<Item = Target> {
    let rows = if scale == Scale::Symbol { code.rows() } else { 1 };
    (0..code.nodes() * rows).map(move |index| match scale {
        Scale::Symbol => NodeId(index / rows).row(index % rows).into(),
        Scale::Node => NodeId(index).into(),
    })
}

/// About what it takes to set up one search, before its own steps are counted.
fn set_up_steps(code: &Code) -> usize {
    code.dim() * (8 * code.symbol_count() + code.dim() * code.parity_count().min(code.dim())) + 1024
}
