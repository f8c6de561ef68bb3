//! Matrices, subspaces and extension fields over GF(q).

mod cauchy;
mod extension;
mod linear;
mod matrix;
mod multiples;
mod pivot;
mod sparsity;
mod subspace;

pub use cauchy::{Cauchy, Point};
pub use extension::Extension;
pub use linear::Linear;
pub use matrix::Matrix;
pub use sparsity::{count, support, weight};
pub use subspace::Subspace;
