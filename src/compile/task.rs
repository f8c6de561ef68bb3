//! What a form is given, and what it answers.

use crate::field::Field;
use crate::kernels::{Draft, Kernels};
use crate::linalg::Matrix;

/// About one vector instruction, for each vector of a buffer.
pub type Cost = usize;

/// To add a source to a chain's sum, and to store a sum. Both wait on the cache, not on arithmetic.
pub const XOR_COST: Cost = 3;
pub const STORE_COST: Cost = 4;

/// A matrix that fits one program, and what its code knows about it.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub kernels: Kernels,
    /// The field that the bytes are stored in. Every entry here is one of its elements.
    pub field: &'a Field,
    /// A row for each output and a column for each input; or for each packet of them.
    pub matrix: &'a Matrix,
    /// Rows over the inputs and then the outputs, each of which sums to zero.
    pub relations: Option<&'a Matrix>,
    pub is_cauchy: bool,
    /// The cost of the cheapest form so far. A costlier one need not be drafted.
    pub to_beat: Cost,
}

impl Task<'_> {
    pub fn new_draft(&self) -> Draft {
        let arithmetic = self.kernels.arithmetic;
        let matrix = self.matrix;
        let packets = arithmetic.packets();
        Draft::new(arithmetic, matrix.width() / packets, matrix.height() / packets)
    }
}

/// A way to write a matrix as stages.
pub struct Form {
    pub name: &'static str,
    /// `None` if it does not apply. It may also give up as soon as it costs `to_beat`.
    pub propose: fn(&Task) -> Option<(Cost, Draft)>,
}
