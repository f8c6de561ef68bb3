//! Makes plans, and keeps them.
//!
//! A plan goes into the index if that has a place and room for it, and otherwise into the cache. The cache
//! takes a plan only once its request recurs, unless it took a search and its caller has no way to keep it.

#[cfg(feature = "std")]
use smallvec::SmallVec;

use super::handle::Codec;
#[cfg(feature = "std")]
use super::kept::Loss;
use super::plan::Plan;
use crate::error::Result;
#[cfg(feature = "std")]
use crate::ids::NodeId;
use crate::ids::Target;
use crate::plan::{Problem, Recipe, Request};

/// In a larger code, the plan for a single loss is seldom proven minimal, and so of no further use.
#[cfg(feature = "std")]
const MAX_SYMBOLS_TO_REUSE: usize = 320;

impl Codec {
    /// The cheapest plan for a request, as [`Code::recipe`](crate::Code::recipe) finds it.
    ///
    /// With the feature `std`, a codec keeps the plans for the requests that recur, up to
    /// [`MAX_PLAN_CACHE_BYTES`](crate::limits::MAX_PLAN_CACHE_BYTES). So it is cheap to ask again.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        self.kept_or(request, false, || self.new_plan(request))
    }

    /// The plan for a caller that has no way to keep it.
    pub(crate) fn kept_plan(&self, request: &Request) -> Result<Plan> {
        // Reed-Solomon needs no search, and its plans cost little more to make than to keep.
        self.kept_or(request, self.code().cauchy().is_none(), || self.new_plan(request))
    }

    /// The plan that rebuilds one node or one symbol when nothing else is lost.
    ///
    /// With the feature `std` the codec keeps it, so it is cheap to ask again for each repair.
    #[inline]
    pub fn plan_repair(&self, target: impl Into<Target>) -> Result<Plan> {
        let target = target.into();
        #[cfg(feature = "std")]
        if let Some(plan) = self.0.index.get(Loss::of_one(&target)) {
            return Ok(plan.clone());
        }
        let request = &Request::repair([target]);
        self.kept_or(request, true, || self.compile(self.code().recipe(request)?))
    }

    #[cfg(not(feature = "std"))]
    fn kept_or(&self, _: &Request, _: bool, make: impl FnOnce() -> Result<Plan>) -> Result<Plan> {
        make()
    }

    /// It plans without a lock, so threads that miss at once each do that, and none waits.
    #[cfg(feature = "std")]
    fn kept_or(
        &self,
        request: &Request,
        keeps_at_once: bool,
        make: impl FnOnce() -> Result<Plan>,
    ) -> Result<Plan> {
        let index = &self.0.index;
        let cache = &self.0.cache;
        let mut nodes = SmallVec::new();
        let loss = self.loss_of(request, &mut nodes);
        if let Some(plan) = loss.and_then(|loss| index.get(loss)) {
            return Ok(plan.clone());
        }
        let key = cache.key(request);
        cache.get(key).unwrap_or_else(|| {
            let answer = make();
            let is_indexed =
                loss.zip(answer.as_ref().ok()).is_some_and(|(loss, plan)| index.put(loss, plan));
            if !is_indexed && (keeps_at_once || loss.is_some() || cache.recurs(key)) {
                cache.put(key, &answer, Plan::heap_bytes);
            }
            answer
        })
    }

    /// A request's place in the index, if it has one.
    #[cfg(feature = "std")]
    fn loss_of<'a>(
        &self,
        request: &'a Request,
        nodes: &'a mut SmallVec<[NodeId; 4]>,
    ) -> Option<Loss<'a>> {
        let Request { wanted, lost, .. } = request;
        if !request.is_plain_repair()
            || wanted.is_empty()
            || wanted.len() + lost.len() > nodes.inline_size()
        {
            return None;
        }
        if let ([target], []) = (&wanted[..], &lost[..]) {
            return Some(Loss::of_one(target));
        }
        let whole =
            |target: &Target| if let Target::Node(node) = *target { Some(node) } else { None };
        nodes.extend(wanted.iter().chain(lost).map_while(whole));
        let loss = Loss::Nodes { lost: nodes, wanted: wanted.len() };
        let is_whole = nodes.len() == wanted.len() + lost.len();
        (is_whole && nodes.is_sorted_by(|a, b| a < b) && self.0.index.has_place_for(loss))
            .then_some(loss)
    }

    fn new_plan(&self, request: &Request) -> Result<Plan> {
        let problem = Problem::new(self.code(), request)?;
        #[cfg(feature = "std")]
        if let Some(plan) = self.reused(&problem) {
            return Ok(plan);
        }
        self.compile(problem.best()?)
    }

    /// Further losses only take choices away, so the best plan for a single loss is still the best if it
    /// avoids them. To prove that a plan is the best can take milliseconds, which this spares.
    #[cfg(feature = "std")]
    fn reused(&self, problem: &Problem) -> Option<Plan> {
        let (code, &[target]) = (self.code(), &problem.targets[..]) else { return None };
        let is_searched = code.cauchy().is_none() && code.symbol_count() <= MAX_SYMBOLS_TO_REUSE;
        let is_plain = problem.site.is_none()
            && !problem.has_costs()
            && problem.has_default_goal()
            && problem.wants_only_lost();
        let plan = (is_searched && is_plain).then(|| self.plan_repair(target))?.ok()?;
        let avoids_losses = !plan.reads().iter().any(|&symbol| problem.is_lost(symbol));
        (problem.is_single_loss() || plan.recipe().is_minimal() && avoids_losses).then_some(plan)
    }

    /// Compiles a recipe of this codec's code.
    pub fn compile(&self, recipe: Recipe) -> Result<Plan> {
        self.code().check_same(&recipe.code)?;
        let symbols = recipe.reads().iter().chain(recipe.writes()).copied();
        let relations =
            (recipe.writes().len() > 1).then(|| self.code().relations(symbols)).flatten();
        let compiled =
            self.0.engine.compile(&recipe.sums, relations.as_ref(), ["reads", "writes"])?;
        Ok(Plan::new(recipe, compiled))
    }
}
