//! The search for an even placement that survives the most racks, and then sends the least.
//!
//! Few placements are all tried. Otherwise it swaps nodes between racks, from several starts: first to
//! survive more, then by a quick estimate of what crosses, and at last by the true plans.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::judge::{Tolerance, node_repairs, plan_steps};
use crate::code::Code;
use crate::construct::Checks;
use crate::error::{Error, Result};
use crate::ids::{NodeId, RackId};
use crate::limits::{self, MAX_RACKS};
use crate::mix::Rng;
use crate::plan::{Placement, Problem, RACK_PLAN_STEPS, Request};
use crate::search::{Budget, OutOfSteps};
use crate::sorting;

/// For each of the three parts of the search. Together they take about half a second.
const STEPS: usize = 1 << 27;
const STARTS: usize = 24;

/// The nodes of each rack.
type Racks = Vec<Vec<usize>>;
/// Lower is better: the racks survived, the symbols that cross in all repairs, and the most in one.
type Score = (Reverse<usize>, usize, usize);

struct Placer<'a> {
    code: &'a Code,
    tolerance: Tolerance,
    /// For each node, its usual repair: the helpers, and the reads of each.
    usual: Vec<Vec<(usize, usize)>>,
    best: Racks,
    score: Score,
    /// Whether some placement may survive more racks than could be shown.
    has_doubts: bool,
}

impl Code {
    /// Spreads the nodes evenly over some racks, so that the most racks may be lost, and then so that
    /// repairs send the least across racks. Racks beyond the count of nodes stay empty.
    ///
    /// The search is bounded by a count of steps, so it gives the same on every machine, and
    /// [`Placement::is_optimal`] says whether it was complete. A later release may find a better
    /// placement, so store the one that you use.
    ///
    /// ```
    /// let code = subspace_ec::Code::hub(10, 4, 16)?;
    /// let figures = code.rack_figures(&code.place(7)?)?;
    /// assert_eq!(figures.tolerates_racks.min(), 2);
    /// assert_eq!(figures.cross_rack_reads.map(|reads| reads.mean()), Some(3.0));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn place(&self, racks: usize) -> Result<Placement> {
        if racks == 0 {
            return Err(Error::invalid("racks", "there must be at least 1"));
        }
        limits::check("racks", Some(racks), MAX_RACKS)?;
        self.check_dense()?;
        let nodes = self.nodes();
        let count = racks.min(self.nodes());
        let in_order = deal(&Vec::from_iter(0..nodes), count);
        let are_alike =
            count == 1 || count == nodes || self.rows() == 1 && self.spec().is_known_mds();
        let (racks, is_optimal) = if are_alike {
            (in_order, true)
        } else {
            let mut placer = Placer {
                code: self,
                tolerance: Tolerance::new(self)?,
                usual: Vec::new(),
                best: in_order,
                score: (Reverse(0), usize::MAX, usize::MAX),
                has_doubts: false,
            };
            let is_optimal = placer.search();
            (placer.best, is_optimal)
        };
        let mut placement = placement_of(&racks);
        placement.is_optimal = is_optimal;
        Ok(placement)
    }
}

/// The first racks have one node more than the others, if they cannot all have as many.
fn deal(mut order: &[usize], count: usize) -> Racks {
    let next =
        |left: usize| order.split_off(..order.len().div_ceil(left)).unwrap_or_default().to_vec();
    (1..=count).rev().map(next).collect()
}

fn placement_of(racks: &[Vec<usize>]) -> Placement {
    Placement::new(rack_of_each(racks).into_iter().map(RackId))
        .expect("the counts are within the limits")
}

fn rack_of_each(racks: &[Vec<usize>]) -> Vec<usize> {
    let mut rack_of = vec![0; racks.iter().map(Vec::len).sum()];
    for (rack, nodes) in racks.iter().enumerate() {
        nodes.iter().for_each(|&node| rack_of[node] = rack);
    }
    rack_of
}

