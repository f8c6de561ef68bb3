//! As many sums at a time as the registers hold, so that they share the work on each source.

use alloc::vec::Vec;
use core::array::from_fn;

use super::rows::trivial_entries;
use crate::compile::task::{Cost, STORE_COST, XOR_COST};
use crate::field::Element;
use crate::kernels::{Costs, Draft, MAX_SUMS, Shape, Start, Term, Value};
use crate::linalg::Matrix;
use crate::sorting;

/// What a tile pays at each stride, whatever its sources.
const STRIDE_COST: Cost = 4;
const MIXED_STRIDE_COST: Cost = 12;
/// To part two twins, at the end of a stride.
const PARTING_COST: Cost = 6;
/// The ways to pair four rows off.
const PAIRINGS: [[usize; MAX_SUMS]; 3] =
    [[0, 1, 2, 3, 4, 5], [0, 2, 1, 3, 4, 5], [0, 3, 1, 2, 4, 5]];

pub struct Tile {
    /// The first `height` are used.
    rows: [usize; MAX_SUMS],
    height: usize,
    /// Sorted by shape, with columns of the network for their sources.
    terms: Vec<Term>,
    /// Its last sum is that of all its rows, from which the others are then taken away.
    folds: bool,
    pub cost: Cost,
}

impl Tile {
    /// The cheapest way to compute some rows of a network in one tile.
    pub fn new(matrix: &Matrix, chosen: &[usize], costs: Costs) -> Self {
        let height = chosen.len();
        let mut rows = [0; MAX_SUMS];
        let column = |at: usize| Term::new(Shape::Dense, at as Value, [0; MAX_SUMS]);
        let mut terms: Vec<Term> = (0..matrix.width()).map(column).collect();
        for (index, &row) in chosen.iter().enumerate() {
            rows[index] = row;
            terms.iter_mut().zip(&matrix[row]).for_each(|(term, &c)| term.factors[index] = c);
        }
        let trivial: usize = chosen.iter().map(|&row| trivial_entries(&matrix[row])).sum();
        if trivial >= height {
            terms.retain(|term| term.factors != [0; MAX_SUMS]);
        }
        let work = terms.first().map_or(0, |term| terms.len() * cost(term, height, costs));
        let dense = Self {
            rows,
            height,
            terms,
            folds: false,
            cost: work + height * STORE_COST + STRIDE_COST,
        };
        // A stray one saves less than the kernel for mixed terms costs.
        let mixed = (2 * trivial > MIXED_STRIDE_COST - STRIDE_COST || 4 * trivial > matrix.width())
            .then(|| dense.with_mixed_terms(dense.terms.clone(), costs));
        // Twins save more than blocks do.
        let shared = dense.as_twins(costs).or_else(|| dense.in_blocks(matrix, costs));
        let folded = dense.folded(costs);
        dense.or_cheaper(shared).or_cheaper(folded).or_cheaper(mixed)
    }

    fn as_twins(&self, costs: Costs) -> Option<Self> {
        (costs.has_twins && Shape::Twins.suits(self.height)).then(|| {
            let terms = self.terms.iter().map(|term| Term { shape: Shape::Twins, ..*term });
            let tile = Self { terms: terms.collect(), ..*self }.priced(costs);
            Self { cost: tile.cost + self.height / 2 * PARTING_COST, ..tile }
        })
    }

    fn or_cheaper(self, other: Option<Self>) -> Self {
        other.filter(|other| other.cost < self.cost).unwrap_or(self)
    }

    fn priced(self, costs: Costs) -> Self {
        let work: Cost = self.terms.iter().map(|term| cost(term, self.height, costs)).sum();
        let is_mixed = self.terms.last().is_some_and(|term| term.shape > Shape::Dense);
        let stride = if is_mixed { MIXED_STRIDE_COST } else { STRIDE_COST };
        Self { cost: work + self.height * STORE_COST + stride, ..self }
    }

    /// Where the rows add up to zeros and ones, that total stands in for the last of them.
    fn folded(&self, costs: Costs) -> Option<Self> {
        let total = |term: &Term| term.factors.iter().fold(0, |total, c| total ^ c);
        (self.height > 1 && self.terms.iter().all(|term| total(term) <= 1)).then(|| {
            let mut terms = self.terms.clone();
            terms.iter_mut().for_each(|term| term.factors[self.height - 1] = total(term));
            let tile = self.with_mixed_terms(terms, costs);
            // Only dense terms are taken in twos.
            let apart = if costs.adds_in_twos { self.terms.len() } else { 0 };
            Self { folds: true, cost: tile.cost + self.height + apart, ..tile }
        })
    }

