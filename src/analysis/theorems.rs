//! The figures that follow from a construction. `docs/constructions.md` says where they correct the paper.

use alloc::{vec, vec::Vec};

use super::{Bounds, Recovery, Scale, singleton};
use crate::code::{Code, Kind, Spec};
use crate::construct::Index;
use crate::field::{gaussian_coefficient, gcd};

/// A weight and how many words have it. The count may overflow.
type Weights<W> = Vec<(W, Option<u128>)>;

fn is_whole_family(code: &Code) -> bool {
    code.punctured() == 0
}

/// Whether the code has symmetries that take any node, with its rows, to any other.
pub fn nodes_are_alike(code: &Code) -> bool {
    let kind = &code.spec().kind;
    is_whole_family(code)
        && matches!(kind, Kind::Grassmann | Kind::Spread | Kind::Transversal { .. })
}

/// The non-zero weights of the family before `keep` and `dual-`, lightest first.
fn family_weights(code: &Code) -> Option<Weights<Index>> {
    let &Spec { q, b, dim, .. } = code.spec();
    let nodes = code.nodes() as Index + code.punctured();
    let words = |dim: usize| (q as u128).checked_pow(dim as u32).map(|all| all - 1);
    let constant = |weight| Some(vec![(weight, words(dim))]);
    match code.spec().kind {
        Kind::Grassmann => constant(nodes - subspaces(q, dim - 1, b)),
        Kind::Spread => constant(code.field().vector_count(dim - b)),
        // Each of the 4095 vectors of a hyperplane is in 1365 blocks, and a block holds 7 or 3.
        Kind::Steiner => constant((7 * nodes - 4095 * 1365) / 4),
        Kind::Transversal { .. } => {
            let lighter = words(dim).zip(words(b)).map(|(all, full)| all - full);
            Some(vec![(nodes - nodes / code.field().vector_count(b), lighter), (nodes, words(b))])
        }
        _ => None,
    }
}

/// A Gaussian coefficient that is no more than a node count.
fn subspaces(q: usize, dim: usize, b: usize) -> Index {
    gaussian_coefficient(q as u32, dim, b).expect("at most the node count") as Index
}

pub fn weights(code: &Code) -> Option<Weights<usize>> {
    let weights = family_weights(code).filter(|_| is_whole_family(code) && !code.spec().dual)?;
    Some(weights.into_iter().map(|(weight, words)| (weight as usize, words)).collect())
}

/// A lower bound on the distance before `dual-`, which is exact if no node is left out.
fn primal_distance(code: &Code) -> Option<usize> {
    let whole = match code.spec().kind {
        Kind::Lrc { g, .. } => g as Index + 2,
        Kind::Graph(graph) => graph.distance() as Index,
        _ => family_weights(code)?[0].0,
    };
    Some(whole.saturating_sub(code.punctured()).max(1) as usize)
}

pub fn distance(code: &Code) -> Bounds {
    match primal_distance(code).filter(|_| !code.spec().dual) {
        _ if code.spec().is_known_mds() => Bounds::exactly(singleton(code)),
        Some(distance) if is_whole_family(code) => Bounds::exactly(distance),
        lower => Bounds::new(lower.unwrap_or(1), singleton(code)),
    }
}

/// What is known of a code in which every node can be rebuilt.
pub fn recovery(code: &Code, scale: Scale) -> Recovery {
    let others = code.nodes() - 1;
    if code.spec().is_known_mds() {
        let k = code.dim() / code.rows();
        return exact(k, others / k);
    }
    let known = match code.spec().dual {
        true => dual_locality(code, scale)
            .map(|locality| Recovery { locality, availability: Bounds::new(1, others) }),
        false => is_whole_family(code).then(|| family_recovery(code, scale)).flatten(),
    };
    // Only a symbol that is always zero needs no helper, and the data symbols are not.
    known.unwrap_or(Recovery {
        locality: Bounds::new(1, others.min(code.dim())),
        availability: Bounds::new(1, others),
    })
}

