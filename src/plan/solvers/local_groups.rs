//! For `lrc`, `hub`, `grid` and `clique`: a few likely plans, from the checks of their local groups.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::solver::Solver;
use crate::code::Kind;
use crate::construct::Checks;
use crate::ids::{NodeId, Target};
use crate::limits::MAX_DIM;
use crate::plan::covering;
use crate::plan::elimination::Elimination;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::plan::request::Goal;
use crate::sorting;

pub const SOLVER: Solver = Solver {
    steps: |problem, _| problem.code.checks().map(|_| 0),
    solve: |problem, _, _| Ok(solve(problem)),
};

/// `None` if the survivors do not determine what is wanted.
fn solve(problem: &Problem) -> Option<Recipe> {
    let code = problem.code;
    let checks = problem.code.checks()?;
    if problem.wanted == code.data_symbols() {
        // Among single symbols, the cheapest that hold all the data are found by taking them in order.
        let mut recipe = whole_read(problem, Elimination::new(problem, checks.matrix.rows())?);
        recipe.minimal = code.rows() == 1;
        return Some(recipe);
    }
    let is_runnable = |recipe: &Recipe| recipe.reads().len() <= MAX_DIM;
    let mut best = from_groups_alone(problem, checks).filter(is_runnable);
    if !best.as_ref().is_some_and(|local| beats_any_whole_read(problem, local)) {
        let all = Elimination::new(problem, checks.matrix.rows())?;
        let candidates = [
            best,
            Some(whole_read(problem, all.clone())),
            Some(narrowed(problem, all)),
            around_dear_nodes(problem, checks).filter(is_runnable),
        ];
        best = candidates.into_iter().flatten().min_by_key(|recipe| problem.score(recipe));
    }
    let mut best = best?;
    let least_reads = least_reads(problem);
    let least_helpers = least_helpers(problem);
    let reads = best.reads().len();
    let helpers = best.helpers().len();
    let is_within_bound = match problem.goal {
        Goal::Helpers => (helpers, reads) <= (least_helpers, least_reads),
        Goal::Reads => (reads, helpers) <= (least_reads, least_helpers),
    };
    best.minimal = is_within_bound && !problem.has_costs();
    Some(best)
}

/// Disjoint groups rebuild a lost symbol in one way only. Any other plan has a global check, and so
/// reads at least this much.
fn least_reads(problem: &Problem) -> usize {
    let support = problem.code.checks().and_then(|checks| checks.least_global_support);
    match support.filter(|_| problem.wants_only_lost()) {
        _ if problem.wanted == problem.code.data_symbols() => problem.code.dim(),
        support => support.map_or(0, |least| least.saturating_sub(problem.lost_symbols().count())),
    }
}

/// The same bound, on the helpers.
pub fn least_helpers(problem: &Problem) -> usize {
    least_reads(problem).div_ceil(problem.code.rows())
}

/// Whether a plan is below what it takes to read all the data, so that to try that is a waste.
fn beats_any_whole_read(problem: &Problem, recipe: &Recipe) -> bool {
    let code = problem.code;
    let is_smaller = match problem.goal {
        Goal::Helpers => recipe.helpers().len() * code.rows() < code.dim(),
        Goal::Reads => recipe.reads().len() < code.dim(),
    };
    is_smaller && !problem.has_costs() && problem.wants_only_lost()
}

/// The best plan from as few groups as can do without the global checks.
pub fn from_groups_alone(problem: &Problem, checks: &Checks) -> Option<Recipe> {
    let Checks { matrix, groups, .. } = checks;
    if checks.has_many_hubs() {
        return from_few_hubs(problem, checks);
    }
    let columns = problem.lost_symbols().map(|symbol| problem.code.flat_index(symbol));
    let touched: Vec<_> = groups
        .iter()
        .filter(|group| columns.clone().any(|column| matrix[group.start][column] != 0))
        .collect();
    let from = |is_used: &dyn Fn(usize) -> bool| {
        let used = (0..touched.len()).filter(|&group| is_used(group));
        let rows = used.flat_map(|group| touched[group].clone());
        Elimination::new(problem, rows.map(|row| &matrix[row]))
            .map(|elimination| narrowed(problem, elimination))
    };
    if checks.least_global_support.is_some() {
        return from(&|_| true);
    }
    // Overlapping groups are few, and which of them are used decides what is read.
    let lost_wanted: Vec<usize> = problem
        .wanted
        .iter()
        .filter(|&&s| problem.is_lost(s))
        .map(|&s| problem.code.flat_index(s))
        .collect();
    (1..touched.len().max(2) as u32).find_map(|count| {
        let sets = (0_usize..1 << touched.len()).filter(|set| set.count_ones() == count);
        let could_do = |set: &usize| {
            let used = || {
                (0..touched.len()).filter(|group| set >> group & 1 == 1).map(|group| touched[group])
            };
            used().map(|rows| rows.len()).sum::<usize>() >= lost_wanted.len()
                && lost_wanted
                    .iter()
                    .all(|&column| used().any(|rows| matrix[rows.start][column] != 0))
        };
        let recipes = sets.filter(could_do).filter_map(|set| from(&|group| set >> group & 1 == 1));
        recipes.min_by_key(|recipe| problem.score(recipe))
    })
}