    /// Gives each of some dense terms the shape that makes the most of its zeros and ones.
    fn with_mixed_terms(&self, mut terms: Vec<Term>, costs: Costs) -> Self {
        let height = self.height;
        let unit = |row: usize| from_fn(|index| Element::from(index == row));
        let mut addends = Vec::new();
        while Shape::Addends.suits(height) {
            let of_row = |row: usize| terms.iter().find(|term| term.factors == unit(row));
            let mut sources = [0; MAX_SUMS];
            if !(0..height)
                .all(|row| of_row(row).inspect(|it| sources[row] = it.sources[0]).is_some())
            {
                break;
            }
            terms.retain(|term| !sources[..height].contains(&term.sources[0]));
            addends.push(Term { shape: Shape::Addends, sources, factors: unit(0) });
        }
        for term in &mut terms {
            term.shape = match term.factors[height - 1] {
                0 if Shape::Short.suits(height) => Shape::Short,
                1 if Shape::Summed.suits(height) => Shape::Summed,
                _ => Shape::Dense,
            };
            let sparse = Term { shape: Shape::Sparse, ..*term };
            if (height > 1 || term.factors[0] == 1)
                && cost(&sparse, height, costs) < cost(term, height, costs)
            {
                *term = sparse;
            }
        }
        sorting::by_key(&mut terms, |term| term.shape);
        terms.extend(addends);
        Self { terms, ..*self }.priced(costs)
    }

    /// Finds blocks `[a b; b a]`. A Cauchy matrix is made of them, since 1/(x ^ y) stays the same when
    /// x and y have the same bits flipped.
    fn in_blocks(&self, matrix: &Matrix, costs: Costs) -> Option<Self> {
        if costs.operand_sum.is_none()
            || !Shape::Pair.suits(self.height)
            || !Self::may_have_blocks(matrix, &self.rows[..self.height])
        {
            return None;
        }
        let with_pairing = |order: &[usize; MAX_SUMS]| {
            let reorder =
                |term: &Term| Term { factors: from_fn(|row| term.factors[order[row]]), ..*term };
            let mut terms: Vec<Term> = self.terms.iter().map(reorder).collect();
            sorting::by_key(&mut terms, |term| packed(&term.factors));
            let shapes = [Shape::Quad, Shape::Pair].into_iter();
            shapes
                .filter(|shape| shape.suits(self.height))
                .for_each(|shape| join(shape, &mut terms));
            terms.retain(|term| term.shape != JOINED);
            sorting::by_key(&mut terms, |term| term.shape);
            Self { rows: from_fn(|at| self.rows[order[at]]), terms, ..*self }.priced(costs)
        };
        let first = with_pairing(&PAIRINGS[0]);
        // Quads are the same in every pairing.
        let singles = first.terms.iter().filter(|term| term.shape == Shape::Dense).count();
        let others = PAIRINGS[1..].iter().filter(|_| self.height == 4 && singles > 1);
        Some(others.map(with_pairing).map(Some).fold(first, Self::or_cheaper))
    }

    /// The columns of a block have the same entries in another order, and so the same sum of hashes.
    /// A few such sums are alike by chance, and a few blocks would save little.
    pub fn may_have_blocks(matrix: &Matrix, rows: &[usize]) -> bool {
        if matrix.width() < 2 {
            return false;
        }
        let mut seen = [0_u64; 64];
        let mut repeats = 0;
        let mut used = 0;
        let rows: [&[Element]; 4] = from_fn(|index| &matrix[rows[index % rows.len()]]);
        for (((&a, &b), &c), &d) in rows[0].iter().zip(rows[1]).zip(rows[2]).zip(rows[3]) {
            let hash =
                |entry: Element| (u32::from(entry).pow(2).wrapping_mul(0x9E37_79B9) >> 20) as usize;
            let key = (hash(a) + hash(b) + hash(c) + hash(d)) % (64 * seen.len());
            repeats += (seen[key / 64] >> (key % 64) & 1) as usize;
            seen[key / 64] |= 1 << (key % 64);
            used += usize::from(a != 0);
        }
        8 * repeats >= used.max(1)
    }

    /// Each part after the first loads and stores the sums again.
    pub fn priced_in_parts(mut self, inputs: usize, max_streams: usize) -> Self {
        let streams: usize = self.terms.iter().map(|term| streams(term, self.height, inputs)).sum();
        let extra_parts = streams.saturating_sub(1) / max_streams;
        self.cost += extra_parts * (self.height * (XOR_COST + STORE_COST) + MIXED_STRIDE_COST);
        self
    }

