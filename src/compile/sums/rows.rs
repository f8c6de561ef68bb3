//! What the rows of a matrix are like.

use alloc::{vec, vec::Vec};

use crate::field::Element;
use crate::linalg::{Matrix, count, weight};

/// A binary matrix up to this wide has its copies ordered along with its other rows.
const MAX_WIDTH_TO_ORDER_COPIES: usize = 64;

pub fn multiplies(row: &[Element]) -> bool {
    row.iter().fold(0, |any, &entry| any | entry) > 1
}

/// How many zeros and ones a row has.
pub fn trivial_entries(row: &[Element]) -> usize {
    count(row.iter().copied(), |entry| entry <= 1)
}

pub fn is_copy(row: &[Element]) -> bool {
    !multiplies(row) && weight(row) <= 1
}

/// Parts rows into groups that use much the same sources, since a tile pays for every source of any
/// of its rows. Copies come last, in a group of their own.
pub fn alike_rows(matrix: &Matrix, rows: Vec<usize>) -> Vec<Vec<usize>> {
    let has_products = rows.iter().any(|&row| multiplies(&matrix[row]));
    if rows.len() == 1
        || !matrix.entries().contains(&0) && has_products
        || !has_products && matrix.width() <= MAX_WIDTH_TO_ORDER_COPIES
    {
        return if rows.is_empty() { Vec::new() } else { vec![rows] };
    }
    let (copies, mut left): (Vec<usize>, Vec<usize>) =
        rows.into_iter().partition(|&row| is_copy(&matrix[row]));
    let mut groups = Vec::new();
    while let Some(&fullest) = left.iter().rev().max_by_key(|&&row| weight(&matrix[row])) {
        let is_alike = |row: &usize| {
            let pairs = matrix[*row].iter().zip(&matrix[fullest]);
            let outside = pairs.filter(|&(&own, &other)| own != 0 && other == 0).count();
            !has_products || 3 * outside <= weight(&matrix[*row])
        };
        let (group, others) = left.into_iter().partition(is_alike);
        groups.push(group);
        left = others;
    }
    groups.extend((!copies.is_empty()).then_some(copies));
    groups
}
