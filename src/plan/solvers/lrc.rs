//! The optimum, or a plan near it, for a code of one row whose groups are disjoint single checks, as an LRC's are.
//!
//! A group's check eliminates one symbol, and more only where their coefficients coincide. Once the
//! global checks are spent, each group is best served on its own. So the search is only over how to
//! spend the global checks: each on a symbol outside the groups, or on making two symbols of one
//! group coincide.

use alloc::{vec, vec::Vec};

use super::solver::Solver;
use crate::field::{Field, binomial};
use crate::ids::NodeId;
use crate::plan::elimination::Elimination;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::search::Weight;
use crate::search::{Budget, OutOfSteps};
use crate::sorting;

/// A search that visits at most about this many matrix entries is run to its end.
const STEPS: u128 = 5 << 12;
const LONG_STEPS: u128 = 1 << 22;
const MAX_NARROW_DIM: usize = 18;
/// Any other search stops after this many eliminations, besides the two for each global check that
/// its first way takes. That way has most of the gain: only luck makes another one better.
const SPARE_ELIMINATIONS: usize = 20;

pub const SOLVER: Solver = Solver {
    steps: |Problem { code, .. }, best| {
        let applies = code.rows() == 1 && code.checks()?.least_global_support.is_some();
        best.filter(|_| applies).map(|_| usize::MAX)
    },
    solve: |problem, best, budget| Ok(best.and_then(|best| improve(problem, best.clone(), budget))),
};

/// In a narrow code, a long search can halve the reads for a global parity node. That is worth the
/// wait for a single loss, whose plan the codec keeps.
pub fn repays_a_long_search(problem: &Problem) -> bool {
    problem.is_single_loss() && problem.code.dim() <= MAX_NARROW_DIM
}

fn improve(problem: &Problem, mut best: Recipe, budget: &mut Budget) -> Option<Recipe> {
    let checks = problem.code.checks()?;
    let start = Elimination::new(problem, checks.matrix.rows())?;
    let width = start.rows.width();
    // A group that has lost nothing still has its check, and those come first, in order.
    let is_intact = |check: &&[u16]| problem.lost_symbols().all(|s| check[s.node.0] == 0);
    let intact = checks.groups.iter().map(|group| &checks.matrix[group.start]).filter(is_intact);
    let groups: Vec<Vec<usize>> =
        intact.map(|check| (0..width).filter(|&column| check[column] != 0).collect()).collect();
    let mut order: Vec<(usize, Option<usize>)> = (0..width).map(|column| (column, None)).collect();
    for (group, members) in groups.iter().enumerate() {
        members.iter().for_each(|&column| order[column].1 = Some(group));
    }
    order.retain(|&(column, _)| !problem.is_lost(NodeId(column).row(0)));
    sorting::by_key(&mut order, |&(_, group)| group);

    let globals = start.checks_left() - groups.len();
    let loose = order.iter().filter(|(_, group)| group.is_none()).count();
    let steps = ways(&groups, loose, globals).saturating_mul((width * (start.sums + 2)) as u128);
    let most = if repays_a_long_search(problem) { LONG_STEPS } else { STEPS };
    let allowed = match steps <= most {
        // Paths that come to nothing are not among the ways counted.
        true => 8 * most as usize,
        false => (2 * globals + SPARE_ELIMINATIONS) * start.rows.entries().len(),
    };
    let mut search = Spending {
        field: problem.code.field(),
        weights: (0..width).map(|column| problem.weight(NodeId(column))).collect(),
        is_open: vec![true; groups.len()],
        levels: vec![start; 2 * globals + 1],
        least: problem.score(&best).0,
        groups,
        order,
        best: None,
        budget: Budget::new(allowed),
        ratios: Vec::new(),
        picks: Vec::new(),
    };
    let is_complete = search.spend(0, 0, globals).is_ok();
    // The problem alone decides how far this goes, so that a code's figures are those of its plans.
    budget.spend(allowed - search.budget.left()).ok();
    if let Some(found) = search.best {
        problem.keep_better(&mut best, found.recipe(problem));
    }
    best.minimal = is_complete && problem.score(&best).0 == search.least;
    Some(best)
}

