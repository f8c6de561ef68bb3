//! Reed-Solomon in closed form. What cannot be copied takes any k nodes, so it takes the cheapest k.

use alloc::{vec, vec::Vec};

use super::solver::Solver;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::limits::MAX_HELD_NODES;
use crate::linalg::Matrix;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::search::Weight;

pub const SOLVER: Solver = Solver {
    steps: |problem, _| problem.code.cauchy().map(|_| 0),
    solve: |problem, _, _| solve(problem),
};

fn solve(problem: &Problem) -> Result<Option<Recipe>> {
    let (code, wanted, k) = (problem.code, &problem.wanted, problem.code.dim());
    let Some(cauchy) = code.cauchy() else { return Ok(None) };
    let mut is_lost = [0_u64; MAX_HELD_NODES / 64];
    problem
        .lost_symbols()
        .for_each(|SymbolId { node, .. }| is_lost[node.0 / 64] |= 1 << (node.0 % 64));
    let survivors = (0..code.nodes()).filter(|node| is_lost[node / 64] >> (node % 64) & 1 == 0);
    let mut reads = Vec::with_capacity(code.nodes());
    reads.extend(survivors.map(|node| NodeId(node).row(0)));
    if problem.has_costs() || problem.may_read_wanted() {
        let mut is_wanted = vec![false; code.nodes()];
        wanted.iter().for_each(|symbol| is_wanted[symbol.node.0] = true);
        reads.sort_by_cached_key(|read| (problem.weight(read.node), !is_wanted[read.node.0]));
    }
    reads.truncate(k);
    reads.shrink_to(2 * k + 32);
    reads.sort_unstable();

    let weigh =
        |symbols: &[SymbolId]| symbols.iter().map(|s| problem.weight(s.node)).sum::<Weight>();
    let are_readable = problem.readable_wanted().count() == wanted.len();
    let mut recipe = if are_readable && (reads.len() < k || weigh(wanted) < weigh(&reads)) {
        let mut reads = wanted.clone();
        reads.sort_unstable();
        let matrix =
            Matrix::from_fn(wanted.len(), reads.len(), |w, r| (wanted[w] == reads[r]).into());
        Recipe::new(code, reads, matrix, wanted.clone())
    } else if reads.len() < k {
        let stuck = wanted.iter().copied().filter(|&symbol| problem.is_lost(symbol));
        return Err(Error::Unrecoverable(stuck.collect()));
    } else {
        let nodes = reads.iter().chain(wanted).map(|symbol| symbol.node.0);
        let cauchy = cauchy.between(code.field(), nodes, k);
        let mut matrix = Matrix::zero(0, k);
        cauchy.push_rows_to(code.field(), &mut matrix);
        let mut recipe = Recipe::new(code, reads, matrix, wanted.clone());
        recipe.cauchy = Some(cauchy);
        recipe
    };
    recipe.minimal = true;
    Ok(Some(recipe))
}
