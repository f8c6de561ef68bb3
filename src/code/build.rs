//! From a spec to a code: construct, puncture, dualise, and bring to systematic form.

use alloc::{format, sync::Arc, vec::Vec};
use core::ops::Range;

use super::spec::{Kind, Spec};
use super::{Code, Inner, Vectors, systematic};
use crate::construct::{
    Checks, Family, Grassmann, Index, Spread, Steiner, Transversal, lrc, lrc_checks, powers,
};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::ids::{NodeId, SymbolId};
use crate::limits::{self, MAX_HELD_NODES};
use crate::linalg::{Cauchy, Matrix};

/// The nodes of a spec before `keep` and `dual-`.
enum Source {
    Family(Family),
    Listed(Matrix),
}

impl Source {
    fn new(spec: &Spec, field: &Field) -> Result<Self> {
        let &Spec { b, dim, .. } = spec;
        Ok(match spec.kind {
            Kind::Grassmann => {
                Self::Family(Family::new(field, dim, Grassmann::new(field, b, dim)?))
            }
            Kind::Spread => Self::Family(Family::new(field, dim, Spread::new(field, b, dim)?)),
            Kind::Steiner => Self::Family(Family::new(field, dim, Steiner::new())),
            Kind::Transversal { t } => {
                Self::Family(Family::new(field, dim, Transversal::new(field, t, b, dim)?))
            }
            // Every other matrix has points.
            Kind::ReedSolomon { m, .. } => Self::Listed(powers(field, dim, m)),
            Kind::Lrc { l, g } => Self::Listed(lrc(field, dim, l, g)),
            Kind::Hub(hub) => Self::Listed(hub.checks(field, dim / b).vectors(field)),
            Kind::DeepHub(hub) => Self::Listed(hub.vectors(field)),
            Kind::Graph(graph) => Self::Listed(graph.checks(field).vectors(field)),
            Kind::Custom { ref generator } => {
                field.check(generator.entries())?;
                Self::Listed(generator.transposed())
            }
        })
    }

    fn nodes(&self, b: usize) -> Index {
        match self {
            Self::Family(family) => family.nodes(),
            Self::Listed(vectors) => (vectors.height() / b) as Index,
        }
    }

    fn vectors(&self, spec: &Spec, nodes: impl Iterator<Item = Index>) -> Matrix {
        match self {
            Self::Family(family) => family.vectors(spec.dim, nodes),
            Self::Listed(vectors) => {
                let symbols = nodes.flat_map(|node| listed_symbols(spec, node));
                Matrix::from_rows(spec.dim, symbols.map(|symbol| &vectors[symbol]))
            }
        }
    }
}

/// The symbols of a node that is known to be among the listed ones.
fn listed_symbols(spec: &Spec, node: Index) -> Range<usize> {
    node as usize * spec.b..(node as usize + 1) * spec.b
}

pub fn build(spec: Spec) -> Result<Code> {
    let field =
        if spec.cantor_order().is_some() { Field::cantor(spec.q) } else { Field::new(spec.q)? };
    if let Kind::ReedSolomon { m, matrix } = spec.kind
        && let Some(all) = matrix.as_cauchy(&field, spec.dim, m)
    {
        let family_nodes = all.points.len() as Index;
        let kept = kept_points(&spec, &field, all)?;
        if matrix.first_block(spec.dim, m).is_none() {
            limits::check_generator(kept.width, 1, kept.points.len())?;
        }
        let data = (0..kept.width).map(|node| NodeId(node).row(0)).collect();
        return Ok(assemble(
            spec,
            field,
            (kept.points.len(), family_nodes),
            data,
            Vectors::Points(kept),
        ));
    }
    let source = Source::new(&spec, &field)?;
    let family_nodes = source.nodes(spec.b);
    let nodes = match &spec.keep {
        Some(keep) => keep.len(),
        None => count_whole(family_nodes, spec.b)?,
    };
    let (listed, family) = match source {
        Source::Family(family) if nodes > MAX_HELD_NODES && !spec.dual => {
            (family.vectors(spec.dim, 0..family.data_nodes() as Index), Some(family))
        }
        Source::Listed(all) if spec.keep.is_none() && !spec.dual => {
            limits::check_generator(spec.dim, spec.b, nodes)?;
            (all, None)
        }
        _ => (list_nodes(&spec, &field, &source, nodes)?, None),
    };
    // Only a lazy code needs the change of basis afterwards.
    let (data, listed, change_of_basis) = match systematic::leading_data(&listed, spec.b) {
        Some(data) if family.is_none() && !matches!(spec.kind, Kind::Graph(_)) => {
            (data, listed, Matrix::default())
        }
        _ => make_systematic(&spec, &field, &listed)?,
    };
    let vectors = match family {
        Some(family) => Vectors::Lazy { family, change_of_basis },
        None => Vectors::Held(listed),
    };
    Ok(assemble(spec, field, (nodes, family_nodes), data, vectors))
}

