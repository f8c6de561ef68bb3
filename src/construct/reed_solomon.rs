//! Reed-Solomon, with the parity of the common libraries. Each is a point and a scale for every node.

use alloc::vec::Vec;
use core::iter::empty;

use crate::field::{Element, Field};
use crate::kernels::WordOrder;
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
    /// reed-solomon-simd 3, and commonware's fork of it.
    RsSimd,
    /// The Leopard modes of klauspost/reedsolomon.
    Leopard,
    /// The JAM protocol's.
    Jam,
    /// reed-solomon-novelpoly 2.
    Novelpoly,
    /// Jerasure's `reed_sol_vandermonde_coding_matrix`, which Ceph calls `reed_sol_van`.
    Jerasure,
    Zfec,
}

pub struct Format {
    pub name: &'static str,
    /// The sizes of its fields. The first is the usual one.
    pub fields: &'static [usize],
    /// How it stores words, if its elements are in a Cantor basis.
    pub cantor: Option<WordOrder>,
}

/// Which side has the first block of points to itself. That is as many as it has nodes, rounded up to a
/// power of two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstBlock {
    Data,
    Parity,
}

impl RsMatrix {
    pub const ALL: [Self; 10] = [
        Self::Cauchy,
        Self::Fft,
        Self::Backblaze,
        Self::IsalRs,
        Self::RsSimd,
        Self::Leopard,
        Self::Jam,
        Self::Novelpoly,
        Self::Jerasure,
        Self::Zfec,
    ];

    pub fn format(self) -> Format {
        let (name, fields, cantor): (_, &[usize], _) = match self {
            Self::Cauchy => ("cauchy", &[256, 65536, 16], None),
            Self::Fft => ("fft", &[256, 65536, 16], None),
            Self::Backblaze => ("backblaze", &[256], None),
            Self::IsalRs => ("isal-rs", &[256], None),
            Self::RsSimd => ("rs-simd", &[65536], Some(WordOrder::Split)),
            Self::Leopard => ("leopard", &[256, 65536], Some(WordOrder::Split)),
            Self::Jam => ("jam", &[65536], Some(WordOrder::LittleEndian)),
            Self::Novelpoly => ("novelpoly", &[65536], Some(WordOrder::BigEndian)),
            Self::Jerasure => ("jerasure", &[256], None),
            Self::Zfec => ("zfec", &[256], None),
        };
        Format { name, fields, cantor }
    }

    pub fn first_block(self, k: usize, m: usize) -> Option<FirstBlock> {
        let [of_data, of_parity] = [k, m].map(usize::next_power_of_two);
        let is_high_rate = of_data > of_parity || of_data == of_parity && k <= m;
        match self {
            Self::Fft | Self::Leopard => Some(FirstBlock::Parity),
            Self::RsSimd if is_high_rate => Some(FirstBlock::Parity),
            Self::RsSimd | Self::Jam | Self::Novelpoly => Some(FirstBlock::Data),
            Self::Cauchy | Self::Backblaze | Self::IsalRs | Self::Jerasure | Self::Zfec => None,
        }
    }

    pub fn is_known_mds(self, k: usize, m: usize) -> bool {
        // Three rows 1, a, a² or three such columns have no singular square in characteristic 2.
        self != Self::IsalRs || k.min(m) <= 3
    }

    /// The parity as a scaled Cauchy matrix, if it is one. The field must have enough points.
    pub fn as_cauchy(self, field: &Field, k: usize, m: usize) -> Option<Cauchy> {
        let first_block = self.first_block(k, m);
        let block = if first_block == Some(FirstBlock::Parity) { m } else { k }.next_power_of_two();
        let x_of = |node: usize| match (self, first_block) {
            (_, Some(FirstBlock::Parity)) => node.checked_sub(k).unwrap_or(block + node) as Element,
            (_, Some(FirstBlock::Data)) if node >= k => (block + node - k) as Element,
            (Self::Zfec, _) if node > 0 => field.exp(node - 1),
            // Its last point is infinity. The map from x to 1 / (x + 255) keeps the code, and makes that 0.
            (Self::Jerasure, _) if node + 1 == k + m => 0,
            (Self::Jerasure, _) => field.div(1, node as Element ^ 255),
            _ => node as Element,
        };
        let mut points: Vec<Point> = (0..k + m).map(|node| Point::new(x_of(node), 0)).collect();
        let domain = points
            .iter()
            .fold(1, |most, point| most.max(usize::from(point.x) + 1))
            .next_power_of_two();
        let in_block = (0..block).map(|x| x as Element);
        let logs = match (self, first_block) {
            (Self::IsalRs, _) => return None,
            (_, Some(FirstBlock::Parity)) => field.log_distances(domain, empty(), in_block),
            (_, Some(FirstBlock::Data)) => field.log_distances(domain, in_block, empty()),
            // A Vandermonde matrix times the inverse of its top is Lagrange interpolation.
            (Self::Backblaze | Self::Zfec, _) => {
                field.log_distances(domain, (0..k).map(x_of), empty())
            }
            (Self::Jerasure, _) if m > 0 => return Some(with_a_border_of_ones(field, points, k)),
            _ => return Some(Cauchy { points, width: k }),
        };
        for point in &mut points {
            point.log_scale = field.reduce_log(logs[usize::from(point.x)].into());
        }
        Some(Cauchy { points, width: k })
    }
}

/// Scales the points so that the first row and the first column are all ones.
fn with_a_border_of_ones(field: &Field, mut points: Vec<Point>, width: usize) -> Cauchy {
    let first_column = points[0].x;
    let first_row = points[width].x;
    for (index, point) in points.iter_mut().enumerate() {
        let scale = match index < width {
            true => field.div(1, point.x ^ first_row),
            false => field.div(point.x ^ first_column, first_row ^ first_column),
        };
        point.log_scale = field.log(scale);
    }
    Cauchy { points, width }
}

/// The vectors of all k + m symbols of [`RsMatrix::IsalRs`].
pub fn powers(field: &Field, k: usize, m: usize) -> Matrix {
    let mut vectors = Matrix::identity(k);
    (0..m).for_each(|i| vectors.push_entries((0..k).map(|j| field.exp(i * j))));
    vectors
}
