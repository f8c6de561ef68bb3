//! For one symbol of a small binary spread. Each vector lies in one node, so a table says what the
//! second helper must give for each thing that the first could.

use alloc::{vec, vec::Vec};

use super::solver::Solver;
use crate::ids::{NodeId, SymbolId};
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::plan::request::Goal;

/// The vectors of a binary space of this dimension fit a table.
const MAX_TABLE_DIM: usize = 12;

pub const SOLVER: Solver = Solver {
    steps: |problem @ Problem { code, .. }, _| {
        let is_small = code.q() == 2 && code.dim() <= MAX_TABLE_DIM && code.spec().is_spread();
        let is_one_lost = matches!(problem.wanted[..], [wanted] if problem.is_lost(wanted));
        (is_small && is_one_lost && problem.goal == Goal::Helpers && !problem.has_costs())
            .then_some(0)
    },
    solve: |problem, _, _| Ok(best_pair(problem)),
};

fn best_pair(problem: &Problem) -> Option<Recipe> {
    let code = problem.code;
    let wanted = problem.wanted[0];
    let vectors = code.held().ok()?;
    let number = |symbol| code.field().number(&vectors[code.flat_index(symbol)]) as usize;
    // For each vector, its node and the set of that node's rows that add up to it.
    let mut homes = vec![(0_u16, 0_u16); 1 << code.dim()];
    let mut offered: Vec<usize> = Vec::with_capacity(code.nodes() << code.rows());
    for node in (0..code.nodes()).map(NodeId) {
        let first = offered.len();
        offered.push(0);
        for symbol in problem.survivors(node) {
            let added = number(symbol);
            for index in first..offered.len() {
                let known = offered[index];
                let vector = offered[index] ^ added;
                homes[vector] = (node.0 as u16, homes[known].1 | 1 << symbol.row);
                offered.push(vector);
            }
        }
    }
    let target = number(wanted);
    let pairs = offered.iter().map(|&vector| [homes[vector], homes[vector ^ target]]);
    let whole = pairs.filter(|pair| pair.iter().all(|&(_, rows)| rows != 0));
    let pair = whole.min_by_key(|[(_, one), (_, other)]| one.count_ones() + other.count_ones())?;
    let symbols = |(node, rows): (u16, u16)| {
        (0..code.rows())
            .filter(move |row| rows >> row & 1 == 1)
            .map(move |row| NodeId(node.into()).row(row))
    };
    let reads: Vec<SymbolId> = pair.into_iter().flat_map(symbols).collect();
    let mut recipe = Recipe::solve(code, &reads, &problem.wanted).ok()?;
    recipe.minimal = true;
    Some(recipe)
}