fn assemble(
    spec: Spec,
    field: Field,
    (nodes, family_nodes): (usize, Index),
    data: Vec<SymbolId>,
    vectors: Vectors,
) -> Code {
    Code(Arc::new(Inner {
        checks: local_checks(&spec, &field),
        spec,
        field,
        nodes,
        family_nodes,
        data,
        vectors,
        #[cfg(feature = "std")]
        fingerprint: std::sync::OnceLock::new(),
    }))
}

/// The data symbols, the vectors in which those are the data, and the change of basis that does it.
fn make_systematic(
    spec: &Spec,
    field: &Field,
    listed: &Matrix,
) -> Result<(Vec<SymbolId>, Matrix, Matrix)> {
    let whole_nodes = match spec.kind {
        Kind::Graph(graph) if !spec.dual && spec.keep.is_none() => graph.whole_data_nodes(field),
        _ => systematic::whole_nodes(field, listed, spec.b),
    };
    let data = systematic::data_symbols(field, listed, spec.b, whole_nodes);
    check_rank(spec, data.len(), listed.width())?;
    let data_vectors = data.iter().map(|symbol| &listed[symbol.node.0 * spec.b + symbol.row]);
    let change_of_basis = Matrix::from_rows(data.len(), data_vectors).inverse(field);
    Ok((data, listed.times(field, &change_of_basis), change_of_basis))
}

/// Without `keep`, every symbol of a family needs a number that this machine's `usize` holds.
fn count_whole(nodes: Index, rows: usize) -> Result<usize> {
    let limit = (usize::MAX / rows) as u64;
    if nodes > limit {
        return Err(Error::Limit { what: "nodes of a family", found: Some(nodes), limit });
    }
    Ok(nodes as usize)
}

/// The checks of a construction that has local groups, after `keep`.
fn local_checks(spec: &Spec, field: &Field) -> Option<Checks> {
    let checks = match spec.kind {
        _ if spec.dual => return None,
        Kind::Lrc { l, g } => lrc_checks(field, spec.dim, l, g),
        Kind::Hub(hub) => hub.checks(field, spec.dim / spec.b),
        Kind::DeepHub(hub) => hub.checks(field),
        Kind::Graph(graph) => graph.checks(field),
        _ => return None,
    };
    let Some(keep) = &spec.keep else { return Some(checks) };
    let kept = keep.iter().flat_map(|&node| listed_symbols(spec, node));
    Some(checks.among(field, &kept.collect::<Vec<_>>()))
}

/// The points of a Reed-Solomon code, after `keep` and `dual-`.
fn kept_points(spec: &Spec, field: &Field, mut cauchy: Cauchy) -> Result<Cauchy> {
    if let Some(keep) = &spec.keep {
        check_kept(spec, cauchy.points.len() as Index)?;
        check_rank(spec, keep.len().min(spec.dim), spec.dim)?;
        cauchy = cauchy.between(field, keep.iter().map(|&node| node as usize), spec.dim);
    }
    match spec.dual {
        true if cauchy.rows().is_empty() => Err(no_dual()),
        true => Ok(cauchy.dual(field)),
        false => Ok(cauchy),
    }
}

fn check_kept(spec: &Spec, family_nodes: Index) -> Result<()> {
    let Some(node) = spec.keep.iter().flatten().find(|&&node| node >= family_nodes) else {
        return Ok(());
    };
    let reason = format!("there is no node {node}: the family has {family_nodes}, counted from 0");
    Err(Error::invalid("keep", reason))
}

fn no_dual() -> Error {
    Error::invalid("dual-", "the code has no parity, so its dual holds no data")
}

/// The vector of every symbol, after `keep` and `dual-`.
fn list_nodes(spec: &Spec, field: &Field, source: &Source, nodes: usize) -> Result<Matrix> {
    limits::check_generator(spec.dim, spec.b, nodes)?;
    let dual_dim = (nodes * spec.b).saturating_sub(spec.dim);
    if spec.dual {
        limits::check_generator(dual_dim, spec.b, nodes)?;
    }
    check_kept(spec, source.nodes(spec.b))?;
    let kept =
        (0..nodes).map(|index| spec.keep.as_ref().map_or(index as Index, |keep| keep[index]));
    let vectors = source.vectors(spec, kept);
    if !spec.dual {
        return Ok(vectors);
    }
    let dual = vectors.transposed().null_space(field);
    check_rank(spec, vectors.height() - dual.height(), spec.dim)?;
    if dual_dim == 0 {
        return Err(no_dual());
    }
    Ok(dual.transposed())
}

fn check_rank(spec: &Spec, rank: usize, dim: usize) -> Result<()> {
    let (place, rule) = match spec.keep {
        _ if rank == dim => return Ok(()),
        Some(_) => ("keep", "the kept nodes must span the space"),
        None => ("generator", "its rows must be independent"),
    };
    Err(Error::invalid(place, format_args!("the matrix has rank {rank}, not {dim}: {rule}")))
}
