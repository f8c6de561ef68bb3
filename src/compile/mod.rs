//! Compiles a matrix into programs, or the points of Reed-Solomon into a transform.
//!
//! A matrix can be written in several *forms* that give the same bytes. Each says what it would
//! cost on the back end, and the cheapest is kept.

mod compiler;
mod forms;
mod sums;
mod task;
pub mod transform;

pub use compiler::{Compiler, Structure};
