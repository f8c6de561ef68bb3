//! A request that has been checked against its code, and how its recipes compare.

use alloc::vec::Vec;

use super::placement::{Site, check_rack};
use super::recipe::Recipe;
use super::request::{Goal, Request};
use crate::code::{Code, Kind};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId, Target};
use crate::limits;
use crate::search::Weight;
use crate::sorting;

/// A weight is a cost shifted by this much, plus a count of helpers or reads.
const COST_SHIFT: u32 = 16;

/// A request that fits its code.
#[derive(Clone)]
pub struct Problem<'a> {
    pub code: &'a Code,
    pub targets: Vec<Target>,
    pub wanted: Vec<SymbolId>,
    wanted_is_lost: bool,
    pub goal: Goal,
    pub site: Option<Site>,
    /// Sorted. Only the solver for local groups tells these from the other symbols of their nodes.
    pub held: Vec<SymbolId>,
    /// Sorted.
    lost: Vec<Target>,
    /// Sorted.
    costs: Vec<(NodeId, u32)>,
}

impl<'a> Problem<'a> {
    pub fn new(code: &'a Code, request: &Request) -> Result<Self> {
        let mut problem = Self::without_targets(code, request)?;
        problem.want(&request.wanted)?;
        let is_rising = problem.wanted.is_sorted_by(|a, b| a < b);
        if !is_rising && let Some(twice) = repeated(&sorted(&problem.wanted), |&symbol| symbol) {
            let node = Target::Node(twice.node);
            let whole = request.wanted.iter().filter(|&&target| target == node).count() > 1;
            return Err(Error::Duplicate(if whole { node } else { twice.into() }));
        }
        Ok(problem)
    }

    /// Takes a request's losses and costs, having checked all that it names.
    pub fn without_targets(code: &'a Code, request: &Request) -> Result<Self> {
        let Request { wanted, wanted_is_lost, lost, costs, goal, .. } = request;
        wanted.iter().chain(lost).try_for_each(|&target| code.check(target))?;
        costs.iter().try_for_each(|&(node, _)| code.check(node.into()))?;
        let lost = sorted(lost);
        let costs = sorted(costs);
        if let Some(twice) = repeated(&lost, |&t| t).or(repeated(&costs, |&(node, _)| node.into()))
        {
            return Err(Error::Duplicate(twice));
        }
        let targets = Vec::new();
        let wanted_is_lost = *wanted_is_lost;
        // With one row, a read is a helper.
        let goal = goal.or(request.placement.as_ref().map(|_| Goal::Reads));
        let goal = goal.filter(|_| code.rows() > 1).unwrap_or(default_goal(code));
        let mut problem = Self {
            code,
            targets,
            wanted: Vec::new(),
            wanted_is_lost,
            goal,
            site: None,
            held: request.held.clone(),
            lost,
            costs,
        };
        if wanted_is_lost {
            problem.lose(wanted.iter().copied());
        }
        problem.site = problem.site_of(request)?;
        Ok(problem)
    }

    fn site_of(&self, request: &Request) -> Result<Option<Site>> {
        request.rack.map_or(Ok(()), check_rack)?;
        let Some(placement) = &request.placement else {
            let refuse =
                |rack| Error::invalid(format_args!("rack {rack}"), "the request has no placement");
            return request.rack.map_or(Ok(None), |rack| Err(refuse(rack)));
        };
        placement.check_against(self.code)?;
        let wanted = request.wanted.iter().flat_map(|target| target.symbols(self.code.rows()));
        let first = wanted.clone().find(|&symbol| self.is_lost(symbol)).or(wanted.clone().next());
        let usual = placement.rack_of(first.map_or(NodeId(0), |symbol| symbol.node));
        Ok(Some(Site { placement: placement.clone(), home: request.rack.unwrap_or(usual) }))
    }

    /// The same problem with other costs, which are for every node, and no regard for racks.
    pub fn with_costs(&self, cost: impl Fn(NodeId) -> u32) -> Self {
        let costs = (0..self.code.nodes()).map(|node| (NodeId(node), cost(NodeId(node))));
        Self { costs: costs.filter(|&(_, cost)| cost != 1).collect(), site: None, ..self.clone() }
    }

    pub fn want(&mut self, targets: &[Target]) -> Result<()> {
        let symbols = targets.iter().map(|target| target.symbols(self.code.rows()));
        let count = symbols.clone().map(|symbols| symbols.len()).sum();
        // Reed-Solomon has no matrix for them.
        limits::check_entries(
            if self.code.cauchy().is_some() { 1 } else { self.code.dim() },
            count,
        )?;
        self.targets = targets.to_vec();
        self.wanted = Vec::with_capacity(count);
        self.wanted.extend(symbols.flatten());
        Ok(())
    }

