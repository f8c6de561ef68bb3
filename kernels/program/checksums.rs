//! Chooses the stages that take checksums, so that no buffer's is taken twice.

use core::mem::replace;

use super::checked::Program;
use crate::kernels::stage::{Checksummed, Operand, Stage};

/// The most buffers of a program that takes checksums. Their CRC registers go on the stack.
pub const MAX_CHECKSUMMED: usize = 128;

impl Program {
    /// The kernel sums up every source without asking, as a branch there would cost most of the gain. So
    /// a tile or a chain qualifies only if it reads nothing but inputs that no other has covered.
    pub(super) fn mark_checksums(&mut self) {
        let draft = &mut self.draft;
        let mut is_covered = [false; MAX_CHECKSUMMED];
        let inputs = draft.inputs;
        let buffers = draft.inputs + draft.outputs;
        if buffers > MAX_CHECKSUMMED || !self.kernels.can_checksum() {
            return;
        }
        let slots = |stage: &Stage, side: usize| {
            draft.operands[stage.operands()[side].clone()].iter().map(|it| usize::from(it.slot))
        };
        let mut rest = &mut draft.stages[..];
        while let Some(&first) = rest.first() {
            let len = if first.targets == 1 { first.series.into() } else { 1 };
            let stages = rest.split_off_mut(..len).unwrap_or_default();
            let mut covered = is_covered;
            let is_new = |slot: usize| slot < inputs && !replace(&mut covered[slot], true);
            if self.kernels.checksumming_kernel(&first).is_some()
                && stages.iter().flat_map(|stage| slots(stage, 0)).all(is_new)
            {
                is_covered = covered;
                let marks = Checksummed { sources: true, targets: false };
                stages.iter_mut().for_each(|stage| stage.sums.checksummed = marks);
            }
        }
        let mut is_written_later = [false; MAX_CHECKSUMMED];
        for stage in draft.stages.iter_mut().rev() {
            let is_last =
                |slot: usize| slot < buffers && !replace(&mut is_written_later[slot], true);
            let are_last = slots(stage, 1).map(is_last).filter(|&is_last| !is_last).count() == 0;
            let sources = stage.sums.checksummed.sources;
            stage.sums.checksummed = Checksummed { sources, targets: sources && are_last };
        }
    }

    /// The buffers whose checksums its stages take.
    pub(in crate::kernels) fn checksummed(&self) -> impl Iterator<Item = &Operand> {
        let sides = self.draft.stages.iter().flat_map(|stage| {
            let Checksummed { sources, targets } = stage.sums.checksummed;
            stage.operands().into_iter().zip([sources, targets])
        });
        sides.filter(|&(_, is_marked)| is_marked).flat_map(|(side, _)| &self.draft.operands[side])
    }
}
