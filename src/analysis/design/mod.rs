//! Finds the codes that fit a number of nodes.
//!
//! Those with local groups are few, and are listed. The search is over the binary families. A code over GF(2^w) with b = 1 has the figures of the binary
//! spread code with b = w, which needs only XOR.

mod catalogue;
mod climb;
mod high_rate;
mod racks;

use alloc::{format, string::ToString, vec::Vec};
use core::cmp::Reverse;

use catalogue::{Geometry, SHAPES};
use climb::Aim;
pub use racks::{PlacedCode, design_on_placement, design_on_racks};

use super::{Bounds, Figures, Reads, Scale, locality, reads};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::limits::{self, MAX_DESIGN_NODES};
use crate::sorting;

const MAX_RESULTS: usize = 8;

/// What a code must meet. See [`design`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct Requirements {
    nodes: usize,
    max_overhead: f64,
    tolerate: usize,
    locality: Option<usize>,
    max_reads: Option<f64>,
    max_rows: Option<usize>,
}

impl Requirements {
    /// Exactly this many nodes, of which any one may be lost.
    pub fn new(nodes: usize) -> Self {
        Self {
            nodes,
            max_overhead: f64::INFINITY,
            tolerate: 1,
            locality: None,
            max_reads: None,
            max_rows: None,
        }
    }

    /// At most this many bytes stored for each byte of data.
    pub fn max_overhead(self, max_overhead: f64) -> Self {
        Self { max_overhead, ..self }
    }

    /// Any this many lost nodes must be survived.
    pub fn tolerate(self, tolerate: usize) -> Self {
        Self { tolerate, ..self }
    }

    /// Any node must be rebuilt from at most this many others.
    pub fn locality(self, locality: usize) -> Self {
        Self { locality: Some(locality), ..self }
    }

    /// The repair of any node must read at most this many bytes for each byte rebuilt. With a
    /// [`locality`](Self::locality) too, one plan must keep to both.
    pub fn max_reads(self, max_reads: f64) -> Self {
        Self { max_reads: Some(max_reads), ..self }
    }

    /// A node may have at most this many rows. Only with this are the deep hubs offered: more rows
    /// let them read less, but in smaller pieces, and only you know how small a read may be.
    ///
    /// ```
    /// use subspace_ec::{Requirements, design};
    ///
    /// let found = design(&Requirements::new(14).max_overhead(1.4).tolerate(4).max_rows(16))?;
    /// assert_eq!(found[0].0.to_string(), "hub:k=10,m=4,b=16");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn max_rows(self, max_rows: usize) -> Self {
        Self { max_rows: Some(max_rows), ..self }
    }

    fn check(&self) -> Result<()> {
        limits::check("nodes of a design", Some(self.nodes), MAX_DESIGN_NODES)?;
        let refuse = |place, reason| Err(Error::invalid(place, reason));
        match *self {
            Self { nodes: 0, .. } => refuse("nodes", "there must be at least 1"),
            Self { max_rows: Some(0), .. } => refuse("rows", "a node has at least 1"),
            Self { locality: Some(0), .. } => {
                refuse("locality", "a repair needs at least 1 helper")
            }
            Self { max_reads: Some(reads), .. } if !(1.0..).contains(&reads) => {
                refuse("reads", "a repair reads at least 1 byte for each byte rebuilt")
            }
            Self { max_overhead: 1.0.., .. } => Ok(()),
            _ => refuse("overhead", "it counts the data too, so it is a number of at least 1"),
        }
    }

    /// The ways to repair a node that keep to the limits on helpers and on reads at once.
    fn plans(&self, figures: &Figures) -> impl Iterator<Item = Reads> {
        [figures.node_reads, figures.local_node_reads].into_iter().flatten().filter(|plan| {
            self.locality.is_none_or(|limit| plan.helpers() <= limit)
                && self.max_reads.is_none_or(|limit| plan.max() <= limit)
        })
    }

    /// The figures of a code, if its repairs keep to the limits.
    fn figures_if_met(&self, code: &Code) -> Option<Figures> {
        let is_local =
            |limit| locality::of_code(code, Scale::Node, limit).is_some_and(|r| r.max() <= limit);
        let reads_little =
            |limit| reads::of_code(code, Scale::Node).is_some_and(|reads| reads.max() <= limit);
        let may_fit = self.locality.is_none_or(is_local) && self.max_reads.is_none_or(reads_little);
        let figures = may_fit.then(|| code.figures_of_one_loss())?;
        (self.max_reads.is_none() || self.plans(&figures).next().is_some()).then_some(figures)
    }

    /// Whether one code is as good as another on every figure, and better on some. It must match
    /// the helpers and the reads of a plan with a single plan of its own.
    fn beats(&self, one: &(Code, Figures), other: &(Code, Figures)) -> bool {
        let is_matched = |theirs: Reads| {
            self.plans(&one.1).any(|ours| {
                ours.helpers() <= theirs.helpers()
                    && ours.mean() <= theirs.mean()
                    && ours.max() <= theirs.max()
            })
        };
        let ours = prices(one);
        let theirs = prices(other);
        ours != theirs
            && ours.iter().zip(theirs).all(|(&ours, theirs)| ours <= theirs)
            && self.plans(&other.1).all(is_matched)
    }

    /// Whether a code of this shape could fit, by the Singleton bound and its form for locality.
    fn allow(&self, b: usize, dim: usize) -> bool {
        let data_nodes = dim.div_ceil(b);
        let groups = self.locality.map_or(1, |locality| data_nodes.div_ceil(locality));
        dim > 0
            && self.max_rows.is_none_or(|limit| b <= limit)
            && (b * self.nodes) as f64 / dim as f64 <= self.max_overhead
            && (data_nodes + groups - 1).saturating_add(self.tolerate) <= self.nodes
    }
}

