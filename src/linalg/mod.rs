//! Matrices, subspaces and extension fields over GF(q).

mod extension;
mod matrix;
mod subspace;

pub use extension::Extension;
pub use matrix::Matrix;
pub use subspace::Subspace;