/// How many ways there are to spend the global checks.
fn ways(groups: &[Vec<usize>], loose: usize, globals: usize) -> u128 {
    let choose = |from, count| binomial(from, count).unwrap_or(u128::MAX);
    let mut ways: Vec<u128> = (0..=globals).map(|spent| choose(loose, spent)).collect();
    for members in groups {
        for total in (1..=globals).rev() {
            let with =
                |spent: usize| ways[total - spent].saturating_mul(choose(members.len(), spent + 1));
            ways[total] = (1..=total).map(with).fold(ways[total], u128::saturating_add);
        }
    }
    ways[globals]
}

struct Spending<'a> {
    field: &'a Field,
    weights: Vec<Weight>,
    /// The columns of each group.
    groups: Vec<Vec<usize>>,
    /// The groups whose checks are unspent.
    is_open: Vec<bool>,
    /// Each surviving column with its group, group by group.
    order: Vec<(usize, Option<usize>)>,
    /// The state after each symbol eliminated.
    levels: Vec<Elimination>,
    least: Weight,
    best: Option<Elimination>,
    budget: Budget,
    ratios: Vec<(u64, usize)>,
    picks: Vec<usize>,
}

impl Spending<'_> {
    fn eliminate(&mut self, depth: usize, at: usize) -> Result<bool, OutOfSteps> {
        self.budget.spend(self.levels[depth].rows.entries().len())?;
        let (parents, children) = self.levels.split_at_mut(depth + 1);
        children[0].rows.copy_from(&parents[depth].rows);
        Ok(children[0].eliminate(self.field, self.order[at].0))
    }

    fn spend(&mut self, depth: usize, from: usize, globals: usize) -> Result<(), OutOfSteps> {
        if globals == 0 {
            self.settle(depth);
            return Ok(());
        }
        for at in from..(self.order.len() + 1).saturating_sub(globals) {
            if !self.eliminate(depth, at)? {
                continue;
            }
            let Some(group) = self.order[at].1.filter(|&group| self.is_open[group]) else {
                self.spend(depth + 1, at + 1, globals - 1)?;
                continue;
            };
            self.is_open[group] = false;
            for partner in at + 1..self.order.len() {
                if self.order[partner].1 == Some(group) && self.eliminate(depth + 1, partner)? {
                    self.spend(depth + 2, partner + 1, globals - 1)?;
                }
            }
            self.is_open[group] = true;
        }
        Ok(())
    }

    /// Lets each open group eliminate its heaviest set of coinciding symbols.
    fn settle(&mut self, depth: usize) {
        let state = &self.levels[depth];
        let is_closed = |group: Option<usize>| group.is_none_or(|group| !self.is_open[group]);
        let closed = self.order.iter().filter(|&&(column, g)| is_closed(g) && state.reads(column));
        let mut total: Weight = closed.map(|&(column, _)| self.weights[column]).sum();
        self.picks.clear();
        let open = self.groups.iter().zip(&self.is_open).filter(|&(_, &is_open)| is_open);
        for (check, (members, _)) in (state.sums..).zip(open) {
            if total >= self.least {
                return;
            }
            // Ratios that hash alike by chance only cost the proof, as the total is then not reached.
            let ratio = |column: usize| {
                (0..state.sums).fold(0_u64, |hash, sum| {
                    let ratio = self.field.div(state.rows[sum][column], state.rows[check][column]);
                    hash.wrapping_mul(257).wrapping_add(ratio.into())
                })
            };
            self.ratios.clear();
            self.ratios.extend(members.iter().map(|&column| (ratio(column), column)));
            self.ratios.sort_unstable();
            let weigh =
                |set: &[(u64, usize)]| set.iter().map(|&(_, c)| self.weights[c]).sum::<Weight>();
            let sets = self.ratios.chunk_by(|a, b| a.0 == b.0).map(|set| (weigh(set), set[0].1));
            let (saved, pick) = sets.max().unwrap_or_default();
            total += weigh(&self.ratios) - saved;
            self.picks.push(pick);
        }
        if total < self.least {
            let mut found = state.clone();
            found.eliminate_all(self.field, self.picks.iter().copied());
            (self.least, self.best) = (total, Some(found));
        }
    }
}
