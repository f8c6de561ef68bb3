//! The one choice between a kept plan and a closed form, for a repair of shards.

use alloc::borrow::Cow;
use core::ops::Range;

use smallvec::SmallVec;

use super::handle::Codec;
#[cfg(feature = "std")]
use super::kept::Loss;
use super::plan::Plan;
use crate::error::Result;
use crate::field::Field;
use crate::ids::{NodeId, SymbolId, Target};
use crate::kernels::{Entries, Job, List, Write};
use crate::linalg::{Cauchy, Point};
use crate::plan::Request;

/// Reed-Solomon is rebuilt without a plan if its matrix has at most this many entries, and the entries
/// times the bytes of a symbol are at most this much work. A program would not repay its making.
const MAX_CLOSED_FORM_ENTRIES: usize = 768;
const MAX_CLOSED_FORM_WORK: usize = 1 << 20;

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

/// How to do a repair.
pub(super) enum Choice<'a> {
    Nothing,
    Plan(Cow<'a, Plan>),
    ClosedForm(&'a Codec, &'a Cauchy, Repair<'a>),
}

/// The matrix from some points of Reed-Solomon to others.
struct ClosedForm<'a> {
    field: &'a Field,
    columns: &'a [Point],
    rows: &'a [Point],
}

impl Codec {
    #[inline]
    pub(super) fn choose<'a>(&'a self, repair: Repair<'a>) -> Result<Choice<'a>> {
        let Repair { present, wanted, symbol_len, .. } = repair;
        if wanted.is_empty() {
            return Ok(Choice::Nothing);
        }
        #[cfg(feature = "std")]
        let loss = Loss::Nodes { lost: repair.missing, wanted: wanted.len() };
        #[cfg(feature = "std")]
        let has_place = self.0.index.has_place_for(loss)
            && wanted.iter().zip(repair.missing).all(|(&target, &node)| {
                target.node() == node
                    && (matches!(target, Target::Node(_)) || self.code().rows() == 1)
            });
        #[cfg(feature = "std")]
        if let Some(plan) = has_place.then(|| self.0.index.get(loss)).flatten() {
            return Ok(Choice::Plan(Cow::Borrowed(plan)));
        }
        #[cfg(not(feature = "std"))]
        let has_place = false;
        let entries = self.code().dim() * wanted.len();
        let is_small = entries <= MAX_CLOSED_FORM_ENTRIES
            && entries.saturating_mul(symbol_len) <= MAX_CLOSED_FORM_WORK;
        Ok(match self.code().cauchy() {
            Some(all) if is_small && !has_place && present.len() >= all.width => {
                Choice::ClosedForm(self, all, repair)
            }
            _ => Choice::Plan(Cow::Owned(self.kept_plan(&repair.request())?)),
        })
    }
}

impl Repair<'_> {
    fn request(&self) -> Request {
        // The wanted nodes are mostly the first that are missing. To name one as lost too does no harm.
        let is_same = |&(&target, &node): &(&Target, &NodeId)| target == node.into();
        let alike = self.wanted.iter().zip(self.missing).take_while(is_same).count();
        Request::repair(self.wanted.iter().copied()).lost(self.missing[alike..].iter().copied())
    }
}

impl Choice<'_> {
    /// Lends its jobs, and the symbols that they read. A closed form has its points on the stack meanwhile.
    #[inline]
    pub fn run(&self, run: impl FnOnce(&[Job], &[SymbolId]) -> Result<()>) -> Result<()> {
        let (mut reads, mut points, matrix, job);
        let (jobs, reads) = match *self {
            Self::Nothing => return Ok(()),
            Self::Plan(ref plan) => (&plan.compiled().jobs[..], plan.reads()),
            Self::ClosedForm(codec, all, Repair { present, missing, wanted, .. }) => {
                let field = codec.code().field();
                let k = all.width;
                (reads, points) = (Few::new(), Few::new());
                reads.extend(present[..k].iter().map(|node| node.row(0)));
                points.extend(present[..k].iter().map(|node| all.points[node.0]));
                points.extend(wanted.iter().map(|target| all.points[target.node().0]));
                let gone = missing.iter().map(|node| node.0).take_while(|&node| node < k);
                let new =
                    present[..k].iter().rev().map(|node| node.0).take_while(|&node| node >= k);
                all.trade_columns(field, &mut points, gone, new);
                let (columns, rows) = points.split_at(k);
                matrix = ClosedForm { field, columns, rows };
                let lists = [List("reads", k), List("writes", rows.len())];
                job = [Job::direct(codec.0.engine.setting, lists, &matrix, Write::Replace)];
                (&job[..], &reads[..])
            }
        };
        run(jobs, reads)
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
