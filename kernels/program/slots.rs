//! Finds a slot for each temporary, and uses it again once that is dead.
//!
//! It walks the stages backwards. A value takes a slot where it is last used, and gives it up where
//! it is made. A stage's sources are the first to get the slots of its targets, so stages tend to
//! work in place.

use alloc::{vec, vec::Vec};

use super::draft::{Draft, Value};
use crate::kernels::stage::Operand;

pub struct Placement {
    /// For each temporary, its slot. In bit-sliced buffers each packet counts as one.
    pub slots: Vec<Value>,
    /// How many slots it needs on the stack.
    pub on_stack: usize,
    /// The most temporaries that are alive at once.
    pub alive: usize,
}

const UNPLACED: Value = Value::MAX;

pub fn place(draft: &Draft) -> Placement {
    let first = usize::from(draft.first_temporary());
    let mut placement =
        Placement { slots: vec![UNPLACED; draft.values - first], on_stack: 0, alive: 0 };
    if placement.slots.is_empty() {
        return placement;
    }
    // The stage that first writes each value. Later ones may add to it, or write it again.
    let mut made_by = vec![usize::MAX; draft.values];
    for (index, stage) in draft.stages.iter().enumerate().rev() {
        let [_, targets] = stage.operands();
        draft.operands[targets].iter().for_each(|to| made_by[usize::from(to.slot)] = index);
    }
    let mut free = Vec::new();
    let mut alive = 0;
    for (index, stage) in draft.stages.iter().enumerate().rev() {
        let [sources, targets] = stage.operands().map(|range| &draft.operands[range]);
        alive += placement.take(targets, first, &mut free);
        for target in targets.iter().rev().map(|target| usize::from(target.slot)) {
            if target >= first && made_by[target] == index {
                free.push(placement.slots[target - first]);
                alive -= 1;
            }
        }
        alive += placement.take(sources, first, &mut free);
        placement.alive = placement.alive.max(alive);
    }
    placement
}

impl Placement {
    /// Places the temporaries among some operands. Returns how many had no slot yet.
    fn take(&mut self, operands: &[Operand], first: usize, free: &mut Vec<Value>) -> usize {
        let mut placed = 0;
        for temporary in operands.iter().filter_map(|it| usize::from(it.slot).checked_sub(first)) {
            if self.slots[temporary] == UNPLACED {
                self.slots[temporary] = free.pop().unwrap_or_else(|| {
                    self.on_stack += 1;
                    (first + self.on_stack - 1) as Value
                });
                placed += 1;
            }
        }
        placed
    }
}
