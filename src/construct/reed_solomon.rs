//! Reed-Solomon, with the parity of the common libraries.

use alloc::vec::Vec;

use crate::field::{Element, Field};
use crate::linalg::Matrix;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RsMatrix {
    /// ISA-L's `gf_gen_cauchy1_matrix`.
    Cauchy,
    /// klauspost/reedsolomon's default, and reed-solomon-erasure's.
    Backblaze,
    /// ISA-L's `gf_gen_rs_matrix`, which is not MDS for all shapes.
    IsalRs,
}

impl RsMatrix {
    pub const ALL: [Self; 3] = [Self::Cauchy, Self::Backblaze, Self::IsalRs];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cauchy => "cauchy",
            Self::Backblaze => "backblaze",
            Self::IsalRs => "isal-rs",
        }
    }

    pub fn is_known_mds(self, k: usize, m: usize) -> bool {
        // Three rows 1, a, a² or three such columns have no singular square in characteristic 2.
        self != Self::IsalRs || k.min(m) <= 3
    }
}

/// The vectors of all k + m symbols, which must be no more than the field has elements.
pub fn reed_solomon(field: &Field, k: usize, m: usize, matrix: RsMatrix) -> Matrix {
    // The product of (point − j) over the data points j other than itself.
    let distances = |point: usize| {
        let others = (0..k).filter(|&j| j != point);
        others.fold(1, |product, j| field.mul(product, (point ^ j) as Element))
    };
    let distances: Vec<Element> = (0..k + m).map(distances).collect();
    Matrix::from_fn(k + m, k, |symbol, j| {
        let Some(i) = symbol.checked_sub(k) else { return (symbol == j).into() };
        let cauchy = field.div(1, (symbol ^ j) as Element);
        match matrix {
            RsMatrix::Cauchy => cauchy,
            // A Vandermonde matrix times the inverse of its top is Lagrange interpolation.
            RsMatrix::Backblaze => field.mul(cauchy, field.div(distances[symbol], distances[j])),
            RsMatrix::IsalRs => field.exp(i * j),
        }
    })
}
