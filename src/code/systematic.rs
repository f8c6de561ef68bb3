//! Which symbols hold the data verbatim. The choice is stored-data format.

use alloc::vec::Vec;

use crate::field::{Element, Field};
use crate::ids::{NodeId, SymbolId};
use crate::linalg::{Matrix, Subspace};

/// Field operations, roughly, spent on finding more whole data nodes than the first that fit.
const BACKTRACK_STEPS: usize = 1 << 24;

/// Picks independent symbols, in order, that span all the vectors (`b` to a node): some independent
/// whole nodes, then the rest from whichever node adds the most.
pub fn data_symbols(
    field: &Field,
    vectors: &Matrix,
    b: usize,
    whole_nodes: Vec<usize>,
) -> Vec<SymbolId> {
    let dim = vectors.width();
    let nodes = vectors.height() / b;
    let mut span = Subspace::new(field, dim);
    let mut symbols = Vec::with_capacity(dim);
    let mut take = |node: usize, span: &mut Subspace| {
        let rows = (0..b).filter(|row| span.insert(&vectors[node * b + row]));
        symbols.extend(rows.map(|row| NodeId(node).row(row)));
    };
    for node in whole_nodes {
        take(node, &mut span);
    }
    // A node's gain only shrinks as the span grows, so each threshold needs one sweep.
    let mut gains = alloc::vec![b; nodes];
    for threshold in (1..=b.min(dim - span.dim())).rev() {
        for (node, gain) in gains.iter_mut().enumerate() {
            if *gain >= threshold && dim - span.dim() >= threshold {
                *gain = span.gain(basis(vectors, b, node));
                if *gain >= threshold {
                    take(node, &mut span);
                }
            }
        }
    }
    symbols.sort_unstable();
    symbols
}

/// The data symbols, if the first whole nodes are the data already. The choice above is then the same.
pub fn leading_data(vectors: &Matrix, b: usize) -> Option<Vec<SymbolId>> {
    let dim = vectors.width();
    let is_unit = |row: usize| {
        vectors[row].iter().enumerate().all(|(at, &entry)| entry == Element::from(at == row))
    };
    (dim.is_multiple_of(b) && dim <= vectors.height() && (0..dim).all(is_unit))
        .then(|| (0..dim).map(|index| NodeId(index / b).row(index % b)).collect())
}

fn basis(vectors: &Matrix, b: usize, node: usize) -> impl Iterator<Item = &[Element]> {
    (0..b).map(move |row| &vectors[node * b + row])
}

/// The first largest set of independent nodes. The search goes depth first, until there are dim/b of
/// them or the trials run out.
pub fn whole_nodes(field: &Field, vectors: &Matrix, b: usize) -> Vec<usize> {
    let dim = vectors.width();
    let nodes = vectors.height() / b;
    let mut span = Subspace::new(field, dim);
    let mut best = Vec::new();
    let mut chosen = Vec::new();
    let mut next = 0;
    for _ in 0..nodes + BACKTRACK_STEPS / (b * dim * dim) {
        if best.len() == dim / b {
            break;
        }
        if next == nodes {
            let Some(last) = chosen.pop() else { break };
            next = last;
        } else if span.extend(basis(vectors, b, next)) == b {
            chosen.push(next);
            if chosen.len() > best.len() {
                best.clone_from(&chosen);
            }
        }
        span.shrink_to(chosen.len() * b);
        next += 1;
    }
    best
}
