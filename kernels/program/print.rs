//! Prints a program, a line for each stage.
//!
//! `i0` is an input, `o0` an output and `t0` a temporary; `i0.2` is a packet. `^` is the sum before.

use alloc::vec::Vec;
use core::fmt;

use super::checked::Program;
use super::draft::Draft;
use crate::kernels::stage::{Operand, Shape};

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let draft = &self.draft;
        let temporaries = self.temporaries;
        write!(f, "{}, with {temporaries} temporaries on the stack", draft.form)?;
        for stage in &draft.stages {
            let [sources, targets] = stage.operands().map(|range| &draft.operands[range]);
            write!(f, "\n{} {}", Slots(draft, targets), if stage.adds { "+=" } else { "=" })?;
            f.write_str(if stage.sums.continues { " ^" } else { "" })?;
            let mut start = 0;
            for (shape, end) in Shape::ALL.into_iter().zip(stage.sums.ends.map(usize::from)) {
                if end > start {
                    write!(f, " {shape:?}({})", Slots(draft, &sources[start..end]))?;
                }
                start = end;
            }
            f.write_str(if stage.sums.folds { " folded" } else { "" })?;
        }
        Ok(())
    }
}

struct Slots<'a>(&'a Draft, &'a [Operand]);

impl fmt::Display for Slots<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let &Draft { inputs, outputs, arithmetic, .. } = self.0;
        let name = |operand: &Operand| {
            let name = match usize::from(operand.slot) {
                slot if slot < inputs => alloc::format!("i{slot}"),
                slot if slot < inputs + outputs => alloc::format!("o{}", slot - inputs),
                slot => alloc::format!("t{}", slot - inputs - outputs),
            };
            if arithmetic.packets() > 1 {
                alloc::format!("{name}.{}", operand.packet)
            } else {
                name
            }
        };
        f.write_str(&self.1.iter().map(name).collect::<Vec<_>>().join(" "))
    }
}
