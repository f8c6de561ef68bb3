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

use alloc::{vec, vec::Vec};

use super::matrix::Matrix;
use crate::field::{Element, Field};

/// With more new columns, it is quicker to work out the scale of every point at once.
const MAX_CHANGES_ONE_BY_ONE: usize = 6;

/// A symbol's place among the polynomial's arguments, and the logarithm of its scale.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: Element,
    pub log_scale: usize,
    /// For a row that has the x of a column, that column.
    pub copy_of: Option<u16>,
}

impl Point {
    pub fn new(x: Element, log_scale: usize) -> Self {
        Self { x, log_scale, copy_of: None }
    }
}

#[derive(Clone, Debug)]
pub struct Cauchy {
    /// The columns, then the rows.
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

    #[inline]
    pub fn entry(field: &Field, row: Point, column: Point) -> Element {
        if row.copy_of.is_some() {
            return (row.x == column.x).into();
        }
        let divisor = column.log_scale + field.log(row.x ^ column.x);
        field.log_quotient(row.log_scale, divisor.min(divisor.wrapping_sub(field.size() - 1)))
    }

    pub fn push_rows_to(&self, field: &Field, matrix: &mut Matrix) {
        matrix.reserve(self.rows().len());
        for &row in self.rows() {
            matrix
                .push_entries(self.columns().iter().map(|&column| Self::entry(field, row, column)));
        }
    }

    /// The same code, from some of its points to others. The first `width` of those are the columns,
    /// and they must be no fewer than before.
    pub fn between(
        &self,
        field: &Field,
        chosen: impl Iterator<Item = usize>,
        width: usize,
    ) -> Self {
        let mut columns: Vec<Option<u16>> = vec![None; self.points.len()];
        let mut points = Vec::with_capacity(chosen.size_hint().0);
        let mut changes = 0;
        let mut highest = 0;
        chosen.for_each(|index| {
            let copy_of = columns[index];
            if points.len() < width {
                columns[index] = Some(points.len() as u16);
                changes += usize::from(index >= self.width);
            }
            points.push(Point { copy_of, ..self.points[index] });
            highest |= self.points[index].x;
        });
        let gone = (0..self.width).filter(|&index| columns[index].is_none());
        let new = (self.width..self.points.len()).filter(|&index| columns[index].is_some());
        if changes <= MAX_CHANGES_ONE_BY_ONE {
            self.trade_columns(field, &mut points, gone, new);
        } else {
            let x_of = |index: usize| self.points[index].x;
            let highest = self.columns().iter().fold(highest, |highest, column| highest | column.x);
            let logs = field.log_distances(2 << highest.ilog2(), new.map(x_of), gone.map(x_of));
            for point in &mut points {
                point.log_scale =
                    field.reduce_log(point.log_scale + usize::from(logs[usize::from(point.x)]));
            }
        }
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
        let logs = field.logs();
        let twice_order = 2 * (field.size() - 1);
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
        let count = self.points.len();
        let height = self.rows().len();
        for point in &mut self.points {
            point.log_scale = field.reduce_log(field.size() - 1 - point.log_scale);
        }
        self.points.rotate_right(height);
        self.width = height;
        self.between(field, (0..count).map(|index| (index + height) % count), height)
    }
}
