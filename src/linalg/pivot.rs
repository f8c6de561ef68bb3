//! One step of elimination, in the way that suits the size and the sparsity of its rows.

use alloc::vec::Vec;

use super::multiples::{MIN_USES, Multiples};
use super::sparsity::{support, weight};
use crate::field::{Element, Field};

/// A few rows that are shorter than this do not repay a look at the pivot row.
const LONG_ROW: usize = 128;
/// A row is added entry by entry if fewer than one in this many are not zero…
const SPARSE: usize = 2;
/// …or one in this many, where a table of its multiples would serve.
const SPARSE_FOR_TABLE: usize = 8;

/// Scales the pivot row to have 1 in a column, and subtracts it from at most `most_rows` others so
/// that they have 0 there.
#[inline]
pub fn clear<'a>(
    field: &Field,
    pivot: &mut [Element],
    rows: impl Iterator<Item = &'a mut [Element]>,
    column: usize,
    most_rows: usize,
) {
    if pivot.len() >= LONG_ROW || most_rows > MIN_USES {
        clear_large(field, pivot, rows.collect(), column);
    } else {
        clear_by_rows(field, pivot, rows, column);
    }
}

fn clear_large(field: &Field, pivot: &mut [Element], rows: Vec<&mut [Element]>, column: usize) {
    let multiples = Multiples::new(field, pivot.len(), rows.len());
    let sparse = if multiples.is_some() { SPARSE_FOR_TABLE } else { SPARSE };
    if weight(pivot) * sparse < pivot.len() {
        return clear_by_entries(field, pivot, rows, column);
    }
    let Some(mut multiples) = multiples else {
        return clear_by_rows(field, pivot, rows.into_iter(), column);
    };
    field.divide(pivot, pivot[column]);
    multiples.set_row(pivot);
    rows.into_iter().for_each(|row| multiples.add_to(row, row[column]));
}

#[inline]
fn clear_by_rows<'a>(
    field: &Field,
    pivot: &mut [Element],
    rows: impl Iterator<Item = &'a mut [Element]>,
    column: usize,
) {
    field.divide(pivot, pivot[column]);
    rows.for_each(|row| field.add_scaled(row, field.neg(row[column]), pivot));
}

fn clear_by_entries(
    field: &Field,
    pivot: &mut [Element],
    rows: Vec<&mut [Element]>,
    column: usize,
) {
    let divisor = pivot[column];
    let support = Vec::from_iter(support(pivot));
    support.iter().for_each(|&at| pivot[at] = field.div(pivot[at], divisor));
    for row in rows {
        let factor = field.neg(row[column]);
        for &at in &support {
            row[at] = field.add(row[at], field.mul(factor, pivot[at]));
        }
    }
}
