//! One sum at a time, each made from the one before if that is less work than starting afresh.
//!
//! The sum stays in the registers, so rows that share terms share the work, and a repeated row costs
//! only its store. With a single sum, a stride can be long, which suits many streams.

use alloc::vec::Vec;

use crate::compile::task::{Cost, STORE_COST, XOR_COST};
use crate::field::Element;
use crate::kernels::{Costs, Draft, MAX_SUMS, Shape, Start, Term, Value};
use crate::linalg::{Matrix, count, support, weight};
use crate::sorting;

/// The next row is the cheapest among at most this many, and fewer if the rows are long, so that
/// ordering takes linear time.
const CANDIDATES: usize = 64;
const ENTRIES_TO_COMPARE: usize = 1 << 12;

pub struct Chain(Vec<Link>);

#[derive(Clone, Copy)]
struct Link {
    row: usize,
    /// The row whose sum it starts from.
    after: Option<usize>,
    cost: Cost,
}

impl Chain {
    /// Each row must come after those of the rows that it uses. A link starts afresh after each `pass`
    /// of them, so that the chain can be cut there.
    pub fn new(matrix: &Matrix, inputs: usize, rows: &[usize], costs: Costs, pass: usize) -> Self {
        let link = |row: usize, after: Option<usize>| {
            let at_least = |least: Element| count(terms(matrix, row, after), |c| c >= least);
            let all = at_least(1);
            let products = at_least(2);
            let ones = all - products;
            Link { row, after, cost: ones * XOR_COST + products * (costs.operand + costs.product) }
        };
        let mut links: Vec<Link> = rows.iter().map(|&row| link(row, None)).collect();
        let are_copies = links.iter().all(|link| link.cost <= XOR_COST);
        let uses_rows = rows.iter().any(|&row| weight(&matrix[row][inputs..]) > 0);
        if are_copies && !uses_rows {
            return Self(links);
        }
        let candidates =
            if are_copies { 1 } else { CANDIDATES.min(ENTRIES_TO_COMPARE / matrix.width() + 2) };
        for next in 0..links.len() {
            let last = (next % pass > 0).then(|| links[next - 1].row);
            let cheaper = |fresh: Link| {
                last.filter(|_| fresh.cost > XOR_COST)
                    .map(|last| link(fresh.row, Some(last)))
                    .filter(|link| link.cost < fresh.cost)
                    .unwrap_or(fresh)
            };
            let is_ready = |link: &Link| {
                support(&matrix[link.row][inputs..])
                    .all(|used| links[next..].iter().all(|later| later.row != used))
            };
            let ready =
                links.iter().enumerate().skip(next).take(candidates).filter(|(_, l)| is_ready(l));
            let best = ready
                .map(|(index, &link)| (index, cheaper(link)))
                .min_by_key(|(_, link)| link.cost);
            if let Some((index, link)) = best {
                links[next..=index].rotate_right(1);
                links[next] = link;
            }
        }
        Self(links)
    }

    pub fn cost(&self) -> Cost {
        self.0.iter().map(|link| link.cost + STORE_COST).sum()
    }

    pub fn emit(
        &self,
        matrix: &Matrix,
        inputs: usize,
        value: &impl Fn(usize) -> Value,
        draft: &mut Draft,
    ) {
        let mut used: Vec<Term> = Vec::new();
        for (index, &Link { row, after, .. }) in self.0.iter().enumerate() {
            let term = |(column, factor): (usize, Element)| {
                let shape = if factor == 1 { Shape::Sparse } else { Shape::Dense };
                Term::new(shape, value(column), [factor; MAX_SUMS])
            };
            used.clear();
            used.extend(terms(matrix, row, after).enumerate().filter(|&(_, c)| c != 0).map(term));
            sorting::by_key(&mut used, |term| term.shape);
            let start = after.map_or(Start::of_link(index), |_| Start::LastSum);
            draft.push_sums(&[value(inputs + row)], &used, (start, false));
        }
    }
}

/// What must be added to one row's sum, or to nothing, to get another's.
fn terms(matrix: &Matrix, row: usize, after: Option<usize>) -> impl Iterator<Item = Element> {
    let (before, mask) = after.map_or((row, 0), |before| (before, Element::MAX));
    matrix[row].iter().zip(&matrix[before]).map(move |(&c, &earlier)| c ^ (earlier & mask))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost(rows: &[[Element; 3]]) -> usize {
        let all: Vec<usize> = (0..rows.len()).collect();
        let costs = Costs::new(4, 3, None);
        Chain::new(&Matrix::from_rows(3, rows), 3, &all, costs, 3).cost() - rows.len() * STORE_COST
    }

    #[test]
    fn each_row_pays_for_its_difference_alone() {
        const PRODUCT: usize = 7;
        assert_eq!(cost(&[[1, 1, 1], [1, 0, 0], [1, 1, 0]]), 3 * XOR_COST);
        assert_eq!(cost(&[[5, 9, 1], [5, 9, 1]]), 2 * PRODUCT + XOR_COST);
        assert_eq!(cost(&[[1, 0, 0], [0, 1, 0], [0, 0, 6]]), 2 * XOR_COST + PRODUCT);
    }
}
