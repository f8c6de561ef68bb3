//! A linear map, by its matrix or by the points that stand for one.

use alloc::borrow::Cow;

use super::cauchy::Cauchy;
use super::matrix::Matrix;
use crate::field::{Element, Field};

/// It has a row for each output and a column for each input.
#[derive(Clone, Debug)]
pub enum Linear {
    Dense(Matrix),
    Cauchy(Cauchy),
}

impl From<Matrix> for Linear {
    fn from(matrix: Matrix) -> Self {
        Self::Dense(matrix)
    }
}

impl Linear {
    pub fn width(&self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.width(),
            Self::Cauchy(cauchy) => cauchy.width,
        }
    }

    #[inline]
    pub fn height(&self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.height(),
            Self::Cauchy(cauchy) => cauchy.rows().len(),
        }
    }

    #[inline]
    pub fn entry(&self, field: &Field, row: usize, column: usize) -> Element {
        match self {
            Self::Dense(matrix) => matrix[row][column],
            Self::Cauchy(cauchy) => {
                Cauchy::entry(field, cauchy.points[cauchy.width + row], cauchy.points[column])
            }
        }
    }

    #[inline]
    pub fn column<'a>(
        &'a self,
        field: &'a Field,
        index: usize,
    ) -> impl Iterator<Item = Element> + Clone {
        let (entries, points) = match self {
            Self::Dense(matrix) => (matrix.entries(), &[][..]),
            Self::Cauchy(cauchy) => (&[][..], &cauchy.points[..]),
        };
        let width = self.width();
        (0..self.height()).map(move |row| match entries.get(row * width + index) {
            Some(&entry) => entry,
            None => Cauchy::entry(field, points[width + row], points[index]),
        })
    }

    /// The caller must know that it is small enough.
    pub fn to_matrix(&self, field: &Field) -> Cow<'_, Matrix> {
        match self {
            Self::Dense(matrix) => Cow::Borrowed(matrix),
            Self::Cauchy(cauchy) => {
                let mut matrix = Matrix::zero(0, cauchy.width);
                cauchy.push_rows_to(field, &mut matrix);
                Cow::Owned(matrix)
            }
        }
    }

    pub fn select_columns(&self, field: &Field, columns: &[usize]) -> Matrix {
        let entry = |row, index: usize| self.entry(field, row, columns[index]);
        Matrix::from_fn(self.height(), columns.len(), entry)
    }

    /// The inputs whose XOR an output is, if it is one.
    #[cfg(feature = "crc")]
    pub fn xor_terms(
        &self,
        field: &Field,
        row: usize,
    ) -> Option<impl Iterator<Item = usize> + Clone> {
        let copied = match self {
            Self::Dense(_) => None,
            Self::Cauchy(cauchy) => cauchy.rows()[row].copy_of.map(usize::from),
        };
        let columns = copied.map_or(0..self.width(), |column| column..column + 1);
        let is_xor = columns.clone().all(|column| self.entry(field, row, column) <= 1);
        is_xor.then(|| columns.filter(move |&column| self.entry(field, row, column) == 1))
    }

    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.heap_bytes(),
            Self::Cauchy(cauchy) => cauchy.points.capacity() * size_of::<super::Point>(),
        }
    }
}
