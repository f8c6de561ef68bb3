//! The ways to write a matrix as stages, one a file.

pub mod as_it_is;
pub mod binary_span;
pub mod local_sums;
pub mod shared_sums;
pub mod substitution;
pub mod syndromes;
