//! Reed-Solomon in closed form. What cannot be copied takes any k nodes, so it takes the cheapest k.

use alloc::vec;

use smallvec::{SmallVec, smallvec};

use super::solver::Solver;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::linalg::{Cauchy, Linear, Point};
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::search::Weight;
use crate::sorting;

pub const SOLVER: Solver = Solver {
    steps: |problem, _| problem.code.cauchy().map(|_| 0),
    solve: |problem, _, _| solve(problem),
};

fn solve(problem: &Problem) -> Result<Option<Recipe>> {
    let code = problem.code;
    let wanted = &problem.wanted;
    let k = problem.code.dim();
    let Some(cauchy) = code.cauchy() else { return Ok(None) };
    let mut is_lost: SmallVec<[bool; 256]> = smallvec![false; code.nodes()];
    problem.lost_symbols().for_each(|symbol| is_lost[symbol.node.0] = true);
    // The losses may be new at each call, and so there is no branch on them here.
    let mut reads = vec![NodeId(0).row(0); code.nodes()];
    let mut count = 0;
    for (node, &is_lost) in is_lost.iter().enumerate() {
        reads[count].node = NodeId(node);
        count += usize::from(!is_lost);
    }
    reads.truncate(count);
    if problem.has_costs() || problem.may_read_wanted() {
        let mut is_wanted = vec![false; code.nodes()];
        wanted.iter().for_each(|symbol| is_wanted[symbol.node.0] = true);
        sorting::by_cached_key(&mut reads, |read| {
            (problem.weight(read.node), !is_wanted[read.node.0])
        });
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
        let copy = |symbol: &SymbolId| {
            let copy_of = reads.binary_search(symbol).ok().map(|column| column as u16);
            Point { copy_of, ..cauchy.points[symbol.node.0] }
        };
        let columns = reads.iter().map(|symbol| cauchy.points[symbol.node.0]);
        let copies =
            Cauchy { points: columns.chain(wanted.iter().map(copy)).collect(), width: reads.len() };
        Recipe::new(code, reads, Linear::Cauchy(copies), wanted.clone())
    } else if reads.len() < k {
        let stuck = wanted.iter().copied().filter(|&symbol| problem.is_lost(symbol));
        return Err(Error::Unrecoverable(stuck.collect()));
    } else {
        let nodes = reads.iter().chain(wanted).map(|symbol| symbol.node.0);
        let sums = Linear::Cauchy(cauchy.between(code.field(), nodes, k));
        Recipe::new(code, reads, sums, wanted.clone())
    };
    recipe.minimal = true;
    Ok(Some(recipe))
}
