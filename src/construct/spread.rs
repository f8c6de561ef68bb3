//! Construction 2 with the Desarguesian spread: the points of PG(dim/b − 1, q^b).
//!
//! A point is scaled so that its first non-zero coordinate is 1, and its basis is the point times
//! 1, x, x², … Points with an earlier 1 come first; the coordinates after it are the index's digits.

use alloc::{vec, vec::Vec};

use super::{Construction, Index, check_node_count};
use crate::error::Result;
use crate::field::{Element, Field, gaussian_coefficient};
use crate::linalg::{Extension, Matrix};
use crate::mix::Rng;

pub struct Spread {
    field: Field,
    scalars: Extension,
    dim: usize,
    nodes: Index,
}

impl Spread {
    /// `b` must be a proper divisor of `dim`.
    pub fn new(field: &Field, b: usize, dim: usize) -> Result<Self> {
        let points = |dim| gaussian_coefficient(field.size() as u32, dim, 1);
        let nodes = check_node_count(points(dim).zip(points(b)).map(|(all, one)| all / one), b)?;
        Ok(Self { field: field.clone(), scalars: Extension::new(field, b), dim, nodes })
    }

    /// For each place of the leading 1, the first index with it there.
    fn starts(&self) -> impl Iterator<Item = (usize, Index)> {
        let b = self.scalars.degree();
        (0..self.dim).step_by(b).scan(0, move |next, lead| {
            let start = *next;
            *next += self.field.vector_count(self.dim - lead - b);
            Some((lead, start))
        })
    }

    fn point(&self, node: Index) -> Vec<Element> {
        let (lead, start) =
            self.starts().filter(|&(_, start)| start <= node).last().unwrap_or((0, 0));
        let tail = self.field.digits(node - start, self.dim - lead - self.scalars.degree());
        [vec![0; lead], self.scalars.one(), tail].concat()
    }

    /// The node that holds a vector, unless it is zero.
    fn node_of(&self, vector: &[Element]) -> Option<Index> {
        let b = self.scalars.degree();
        let (lead, start) = self.starts().nth(vector.iter().position(|&entry| entry != 0)? / b)?;
        let scale = self.scalars.inverse(&vector[lead..lead + b]);
        let tail = vector[lead + b..].chunks(b).flat_map(|z| self.scalars.mul(z, &scale));
        Some(start + self.field.number(&tail.collect::<Vec<_>>()))
    }
}

impl Construction for Spread {
    fn nodes(&self) -> Index {
        self.nodes
    }

    fn basis(&self, node: Index) -> Matrix {
        let b = self.scalars.degree();
        let multiples = core::iter::successors(Some(self.point(node)), |vector| {
            Some(vector.chunks(b).flat_map(|z| self.scalars.times_x(z)).collect())
        });
        Matrix::from_rows(self.dim, multiples.take(b))
    }

    fn data_candidates(&self) -> Vec<Index> {
        self.starts().map(|(_, start)| start).collect()
    }

    /// Any two other points of a line through the node.
    fn node_helpers(&self, node: Index, rng: &mut Rng) -> Vec<Index> {
        let first = rng.below_u64(self.nodes);
        let mut third_point = self.point(node);
        self.field.add_scaled(&mut third_point, 1, &self.point(first));
        self.node_of(&third_point).into_iter().chain([first]).collect()
    }
}