/// Swaps nodes between racks for as long as `is_better` accepts some swap.
fn climb(
    racks: &mut Racks,
    mut is_better: impl FnMut(&Racks) -> Result<bool, OutOfSteps>,
) -> Result<(), OutOfSteps> {
    let seats = racks
        .iter()
        .enumerate()
        .flat_map(|(rack, nodes)| (0..nodes.len()).map(move |at| (rack, at)));
    let seats: Vec<(usize, usize)> = seats.collect();
    let swaps =
        seats.iter().flat_map(|&a| seats.iter().filter(move |b| a.0 < b.0).map(move |&b| (a, b)));
    let swap = |racks: &mut Racks, (a, b): ((usize, usize), (usize, usize))| {
        (racks[a.0][a.1], racks[b.0][b.1]) = (racks[b.0][b.1], racks[a.0][a.1]);
    };
    let mut last_accepted = None;
    loop {
        for pair in swaps.clone() {
            if last_accepted == Some(pair) {
                return Ok(());
            }
            swap(racks, pair);
            match is_better(racks) {
                Ok(true) => last_accepted = Some(pair),
                refused => {
                    swap(racks, pair);
                    refused?;
                }
            }
        }
        if last_accepted.is_none() {
            return Ok(());
        }
    }
}

impl Placer<'_> {
    /// Returns whether it has tried every placement.
    fn search(&mut self) -> bool {
        let nodes = self.code.nodes();
        let count = self.best.len();
        let steps = self.planning_steps();
        let swapping = &mut Budget::new(STEPS);
        let planning = &mut Budget::new(steps);
        self.usual = (0..nodes).map_while(|node| self.usual_repair(node, planning)).collect();
        let mut order = Vec::from_iter(0..nodes);
        let mut rng = Rng::new(0);
        // Most codes have their groups in order, so the first start deals the nodes round the racks.
        sorting::by_key(&mut order, |node| node % count);
        let mut found = Vec::new();
        for _ in 0..STARTS {
            let mut racks = deal(&order, count);
            let survived =
                swapping.lend(swapping.left() / 3, |it| self.survive_more(&mut racks, it));
            let estimate =
                swapping.lend(swapping.left() / 2, |it| self.send_less(&mut racks, survived, it));
            found.push((Reverse(survived), estimate, racks));
            rng.shuffle(&mut order);
        }
        sorting::by(&mut found, Ord::cmp);
        (self.score.0, _, self.best) = found[0].clone();
        let _ = found.iter().try_for_each(|(.., racks)| self.try_out(racks, planning).map(drop));
        let last = &mut Budget::new(steps + planning.left());
        let sizes: Vec<usize> = self.best.iter().map(Vec::len).collect();
        if count_placements(&sizes) * ((nodes * plan_steps(self.code)) as f64) < last.left() as f64
        {
            return self.try_all(&mut vec![Vec::new(); count], &sizes, 0, last).is_ok()
                && !self.has_doubts;
        }
        let _ = climb(&mut self.best.clone(), |racks| self.try_out(racks, last));
        false
    }

    /// With over four parity nodes, the checks of a deep hub fill in as they are solved. Its plans then
    /// take longer than their steps say.
    fn planning_steps(&self) -> usize {
        let fills_in = self.code.checks().is_some_and(Checks::has_many_hubs)
            && self.code.parity_count() > 4 * self.code.rows();
        if fills_in { STEPS / 4 } else { STEPS }
    }

    fn usual_repair(&self, node: usize, budget: &mut Budget) -> Option<Vec<(usize, usize)>> {
        // A plan by rack takes several of these.
        budget.spend(plan_steps(self.code) / 4).ok()?;
        let problem = Problem::new(self.code, &Request::repair([NodeId(node)])).ok()?;
        let recipe = budget.lend(RACK_PLAN_STEPS / 4, |budget| problem.best_within(budget));
        let reads =
            recipe.iter().flat_map(|recipe| recipe.reads().chunk_by(|a, b| a.node == b.node));
        Some(reads.map(|own| (own[0].node.0, own.len())).collect())
    }

    /// Returns how many racks may then be lost.
    fn survive_more(&mut self, racks: &mut Racks, budget: &mut Budget) -> usize {
        let known = self.tolerance.by_sizes(racks);
        let tolerance = &mut self.tolerance;
        let mut survived = known.min();
        while survived < known.max() {
            let Ok(mut least) = tolerance.shortfall(racks, survived + 1, usize::MAX, budget) else {
                break;
            };
            let mut swapped = racks.clone();
            let _ = climb(&mut swapped, |racks| {
                if least == 0 {
                    return Ok(false);
                }
                let missing = tolerance.shortfall(racks, survived + 1, least, budget)?;
                let is_better = missing < least;
                least = least.min(missing);
                Ok(is_better)
            });
            if least > 0 {
                break;
            }
            (*racks, survived) = (swapped, survived + 1);
        }
        survived
    }

    /// Returns the estimate that it reaches.
    fn send_less(&mut self, racks: &mut Racks, survived: usize, budget: &mut Budget) -> usize {
        let mut least = self.estimate(racks);
        let steps =
            self.usual.iter().map(|helpers| helpers.len() + racks.len()).sum::<usize>() * 2 + 256;
        let _ = climb(racks, |racks| {
            budget.spend(steps)?;
            let estimate = self.estimate(racks);
            let is_better =
                estimate < least && self.tolerance.shortfall(racks, survived, 1, budget)? == 0;
            least = if is_better { estimate } else { least };
            Ok(is_better)
        });
        least
    }

    /// What the usual repairs would send at most. In an MDS code, to fill the fullest racks is another way.
    fn estimate(&self, racks: &[Vec<usize>]) -> usize {
        let rack_of = rack_of_each(racks);
        let rows = self.code.rows();
        let mut reads = vec![0; racks.len()];
        let by_filling = |home: usize| {
            let others = racks.iter().enumerate().filter(|&(rack, _)| rack != home);
            let mut missing = (self.code.dim() / rows).saturating_sub(racks[home].len() - 1);
            let is_needed = |(_, nodes): &(usize, &Vec<usize>)| {
                let is_short = missing > 0;
                missing = missing.saturating_sub(nodes.len());
                is_short
            };
            others.take_while(is_needed).count() * rows
        };
        let of_node = |(node, helpers): (usize, &Vec<(usize, usize)>)| {
            reads.fill(0);
            helpers.iter().for_each(|&(helper, count)| reads[rack_of[helper]] += count);
            reads[rack_of[node]] = 0;
            let usual = reads.iter().map(|&count| count.min(rows)).sum::<usize>();
            if self.code.spec().is_known_mds() {
                usual.min(by_filling(rack_of[node]))
            } else {
                usual
            }
        };
        self.usual.iter().enumerate().map(of_node).sum()
    }

    /// Judges a placement by its true plans. Returns whether it is the best so far.
    fn try_out(&mut self, racks: &Racks, budget: &mut Budget) -> Result<bool, OutOfSteps> {
        let (Reverse(to_match), ..) = self.score;
        if self.tolerance.shortfall(racks, to_match, 1, budget)? > 0 {
            return Ok(false);
        }
        let tolerated = budget.lend(budget.left() / 8, |it| self.tolerance.of(racks, it));
        let survived = tolerated.min().max(to_match);
        self.has_doubts |= survived < tolerated.max();
        let recipes = node_repairs(self.code, &placement_of(racks), budget)?.unwrap_or_default();
        let crossing = recipes.iter().filter_map(|recipe| recipe.cross_rack_symbols());
        let score = (Reverse(survived), crossing.clone().sum(), crossing.max().unwrap_or(0));
        let is_best = score < self.score;
        if is_best {
            (self.score, self.best) = (score, racks.clone());
        }
        Ok(is_best)
    }

    /// Seats the nodes from `node` on in every way. Of empty racks of one size, only the first is tried.
    fn try_all(
        &mut self,
        racks: &mut Racks,
        sizes: &[usize],
        node: usize,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        if node == self.code.nodes() {
            return self.try_out(racks, budget).map(drop);
        }
        for rack in 0..racks.len() {
            let has_twin = rack > 0 && racks[rack - 1].is_empty() && sizes[rack - 1] == sizes[rack];
            if racks[rack].len() < sizes[rack] && !has_twin {
                racks[rack].push(node);
                self.try_all(racks, sizes, node + 1, budget)?;
                racks[rack].pop();
            }
        }
        Ok(())
    }
}

/// The ways to seat the nodes in racks of these sizes, where racks of one size are alike.
fn count_placements(sizes: &[usize]) -> f64 {
    let log_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
    let alike = sizes.chunk_by(|a, b| a == b).map(<[_]>::len);
    let repeats: f64 = sizes.iter().copied().chain(alike).map(log_factorial).sum();
    libm::exp(log_factorial(sizes.iter().sum()) - repeats)
}
