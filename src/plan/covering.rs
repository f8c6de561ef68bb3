//! Picks a few of many overlapping local groups that together determine what is wanted.
//!
//! It first covers the wanted symbols with the fewest groups. Other lost symbols in those groups may
//! leave them short of checks, so it then adds the groups that settle the most for the least.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;
use core::ops::Range;

use super::problem::Problem;
use crate::construct::Checks;
use crate::linalg::Matrix;
use crate::search::Weight;

struct Group {
    checks: Range<usize>,
    /// Its columns, and the places of those that are lost among all the lost ones.
    columns: Vec<usize>,
    lost: Vec<usize>,
}

/// The rows of the groups' checks. `None` if all the groups together do not suffice.
pub fn sufficient_checks(problem: &Problem, checks: &Checks) -> Option<Vec<usize>> {
    let code = problem.code;
    let field = problem.code.field();
    let mut lost: Vec<usize> =
        problem.lost_symbols().map(|symbol| code.flat_index(symbol)).collect();
    lost.sort_unstable();
    lost.dedup();
    let mut is_wanted = vec![false; lost.len()];
    let places = problem.wanted.iter().flat_map(|&it| lost.binary_search(&code.flat_index(it)));
    places.for_each(|place| is_wanted[place] = true);
    let weights: Vec<Weight> =
        code.symbols().map(|symbol| problem.weight_of_read(symbol)).collect();
    let group = |rows: &Range<usize>| {
        let first = &checks.matrix[rows.start];
        let columns: Vec<usize> = (0..first.len()).filter(|&column| first[column] != 0).collect();
        let lost = columns.iter().flat_map(|column| lost.binary_search(column)).collect();
        Group { checks: rows.clone(), columns, lost }
    };
    let is_touched =
        |rows: &&Range<usize>| lost.iter().any(|&at| checks.matrix[rows.start][at] != 0);
    let mut left: Vec<Group> = checks.groups.iter().filter(is_touched).map(group).collect();
    // Each lost symbol, as a sum of the unknowns that the checks so far leave free.
    let mut unknowns = Matrix::identity(lost.len());
    let mut is_open = vec![true; lost.len()];
    let mut is_covered = vec![false; code.symbol_count()];
    let mut chosen = Vec::new();
    while is_open.iter().zip(&is_wanted).any(|(&is_open, &is_wanted)| is_open && is_wanted) {
        let merit = |group: &Group| {
            let open = group.lost.iter().filter(|&&place| is_open[place]);
            let new = open.clone().filter(|&&place| !is_covered[lost[place]]);
            let new_wanted = new.clone().filter(|&&place| is_wanted[place]).count();
            let open = open.count();
            let new = new.count();
            let surplus = open.min(group.checks.len()) as isize - new as isize;
            (new_wanted > 0 || open > new).then_some((new_wanted, surplus))
        };
        let merits: Vec<_> = left.iter().map(merit).collect();
        let best = merits.iter().max().filter(|best| best.is_some())?;
        let price = |&index: &usize| {
            let new = left[index].columns.iter().filter(|&&column| !is_covered[column]);
            Reverse((new.map(|&column| weights[column]).sum::<Weight>(), index))
        };
        let group =
            left.remove((0..left.len()).filter(|&at| merits[at] == *best).max_by_key(price)?);
        group.columns.iter().for_each(|&column| is_covered[column] = true);
        for check in group.checks.clone().map(|row| &checks.matrix[row]) {
            let factors: Vec<_> = lost.iter().map(|&column| check[column]).collect();
            let zero = unknowns.combine_rows(field, &factors);
            if let Some(unknown) = zero.iter().position(|&factor| factor != 0) {
                unknowns.push_row(&zero);
                unknowns.spend_row(field, lost.len(), unknown);
            }
        }
        for (is_open, sum) in is_open.iter_mut().zip(unknowns.rows()).filter(|(it, _)| **it) {
            *is_open = sum.iter().fold(0, |any, factor| any | factor) != 0;
        }
        chosen.extend(group.checks);
    }
    Some(chosen)
}
