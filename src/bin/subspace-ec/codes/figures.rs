//! Figures as the commands about codes show them.

use serde::Serialize;
use subspace_ec::{Bounds, Reads};

/// Bytes read for each byte rebuilt.
#[derive(Serialize)]
pub struct ReadFigures {
    pub mean: f64,
    pub max: f64,
}

impl From<Reads> for ReadFigures {
    fn from(reads: Reads) -> Self {
        Self { mean: reads.mean(), max: reads.max() }
    }
}

/// The figure, if it is proven.
pub fn exact<T: Copy + PartialOrd>(bounds: Bounds<T>) -> Option<T> {
    (bounds.min() == bounds.max()).then_some(bounds.min())
}

/// To two decimals, without needless zeros.
pub fn rounded(figure: f64) -> f64 {
    (figure * 100.0).round() / 100.0
}
