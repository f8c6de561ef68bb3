//! Ranks the codes that fit by what their repairs send across racks.
//!
//! To place a code takes a search of its own. So each is first tried on a few quick placements, and
//! only the most promising are placed in earnest.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::{Requirements, candidates};
use crate::analysis::failures::Failures;
use crate::analysis::{Figures, RackFigures, Reads, reads, singleton};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::ids::{NodeId, RackId};
use crate::mix::Rng;
use crate::plan::{Placement, Request};
use crate::search::Budget;
use crate::sorting;

/// Besides Reed-Solomon, which needs no search, at most this many codes are placed in earnest.
const MAX_PLACED: usize = 6;
/// They are fewer if it sends nothing at all, since they can then only tie with it.
const MAX_PLACED_TO_TIE: usize = 2;
/// A quick trial looks among this many placements for a few that survive a rack, within some steps.
const QUICK_PLACEMENTS: usize = 32;
const QUICK_SURVIVORS: usize = 2;
const QUICK_STEPS: usize = 1 << 23;
/// It plans the repair of this many nodes on each.
const QUICK_REPAIRS: usize = 5;

/// A code that [`design_on_racks`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlacedCode {
    /// The code.
    pub code: Code,
    /// Its figures, which take no account of racks.
    pub figures: Figures,
    /// The rack of each node.
    pub placement: Placement,
    /// Its figures in that placement.
    pub on_racks: RackFigures,
}

/// As [`design`](crate::design), for nodes that are spread evenly over some racks. Each code comes with
/// its [placement](Code::place), on which it survives the loss of a rack, and with its figures there.
///
/// The code whose repairs send the least across racks comes first. Ties go to less storage, then to
/// more racks and more nodes survived, and then to Reed-Solomon, which is a candidate here. Only the
/// codes that do best on a few quick placements are searched further, so that it takes seconds.
///
/// ```
/// use subspace_ec::{Requirements, design_on_racks};
///
/// let found = design_on_racks(&Requirements::new(14).max_overhead(1.4).tolerate(4), 4)?;
/// assert_eq!(found[0].code.to_string(), "rs:k=10,m=4");
/// assert_eq!(found[0].on_racks.cross_rack_reads.map(|reads| reads.mean()), Some(2.0));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
pub fn design_on_racks(requirements: &Requirements, racks: usize) -> Result<Vec<PlacedCode>> {
    requirements.check()?;
    // All the nodes of a code of copies are alike, so this takes no search.
    let Some(copies @ 1..) = requirements.nodes.checked_sub(1) else {
        return Code::reed_solomon(1, 1)?.place(racks).map(|_| Vec::new());
    };
    let in_order = Code::reed_solomon(1, copies)?.place(racks)?;
    let mut seats = in_order.racks().to_vec();
    let dealt = (0..seats.len()).map(|node| RackId(node % racks));
    let mut quick = vec![in_order, Placement::new(dealt)?];
    let mut rng = Rng::new(0);
    while quick.len() < QUICK_PLACEMENTS {
        rng.shuffle(&mut seats);
        quick.push(Placement::new(seats.iter().copied())?);
    }
    best_codes(requirements, &quick, &|code| code.place(racks))
}

/// As [`design_on_racks`], where each node of every code is in the rack that you give.
pub fn design_on_placement(
    requirements: &Requirements,
    placement: &Placement,
) -> Result<Vec<PlacedCode>> {
    requirements.check()?;
    let list = "racks in the placement, one for each node";
    Error::check_count(list, requirements.nodes, placement.racks().len())?;
    best_codes(requirements, core::slice::from_ref(placement), &|_| Ok(placement.clone()))
}