/// Looks among `hub`, `grid`, `clique`, `lrc` and the subspace families, with their duals and
/// punctured forms, for codes that provably meet the requirements. Returns up to eight, with their
/// figures; none if it finds none. A code that another of them beats on every figure for one
/// loss is left out. Deep hubs are offered only if [`Requirements::max_rows`] is given.
///
/// The best comes first: by distance, then node locality, node availability, overhead, the reads for
/// a node and the cost of encoding. The search is deterministic but not exhaustive, and a later release may find better
/// codes, so store the spec that a code prints as, not the requirements.
///
/// ```
/// use subspace_ec::{Requirements, design};
///
/// let found = design(&Requirements::new(9).max_overhead(3.0).locality(2))?;
/// let (code, figures) = &found[0];
/// assert_eq!(code.nodes(), 9);
/// assert_eq!((figures.distance.min(), figures.node_availability.min()), (6, 4));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
pub fn design(requirements: &Requirements) -> Result<Vec<(Code, Figures)>> {
    requirements.check()?;
    let mut found: Vec<(Code, Figures)> = Vec::new();
    for (distance, code) in candidates(requirements)? {
        // The other figures cost far more, and cannot make up for a smaller distance.
        if found.get(MAX_RESULTS - 1).is_some_and(|(_, last)| last.distance.min() > distance) {
            break;
        }
        if found.iter().all(|(seen, _)| *seen != code)
            && let Some(figures) = requirements.figures_if_met(&code)
        {
            let new = (code, figures);
            found.retain(|old| !requirements.beats(&new, old));
            if !found.iter().any(|old| requirements.beats(old, &new)) {
                found.push(new);
            }
        }
    }
    sorting::by(&mut found, |a, b| rank(a).partial_cmp(&rank(b)).expect("no figure is NaN"));
    found.dedup_by_key(|found| prices(found));
    found.truncate(MAX_RESULTS);
    for (code, figures) in &mut found {
        figures.degraded_node_reads = reads::degraded(code);
    }
    Ok(found)
}

/// The codes of a fitting shape that survive enough, each with its distance, the largest first.
fn candidates(requirements: &Requirements) -> Result<Vec<(usize, Code)>> {
    let mut candidates: Vec<(usize, Code)> = punctured_codes(requirements)?
        .into_iter()
        .chain(high_rate::codes(requirements))
        .map(|code| (code.distance().min(), code))
        .collect();
    candidates.retain(|&(distance, _)| distance > requirements.tolerate);
    sorting::by_key(&mut candidates, |&(distance, _)| Reverse(distance));
    Ok(candidates)
}