fn from_few_hubs(problem: &Problem, checks: &Checks) -> Option<Recipe> {
    let Checks { matrix, groups, .. } = checks;
    let code = problem.code;
    // So much may be wanted that every check is needed.
    (problem.wanted.len() < matrix.height()).then_some(())?;
    let from = |rows: Vec<usize>| {
        Some(narrowed(problem, Elimination::new(problem, rows.iter().map(|&at| &matrix[at]))?))
    };
    let covered = from(covering::sufficient_checks(problem, checks)?);
    // With several more nodes down, to add one hub at a time can miss a whole slab that does better.
    let Kind::DeepHub(hub) = code.spec().kind else { return covered };
    let is_hard = matches!(problem.targets[..], [Target::Node(_)])
        && problem.lost_symbols().count() > 2 * code.rows()
        && code.spec().keep.is_none();
    let has_it_all = |hubs: &Vec<usize>| {
        let is_in = |column: usize| hubs.iter().any(|&hub| matrix[groups[hub].start][column] != 0);
        problem.wanted.iter().all(|&symbol| is_in(code.flat_index(symbol)))
    };
    let slabs = hub.slabs().take_while(|_| is_hard).filter(has_it_all);
    let others =
        slabs.filter_map(|hubs| from(hubs.iter().flat_map(|&at| groups[at].clone()).collect()));
    covered.into_iter().chain(others).min_by_key(|recipe| problem.score(recipe))
}

/// Rebuilds from its group what could be copied, but only from a node that is costly.
fn around_dear_nodes(problem: &Problem, checks: &Checks) -> Option<Recipe> {
    let mut costly = problem.readable_wanted().filter(|s| problem.cost(s.node) > 1).peekable();
    costly.peek()?;
    let mut avoiding = problem.clone();
    avoiding.lose(costly);
    from_groups_alone(&avoiding, checks)
}

/// From the cheapest symbols that hold all the data.
fn whole_read(problem: &Problem, mut elimination: Elimination) -> Recipe {
    elimination.eliminate_all(problem.code.field(), dearest_first(problem, None));
    elimination.recipe(problem)
}

/// Spends the checks that are left, without taking in any symbol that is not read already.
fn narrowed(problem: &Problem, mut elimination: Elimination) -> Recipe {
    if elimination.checks_left() > 0 {
        let order = dearest_first(problem, Some(&elimination));
        elimination.eliminate_all(problem.code.field(), order);
    }
    elimination.recipe(problem)
}

/// The columns in the order in which to eliminate them. Among equals, it is best to eliminate a node that
/// has little to give, and one from which nothing wanted could be copied.
fn dearest_first(
    problem: &Problem,
    current: Option<&Elimination>,
) -> impl Iterator<Item = usize> + use<> {
    let code = problem.code;
    let is_offered = |(column, symbol)| match current {
        Some(elimination) => elimination.reads(column),
        None => !problem.is_lost(symbol),
    };
    let offered: Vec<bool> = code.symbols().enumerate().map(is_offered).collect();
    let mut is_wanted = vec![false; code.nodes()];
    problem.readable_wanted().for_each(|symbol| is_wanted[symbol.node.0] = true);
    // A node that is in few of the checks can be left out without tying the hubs to one another.
    let mut ties = vec![0; code.nodes()];
    if let Some(current) = current.filter(|_| code.checks().is_some_and(Checks::has_many_hubs)) {
        for check in current.rows.rows().skip(current.sums) {
            let nodes = ties.iter_mut().zip(check.chunks(code.rows()));
            nodes.for_each(|(ties, own)| *ties += own.iter().filter(|&&entry| entry != 0).count());
        }
    }
    let node_key = |(node, symbols): (usize, &[bool])| {
        let count = symbols.iter().filter(|&&is_offered| is_offered).count();
        (Reverse(problem.weight(NodeId(node))), is_wanted[node], count, ties[node], Reverse(node))
    };
    let mut nodes: Vec<_> = offered.chunks(code.rows()).enumerate().map(node_key).collect();
    nodes.sort_unstable();
    let rows = code.rows();
    let columns =
        nodes.into_iter().flat_map(|(.., Reverse(node))| (node * rows..(node + 1) * rows).rev());
    let (offered, others): (Vec<usize>, Vec<usize>) = columns.partition(|&column| offered[column]);
    let is_held = |&column: &usize| problem.is_held(NodeId(column / rows).row(column % rows));
    let mut order = [others, offered].concat();
    if !problem.held.is_empty() {
        sorting::by_cached_key(&mut order, is_held);
    }
    order.into_iter()
}
