//! From a spec to a code: construct, puncture, dualise, and bring to systematic form.

use alloc::{format, sync::Arc, vec::Vec};
use core::ops::Range;

use super::spec::{Kind, Spec};
use super::{Code, Inner, Vectors, systematic};
use crate::construct::{
    Checks, Family, Grassmann, Index, Spread, Steiner, Transversal, lrc, lrc_checks, reed_solomon,
};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::ids::SymbolId;
use crate::limits::{self, MAX_HELD_NODES};
use crate::linalg::{Cauchy, Matrix};
use crate::mix::fnv1a;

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
            Kind::ReedSolomon { m, matrix } => Self::Listed(reed_solomon(field, dim, m, matrix)),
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
    let field = Field::new(spec.q)?;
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
    let shape = [spec.q, spec.b, nodes, data.len()].map(|count| (count as u64).to_le_bytes());
    let shape = shape.into_iter().flatten();
    let layout = if spec.is_packed { "packed" } else { "" }.bytes();
    let (fingerprint, vectors) = match family {
        Some(family) => {
            let tag = (spec.family_tag() as u64).to_le_bytes();
            (fnv1a(shape.chain(tag).chain(layout)), Vectors::Lazy { family, change_of_basis })
        }
        None => {
            let entries = listed.entries().iter().flat_map(|entry| entry.to_le_bytes());
            (fnv1a(shape.chain(entries).chain(layout)), Vectors::Held(listed))
        }
    };
    let (checks, cauchy) = (local_checks(&spec, &field), cauchy(&spec, &field));
    Ok(Code(Arc::new(Inner {
        spec,
        field,
        nodes,
        family_nodes,
        data,
        vectors,
        checks,
        cauchy,
        fingerprint,
    })))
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

/// The parity of a Reed-Solomon code, after `keep` and `dual-`.
fn cauchy(spec: &Spec, field: &Field) -> Option<Cauchy> {
    let Kind::ReedSolomon { m, matrix } = spec.kind else { return None };
    let mut cauchy = matrix.as_cauchy(field, spec.dim, m)?;
    if let Some(keep) = &spec.keep {
        cauchy = cauchy.between(field, keep.iter().map(|&node| node as usize), spec.dim);
    }
    Some(if spec.dual { cauchy.dual(field) } else { cauchy })
}

/// The vector of every symbol, after `keep` and `dual-`.
fn list_nodes(spec: &Spec, field: &Field, source: &Source, nodes: usize) -> Result<Matrix> {
    limits::check_generator(spec.dim, spec.b, nodes)?;
    let dual_dim = (nodes * spec.b).saturating_sub(spec.dim);
    if spec.dual {
        limits::check_generator(dual_dim, spec.b, nodes)?;
    }
    let family_nodes = source.nodes(spec.b);
    if let Some(node) = spec.keep.iter().flatten().find(|&&node| node >= family_nodes) {
        let reason =
            format!("there is no node {node}: the family has {family_nodes}, counted from 0");
        return Err(Error::invalid("keep", reason));
    }
    let kept =
        (0..nodes).map(|index| spec.keep.as_ref().map_or(index as Index, |keep| keep[index]));
    let vectors = source.vectors(spec, kept);
    if !spec.dual {
        return Ok(vectors);
    }
    let dual = vectors.transposed().null_space(field);
    check_rank(spec, vectors.height() - dual.height(), spec.dim)?;
    if dual_dim == 0 {
        return Err(Error::invalid("dual-", "the code has no parity, so its dual holds no data"));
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
