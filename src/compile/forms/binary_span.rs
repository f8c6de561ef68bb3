//! Rows that are XORs of a few others, which are multiplied out once.
//!
//! Write each entry as its bits, and the rows span a space over GF(2). Where that has fewer
//! dimensions than there are rows, a basis of it is all that takes products. This is so whenever a
//! small field has many more outputs than inputs, and in a code whose nodes lie on binary lines.

use alloc::{borrow::Cow, vec, vec::Vec};

use crate::compile::sums::{Network, alike_rows, is_copy, multiplies};
use crate::compile::task::{Cost, Form, Task};
use crate::field::Element;
use crate::kernels::Draft;
use crate::linalg::{Matrix, weight};
use crate::sorting;

pub const FORM: Form = Form { name: "binary span", propose };

/// More would make the pieces too short to pay.
const MAX_VECTORS: usize = 24;

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let matrix = task.matrix;
    // A code that knows more of its rows has a better form.
    let is_plain = !task.is_cauchy && task.relations.is_none();
    let mut rows: Vec<usize> =
        is_plain.then(|| (0..matrix.height()).filter(|&row| multiplies(&matrix[row])).collect())?;
    let most = MAX_VECTORS.min(rows.len().checked_sub(2)? + 1);
    sorting::by_cached_key(&mut rows, |&row| weight(&matrix[row]));
    let of_rows = rows.iter().map(|&row| (matrix[row].to_vec(), Some(row)));
    // The other basis is of multiples of single inputs. Each takes one product, but rows need more.
    let multiples = (0..matrix.width()).flat_map(|input| {
        rows.iter().filter(move |&&row| matrix[row][input] > 1).map(move |&row| {
            let mut multiple = vec![0; matrix.width()];
            multiple[input] = matrix[row][input];
            (multiple, None)
        })
    });
    let bases = [Basis::of(matrix, most, of_rows), Basis::of(matrix, most, multiples)];
    let proposals = bases.into_iter().flatten().filter_map(|it| it.network(matrix).propose(task));
    proposals.min_by_key(|&(cost, _)| cost)
}

/// With the inputs, its vectors span the rows. All are as wide as the network.
struct Basis {
    /// Each with its row of the network, which is an output or the next temporary.
    vectors: Vec<(Vec<Element>, usize)>,
    relations: Vec<Relation>,
}

/// Inputs and vectors that sum to zero. No later relation has the bit that is its pivot.
struct Relation {
    entries: Vec<Element>,
    column: usize,
    pivot: Element,
}

impl Basis {
    /// Takes each candidate that the earlier ones do not span. A candidate may name an output
    /// that it equals. `None` if they are more than `most`.
    fn of(
        matrix: &Matrix,
        most: usize,
        candidates: impl Iterator<Item = (Vec<Element>, Option<usize>)>,
    ) -> Option<Self> {
        let inputs = matrix.width();
        let outputs = matrix.height();
        let mut basis = Self { vectors: Vec::new(), relations: Vec::new() };
        for (mut vector, output) in candidates {
            vector.resize(inputs + outputs + MAX_VECTORS, 0);
            let mut entries = vector.clone();
            basis.reduce(&mut entries);
            let Some(column) = entries.iter().position(|&entry| entry > 1) else { continue };
            if basis.vectors.len() == most {
                return None;
            }
            let row = output.unwrap_or(outputs + basis.vectors.len());
            entries[inputs + row] = 1;
            basis.relations.push(Relation { pivot: 1 << entries[column].ilog2(), column, entries });
            basis.vectors.push((vector, row));
        }
        Some(basis)
    }

    /// Trades a sum's products for vectors, as far as it can.
    fn reduce(&self, sum: &mut [Element]) {
        for Relation { entries, column, pivot } in &self.relations {
            if sum[*column] & pivot != 0 {
                sum.iter_mut().zip(entries).for_each(|(entry, other)| *entry ^= other);
            }
        }
    }

    fn network(&self, matrix: &Matrix) -> Network<'static> {
        let outputs = matrix.height();
        let mut rows = matrix.widened(matrix.width() + outputs + MAX_VECTORS);
        (0..outputs).for_each(|row| self.reduce(&mut rows[row]));
        for (vector, row) in &self.vectors {
            if *row < outputs { rows[*row].copy_from_slice(vector) } else { rows.push_row(vector) }
        }
        let basis: Vec<usize> = self.vectors.iter().map(|&(_, row)| row).collect();
        // Copies have nothing to gain from the search for a chain's order.
        let others = (0..outputs).filter(|row| !basis.contains(row));
        let (copies, sums) = others.partition(|&row| is_copy(&matrix[row]));
        let mut groups = alike_rows(&rows, basis);
        groups.extend([sums, copies].into_iter().filter(|group: &Vec<usize>| !group.is_empty()));
        Network { rows: Cow::Owned(rows), groups }
    }
}
