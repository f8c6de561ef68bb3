//! Placing a stripe on racks, and judging a placement.

mod judge;
mod search;

pub use judge::RackFigures;
