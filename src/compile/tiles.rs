//! As many sums at a time as the registers hold, so that they share the work on each source.

use alloc::vec::Vec;

use super::STORE_COST;
use super::form::Form;
use crate::field::Element;
use crate::kernels::{Builder, Costs, MAX_ROWS, Shape, Term, Value};

/// What a tile pays at each step, whatever its sources.
const STEP_COST: usize = 4;
const MIXED_STEP_COST: usize = 12;
/// The ways to pair four rows off.
const PAIRINGS: [[usize; 4]; 3] = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]];

/// A source's coefficient in each sum.
type Coefficients = [Element; MAX_ROWS];
type Columns = Vec<(Coefficients, usize)>;

pub struct Tile {
    rows: Vec<usize>,
    /// With columns of the form for their sources.
    terms: Vec<Term>,
    /// Its last sum is that of all its rows, from which the others are then taken away.
    folds: bool,
    pub cost: usize,
}

impl Tile {
    /// The cheapest way to compute some rows of a form in one tile.
    pub fn new(form: &Form, rows: &[usize], costs: Costs) -> Self {
        let mut columns: Columns = (0..form.rows.width()).map(|at| ([0; MAX_ROWS], at)).collect();
        for (index, &row) in rows.iter().enumerate() {
            columns.iter_mut().zip(&form.rows[row]).for_each(|(column, &c)| column.0[index] = c);
        }
        columns.retain(|(column, _)| *column != [0; MAX_ROWS]);
        let factored = factor(rows, &columns, costs);
        let total = |column: &Coefficients| column.iter().fold(0, |total, c| total ^ c);
        let folded =
            (rows.len() > 1 && columns.iter().all(|(column, _)| total(column) <= 1)).then(|| {
                let mut columns = columns.clone();
                columns.iter_mut().for_each(|(column, _)| column[rows.len() - 1] = total(column));
                let tile = Self::of(rows.into(), Vec::new(), columns, costs);
                Self { folds: true, cost: tile.cost + rows.len(), ..tile }
            });
        let all_dense =
            Self::of(rows.into(), columns.iter().copied().map(dense).collect(), Vec::new(), costs);
        let plain = Self::of(rows.into(), Vec::new(), columns, costs);
        factored
            .into_iter()
            .chain(folded)
            .chain([all_dense])
            .fold(plain, |best, it| if it.cost <= best.cost { it } else { best })
    }

    /// Adds a term for each column to some others.
    fn of(rows: Vec<usize>, mut terms: Vec<Term>, mut columns: Columns, costs: Costs) -> Self {
        let height = rows.len();
        let unit = |row: usize| core::array::from_fn(|index| Element::from(index == row));
        while Shape::Addends.suits(height) {
            let of_row = |row: usize| columns.iter().find(|(column, _)| *column == unit(row));
            let mut sources = [0; MAX_ROWS];
            if !(0..height)
                .all(|row| of_row(row).inspect(|column| sources[row] = column.1).is_some())
            {
                break;
            }
            columns.retain(|(_, source)| !sources[..height].contains(source));
            terms.push(Term { shape: Shape::Addends, sources, coefficients: unit(0) });
        }
        terms.extend(columns.into_iter().map(|(coefficients, source)| {
            let term = |shape| Term { shape, sources: [source; MAX_ROWS], coefficients };
            let shape = match coefficients[height - 1] {
                0 if Shape::Short.suits(height) => Shape::Short,
                1 if Shape::Summed.suits(height) => Shape::Summed,
                _ => Shape::Dense,
            };
            let is_sparse = (height > 1 || coefficients[0] == 1)
                && cost(&term(Shape::Sparse), height, costs) < cost(&term(shape), height, costs);
            term(if is_sparse { Shape::Sparse } else { shape })
        }));
        terms.sort_by_key(|term| term.shape);
        let work: usize = terms.iter().map(|term| cost(term, height, costs)).sum();
        let is_mixed = terms.last().is_some_and(|term| term.shape > Shape::Dense);
        let step = if is_mixed { MIXED_STEP_COST } else { STEP_COST };
        Self { rows, terms, folds: false, cost: work + height * STORE_COST + step }
    }

    pub fn emit(&self, inputs: usize, place: &impl Fn(usize) -> Value, builder: &mut Builder) {
        let targets: Vec<Value> = self.rows.iter().map(|&row| place(inputs + row)).collect();
        let placed = |term: &Term| Term { sources: term.sources.map(place), ..*term };
        builder.push_tile(&targets, &self.terms.iter().map(placed).collect::<Vec<_>>(), self.folds);
    }
}

fn dense((coefficients, source): (Coefficients, usize)) -> Term {
    Term { shape: Shape::Dense, sources: [source; MAX_ROWS], coefficients }
}

