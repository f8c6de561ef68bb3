//! Construction 1: every b-subspace, each by its reduced echelon basis.
//!
//! Subspaces with a pivot in the first column come first. Among them, the free entries of the first
//! row are the low digits of the index, and the rest of the index numbers the other rows likewise.

use alloc::vec::Vec;

use super::{Construction, Index, check_node_count};
use crate::error::Result;
use crate::field::{Element, Field, gaussian_coefficient};
use crate::linalg::Matrix;
use crate::mix::Rng;

pub struct Grassmann {
    field: Field,
    b: usize,
    dim: usize,
    nodes: Index,
}

impl Grassmann {
    pub fn new(field: &Field, b: usize, dim: usize) -> Result<Self> {
        let nodes = check_node_count(gaussian_coefficient(field.size() as u32, dim, b), b)?;
        Ok(Self { field: field.clone(), b, dim, nodes })
    }

    /// With a row's pivot in a column: the ways to fill that row, and to fill it and all below.
    fn choices(&self, row: usize, column: usize) -> (Index, Index) {
        let rows = self.b - row;
        let columns = self.dim - column;
        let this_row = self.field.vector_count(columns - rows);
        let below = gaussian_coefficient(self.field.size() as u32, columns - 1, rows - 1);
        (this_row, this_row * below.expect("at most the node count") as Index)
    }

    fn free_columns(&self, pivots: &[usize], row: usize) -> impl Iterator<Item = usize> {
        (pivots[row]..self.dim).filter(|column| pivots.binary_search(column).is_err())
    }

    /// The node that b vectors span, if they are independent.
    fn node_of(&self, mut vectors: Matrix) -> Option<Index> {
        let pivots = vectors.reduce(&self.field, self.dim);
        (pivots.len() == self.b).then(|| {
            (0..self.b).rev().fold(0, |index, row| {
                let first = if row == 0 { 0 } else { pivots[row - 1] + 1 };
                let skipped: Index = (first..pivots[row]).map(|c| self.choices(row, c).1).sum();
                let free: Vec<Element> =
                    self.free_columns(&pivots, row).map(|column| vectors[row][column]).collect();
                skipped + index * self.choices(row, pivots[row]).0 + self.field.number(&free)
            })
        })
    }
}

impl Construction for Grassmann {
    fn nodes(&self) -> Index {
        self.nodes
    }

    fn basis(&self, mut index: Index) -> Matrix {
        let mut pivots = Vec::new();
        let mut fillings = Vec::new();
        for column in 0..self.dim {
            if pivots.len() == self.b {
                break;
            }
            let (this_row, total) = self.choices(pivots.len(), column);
            if index < total {
                pivots.push(column);
                fillings.push(index % this_row);
                index /= this_row;
            } else {
                index -= total;
            }
        }
        let mut basis = Matrix::zero(self.b, self.dim);
        for (row, filling) in fillings.into_iter().enumerate() {
            basis[row][pivots[row]] = 1;
            let digits = self.field.digits(filling, self.dim - self.b);
            self.free_columns(&pivots, row)
                .zip(digits)
                .for_each(|(c, digit)| basis[row][c] = digit);
        }
        basis
    }

    fn data_candidates(&self) -> Vec<Index> {
        let starts = (0..self.dim).step_by(self.b).map(|start| start.min(self.dim - self.b));
        let axes = |start| Matrix::from_fn(self.b, self.dim, |row, c| (c == start + row).into());
        starts.filter_map(|start| self.node_of(axes(start))).collect()
    }

    fn node_helpers(&self, node: Index, rng: &mut Rng) -> Vec<Index> {
        let first = rng.below_u64(self.nodes);
        let own = self.basis(node);
        let other = self.basis(first);
        let sums = Matrix::from_fn(self.b, self.dim, |r, c| self.field.add(own[r][c], other[r][c]));
        self.node_of(sums).into_iter().chain([first]).collect()
    }

    fn symbol_helpers(&self, node: Index, row: usize, rng: &mut Rng) -> Vec<Index> {
        if self.b == 1 {
            return self.node_helpers(node, rng);
        }
        let mut vectors = self.basis(rng.below_u64(self.nodes));
        vectors[row].copy_from_slice(&self.basis(node)[row]);
        self.node_of(vectors).into_iter().collect()
    }
}
