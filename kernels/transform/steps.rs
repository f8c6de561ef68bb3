//! The steps of a transform, and the checks of all that its loops will take on trust.

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt;
use core::ops::Range;

use crate::kernels::arch::Kernels;
use crate::kernels::exec::pass::{MAX_DOT, MAX_VALUES};
use crate::kernels::stage::Arithmetic;

/// An input or an output, at a point of the field. Its bytes are multiplied by its factor on their way in or out.
#[derive(Clone, Copy)]
pub struct End {
    pub x: u16,
    pub factor: u16,
    /// The inputs are counted first, and then the outputs.
    pub buffer: u32,
}

/// 2^`layers` points, from a multiple of that on.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub first: usize,
    pub layers: usize,
}

/// Where the values at the points of a block are.
#[derive(Clone, Debug)]
pub enum Values {
    /// In the buffers of these ends, which are in the order of their points. Other inputs are zero.
    Ends(Range<usize>),
    /// In the step's own rows. Of a forward transform, only this many are wanted.
    Rows(usize),
}

/// A row of the work area is named by its number, and a polynomial by the row of its first coefficient.
#[derive(Clone, Debug)]
pub enum Step {
    /// An inverse transform in `rows`. The polynomial is left there, or else added to another.
    Interpolate {
        block: Block,
        values: Values,
        rows: usize,
        added_to: Option<usize>,
    },
    /// A forward transform of the polynomial at `from`, in `rows`. Those may be the same.
    Evaluate {
        block: Block,
        values: Values,
        rows: usize,
        from: usize,
    },
    /// From the inputs of one block to the outputs of another of its size, in the first rows.
    Through {
        blocks: [Block; 2],
        ends: [Range<usize>; 2],
    },
    /// The formal derivative of a polynomial. It has a factor for each layer.
    Derive {
        factors: Box<[u16]>,
        from: usize,
        to: usize,
        adds: bool,
    },
    Mix(Box<Mix>),
    /// Adds one input to a row.
    AddInput {
        end: usize,
        row: usize,
    },
    /// An output is the same as an input.
    Copy {
        input: usize,
        output: usize,
    },
}

/// Up to four sums of up to eight runs of rows, which are all of one length. A sum may replace a source.
#[derive(Clone, Debug)]
pub struct Mix {
    pub rows: usize,
    pub sources: Vec<usize>,
    pub targets: Vec<usize>,
    /// For each source in turn, its factor in each sum.
    pub factors: Vec<u16>,
    pub adds: bool,
}

impl Mix {
    pub const MAX_SOURCES: usize = MAX_DOT[0];
    pub const MAX_TARGETS: usize = MAX_DOT[1];
}

/// Steps for the kernels that they were checked against.
///
/// Every row and buffer that a step names exists, no row is read before it is written, rows overlap only
/// where they are the same, every factor is in the field, and every output is written.
#[derive(Clone)]
pub struct Transform {
    pub(in crate::kernels) kernels: Kernels,
    pub(in crate::kernels) inputs: usize,
    pub(in crate::kernels) outputs: usize,
    pub(super) ends: Vec<End>,
    pub(super) steps: Vec<Step>,
    pub(super) rows: usize,
    /// The most bytes of a row.
    pub(super) column: usize,
    /// Whether any end has a factor other than 1.
    pub(super) is_scaled: bool,
    /// All its twiddles, if one pass can do the whole of it.
    pub(super) in_registers: Option<Box<[u16; 2 * MAX_VALUES]>>,
}

/// What the steps so far have written.
struct Audit<'a> {
    transform: &'a Transform,
    field_size: usize,
    rows: Vec<bool>,
    outputs: Vec<bool>,
}

impl Transform {
    /// It panics if the steps are unsound.
    pub fn new(
        kernels: Kernels,
        [inputs, outputs]: [usize; 2],
        ends: Vec<End>,
        steps: Vec<Step>,
    ) -> Self {
        let field_size = match kernels.arithmetic {
            Arithmetic::Nibbles => 16,
            Arithmetic::Bytes | Arithmetic::CantorBytes => 256,
            Arithmetic::Words | Arithmetic::CantorWords(_) => 1 << 16,
            Arithmetic::Packets(_) => panic!("packets have no transform"),
        };
        assert!(ends.iter().all(|end| usize::from(end.factor) < field_size));
        let is_scaled = ends.iter().any(|end| end.factor != 1);
        let mut transform = Self {
            kernels,
            inputs,
            outputs,
            ends,
            steps,
            rows: 0,
            column: 0,
            is_scaled,
            in_registers: None,
        };
        let mut audit = Audit {
            transform: &transform,
            field_size,
            rows: Vec::new(),
            outputs: vec![false; outputs],
        };
        transform.steps.iter().for_each(|step| audit.step(step));
        assert!(!audit.outputs.contains(&false), "an output is never written");
        transform.rows = audit.rows.len();
        transform.column = Self::column_for(transform.rows);
        transform.in_registers = transform.twiddles_of_one_pass();
        transform
    }

    fn twiddles_of_one_pass(&self) -> Option<Box<[u16; 2 * MAX_VALUES]>> {
        let [Step::Through { blocks, .. }] = self.steps[..] else { return None };
        let Kernels { arithmetic, transforms, .. } = self.kernels;
        let fits = blocks[0].layers <= transforms.through.len() && !arithmetic.has_words();
        let mut twiddles = (fits && !self.is_scaled).then(|| Box::new([0; 2 * MAX_VALUES]))?;
        for (block, own) in blocks.iter().zip(twiddles.chunks_mut(blocks[0].size() - 1)) {
            block.twiddles(arithmetic, block.layers, &(0..usize::MAX), own);
        }
        Some(twiddles)
    }