    pub fn lose(&mut self, targets: impl IntoIterator<Item = impl Into<Target>>) {
        let known = self.lost.len();
        self.lost.extend(targets.into_iter().map(Into::into));
        // The new ones mostly come before all the others, and the list is then sorted already.
        self.lost.rotate_left(known);
        sorting::by(&mut self.lost, Ord::cmp);
    }

    /// The same, with every node at the usual cost.
    pub fn without_costs(&self) -> Self {
        Self { costs: Vec::new(), ..self.clone() }
    }

    pub fn lost_count(&self) -> usize {
        self.lost.len()
    }

    pub fn is_lost(&self, symbol: SymbolId) -> bool {
        let is_listed = |target: Target| self.lost.binary_search(&target).is_ok();
        is_listed(symbol.node.into()) || is_listed(symbol.into())
    }

    /// Whole nodes first. A symbol that is listed in two ways comes twice.
    pub fn lost_symbols(&self) -> impl Iterator<Item = SymbolId> + Clone {
        self.lost.iter().flat_map(|target| target.symbols(self.code.rows()))
    }

    /// What is wanted, and could simply be copied.
    pub fn readable_wanted(&self) -> impl Iterator<Item = SymbolId> {
        self.wanted.iter().copied().filter(|&symbol| !self.wanted_is_lost && !self.is_lost(symbol))
    }

    pub fn wants_only_lost(&self) -> bool {
        self.readable_wanted().next().is_none()
    }

    /// Whether it asks for one node or symbol, which is all that is lost, at no special cost.
    pub fn is_single_loss(&self) -> bool {
        self.targets.len() == 1
            && !self.has_costs()
            && self.wants_only_lost()
            && self.lost_symbols().all(|symbol| self.wanted.contains(&symbol))
    }

    #[cfg(feature = "std")]
    pub fn has_default_goal(&self) -> bool {
        self.goal == default_goal(self.code)
    }

    pub fn survivors(&self, node: NodeId) -> impl Iterator<Item = SymbolId> {
        Target::Node(node).symbols(self.code.rows()).filter(|&symbol| !self.is_lost(symbol))
    }

    pub fn may_read_wanted(&self) -> bool {
        !self.wanted_is_lost
    }

    pub fn has_costs(&self) -> bool {
        !self.costs.is_empty() || !self.held.is_empty()
    }

    pub fn free_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.costs.iter().filter(|&&(_, cost)| cost == 0).map(|&(node, _)| node)
    }

    pub fn cost(&self, node: NodeId) -> u32 {
        let listed = self.costs.binary_search_by_key(&node, |&(node, _)| node);
        listed.map_or(1, |index| self.costs[index].1)
    }

    pub fn weight(&self, node: NodeId) -> Weight {
        (Weight::from(self.cost(node)) << COST_SHIFT) + 1
    }

    pub fn is_held(&self, symbol: SymbolId) -> bool {
        self.held.binary_search(&symbol).is_ok()
    }

    pub fn weight_of_read(&self, symbol: SymbolId) -> Weight {
        if self.is_held(symbol) { 1 } else { self.weight(symbol.node) }
    }

    /// Lower is better: the cost with the count that the goal names, and then the other count.
    pub fn score(&self, recipe: &Recipe) -> (Weight, usize) {
        self.score_reads(recipe.reads())
    }

    /// The same for reads that are given node by node.
    pub fn score_reads(&self, reads: &[SymbolId]) -> (Weight, usize) {
        let helpers = reads.chunk_by(|a, b| a.node == b.node);
        match self.goal {
            Goal::Helpers => (helpers.map(|own| self.weight(own[0].node)).sum(), reads.len()),
            Goal::Reads => {
                (reads.iter().map(|&read| self.weight_of_read(read)).sum(), helpers.count())
            }
        }
    }

    pub fn keep_better(&self, best: &mut Recipe, other: Recipe) {
        if self.score(&other) < self.score(best) {
            *best = other;
        }
    }
}

fn default_goal(code: &Code) -> Goal {
    let is_hub = matches!(code.spec().kind, Kind::Hub(_) | Kind::DeepHub(_)) && !code.spec().dual;
    if is_hub { Goal::Reads } else { Goal::Helpers }
}

fn sorted<T: Ord + Copy>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort_unstable();
    items
}

fn repeated<T, K: PartialEq>(sorted: &[T], key: impl Fn(&T) -> K) -> Option<K> {
    sorted.windows(2).find(|pair| key(&pair[0]) == key(&pair[1])).map(|pair| key(&pair[0]))
}
