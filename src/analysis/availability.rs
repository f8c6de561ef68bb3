//! Availability: the most pairwise-disjoint recovery sets, and those sets as recipes.

use alloc::vec::Vec;

use super::locality::{self, without_own_node};
use super::packing::Set;
use super::{Bounds, Scale, budget, matching, packing, set_up_steps, targets, theorems};
use crate::code::Code;
use crate::error::Result;
use crate::ids::Target;
use crate::plan::{Candidates, Depth, Problem, Recipe, Request};
use crate::search::{Budget, OutOfSteps, Search, Unit, Weight};
use crate::sorting;

/// Listing the recovery sets of one target gives up at this many members in all.
const MAX_LISTED: usize = 1 << 21;
const WITNESS_STEPS: usize = 1 << 29;

impl Code {
    /// As many recipes for a request as there can be with no helper in common, the cheapest first.
    ///
    /// For one node or symbol with nothing else lost, there are at least t_n or t_s, unless that
    /// figure is only a bound. Each has at most as many helpers as the code's locality, or as the
    /// cheapest repair if losses make that more. For several nodes or symbols, a recipe has as many
    /// helpers as it takes to make one more way.
    ///
    /// A repair leaves out the target's own node if it can; a [read](Request::read) counts that node
    /// as one more way. The search stops after a fixed count of steps, so in a large code it may miss
    /// a way. A [lazy](Self::is_lazy) code gives only a few.
    ///
    /// ```
    /// use subspace_ec::{Code, NodeId, Request};
    ///
    /// let code: Code = "spread:q=2,b=3,dim=6".parse()?;
    /// assert_eq!(code.disjoint_recipes(&Request::repair([NodeId(0)]))?.len(), 4);
    /// assert_eq!(code.disjoint_recipes(&Request::read([NodeId(0)]))?.len(), 5);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn disjoint_recipes(&self, request: &Request) -> Result<Vec<Recipe>> {
        self.check_eliminable()?;
        let asked = Problem::new(self, request)?;
        let mut problem = asked.for_helpers();
        let mut repair = problem.clone();
        repair.lose(asked.targets.iter().map(|target| target.node()));
        if !problem.may_read_wanted() {
            problem = repair.clone();
        }
        let Ok(best) = problem.best().map(|best| best.helpers().len()) else {
            return Ok([asked.best()?].into());
        };
        let scale = if matches!(asked.targets[..], [Target::Symbol(_)]) {
            Scale::Symbol
        } else {
            Scale::Node
        };
        let locality = locality::of_code(self, scale, usize::MAX).map_or(0, Bounds::min);
        // A copy says nothing of how many helpers the other ways need.
        let repair = problem.may_read_wanted().then(|| repair.best().ok()).flatten();
        let max_size = locality.max(best).max(repair.map_or(0, |recipe| recipe.helpers().len()));
        let candidates = Candidates::new(&problem);
        let units = candidates.units(&problem);
        let mut budget = Budget::new(WITNESS_STEPS.min(8 * budget(self).left()));
        let sets = match best {
            0 => Vec::new(),
            _ if asked.targets.len() > 1 => {
                sets_of_any_size(&problem, &candidates, &units, max_size, &mut budget)
            }
            _ => disjoint_sets(&problem, &candidates, &units, max_size, usize::MAX, &mut budget).0,
        };
        let mut budget = super::budget(self);
        let recipe = |set: &Set| {
            problem.fewest_reads(&candidates.select(&units, set), Depth::Reads, &mut budget).0
        };
        let mut recipes: Vec<Recipe> = sets.iter().map(recipe).collect();
        sorting::by_cached_key(&mut recipes, |recipe| {
            (asked.score(recipe), recipe.helpers().to_vec())
        });
        // A recipe that is alone may take as many helpers as its goal likes.
        if recipes.len() <= usize::from(asked.goal != problem.goal) {
            problem.goal = asked.goal;
            return Ok([problem.best()?].into());
        }
        Ok(recipes)
    }
}

pub fn of_code(code: &Code, scale: Scale, locality: Bounds) -> Bounds {
    let known = theorems::recovery(code, scale).availability;
    if known.exact().is_some() || code.is_lazy() {
        return known;
    }
    // Some target needs this many helpers in each of its sets.
    let mut least = Bounds::exactly(known.max().min((code.nodes() - 1) / locality.min()));
    let mut budget = budget(code);
    let mut targets = targets(code, scale);
    while let Some(target) = targets.next() {
        if least.max() == known.min() || budget.spend(set_up_steps(code)).is_err() {
            return Bounds::new(known.min(), least.max());
        }
        let problem = without_own_node(code, target);
        if code.vectors(problem.wanted.iter().copied()).entries().iter().all(|&c| c == 0) {
            continue;
        }
        let candidates = Candidates::new(&problem);
        let units = candidates.units(&problem);
        let (sets, most) = budget.lend(budget.left() / (targets.len() / 4 + 1), |budget| {
            disjoint_sets(&problem, &candidates, &units, locality.min(), least.max(), budget)
        });
        // If the locality is larger than proven, larger sets count too.
        let most = if locality.exact().is_some() { most } else { usize::MAX };
        least = least.smaller(Bounds::new(sets.len(), most));
    }
    known.and(least)
}

