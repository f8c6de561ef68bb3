//! Reed-Solomon, with the parity of the common libraries.

use crate::field::{Element, Field};
use crate::linalg::{Cauchy, Matrix, Point};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RsMatrix {
    /// ISA-L's `gf_gen_cauchy1_matrix`.
    Cauchy,
    /// Our own, whose points suit an additive FFT at any size.
    Fft,
    /// klauspost/reedsolomon's default, and reed-solomon-erasure's.
    Backblaze,
    /// ISA-L's `gf_gen_rs_matrix`, which is not MDS for all shapes.
    IsalRs,
}

impl RsMatrix {
    pub const ALL: [Self; 4] = [Self::Cauchy, Self::Fft, Self::Backblaze, Self::IsalRs];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cauchy => "cauchy",
            Self::Fft => "fft",
            Self::Backblaze => "backblaze",
            Self::IsalRs => "isal-rs",
        }
    }

    pub fn is_known_mds(self, k: usize, m: usize) -> bool {
        // Three rows 1, a, a² or three such columns have no singular square in characteristic 2.
        self != Self::IsalRs || k.min(m) <= 3
    }

    /// The parity as a scaled Cauchy matrix, if it is one. The field must have enough points.
    pub fn as_cauchy(self, field: &Field, k: usize, m: usize) -> Option<Cauchy> {
        let block = m.next_power_of_two();
        let point = |node: usize| match self {
            // A Vandermonde matrix times the inverse of its top is Lagrange interpolation with w = 1.
            Self::Backblaze => (node, field.log_distances(node, k)),
            // The parity has the first block of points to itself.
            Self::Fft => {
                let x = node.checked_sub(k).unwrap_or(block + node);
                (x, field.reduce_log(field.size() - 1 - field.log_distances(x, block)))
            }
            _ => (node, 0),
        };
        let points =
            (0..k + m).map(point).map(|(x, log_scale)| Point { x: x as Element, log_scale });
        (self != Self::IsalRs).then(|| Cauchy { points: points.collect(), width: k })
    }
}

/// The vectors of all k + m symbols.
pub fn reed_solomon(field: &Field, k: usize, m: usize, matrix: RsMatrix) -> Matrix {
    let mut vectors = Matrix::identity(k);
    match matrix.as_cauchy(field, k, m) {
        Some(parity) => parity.push_rows_to(field, &mut vectors),
        None => (0..m).for_each(|i| vectors.push_entries((0..k).map(|j| field.exp(i * j)))),
    }
    vectors
}
