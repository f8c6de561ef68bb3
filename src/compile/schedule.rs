//! Chooses, for each row of a matrix, between a chain and a register tile.

use alloc::vec::Vec;

use super::{Write, chain::Chain, tiles::Tiles};
use crate::kernels::Builder;
use crate::linalg::Matrix;

/// Appends passes that compute a row of the matrix into each output.
pub fn schedule(builder: &mut Builder, matrix: &Matrix, write: Write) {
    let is_needed = |row: &usize| write == Write::Replace || matrix[*row].iter().any(|&c| c != 0);
    let rows: Vec<usize> = (0..matrix.height()).filter(is_needed).collect();
    let (costs, max_rows) = (builder.costs(), builder.max_rows());
    let (chain, tiles) = (Chain::new(matrix, &rows, costs), Tiles::new(matrix, &rows, max_rows));
    // Without products there is too little work on an input to be worth sharing.
    let multiplies = matrix.entries().iter().any(|&c| c > 1);
    if !multiplies || chain.cost() <= tiles.cost(costs) {
        return chain.emit(builder);
    }
    // Copies would only put zeros into the tiles of the rows that need work.
    let is_copy = |row: &usize| matrix[*row].iter().map(|&c| usize::from(c)).sum::<usize>() <= 1;
    let (copies, others): (Vec<usize>, Vec<usize>) = rows.iter().copied().partition(is_copy);
    Tiles::new(matrix, &others, max_rows).emit(builder);
    Chain::new(matrix, &copies, costs).emit(builder);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::{Arithmetic, Backend, Kernels};

    fn passes(write: Write, rows: &[[u16; 3]]) -> Vec<usize> {
        let kernels = Kernels::detect(Backend::Portable).unwrap();
        let mut builder = Builder::new(kernels, Arithmetic::Bytes, write, [3, rows.len()]);
        schedule(&mut builder, &Matrix::from_rows(3, rows), write);
        builder.finish().passes_by_sweep()
    }

    #[test]
    fn dense_rows_take_tiles_and_the_rest_a_chain() {
        let (a, b) = ([2, 3, 4], [9, 17, 33]);
        assert_eq!(passes(Write::Replace, &[a, b]), [1]);
        assert_eq!(passes(Write::Replace, &[a, a, a]), [3]);
        assert_eq!(passes(Write::Replace, &[[1, 1, 0], [0, 1, 1], [1, 0, 1]]), [3]);
        assert_eq!(passes(Write::Replace, &[[0, 1, 0], a, [0; 3], b]), [1, 2]);
        assert_eq!(passes(Write::Add, &[a, [0; 3], b]), [1]);
    }
}