/// The racks of all the `quick` placements have the sizes of those that `place` gives.
fn best_codes(
    requirements: &Requirements,
    quick: &[Placement],
    place: &dyn Fn(&Code) -> Result<Placement>,
) -> Result<Vec<PlacedCode>> {
    let fullest = nodes_by_rack(&quick[0]).iter().map(Vec::len).max().unwrap_or(0);
    if fullest == requirements.nodes {
        return Ok(Vec::new());
    }
    let mut tried: Vec<(f64, usize, Code)> = Vec::new();
    for (distance, code) in candidates(requirements)? {
        if fullest < singleton(&code) && tried.iter().all(|(.., seen)| *seen != code) {
            tried.push((quick_trial(&code, quick)?, distance, code));
        }
    }
    // Among equals, more rows leave a placement more to gain.
    let promise = |(crossing, _, code): &(f64, usize, Code)| {
        (*crossing, code.overhead(), Reverse(code.rows()))
    };
    sorting::by(&mut tried, |a, b| promise(a).partial_cmp(&promise(b)).expect("no figure is NaN"));
    // A code that survives more nodes than all that send less is a real choice, so it goes ahead of the rest.
    let mut safest = 0;
    let is_safer = |&(crossing, distance, _): &(f64, usize, Code)| {
        let is_safer = crossing.is_finite() && distance > safest;
        safest = safest.max(distance);
        is_safer
    };
    let (choices, rest): (Vec<_>, Vec<_>) = tried.into_iter().partition(is_safer);
    let plain = reed_solomon(requirements, &quick[0], fullest)?;
    let emptiest = nodes_by_rack(&quick[0]).iter().map(Vec::len).min().unwrap_or(0);
    let sends_nothing = plain.first().is_some_and(|code| code.dim() < emptiest);
    let count = if sends_nothing { MAX_PLACED_TO_TIE } else { MAX_PLACED };
    let with_figures = |code: Code| Some((requirements.figures_if_met(&code)?, code));
    let others =
        choices.into_iter().chain(rest).filter_map(|(.., code)| with_figures(code)).take(count);
    let mut found = Vec::new();
    for (figures, code) in plain.into_iter().filter_map(with_figures).chain(others) {
        let placement = place(&code)?;
        let on_racks = code.rack_figures(&placement)?;
        if on_racks.tolerates_racks.min() > 0 {
            found.push(PlacedCode { code, figures, placement, on_racks });
        }
    }
    // The sort is stable, so Reed-Solomon stays ahead of its equals.
    sorting::by(&mut found, |a, b| rank(a).partial_cmp(&rank(b)).expect("no figure is NaN"));
    for PlacedCode { code, figures, .. } in &mut found {
        figures.degraded_node_reads = reads::degraded(code);
    }
    Ok(found)
}

/// Lower is better.
fn rank(PlacedCode { code, figures, on_racks, .. }: &PlacedCode) -> impl PartialOrd + use<> {
    (
        on_racks.cross_rack_reads.map_or(f64::INFINITY, Reads::mean),
        code.overhead(),
        Reverse(on_racks.tolerates_racks.min()),
        Reverse(figures.distance.min()),
    )
}

/// The one that stores all that it may, and so sends the least; and the leanest that sends no more.
fn reed_solomon(
    requirements: &Requirements,
    placement: &Placement,
    fullest: usize,
) -> Result<Vec<Code>> {
    let nodes = requirements.nodes;
    let fits = |&k: &usize| {
        requirements.allow(1, k)
            && requirements.locality.is_none_or(|limit| k <= limit)
            && requirements.max_reads.is_none_or(|limit| k as f64 <= limit)
    };
    let mut codes = Vec::new();
    let mut least = None;
    for k in (1..=nodes - fullest).filter(fits) {
        let code = Code::reed_solomon(k, nodes - k)?;
        let crossing = code.rack_figures(placement)?.cross_rack_reads.map(Reads::mean);
        if *least.get_or_insert(crossing) != crossing {
            break;
        }
        codes.truncate(1);
        codes.push(code);
    }
    Ok(codes)
}

/// About the least that crosses for each byte rebuilt, on those of the placements that survive a rack.
fn quick_trial(code: &Code, placements: &[Placement]) -> Result<f64> {
    let mut failures = Failures::new(code)?;
    let budget = &mut Budget::new(QUICK_STEPS);
    let survives = |placement: &&Placement| {
        matches!(failures.shortfall(&nodes_by_rack(placement), 1, 1, budget), Ok(0))
    };
    let nodes =
        (0..QUICK_REPAIRS).map(|index| (2 * index + 1) * code.nodes() / (2 * QUICK_REPAIRS));
    let mut least = f64::INFINITY;
    for placement in placements.iter().filter(survives).take(QUICK_SURVIVORS) {
        let mut crossing = 0;
        for node in nodes.clone() {
            let recipe = code.recipe(&Request::repair([NodeId(node)]).placement(placement))?;
            crossing += recipe.cross_rack_symbols().unwrap_or(0);
        }
        least = least.min(crossing as f64 / (QUICK_REPAIRS * code.rows()) as f64);
    }
    Ok(least)
}

fn nodes_by_rack(placement: &Placement) -> Vec<Vec<usize>> {
    let nodes_in = |rack| placement.nodes_in(rack).map(|node| node.0).collect();
    placement.used_racks().into_iter().map(nodes_in).collect()
}