/// Every figure, as something of which less is better. Of a bound, the worse end counts.
fn prices((code, figures): &(Code, Figures)) -> [f64; 10] {
    let helpers = |locality: Option<Bounds>| locality.map_or(f64::INFINITY, |r| r.max() as f64);
    let reads = |reads: Option<Reads>, part: fn(Reads) -> f64| reads.map_or(f64::INFINITY, part);
    [
        code.overhead(),
        -(figures.distance.min() as f64),
        -(figures.node_availability.min() as f64),
        -(figures.symbol_availability.min() as f64),
        helpers(figures.node_locality),
        helpers(figures.symbol_locality),
        reads(figures.node_reads, Reads::mean),
        reads(figures.node_reads, Reads::max),
        reads(figures.symbol_reads, Reads::mean),
        reads(figures.symbol_reads, Reads::max),
    ]
}

/// Lower is better. Where a figure is a bound, its worse end counts.
fn rank((code, figures): &(Code, Figures)) -> impl PartialOrd + use<> {
    let terms = code.vectors(code.parity_symbols()).entries().iter().filter(|&&c| c != 0).count();
    (
        Reverse(figures.distance.min()),
        figures.node_locality.map_or(usize::MAX, |locality| locality.max()),
        Reverse(figures.node_availability.min()),
        code.overhead(),
        figures.node_reads.map_or(f64::INFINITY, Reads::mean),
        terms as f64 / code.dim() as f64,
    )
}

fn punctured_codes(requirements: &Requirements) -> Result<Vec<Code>> {
    let nodes = requirements.nodes;
    let mut codes = Vec::new();
    for shape in SHAPES.iter().flat_map(catalogue::Shapes::each) {
        let fits = requirements.allow(shape.b, shape.dim);
        let dual_fits = requirements.allow(shape.b, (shape.b * nodes).saturating_sub(shape.dim));
        // Where a dual has the lower rate, the family with its dimension is searched directly.
        let dual_fits = dual_fits && shape.has_useful_dual() && 2 * shape.dim <= shape.b * nodes;
        let Some(geometry) =
            (fits || dual_fits).then(|| Geometry::new(shape, nodes)).transpose()?.flatten()
        else {
            continue;
        };
        // With dim/b helpers or more, nearly any choice of nodes is local already.
        let group = requirements.locality.filter(|&helpers| {
            shape.is_spread() && (2..shape.dim / shape.b).contains(&helpers) && helpers < nodes
        });
        let aims = [
            fits.then_some(Aim::Distance),
            group.filter(|_| fits).map(Aim::LocalGroups),
            dual_fits.then_some(Aim::DualDistance),
        ];
        for aim in aims.into_iter().flatten() {
            let prefix = if aim == Aim::DualDistance { "dual-" } else { "" };
            let keep = climb::choose_nodes(&geometry, nodes, aim);
            codes.extend(
                keep.and_then(|keep| with_nodes(&format!("{prefix}{shape}"), keep, &geometry)),
            );
        }
    }
    Ok(codes)
}

/// The code that keeps some nodes of a family, its data nodes first, if they span the space.
fn with_nodes(family: &str, mut keep: Vec<usize>, geometry: &Geometry) -> Option<Code> {
    if keep.len() == geometry.nodes() {
        return family.parse().ok();
    }
    let build = |keep: &[usize]| {
        let nodes: Vec<_> = keep.iter().map(ToString::to_string).collect();
        format!("{family},keep={}", nodes.join("+")).parse::<Code>().ok()
    };
    keep.sort_unstable();
    let data: Vec<usize> = build(&keep)?.data_symbols().iter().map(|s| keep[s.node.0]).collect();
    sorting::by_key(&mut keep, |node| Reverse(data.iter().filter(|&other| other == node).count()));
    build(&keep)
}