    /// Memory serves only so many inputs well at once, so a tile with more is added up in parts.
    pub fn emit(
        &mut self,
        inputs: usize,
        max_streams: usize,
        value: &impl Fn(usize) -> Value,
        draft: &mut Draft,
    ) {
        let height = self.height;
        let targets = from_fn::<_, MAX_SUMS, _>(|row| value(inputs + self.rows[row]));
        let streams = |term: &Term| streams(term, height, inputs);
        let mut left: usize = self.terms.iter().map(streams).sum();
        for term in
            self.terms.iter_mut().filter(|term| term.shape != Shape::Dense || streams(term) == 0)
        {
            term.sources = from_fn(|index| value(term.sources[index].into()));
        }
        let mut terms = &self.terms[..];
        let mut start = Start::Zero;
        while left > max_streams {
            let share = left.div_ceil(left.div_ceil(max_streams));
            let mut count = 0;
            let until = left - share;
            while left > until {
                left -= streams(&terms[count]);
                count += 1;
            }
            draft.push_sums(&targets[..height], &terms[..count], (start, self.folds));
            (terms, start) = (&terms[count..], Start::Targets);
        }
        draft.push_sums(&targets[..height], terms, (start, self.folds));
    }
}

/// How many inputs a term reads.
fn streams(term: &Term, height: usize, inputs: usize) -> usize {
    if usize::from(term.sources[0]) < inputs { term.shape.sources(height) } else { 0 }
}

fn cost(term: &Term, height: usize, costs: Costs) -> Cost {
    let Costs { operand, product, operand_sum, .. } = costs;
    let count = |test: fn(&&Element) -> bool| term.factors.iter().filter(test).count();
    let operand_sum = operand_sum.unwrap_or(0);
    match term.shape {
        Shape::Quad => 4 * operand + 5 * operand_sum + 9 * product + 5,
        Shape::Pair => 2 * operand + operand_sum + height / 2 * (3 * product + 1),
        Shape::Twins => operand + costs.products(height),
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

/// Marks a term whose source has joined a block.
const JOINED: Shape = Shape::Addends;

fn packed(factors: &[Element; MAX_SUMS]) -> u64 {
    factors[..4].iter().fold(0, |key, &factor| key << 16 | u64::from(factor))
}

/// Among terms sorted by their factors, joins each set whose j-th is the first with its rows flipped by j.
fn join(shape: Shape, terms: &mut [Term]) {
    let size = shape.sources(0);
    for first in 0..terms.len() {
        let Term { factors, .. } = terms[first];
        // A column of zeros and ones is cheaper alone.
        if terms[first].shape != Shape::Dense || factors[..size].iter().all(|&c| c <= 1) {
            continue;
        }
        let mut members = [first; 4];
        let is_whole = (1..size).all(|flip| {
            let flipped = packed(&from_fn(|row| factors[(row ^ flip) % 4]));
            let start = terms.partition_point(|term| packed(&term.factors) < flipped);
            let mut alike =
                (start..terms.len()).take_while(|&at| packed(&terms[at].factors) == flipped);
            let free = alike.find(|&at| terms[at].shape == Shape::Dense && !members.contains(&at));
            free.inspect(|&at| members[flip] = at).is_some()
        });
        for flip in (1..size).filter(|_| is_whole) {
            terms[first].sources[flip] = terms[members[flip]].sources[0];
            (terms[first].shape, terms[members[flip]].shape) = (shape, JOINED);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Code;

    fn shapes(matrix: Matrix) -> (Vec<Shape>, bool) {
        let rows: Vec<usize> = (0..matrix.height()).collect();
        let costs = Costs::new(4, 4, Some(2));
        let tile = Tile::new(&matrix, &rows, costs);
        (tile.terms.iter().map(|term| term.shape).collect(), tile.folds)
    }

    /// Rows 10 to 13 are a coset of {0, 1, 6, 7}, and so are columns 0, 1, 6, 7 and 2 to 5.
    #[test]
    fn a_cauchy_matrix_is_cut_into_blocks() {
        let code = Code::reed_solomon(10, 4).unwrap();
        let parity = code.vectors(code.parity_symbols());
        assert_eq!(shapes(parity).0, [Shape::Quad, Shape::Quad, Shape::Pair]);
    }

    #[test]
    fn packed_nibbles_are_multiplied_as_twins() {
        let code: Code = "rs:k=10,m=4,layout=packed".parse().unwrap();
        let costs = Costs { has_twins: true, ..Costs::new(4, 4, Some(2)) };
        let tile = Tile::new(&code.vectors(code.parity_symbols()), &[0, 1, 2, 3], costs);
        assert_eq!(Vec::from_iter(tile.terms.iter().map(|term| term.shape)), [Shape::Twins; 10]);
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
