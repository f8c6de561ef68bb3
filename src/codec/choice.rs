//! The one choice between a kept plan, a closed form and the planner.
//!
//! The rule for what is kept: a plan is kept if it is for a single loss, or if its caller has no way to
//! keep it. It goes into the index if that has a place and room for it, and otherwise into the cache,
//! which takes a plan that needed no search only once its request recurs.

use core::ops::Range;

use smallvec::SmallVec;

use super::handle::Codec;
#[cfg(feature = "std")]
use super::kept::Loss;
use super::plan::Plan;
use crate::compile::Structure;
use crate::error::Result;
use crate::field::Field;
use crate::ids::{NodeId, SymbolId, Target};
use crate::kernels::{Entries, Job, List, MAX_BUFFERS, Write};
use crate::linalg::{Cauchy, Point};
use crate::plan::{Problem, Recipe, Request};

/// Reed-Solomon is rebuilt without a plan if its matrix has at most this many entries, and the entries
/// times the bytes of a symbol are at most this much work. A program would not repay its making.
const MAX_CLOSED_FORM_ENTRIES: usize = 768;
const MAX_CLOSED_FORM_WORK: usize = 1 << 20;
/// In a larger code, the plan for a single loss is seldom proven minimal, and so of no further use.
#[cfg(feature = "std")]
const MAX_SYMBOLS_TO_REUSE: usize = 320;

/// A list that takes no allocation for a stripe of a common width.
pub(super) type Few<T> = SmallVec<[T; 32]>;

/// A repair of shards. Each list is in order.
#[derive(Clone, Copy)]
pub(super) struct Repair<'a> {
    pub present: &'a [NodeId],
    pub missing: &'a [NodeId],
    /// Some of the missing nodes, or of their symbols.
    pub wanted: &'a [Target],
    pub symbol_len: usize,
}

/// Takes the jobs of a repair, and the symbols that they read.
pub(super) type Runner<'a> = &'a mut dyn FnMut(&[Job], &[SymbolId]) -> Result<()>;

/// The matrix from some points of Reed-Solomon to others.
struct ClosedForm<'a> {
    field: &'a Field,
    columns: &'a [Point],
    rows: &'a [Point],
}

impl Codec {
    /// Chooses how to do a repair, and has it run.
    pub(super) fn choose(&self, repair: Repair, run: Runner) -> Result<()> {
        let Repair { present, missing, wanted, symbol_len } = repair;
        if wanted.is_empty() {
            return Ok(());
        }
        let mut run_plan = |plan: &Plan| run(plan.compiled().jobs(symbol_len, false), plan.reads());
        let request = || {
            let is_unwanted = |node: &Target| wanted.binary_search(node).is_err();
            let lost = missing.iter().map(|&node| node.into()).filter(is_unwanted);
            Request::repair(wanted.iter().copied()).lost(lost)
        };
        #[cfg(feature = "std")]
        let loss = Loss::Nodes { lost: missing, wanted: wanted.len() };
        #[cfg(feature = "std")]
        if self.0.index.has_place_for(loss)
            && wanted.iter().zip(missing).all(|(&target, &node)| {
                target.node() == node
                    && (matches!(target, Target::Node(_)) || self.code().rows() == 1)
            })
        {
            return match self.0.index.get(loss) {
                Some(plan) => run_plan(plan),
                None => run_plan(&self.keep(&request(), Some(loss))?),
            };
        }
        let (code, k) = (self.code(), self.code().dim());
        let entries = k * wanted.len();
        let is_small = entries <= MAX_CLOSED_FORM_ENTRIES
            && wanted.len() <= MAX_BUFFERS
            && entries.saturating_mul(symbol_len) <= MAX_CLOSED_FORM_WORK;
        let Some(all) = code.cauchy().filter(|_| is_small && present.len() >= k) else {
            return run_plan(&self.kept_plan(&request())?);
        };
        let (mut reads, mut points) = (Few::new(), Few::new());
        reads.extend(present[..k].iter().map(|node| node.row(0)));
        points.extend(present[..k].iter().map(|node| all.points[node.0]));
        points.extend(wanted.iter().map(|target| all.points[target.node().0]));
        let gone = missing.iter().map(|node| node.0).take_while(|&node| node < k);
        let new = present[..k].iter().rev().map(|node| node.0).take_while(|&node| node >= k);
        all.trade_columns(code.field(), &mut points, gone, new);
        let (columns, rows) = points.split_at(k);
        let matrix = ClosedForm { field: code.field(), columns, rows };
        let lists = [List("reads", k), List("writes", rows.len())];
        run(&[Job::direct(self.0.engine.setting, lists, &matrix, Write::Replace)], &reads)
    }

