//! What a program means, one field element at a time. The tests hold the kernels and the compiler to it.

use alloc::{vec, vec::Vec};

use super::checked::Program;
use crate::kernels::stage::{Arithmetic, Operand, Shape, Sums};

impl Program {
    /// Takes an element for each input, or for each packet of each, and gives the same for the outputs.
    pub fn interpret(&self, inputs: &[u16]) -> Vec<u16> {
        let draft = &self.draft;
        let packets = self.draft.arithmetic.packets();
        let place = |it: &Operand| usize::from(it.slot) * packets + usize::from(it.packet);
        let mut slots = inputs.to_vec();
        slots.resize((draft.inputs + draft.outputs + self.temporaries) * packets, 0);
        let mut results = Vec::new();
        for stage in &draft.stages {
            let [sources, targets] = stage.operands().map(|range| &draft.operands[range]);
            let values: Vec<u16> = sources.iter().map(|source| slots[place(source)]).collect();
            let factors = &draft.factors[stage.first_factor as usize..];
            let start = if stage.sums.continues { results } else { vec![0; targets.len()] };
            results = self.sums(stage.sums, start, sources, &values, factors);
            for (target, result) in targets.iter().map(place).zip(&results) {
                slots[target] = result ^ if stage.adds { slots[target] } else { 0 };
            }
        }
        slots[inputs.len()..][..draft.outputs * packets].to_vec()
    }

    fn times(&self, mut a: u16, b: u16) -> u16 {
        let (top, modulus) = match self.draft.arithmetic {
            Arithmetic::Nibbles => (0x8, 0x13),
            Arithmetic::Words => (0x8000, 0x100B),
            _ => (0x80, 0x11D),
        };
        (0..16).fold(0, |product, bit| {
            let term = a * (b >> bit & 1);
            a = a << 1 ^ if a & top != 0 { modulus } else { 0 };
            product ^ term
        })
    }

    fn sums(
        &self,
        kind: Sums,
        mut sums: Vec<u16>,
        sources: &[Operand],
        values: &[u16],
        factors: &[u16],
    ) -> Vec<u16> {
        let height = sums.len();
        let mut at = 0;
        let mut factors = factors.iter().copied();
        let mut next = || factors.next().unwrap();
        for (shape, end) in Shape::ALL.into_iter().zip(kind.ends) {
            while at < end.into() {
                // The first source's factor in each sum. The tables hold sums of some of them.
                let mut twins = 0;
                let mut column: Vec<u16> = (0..height)
                    .map(|row| match shape {
                        Shape::Twins => {
                            twins = if row % 2 == 0 { next() } else { twins >> 4 };
                            twins & 15
                        }
                        Shape::Summed | Shape::Short if row == height - 1 => {
                            (shape == Shape::Summed).into()
                        }
                        Shape::Sparse if sources[at].products >> row & 1 == 0 => {
                            (sources[at].ones >> row & 1).into()
                        }
                        Shape::Addends => (row == 0).into(),
                        _ => next(),
                    })
                    .collect();
                for bit in [1, 2]
                    .into_iter()
                    .filter(|&bit| shape <= Shape::Pair && bit < shape.sources(height))
                {
                    (0..height)
                        .filter(|row| row & bit == 0)
                        .for_each(|row| column[row] ^= column[row | bit]);
                }
                for (source, &value) in values[at..][..shape.sources(height)].iter().enumerate() {
                    for (row, sum) in sums.iter_mut().enumerate() {
                        *sum ^= self.times(
                            value,
                            match shape {
                                Shape::Addends => (row == source).into(),
                                _ => column[row ^ source],
                            },
                        );
                    }
                }
                at += shape.sources(height);
            }
        }
        if kind.folds {
            sums[height - 1] = sums.iter().fold(0, |total, sum| total ^ sum);
        }
        sums
    }
}