    /// The bytes that it holds on the heap.
    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        let of_step = |step: &Step| match step {
            Step::Derive { factors, .. } => size_of_val(&factors[..]),
            Step::Mix(mix) => {
                let lists = mix.sources.capacity() + mix.targets.capacity();
                size_of::<Mix>()
                    + lists * size_of::<usize>()
                    + mix.factors.capacity() * size_of::<u16>()
            }
            _ => 0,
        };
        self.ends.capacity() * size_of::<End>()
            + self.in_registers.as_deref().map_or(0, size_of_val)
            + self.steps.capacity() * size_of::<Step>()
            + self.steps.iter().map(of_step).sum::<usize>()
    }
}

impl Audit<'_> {
    fn step(&mut self, step: &Step) {
        match *step {
            Step::Interpolate { block, ref values, rows, added_to } => {
                let size = self.size_of(block);
                match values {
                    Values::Ends(ends) => self.ends(ends, block, false),
                    Values::Rows(count) => {
                        assert!(*count == size);
                        self.read(rows, size);
                    }
                }
                self.set(rows, size, added_to.is_none());
                if let Some(sum) = added_to {
                    assert!(sum.abs_diff(rows) >= size, "rows overlap");
                    self.read(sum, size);
                }
            }
            Step::Evaluate { block, ref values, rows, from } => {
                let size = self.size_of(block);
                assert!(from == rows || from.abs_diff(rows) >= size, "rows overlap");
                self.read(from, size);
                self.set(rows, size, false);
                match values {
                    Values::Ends(ends) => self.ends(ends, block, true),
                    Values::Rows(count) => {
                        assert!((1..=size).contains(count));
                        self.set(rows, *count, true);
                    }
                }
            }
            Step::Through { blocks, ref ends } => {
                let size = self.size_of(blocks[0]);
                assert!(size == self.size_of(blocks[1]));
                self.set(0, size, false);
                self.ends(&ends[0], blocks[0], false);
                self.ends(&ends[1], blocks[1], true);
            }
            Step::Derive { ref factors, from, to, adds } => {
                let size = self.size_of(Block { first: 0, layers: factors.len() });
                assert!(from.abs_diff(to) >= size, "rows overlap");
                self.factors(factors);
                self.read(from, size);
                self.write(to, size, adds);
            }
            Step::Mix(ref mix) => {
                let Mix { rows, ref sources, ref targets, ref factors, adds } = **mix;
                assert!(
                    sources.len() <= Mix::MAX_SOURCES
                        && (1..=Mix::MAX_TARGETS).contains(&targets.len())
                );
                assert!(factors.len() == sources.len() * targets.len());
                self.factors(factors);
                sources.iter().for_each(|&source| self.read(source, rows));
                for (index, &target) in targets.iter().enumerate() {
                    let is_apart = |&other: &usize| other.abs_diff(target) >= rows;
                    let others = sources.iter().filter(|&&source| source != target);
                    assert!(others.chain(&targets[..index]).all(is_apart), "rows overlap");
                    self.write(target, rows, adds);
                }
            }
            Step::AddInput { end, row } => {
                assert!((self.transform.ends[end].buffer as usize) < self.transform.inputs);
                self.read(row, 1);
            }
            Step::Copy { input, output } => {
                assert!(input < self.transform.inputs);
                self.outputs[output] = true;
            }
        }
    }

    fn size_of(&self, block: Block) -> usize {
        assert!((1..=16).contains(&block.layers));
        let size = 1 << block.layers;
        assert!(block.first.is_multiple_of(size) && block.first <= self.field_size - size);
        size
    }

    fn factors(&self, factors: &[u16]) {
        assert!(factors.iter().all(|&factor| usize::from(factor) < self.field_size));
    }

    fn ends(&mut self, ends: &Range<usize>, block: Block, are_outputs: bool) {
        let Transform { inputs, .. } = *self.transform;
        let ends = &self.transform.ends[ends.clone()];
        let is_inside =
            |end: &End| usize::from(end.x) >> block.layers == block.first >> block.layers;
        assert!(
            ends.is_sorted_by(|a, b| a.x < b.x)
                && is_inside(&ends[0])
                && is_inside(&ends[ends.len() - 1])
        );
        for end in ends {
            match (end.buffer as usize).checked_sub(inputs) {
                Some(output) if are_outputs => self.outputs[output] = true,
                output => assert!(output.is_none() && !are_outputs, "an input is written"),
            }
        }
    }

    fn read(&self, first: usize, count: usize) {
        assert!(
            self.rows.get(first..first + count).is_some_and(|it| !it.contains(&false)),
            "read too early"
        );
    }

    fn write(&mut self, first: usize, count: usize, adds: bool) {
        if adds { self.read(first, count) } else { self.set(first, count, true) }
    }

    fn set(&mut self, first: usize, count: usize, is_defined: bool) {
        self.rows.resize(self.rows.len().max(first + count), false);
        self.rows[first..][..count].fill(is_defined);
    }
}

impl fmt::Debug for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "transform, in {} rows", self.rows)?;
        self.steps.iter().try_for_each(|step| write!(f, "\n{step:?}"))
    }
}
