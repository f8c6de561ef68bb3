//! Scaled Cauchy matrices over a binary field, which is what Reed-Solomon codes and their plans are.
//!
//! Symbol i of such a code is w(i)·f(xᵢ), for a polynomial f of low degree. Take any k symbols as
//! the *columns*, and let the *scale* of each symbol be w(i) times the product of xᵢ ⊕ x over the
//! other columns x. Lagrange's formula then says that column j enters symbol i with the factor
//!
//! ```text
//! scale(i) / scale(j) / (xᵢ ⊕ xⱼ)
//! ```
//!
//! So to change the columns takes no elimination: each scale gains and loses a few factors.

use alloc::vec::Vec;

use super::matrix::Matrix;
use crate::field::{Element, Field};
use crate::limits::MAX_DIM;

/// A symbol's place among the polynomial's arguments, and the logarithm of its scale.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: Element,
    pub log_scale: usize,
}

#[derive(Clone, Debug)]
pub struct Cauchy {
    /// The columns, then the rows. A row that has the x of a column is a copy of it.
    pub points: Vec<Point>,
    pub width: usize,
}

impl Cauchy {
    pub fn columns(&self) -> &[Point] {
        &self.points[..self.width]
    }

    pub fn rows(&self) -> &[Point] {
        &self.points[self.width..]
    }

    /// The entry where a row meets a column that is another point.
    #[inline]
    pub fn entry(field: &Field, row: Point, column: Point) -> Element {
        let divisor = column.log_scale + field.log(row.x ^ column.x);
        field.log_quotient(row.log_scale, divisor.min(divisor.wrapping_sub(field.size() - 1)))
    }

    /// The column that a row is a copy of.
    pub fn copied_by(&self, row: Point) -> Option<usize> {
        self.columns().iter().position(|column| column.x == row.x)
    }

    pub fn push_rows_to(&self, field: &Field, matrix: &mut Matrix) {
        matrix.reserve(self.rows().len());
        for &row in self.rows() {
            match self.copied_by(row) {
                Some(copied) => {
                    matrix.push_entries((0..self.width).map(|at| (at == copied).into()))
                }
                None => matrix
                    .push_entries(self.columns().iter().map(|&it| Self::entry(field, row, it))),
            }
        }
    }

    /// The same code, from some of its points to others. The first `width` of those are the columns,
    /// and they must be no fewer than before.
    pub fn between(
        &self,
        field: &Field,
        chosen: impl Iterator<Item = usize> + Clone,
        width: usize,
    ) -> Self {
        let mut points: Vec<Point> = chosen.clone().map(|index| self.points[index]).collect();
        let mut stays = [false; MAX_DIM];
        for index in chosen.clone().take(width).filter(|&index| index < self.width) {
            stays[index] = true;
        }
        let gone = (0..self.width).filter(|&index| !stays[index]);
        let new = chosen.take(width).filter(|&index| index >= self.width);
        self.trade_columns(field, &mut points, gone, new);
        Self { points, width }
    }

    /// Gives some of its points the scales that they have once the columns that are `gone` have made
    /// way for `new` ones, which must be no fewer.
    #[inline]
    pub fn trade_columns(
        &self,
        field: &Field,
        points: &mut [Point],
        mut gone: impl Iterator<Item = usize>,
        new: impl Iterator<Item = usize>,
    ) {
        let (logs, twice_order) = (field.logs(), 2 * (field.size() - 1));
        // The logarithm of zero is twice the order, so a point passes over itself.
        let log = |point: &Point, other: Element| logs[usize::from(point.x ^ other)] as usize;
        for new in new.map(|index| self.points[index].x) {
            match gone.next().map(|index| self.points[index].x) {
                Some(old) => points
                    .iter_mut()
                    .for_each(|p| p.log_scale += log(p, new) + twice_order - log(p, old)),
                None => points.iter_mut().for_each(|p| p.log_scale += log(p, new)),
            }
        }
        points.iter_mut().for_each(|point| point.log_scale = field.reduce_log(point.log_scale));
    }

    /// The dual code, whose matrix from the last points to the first is the transpose of this one.
    pub fn dual(mut self, field: &Field) -> Self {
        let (count, height) = (self.points.len(), self.rows().len());
        for point in &mut self.points {
            point.log_scale = field.reduce_log(field.size() - 1 - point.log_scale);
        }
        self.points.rotate_right(height);
        self.width = height;
        self.between(field, (0..count).map(|index| (index + height) % count), height)
    }
}
