//! A subspace that grows a vector at a time, and can shrink back.

use alloc::vec::Vec;

use super::Matrix;
use crate::field::{Element, Field};

#[derive(Clone)]
pub struct Subspace {
    field: Field,
    /// Each vector is 1 at its pivot, and 0 before it and at all earlier pivots.
    basis: Matrix,
    pivots: Vec<usize>,
}

impl Subspace {
    /// The zero subspace of GF(q)^ambient.
    pub fn new(field: &Field, ambient: usize) -> Self {
        Self { field: field.clone(), basis: Matrix::zero(0, ambient), pivots: Vec::new() }
    }

    pub fn dim(&self) -> usize {
        self.pivots.len()
    }

    pub fn is_everything(&self) -> bool {
        self.dim() == self.basis.width()
    }

    /// Each vector of its basis, in the order that they came, and its pivot.
    pub fn basis(&self) -> impl Iterator<Item = (&[Element], usize)> {
        self.basis.rows().zip(self.pivots.iter().copied())
    }

    /// Adds a vector. Returns false if it was in the subspace already.
    pub fn insert(&mut self, vector: &[Element]) -> bool {
        let dim = self.dim();
        self.basis.push_row(vector);
        let (basis, new) = self.basis.split_last_row();
        for (row, &pivot) in basis.zip(&self.pivots) {
            let factor = self.field.neg(new[pivot]);
            self.field.add_scaled(&mut new[pivot..], factor, &row[pivot..]);
        }
        match new.iter().position(|&entry| entry != 0) {
            Some(pivot) => {
                let divisor = new[pivot];
                self.field.divide(new, divisor);
                self.pivots.push(pivot);
            }
            None => self.basis.truncate(dim),
        }
        self.dim() > dim
    }

    /// Adds vectors. Returns the dimensions gained.
    pub fn extend(&mut self, vectors: impl IntoIterator<Item = impl AsRef<[Element]>>) -> usize {
        vectors.into_iter().filter(|vector| self.insert(vector.as_ref())).count()
    }

    /// The dimensions that the vectors would add.
    pub fn gain(&mut self, vectors: impl IntoIterator<Item = impl AsRef<[Element]>>) -> usize {
        let gain = self.extend(vectors);
        self.shrink_to(self.dim() - gain);
        gain
    }

    /// Goes back to when it had this dimension.
    pub fn shrink_to(&mut self, dim: usize) {
        self.basis.truncate(dim);
        self.pivots.truncate(dim);
    }
}
