//! Dense row-major matrices and Gauss-Jordan elimination.

use alloc::{vec, vec::Vec};
use core::ops::{Index, IndexMut};

use super::multiples::Multiples;
use super::pivot;
use crate::field::{Element, Field};

/// The rows of a product that are summed together: enough to repay a table, and few enough for the cache.
const PRODUCT_ROWS: usize = 512;

/// `matrix[r]` is row r.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Matrix {
    height: usize,
    width: usize,
    entries: Vec<Element>,
}

impl Matrix {
    pub fn zero(height: usize, width: usize) -> Self {
        Self { height, width, entries: vec![0; height * width] }
    }

    pub fn from_fn(
        height: usize,
        width: usize,
        mut entry: impl FnMut(usize, usize) -> Element,
    ) -> Self {
        let mut entries = Vec::with_capacity(height * width);
        for row in 0..height {
            entries.extend((0..width).map(|column| entry(row, column)));
        }
        Self { height, width, entries }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| (row == column).into())
    }

    pub fn from_rows(width: usize, rows: impl IntoIterator<Item = impl AsRef<[Element]>>) -> Self {
        let mut matrix = Self::zero(0, width);
        let rows = rows.into_iter();
        matrix.reserve(rows.size_hint().0);
        rows.for_each(|row| matrix.push_row(row.as_ref()));
        matrix
    }

    pub fn from_columns(
        height: usize,
        columns: impl ExactSizeIterator<Item = impl AsRef<[Element]>>,
    ) -> Self {
        let mut matrix = Self::zero(height, columns.len());
        for (index, column) in columns.enumerate() {
            let entries = matrix.entries.iter_mut().skip(index).step_by(matrix.width);
            entries.zip(column.as_ref()).for_each(|(entry, &value)| *entry = value);
        }
        matrix
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn entries(&self) -> &[Element] {
        &self.entries
    }

    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Element>()
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Element]> + Clone {
        (0..self.height).map(|row| &self[row])
    }

    pub fn reserve(&mut self, rows: usize) {
        self.entries.reserve(rows * self.width);
    }

    pub fn push_row(&mut self, row: &[Element]) {
        self.push_joined_row(row, &[]);
    }

    #[inline]
    pub fn push_entries(&mut self, row: impl ExactSizeIterator<Item = Element>) {
        assert_eq!(row.len(), self.width);
        self.entries.extend(row);
        self.height += 1;
    }

    #[inline]
    pub fn push_joined_row(&mut self, left: &[Element], right: &[Element]) {
        assert_eq!(left.len() + right.len(), self.width);
        self.entries.extend_from_slice(left);
        self.entries.extend_from_slice(right);
        self.height += 1;
    }

    /// Becomes a copy, keeping its own allocation.
    pub fn copy_from(&mut self, other: &Self) {
        (self.height, self.width) = (other.height, other.width);
        self.entries.clone_from(&other.entries);
    }

    /// The last row, to change, and all before it. There must be a row and a column.
    pub fn split_last_row(&mut self) -> (impl Iterator<Item = &[Element]>, &mut [Element]) {
        let (before, last) = self.entries.split_at_mut((self.height - 1) * self.width);
        (before.chunks_exact(self.width), last)
    }

    /// Keeps the first `height` rows.
    pub fn truncate(&mut self, height: usize) {
        self.height = self.height.min(height);
        self.entries.truncate(self.height * self.width);
    }

    /// Empties the matrix and sets its width, keeping its allocation.
    pub fn reset(&mut self, width: usize) {
        self.truncate(0);
        self.width = width;
    }

    /// With columns of zeros added on the right.
    pub fn widened(&self, width: usize) -> Self {
        let mut wider = Self::zero(self.height, width);
        (0..self.height).for_each(|row| wider[row][..self.width].copy_from_slice(&self[row]));
        wider
    }

    pub fn transposed(&self) -> Self {
        Self::from_columns(self.width, self.rows())
    }

    pub fn map(&self, change: impl Fn(Element) -> Element) -> Self {
        Self { entries: self.entries.iter().map(|&entry| change(entry)).collect(), ..*self }
    }

    pub fn select_columns(&self, columns: &[usize]) -> Self {
        let mut entries = Vec::with_capacity(self.height * columns.len());
        self.rows().for_each(|row| entries.extend(columns.iter().map(|&column| row[column])));
        Self { height: self.height, width: columns.len(), entries }
    }

    /// The sum of the rows, each times its factor.
    pub fn combine_rows(&self, field: &Field, factors: &[Element]) -> Vec<Element> {
        let mut sum = vec![0; self.width];
        self.rows().zip(factors).for_each(|(row, &f)| field.add_scaled(&mut sum, f, row));
        sum
    }

    /// The product with a column vector.
    pub fn apply(&self, field: &Field, vector: &[Element]) -> Vec<Element> {
        self.rows().map(|row| field.dot(row, vector)).collect()
    }

    pub fn times(&self, field: &Field, right: &Self) -> Self {
        let Some(mut multiples) = Multiples::new(field, right.width, self.height) else {
            let rows = self.rows().map(|row| right.combine_rows(field, row));
            return Self::from_rows(right.width, rows);
        };
        let mut product = Self::zero(self.height, right.width);
        for first in (0..self.height).step_by(PRODUCT_ROWS) {
            for (column, term) in right.rows().enumerate() {
                multiples.set_row(term);
                for row in first..self.height.min(first + PRODUCT_ROWS) {
                    multiples.add_to(&mut product[row], self[row][column]);
                }
            }
        }
        product
    }

    /// Subtracts multiples of the pivot row from all others, so that they are zero in `column`.
    /// The pivot row must be zero before column `from`.
    pub fn clear_column(&mut self, field: &Field, pivot: usize, column: usize, from: usize) {
        let (above, rest) = self.entries.split_at_mut(pivot * self.width);
        let (pivot, below) = rest.split_at_mut(self.width);
        let others = above.chunks_exact_mut(self.width).chain(below.chunks_exact_mut(self.width));
        let others = others.filter(|row| row[column] != 0).map(|row| &mut row[from..]);
        pivot::clear(field, &mut pivot[from..], others, column - from, self.height);
    }

    fn swap_rows(&mut self, upper: usize, lower: usize) {
        if upper < lower {
            let (first, second) = self.entries.split_at_mut(lower * self.width);
            first[upper * self.width..][..self.width].swap_with_slice(&mut second[..self.width]);
        }
    }

    /// Brings the first `columns` columns to reduced echelon form. Returns each row's pivot column.
    pub fn reduce(&mut self, field: &Field, columns: usize) -> Vec<usize> {
        let mut pivots = Vec::with_capacity(self.height.min(columns));
        for column in 0..columns {
            let next = pivots.len();
            if let Some(row) = (next..self.height).find(|&row| self[row][column] != 0) {
                self.swap_rows(next, row);
                self.clear_column(field, next, column, column);
                pivots.push(column);
            }
        }
        pivots
    }

    /// Takes every column modulo one of them, which costs a row unless that column is zero.
    pub fn quotient_by_column(&mut self, field: &Field, column: usize) -> bool {
        let Some(row) = (0..self.height).find(|&row| self[row][column] != 0) else { return false };
        self.clear_column(field, row, column, 0);
        self.swap_rows(row, self.height - 1);
        self.truncate(self.height - 1);
        true
    }

    /// Clears a column with one row, which is then removed. The others keep their order.
    pub fn spend_row(&mut self, field: &Field, row: usize, column: usize) {
        self.clear_column(field, row, column, 0);
        self.entries.drain(row * self.width..(row + 1) * self.width);
        self.height -= 1;
    }

    pub fn rank(mut self, field: &Field) -> usize {
        self.reduce(field, self.width).len()
    }

    /// The matrix must be square and invertible.
    pub fn inverse(&self, field: &Field) -> Self {
        let size = self.height;
        let mut both =
            Self::from_fn(size, 2 * size, |row, column| match column.checked_sub(size) {
                None => self[row][column],
                Some(column) => (row == column).into(),
            });
        both.reduce(field, size);
        Self::from_rows(size, both.rows().map(|row| &row[size..]))
    }

    /// A basis, as rows, of the vectors that the matrix takes to zero.
    pub fn null_space(mut self, field: &Field) -> Self {
        let pivots = self.reduce(field, self.width);
        let free = (0..self.width).filter(|column| pivots.binary_search(column).is_err());
        let basis = free.map(|column| {
            let mut vector = vec![0; self.width];
            vector[column] = 1;
            for (row, &pivot) in pivots.iter().enumerate() {
                vector[pivot] = field.neg(self[row][column]);
            }
            vector
        });
        Self::from_rows(self.width, basis)
    }
}

impl Index<usize> for Matrix {
    type Output = [Element];

    #[inline]
    fn index(&self, row: usize) -> &[Element] {
        &self.entries[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [Element] {
        &mut self.entries[row * self.width..][..self.width]
    }
}