    /// The plan for a caller that has no way to keep it.
    pub(crate) fn kept_plan(&self, request: &Request) -> Result<Plan> {
        #[cfg(feature = "std")]
        return match request.only_loss() {
            Some(target) => self.plan_repair(target),
            None => self.keep(request, None),
        };
        #[cfg(not(feature = "std"))]
        self.new_plan(request)
    }

    /// It plans without a lock, so threads that miss at once each do that, and none waits.
    #[cfg(feature = "std")]
    fn keep(&self, request: &Request, loss: Option<Loss>) -> Result<Plan> {
        self.0.cache.get(request).unwrap_or_else(|| {
            let answer = self.new_plan(request);
            let is_indexed = |(loss, plan)| self.0.index.put(loss, plan);
            // Reed-Solomon needs no search, and its plans cost little more to make than to keep.
            let repays =
                || loss.is_some() || self.code().cauchy().is_none() || self.0.cache.recurs(request);
            if !loss.zip(answer.as_ref().ok()).is_some_and(is_indexed) && repays() {
                self.0.cache.put(request, &answer, Plan::heap_bytes);
            }
            answer
        })
    }

    /// The cheapest plan for a request, as [`Code::recipe`](crate::Code::recipe) finds it.
    ///
    /// With the feature `std`, a codec keeps the plans for single losses. For others, keep the plan
    /// or use a `PlanCache`.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        request
            .only_loss()
            .map_or_else(|| self.new_plan(request), |target| self.plan_repair(target))
    }

    /// The plan that rebuilds one node or one symbol when nothing else is lost.
    ///
    /// With the feature `std` the codec keeps it, so it is cheap to ask again for each repair.
    #[inline]
    pub fn plan_repair(&self, target: impl Into<Target>) -> Result<Plan> {
        let target = target.into();
        #[cfg(feature = "std")]
        {
            let lost = &[target.node()];
            let loss = match target {
                Target::Node(_) => Loss::Nodes { lost, wanted: 1 },
                Target::Symbol(symbol) => Loss::Sector(symbol),
            };
            match self.0.index.get(loss) {
                Some(plan) => Ok(plan.clone()),
                None => self.keep(&Request::repair([target]), Some(loss)),
            }
        }
        #[cfg(not(feature = "std"))]
        self.new_plan(&Request::repair([target]))
    }

    fn new_plan(&self, request: &Request) -> Result<Plan> {
        let problem = Problem::new(self.code(), request)?;
        #[cfg(feature = "std")]
        if let Some(plan) = request.only_loss().is_none().then(|| self.reused(&problem)).flatten() {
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
        self.code().check_fingerprint(recipe.code.fingerprint())?;
        let symbols = recipe.reads().iter().chain(recipe.writes()).copied();
        let relations =
            (recipe.writes().len() > 1).then(|| self.code().relations(symbols)).flatten();
        let structure = Structure { relations: relations.as_ref(), cauchy: recipe.cauchy.as_ref() };
        let compiled = self.0.engine.compile(&recipe.matrix, structure, ["reads", "writes"])?;
        Ok(Plan::new(recipe, compiled))
    }
}

impl Entries for ClosedForm<'_> {
    fn copy(&self, rows: Range<usize>, columns: Range<usize>, to: &mut [u16]) {
        let rows = &self.rows[rows];
        for (&column, to) in self.columns[columns].iter().zip(to.chunks_exact_mut(rows.len())) {
            for (&row, entry) in rows.iter().zip(to) {
                *entry = Cauchy::entry(self.field, row, column);
            }
        }
    }
}