fn exact(locality: usize, availability: usize) -> Recovery {
    Recovery { locality: Bounds::exactly(locality), availability: Bounds::exactly(availability) }
}

/// A repair in the dual is a word of the family, over the target's node and its helpers.
fn dual_locality(code: &Code, scale: Scale) -> Option<Bounds> {
    let least = (primal_distance(code)? - 1).max(1);
    // With one weight, every word will do; in a spread, b words share each support.
    let is_reached = match code.spec().kind {
        Kind::Spread => true,
        Kind::Grassmann => scale == Scale::Symbol || code.rows() == 1,
        _ => false,
    };
    let most = (code.nodes() - 1).min(code.dim());
    Some(Bounds::new(least, if is_reached && is_whole_family(code) { least } else { most }))
}

fn family_recovery(code: &Code, scale: Scale) -> Option<Recovery> {
    let &Spec { q, b, dim, .. } = code.spec();
    let others = code.nodes() - 1;
    let pairs = |least| Recovery {
        locality: Bounds::exactly(2),
        availability: Bounds::new(least, others / 2),
    };
    // Where the pairs that recover one node form vertex-transitive graphs without isolated
    // vertices, only an odd component leaves a node unmatched, and it has at least three.
    let a_third = others.div_ceil(3);
    // The other nodes lie on lines through the target, and any two of a line recover it.
    let on_lines = |others_on_a_line: usize| others / others_on_a_line * (others_on_a_line / 2);
    Some(match (&code.spec().kind, scale) {
        (Kind::Graph(graph), _) => {
            let local = graph.local_helpers()[usize::from(scale == Scale::Node)];
            // Any other way has a global check, of which the target's node holds two symbols at most.
            let otherwise = (graph.least_global_support() - 2).div_ceil(2);
            if otherwise < local {
                return None;
            }
            let most = if otherwise > local { 1 } else { others / local };
            Recovery { locality: Bounds::exactly(local), availability: Bounds::new(1, most) }
        }
        (Kind::Spread, _) => exact(2, on_lines(q.pow(b as u32))),
        (Kind::Grassmann, _) if b == 1 => exact(2, on_lines(q)),
        (Kind::Grassmann, Scale::Symbol) => exact(1, subspaces(q, dim - 1, b - 1) as usize - 1),
        // Any two hyperplanes span the space.
        (Kind::Grassmann, Scale::Node) if b == dim - 1 => pairs(others / 2),
        // For odd q, each class of q⁴ lines that miss the target may leave one over.
        (Kind::Grassmann, Scale::Node) if b == 2 => {
            pairs((others - q % 2 * subspaces(q, dim - 2, 2) as usize) / 2)
        }
        (Kind::Grassmann, Scale::Node) => pairs(a_third),
        (Kind::Steiner, Scale::Symbol) => exact(1, 1364),
        // Each of the 1364 blocks through one vector has a partner, and at most 6 share one.
        (Kind::Steiner, Scale::Node) => pairs(1364_usize.div_ceil(6)),
        (&Kind::Transversal { t }, _) => {
            let class = q.pow((dim - b) as u32);
            let line = q.pow(gcd(b, dim - b) as u32) - 1;
            let class_pairs = (class - 1) / line * (line / 2);
            // Triples that sum to zero: the largest partial line spread of a binary space.
            let class_triples = ((class - 1) / 3).saturating_sub((dim - b) % 2);
            match scale {
                Scale::Symbol if t > 1 => exact(1, code.nodes() / class - 1),
                Scale::Symbol if b > 1 => pairs(a_third.max(class_pairs)),
                _ if line > 1 && t == 1 => exact(2, class_pairs),
                _ if line > 1 || (t == b && t > 1) => pairs(class_pairs.max(1)),
                _ if b == 1 => exact(3, class_triples),
                _ if t == 1 => Recovery {
                    locality: Bounds::exactly(3),
                    availability: Bounds::new(class_triples, others / 3),
                },
                _ => Recovery { locality: Bounds::new(2, 3), ..pairs(1) },
            }
        }
        _ => return None,
    })
}
