//! A tree of plans that is read with no hash and no lock, and is never emptied.

use alloc::boxed::Box;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

use crate::code::Code;
use crate::codec::plan::Plan;
use crate::field::binomial;
use crate::ids::{NodeId, SymbolId, Target};

/// A loss of up to this many nodes has a place, unless there are more than `MAX_PATTERNS` like it.
const MAX_NODES: usize = 4;
const MAX_PATTERNS: u128 = 1500;

/// All that is lost, and what is wanted of it.
#[derive(Clone, Copy)]
pub enum Loss<'a> {
    Sector(SymbolId),
    /// The nodes are in order, and the first few are wanted.
    Nodes {
        lost: &'a [NodeId],
        wanted: usize,
    },
}

impl<'a> Loss<'a> {
    #[inline]
    pub fn of_one(target: &'a Target) -> Self {
        match target {
            Target::Node(node) => Self::Nodes { lost: core::slice::from_ref(node), wanted: 1 },
            Target::Symbol(symbol) => Self::Sector(*symbol),
        }
    }
}

pub struct Index {
    /// For sectors, and then for each count of wanted nodes.
    roots: [Branch; 1 + MAX_NODES],
    nodes: usize,
    rows: usize,
    /// The most lost nodes that have a place.
    most_lost: usize,
    free_bytes: AtomicUsize,
    /// What is held back for single losses.
    reserve: usize,
}

#[derive(Default)]
struct Branch {
    plan: OnceLock<Plan>,
    next: OnceLock<Box<[Branch]>>,
}

impl Index {
    pub fn new(code: &Code, bytes: usize) -> Self {
        // Only a narrow Reed-Solomon repair is so quick that a look-up under a lock would show.
        let are_few = |&lost: &usize| {
            code.cauchy().is_some()
                && binomial(code.nodes(), lost).is_some_and(|it| it <= MAX_PATTERNS)
        };
        let most_lost = 1 + (2..=MAX_NODES).take_while(are_few).count();
        let roots = Default::default();
        let nodes = code.nodes();
        let rows = code.rows();
        Self { roots, nodes, rows, most_lost, free_bytes: bytes.into(), reserve: bytes / 8 }
    }

    pub fn has_place_for(&self, loss: Loss) -> bool {
        !matches!(loss, Loss::Nodes { lost, .. } if lost.len() > self.most_lost)
    }

    #[inline]
    pub fn get(&self, loss: Loss) -> Option<&Plan> {
        self.find(loss, |branch, _| branch.next.get())?.plan.get()
    }

    /// Returns whether it had room.
    pub fn put(&self, loss: Loss, plan: &Plan) -> bool {
        let is_single = !matches!(loss, Loss::Nodes { lost: [_, _, ..], .. });
        let reserve = if is_single { 0 } else { self.reserve };
        let spend = |bytes: usize| {
            let rest = |free: usize| free.checked_sub(bytes).filter(|&rest| rest >= reserve);
            self.free_bytes.fetch_update(Relaxed, Relaxed, rest).ok()
        };
        let found = self.find(loss, |branch, width| {
            branch.next.get().or_else(|| {
                spend(width.saturating_mul(size_of::<Branch>()))?;
                Some(branch.next.get_or_init(|| (0..width).map(|_| Branch::default()).collect()))
            })
        });
        found.is_some_and(|it| {
            spend(plan.heap_bytes()).is_some() && it.plan.set(plan.clone()).is_ok()
        })
    }

    /// `next` is told how many branches there should be.
    #[inline(always)]
    #[allow(clippy::borrowed_box, reason = "that is what a `OnceLock` lends")]
    fn find<'a>(
        &'a self,
        loss: Loss,
        next: impl Fn(&'a Branch, usize) -> Option<&'a Box<[Branch]>>,
    ) -> Option<&'a Branch> {
        match loss {
            Loss::Sector(SymbolId { node, row }) => {
                next(next(&self.roots[0], self.nodes)?.get(node.0)?, self.rows)?.get(row)
            }
            Loss::Nodes { lost, wanted } => {
                let root = self.roots.get(wanted)?;
                lost.iter().try_fold(root, |branch, node| next(branch, self.nodes)?.get(node.0))
            }
        }
    }
}