fn cost(term: &Term, height: usize, Costs { operand, product, operand_sum }: Costs) -> usize {
    let count = |test: fn(&&Element) -> bool| term.coefficients.iter().filter(test).count();
    let operand_sum = operand_sum.unwrap_or(0);
    match term.shape {
        Shape::Quad => 4 * operand + 5 * operand_sum + 9 * product + 5,
        Shape::Pair => 2 * operand + operand_sum + height / 2 * (3 * product + 1),
        Shape::Dense => operand + height * product,
        Shape::Summed => operand + (height - 1) * product + 1,
        Shape::Short => operand + (height - 1) * product,
        // Its branches cost about one operation for each sum, and twice that if it multiplies.
        Shape::Sparse => match count(|&&c| c > 1) {
            0 => 1 + count(|&&c| c == 1) + height,
            products => operand + products * product + count(|&&c| c == 1) + 3 * height / 2,
        },
        Shape::Addends => 2 * height,
    }
}

/// Finds blocks `[a b; b a]`. A Cauchy matrix is made of them, since 1/(x ^ y) stays the same when
/// x and y have the same bits flipped.
fn factor(rows: &[usize], columns: &Columns, costs: Costs) -> Option<Tile> {
    if costs.operand_sum.is_none() || !Shape::Pair.suits(rows.len()) {
        return None;
    }
    let pairings = PAIRINGS.iter().take(if rows.len() == 4 { 3 } else { 1 });
    let with_pairing = |order: &[usize; 4]| {
        let reorder =
            |column: &Coefficients| core::array::from_fn(|i| column[*order.get(i).unwrap_or(&i)]);
        let mut left: Columns = columns.iter().map(|(column, at)| (reorder(column), *at)).collect();
        left.sort_unstable();
        let mut terms = Vec::new();
        for shape in [Shape::Quad, Shape::Pair].into_iter().filter(|shape| shape.suits(rows.len()))
        {
            take_blocks(shape, &mut left, &mut terms);
        }
        // The kernels for blocks have no other shape but this.
        let rows = order[..rows.len()].iter().map(|&index| rows[index]);
        (!terms.is_empty()).then(|| {
            Tile::of(
                rows.collect(),
                terms.into_iter().chain(left.into_iter().map(dense)).collect(),
                Vec::new(),
                costs,
            )
        })
    };
    pairings.filter_map(with_pairing).min_by_key(|tile| tile.cost)
}

/// Moves from sorted columns to the terms each set whose j-th is the first with its rows flipped by j.
fn take_blocks(shape: Shape, columns: &mut Columns, terms: &mut Vec<Term>) {
    let mut next = 0;
    while let Some(&(coefficients, _)) = columns.get(next) {
        let (mut sources, mut found) = ([0; MAX_ROWS], 0);
        // A column with zeros or ones is cheaper alone.
        let is_dense = coefficients[..shape.sources(0)].iter().all(|&c| c > 1);
        while is_dense && found < shape.sources(0) {
            let flipped = core::array::from_fn(|i| coefficients[if i < 4 { i ^ found } else { i }]);
            let at = columns.binary_search_by_key(&flipped, |&(column, _)| column);
            match at.map(|at| columns[at].1) {
                Ok(source) if !sources[..found].contains(&source) => sources[found] = source,
                _ => break,
            }
            found += 1;
        }
        if found == shape.sources(0) {
            columns.retain(|(_, source)| !sources[..found].contains(source));
            terms.push(Term { shape, sources, coefficients });
        } else {
            next += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::construct::{RsMatrix, reed_solomon};
    use crate::field::Field;
    use crate::linalg::Matrix;

    fn shapes(matrix: Matrix) -> (Vec<Shape>, bool) {
        let rows: Vec<usize> = (0..matrix.height()).collect();
        let costs = Costs { operand: 4, product: 4, operand_sum: Some(2) };
        let tile = Tile::new(&Form::direct(matrix, rows.clone()), &rows, costs);
        (tile.terms.iter().map(|term| term.shape).collect(), tile.folds)
    }

    /// Rows 10 to 13 are a coset of {0, 1, 6, 7}, and so are columns 0, 1, 6, 7 and 2 to 5.
    #[test]
    fn a_cauchy_matrix_is_cut_into_blocks() {
        let vectors = reed_solomon(&Field::new(256).unwrap(), 10, 4, RsMatrix::Cauchy);
        let parity = Matrix::from_rows(10, vectors.rows().skip(10));
        assert_eq!(shapes(parity).0, [Shape::Quad, Shape::Quad, Shape::Pair]);
    }

    #[test]
    fn rows_that_add_up_to_ones_save_a_row_of_products() {
        let (first, second): (Vec<Element>, Vec<Element>) = ((2..14).collect(), (32..44).collect());
        // The three add up to 1 in the first ten columns, and to 0 in the rest.
        let third = (0..12).map(|at| first[at] ^ second[at] ^ Element::from(at < 10)).collect();
        let expected = [[Shape::Summed; 10].as_slice(), &[Shape::Short; 2]].concat();
        assert_eq!(shapes(Matrix::from_rows(12, [first, second, third])), (expected, true));
    }
}
