//! The names of nodes, symbols and racks.

use core::fmt;

/// A node: one column of the stripe, one disk. Counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

impl NodeId {
    /// The symbol in one row of this node.
    pub const fn row(self, row: usize) -> SymbolId {
        SymbolId { node: self, row }
    }
}

/// A symbol: one row of one node, one sector. Symbols sort node by node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId {
    /// The node that stores it.
    pub node: NodeId,
    /// Its row there, counted from 0.
    pub row: usize,
}

/// A rack, or any other set of nodes that can fail together: a host, a room or a site. Counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RackId(pub usize);

/// A whole node or a single symbol. It is written `3` for node 3, and `3.1` for its row 1.
///
/// ```
/// use subspace_ec::{NodeId, Target};
///
/// assert_eq!("3.1".parse(), Ok(Target::from(NodeId(3).row(1))));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Target {
    /// Every symbol of a node.
    Node(NodeId),
    /// One symbol.
    Symbol(SymbolId),
}

impl Target {
    /// The node that it is, or is on.
    pub(crate) const fn node(self) -> NodeId {
        match self {
            Self::Node(node) | Self::Symbol(SymbolId { node, .. }) => node,
        }
    }

    /// Its symbols, where a node has `rows` of them.
    pub(crate) fn symbols(self, rows: usize) -> impl ExactSizeIterator<Item = SymbolId> + Clone {
        let rows = match self {
            Self::Node(_) => 0..rows,
            Self::Symbol(symbol) => symbol.row..symbol.row + 1,
        };
        rows.map(move |row| self.node().row(row))
    }
}

impl From<NodeId> for Target {
    fn from(node: NodeId) -> Self {
        Self::Node(node)
    }
}

impl From<SymbolId> for Target {
    fn from(symbol: SymbolId) -> Self {
        Self::Symbol(symbol)
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for RackId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for SymbolId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.node.0, self.row)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(node) => node.fmt(f),
            Self::Symbol(symbol) => symbol.fmt(f),
        }
    }
}
