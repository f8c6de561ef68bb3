//! Groups the rows of a matrix into passes that fit the registers.

use alloc::vec::Vec;

use super::Write;
use crate::kernels::{MAX_ROWS, Place, Program};
use crate::linalg::Matrix;

/// Appends passes that compute a row of the matrix into each output place.
pub fn schedule(program: &mut Program, matrix: &Matrix, write: Write) {
    let is_needed = |row: &usize| write == Write::Replace || matrix[*row].iter().any(|&c| c != 0);
    let rows: Vec<usize> = (0..matrix.height()).filter(is_needed).collect();
    let multiplies = matrix.entries().iter().any(|&coefficient| coefficient > 1);
    let passes = rows.len().div_ceil(program.max_rows(multiplies));
    let mut sources = Vec::with_capacity(matrix.width() + MAX_ROWS);
    for pass in 0..passes {
        let rows = &rows[pass * rows.len() / passes..(pass + 1) * rows.len() / passes];
        let mut outputs = [Place(0); MAX_ROWS];
        sources.clear();
        sources.extend((0..matrix.width()).map(|input| (Place(input), [0; MAX_ROWS])));
        for (index, &row) in rows.iter().enumerate() {
            outputs[index] = Place(matrix.width() + row);
            sources.iter_mut().zip(&matrix[row]).for_each(|((_, column), &c)| column[index] = c);
            if write == Write::Add {
                sources.push((outputs[index], core::array::from_fn(|i| (i == index).into())));
            }
        }
        sources.retain(|(_, column)| *column != [0; MAX_ROWS]);
        program.push_pass(&outputs[..rows.len()], &sources);
    }
}