/// Allows ever larger sets, from `first_size` on, for as long as that could give one more.
fn sets_of_any_size(
    problem: &Problem,
    candidates: &Candidates,
    units: &[Unit],
    first_size: usize,
    budget: &mut Budget,
) -> Vec<Set> {
    // The fewest units that any `best.len()` disjoint sets have between them.
    let mut best = Vec::new();
    let mut least_units = 0;
    for size in first_size..=problem.code.dim().max(first_size) {
        let (sets, most) = disjoint_sets(problem, candidates, units, size, usize::MAX, budget);
        let is_settled = sets.len() >= most;
        if sets.len() > best.len() {
            // The first sets may be smaller than those found, but not smaller than their rank allows.
            let least = if size == first_size { least_size(problem) } else { size };
            least_units += (sets.len() - best.len()) * least;
            best = sets;
        }
        if !is_settled || least_units + size >= units.len() {
            break;
        }
    }
    let budget = &mut super::budget(problem.code);
    extend_by_planner(problem, candidates, units, usize::MAX, &mut best, budget);
    best
}

fn least_size(problem: &Problem) -> usize {
    let code = problem.code;
    code.vectors(problem.wanted.iter().copied()).rank(code.field()).div_ceil(code.rows())
}

/// Disjoint sets of at most `max_size` units, and a bound on how many there can be. It stops
/// looking once it has `enough`.
fn disjoint_sets(
    problem: &Problem,
    candidates: &Candidates,
    units: &[Unit],
    max_size: usize,
    enough: usize,
    budget: &mut Budget,
) -> (Vec<Set>, usize) {
    let mut search = candidates.search(problem, units);
    let mut greedy = Vec::new();
    let is_mds = problem.code.spec().is_known_mds();
    let finished = budget.lend(budget.left() / 2, |budget| {
        let sizes = search.sizes().take_while(|&size| size <= max_size && (size == 1 || !is_mds));
        search.take_disjoint(sizes, budget, &mut greedy)
    });
    // A unit that recovers the target alone is best used alone; the others come in sets at least as
    // large as the smallest found.
    let singles = greedy.iter().filter(|set| set.len() == 1).count();
    let most = match greedy.get(singles) {
        Some(smallest) => singles + (units.len() - singles) / smallest.len(),
        None if finished.is_ok() && !is_mds => singles,
        None => units.len(),
    };
    if finished.is_err() || is_mds {
        extend_by_planner(problem, candidates, units, max_size, &mut greedy, budget);
    }
    if greedy.len() >= most.min(enough) || finished.is_err() || is_mds {
        return (greedy, most);
    }
    let mut larger = greedy.split_off(singles);
    let exact = list_sets(&mut search, &greedy, max_size, budget).and_then(|sets| match max_size {
        2 => matching::maximise(units.len(), &sets, &mut larger, budget),
        _ => packing::maximise(units.len(), &sets, &mut larger, budget),
    });
    greedy.append(&mut larger);
    let most = if exact.is_ok() { greedy.len() } else { most };
    (greedy, most)
}

/// Every recovery set, up to a size, that avoids the units which suffice alone.
fn list_sets(
    search: &mut Search,
    singles: &[Set],
    max_size: usize,
    budget: &mut Budget,
) -> Result<Vec<Set>, OutOfSteps> {
    let mut sets = Vec::new();
    let mut room = Budget::new(MAX_LISTED);
    search.exclude_only(singles.iter().flatten().copied());
    for size in 2..=max_size {
        search.visit(size, budget, &mut |set, _| {
            room.spend(size)?;
            sets.push(set.to_vec());
            Ok(Weight::MAX)
        })?;
    }
    Ok(sets)
}

/// Where searching is too slow or needless, plain elimination still finds sets.
fn extend_by_planner(
    problem: &Problem,
    candidates: &Candidates,
    units: &[Unit],
    max_size: usize,
    sets: &mut Vec<Set>,
    budget: &mut Budget,
) {
    let mut free: Set = (0..units.len()).collect();
    let mut taken = sets.concat();
    taken.sort_unstable();
    while budget.spend(set_up_steps(problem.code).min(1 << 24)).is_ok() {
        free.retain(|unit| taken.binary_search(unit).is_err());
        let offered = candidates.select(units, &free).symbols;
        let Ok(recipe) = Recipe::solve(problem.code, &offered, &problem.wanted) else { return };
        if recipe.helpers().len() > max_size {
            return;
        }
        let is_helper =
            |&unit: &usize| recipe.helpers().binary_search(&candidates.node(&units[unit])).is_ok();
        taken = free.iter().copied().filter(is_helper).collect();
        sets.push(taken.clone());
    }
}
