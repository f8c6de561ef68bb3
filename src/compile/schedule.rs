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
    if !multiplies || rows.len() == 1 || chain.cost() <= tiles.cost(costs) {
        return chain.emit(builder);
    }
    // Copies would only put zeros into the tiles of the rows that need work.
    let is_copy = |row: &usize| matrix[*row].iter().map(|&c| usize::from(c)).sum::<usize>() <= 1;
    if !rows.iter().any(is_copy) {
        return tiles.emit(builder);
    }
    let (copies, others): (Vec<usize>, Vec<usize>) = rows.iter().copied().partition(is_copy);
    Tiles::new(matrix, &others, max_rows).emit(builder);
    Chain::new(matrix, &copies, costs).emit(builder);
}
