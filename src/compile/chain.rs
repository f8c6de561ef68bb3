//! One output at a time, each made from the one before if that is less work than starting afresh.
//!
//! The sum stays in the registers, so rows that share terms share the work, and a repeated row costs
//! only its store. With a single sum, a step can be long, which suits many streams.

use alloc::vec::Vec;

use crate::field::Element;
use crate::kernels::{Builder, Costs, MAX_ROWS, Source};
use crate::linalg::Matrix;

/// The next row is the cheapest among this many, so that ordering takes linear time.
const CANDIDATES: usize = 64;

pub struct Chain<'a> {
    matrix: &'a Matrix,
    links: Vec<Link>,
}

#[derive(Clone, Copy)]
struct Link {
    row: usize,
    /// The row whose sum it starts from.
    after: Option<usize>,
    cost: usize,
}

impl<'a> Chain<'a> {
    pub fn new(matrix: &'a Matrix, rows: &[usize], costs: Costs) -> Self {
        let link = |row: usize, after: Option<usize>| {
            let cost =
                |c: Element| if c > 1 { costs.operand + costs.product } else { 2 * usize::from(c) };
            Link { row, after, cost: terms(matrix, row, after).map(cost).sum() }
        };
        let mut links: Vec<Link> = rows.iter().map(|&row| link(row, None)).collect();
        for next in 0..links.len() {
            let last = next.checked_sub(1).map(|last| links[last].row);
            let cheaper = |fresh: Link| {
                last.map(|last| link(fresh.row, Some(last)))
                    .filter(|link| link.cost < fresh.cost)
                    .unwrap_or(fresh)
            };
            let candidates = links.iter().copied().enumerate().skip(next).take(CANDIDATES);
            let best = candidates
                .map(|(index, link)| (index, cheaper(link)))
                .min_by_key(|(_, link)| link.cost);
            if let Some((index, link)) = best {
                links[index] = links[next];
                links[next] = link;
            }
        }
        Self { matrix, links }
    }

    pub fn cost(&self) -> usize {
        self.links.iter().map(|link| link.cost).sum()
    }

    pub fn emit(&self, builder: &mut Builder) {
        if self.links.is_empty() {
            return;
        }
        let matrix = self.matrix;
        let multiplies = self.links.iter().any(|link| matrix[link.row].iter().any(|&c| c > 1));
        let mut links = builder.push_chain(multiplies);
        let mut sources: Vec<Source> = Vec::with_capacity(matrix.width());
        for &Link { row, after, .. } in &self.links {
            let used = terms(matrix, row, after).enumerate().filter(|&(_, c)| c != 0);
            sources.clear();
            sources.extend(used.map(|(input, c)| (input, [c; MAX_ROWS])));
            links.push(row, &sources, after.is_some());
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
        Chain::new(&Matrix::from_rows(3, rows), &all, Costs { operand: 4, product: 3 }).cost()
    }

    #[test]
    fn each_row_pays_for_its_difference_alone() {
        const XOR: usize = 2;
        const PRODUCT: usize = 7;
        assert_eq!(cost(&[[1, 1, 1], [1, 0, 0], [1, 1, 0]]), 3 * XOR);
        assert_eq!(cost(&[[5, 9, 1], [5, 9, 1]]), 2 * PRODUCT + XOR);
        assert_eq!(cost(&[[1, 0, 0], [0, 1, 0], [0, 0, 6]]), 2 * XOR + PRODUCT);
    }
}
