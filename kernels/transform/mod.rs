//! Additive FFTs of any size, as loops over a work area.
//!
//! The area has a *row* for each value, and holds one column of a few hundred bytes of the buffers at a
//! time. A transform is a short list of steps, each on a whole block of rows, and has no tables of its own.

mod buffers;
mod dense;
mod edges;
pub mod kept;
mod recursion;
mod runner;
mod steps;
mod twiddles;

pub use dense::run as run_dense;
pub use steps::{Block, End, Mix, Step, Transform, Values};
