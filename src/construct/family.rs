//! A construction renumbered so that its data nodes come first.

use alloc::{boxed::Box, vec::Vec};

use super::{Construction, Index};
use crate::field::Field;
use crate::ids::Target;
use crate::linalg::{Matrix, Subspace};
use crate::mix::Rng;

pub struct Family {
    construction: Box<dyn Construction>,
    /// The construction's own indices of the first nodes. The rest keep their order.
    leaders: Vec<Index>,
    sorted_leaders: Vec<Index>,
}

impl Family {
    pub fn new(field: &Field, dim: usize, construction: impl Construction + 'static) -> Self {
        let mut span = Subspace::new(field, dim);
        let mut leaders = construction.data_candidates();
        leaders.retain(|&node| {
            let basis = construction.basis(node);
            let full_gain = basis.height().min(dim - span.dim());
            span.gain(basis.rows()) == full_gain && span.extend(basis.rows()) > 0
        });
        let mut sorted_leaders = leaders.clone();
        sorted_leaders.sort_unstable();
        Self { construction: Box::new(construction), leaders, sorted_leaders }
    }

    pub fn nodes(&self) -> Index {
        self.construction.nodes()
    }

    /// How many nodes, from the first, span the space.
    pub fn data_nodes(&self) -> usize {
        self.leaders.len()
    }

    pub fn basis(&self, node: Index) -> Matrix {
        self.construction.basis(self.own_index(node))
    }

    /// The bases of some nodes, one below the other.
    pub fn vectors(&self, dim: usize, nodes: impl IntoIterator<Item = Index>) -> Matrix {
        let mut vectors = Matrix::zero(0, dim);
        for node in nodes {
            self.basis(node).rows().for_each(|vector| vectors.push_row(vector));
        }
        vectors
    }

    /// See [`Construction::node_helpers`]. This is for a lazy code, whose nodes all fit a `usize`.
    pub fn helpers(&self, target: Target, rng: &mut Rng) -> Vec<usize> {
        let node = self.own_index(target.node().0 as Index);
        let helpers = match target {
            Target::Node(_) => self.construction.node_helpers(node, rng),
            Target::Symbol(symbol) => self.construction.symbol_helpers(node, symbol.row, rng),
        };
        helpers.into_iter().map(|helper| self.public_index(helper) as usize).collect()
    }

    fn own_index(&self, node: Index) -> Index {
        match node.checked_sub(self.leaders.len() as Index) {
            None => self.leaders[node as usize],
            Some(rank) => {
                let skip = |index, &leader| index + Index::from(leader <= index);
                self.sorted_leaders.iter().fold(rank, skip)
            }
        }
    }

    fn public_index(&self, own: Index) -> Index {
        let later_leaders = self.leaders.iter().filter(|&&leader| leader > own).count();
        let place = self.leaders.iter().position(|&leader| leader == own);
        place.map_or(own + later_leaders as Index, |place| place as Index)
    }
}
