//! A program while the compiler writes it: stages over values, which have no slots yet.

use alloc::vec::Vec;

use crate::kernels::stage::{
    Arithmetic, MAX_BUFFERS, MAX_SUMS, Operand, Shape, Shapes, Stage, Sums, twin_factor,
};

/// The inputs, then the outputs, then any number of temporaries. In bit-sliced buffers
/// each packet is one.
pub type Value = u16;

/// Some sources of a stage, as many as the shape has, and the first one's factor in each sum.
#[derive(Clone, Copy)]
pub struct Term {
    pub shape: Shape,
    pub sources: [Value; MAX_SUMS],
    pub factors: [u16; MAX_SUMS],
}

impl Term {
    pub fn new(shape: Shape, source: Value, factors: [u16; MAX_SUMS]) -> Self {
        Self { shape, sources: [source; MAX_SUMS], factors }
    }
}

/// What the sums of a stage start from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Zero,
    /// What its targets hold.
    Targets,
    /// Zero, as the next link of a chain.
    Link,
    /// The sum before it, as the next link of a chain.
    LastSum,
}

impl Start {
    /// The start of a link that does not continue the sum before it. The first link begins a new chain.
    pub fn of_link(index: usize) -> Self {
        if index == 0 { Self::Zero } else { Self::Link }
    }
}

#[derive(Clone)]
pub struct Draft {
    /// The compiler's name for the way in which it was written.
    pub form: &'static str,
    pub(in crate::kernels) arithmetic: Arithmetic,
    pub(in crate::kernels) inputs: usize,
    pub(in crate::kernels) outputs: usize,
    pub(super) values: usize,
    pub(in crate::kernels) stages: Vec<Stage>,
    pub(in crate::kernels) operands: Vec<Operand>,
    pub(in crate::kernels) factors: Vec<u16>,
    /// The stage that begins the last series.
    last_series: usize,
}

impl Draft {
    pub fn new(arithmetic: Arithmetic, inputs: usize, outputs: usize) -> Self {
        assert!(inputs <= MAX_BUFFERS && outputs <= MAX_BUFFERS);
        assert!((1..=16).contains(&arithmetic.packets()) && arithmetic.has_programs());
        // Enough for a small matrix, whose making would otherwise go largely into growing these.
        let stages = Vec::with_capacity(outputs / 4 + 1);
        let operands = Vec::with_capacity(inputs + 2 * outputs);
        let factors = Vec::with_capacity((inputs * outputs).min(64) + MAX_SUMS);
        let values = (inputs + outputs) * arithmetic.packets();
        Self {
            form: "",
            arithmetic,
            inputs,
            outputs,
            values,
            stages,
            operands,
            factors,
            last_series: 0,
        }
    }

    pub(super) fn first_temporary(&self) -> Value {
        ((self.inputs + self.outputs) * self.arithmetic.packets()) as Value
    }

    /// Makes some temporaries, and returns the first.
    pub fn temporaries(&mut self, count: usize) -> Value {
        self.values += count;
        Value::try_from(self.values).expect("a form has few enough values") - count as Value
    }

    /// Appends a stage of sums, whose terms are sorted by shape. If it `folds`, the last target gets
    /// the total of all the sums.
    pub fn push_sums(&mut self, targets: &[Value], terms: &[Term], (start, folds): (Start, bool)) {
        assert!(terms.is_sorted_by_key(|term| term.shape));
        let height = targets.len();
        assert!((1..=MAX_SUMS).contains(&height));
        let first_operand = self.operands.len();
        let first_factor = self.factors.len();
        let mut sums = Sums { continues: start == Start::LastSum, folds, ..Sums::default() };
        self.operands.reserve(terms.len() + height);
        self.factors.reserve(terms.len() * height + MAX_SUMS);
        for term in terms {
            self.push_term(term, height);
            sums.shapes = sums.shapes.with(term.shape);
            sums.ends[term.shape as usize] = count(self.operands.len() - first_operand);
        }
        (1..sums.ends.len()).for_each(|at| sums.ends[at] = sums.ends[at].max(sums.ends[at - 1]));
        if folds {
            sums.shapes = sums.shapes.with(Shape::Addends);
        }
        let is_link = matches!(start, Start::Link | Start::LastSum);
        let joins = match self.stages.get_mut(self.last_series) {
            Some(Stage { sums: first, targets: 1, .. }) if is_link && height == 1 => {
                first.shapes.0 |= sums.shapes.0;
                true
            }
            _ if is_link => panic!("a link has one sum, and follows another"),
            Some(Stage { sums: first, targets, .. }) => {
                height > 1 && (usize::from(*targets), first.shapes) == (height, sums.shapes)
            }
            _ => false,
        };
        let kernels = [Shapes::BLOCKS, Shapes::TWINS, Shapes::MIXED];
        assert!(kernels.iter().any(|shapes| shapes.contains(sums.shapes)));
        let sources = count(self.operands.len() - first_operand);
        self.operands.extend(targets.iter().map(|&slot| Operand::new(slot)));
        self.stages.push(Stage {
            sums,
            first_operand: count(first_operand),
            sources,
            targets: height as u8,
            first_factor: count(first_factor),
            adds: start == Start::Targets,
            is_final: false,
            may_stream: false,
            series: 0,
        });
        if !joins {
            self.last_series = self.stages.len() - 1;
        }
        self.stages[self.last_series].series = count(self.stages.len() - self.last_series);
    }

    fn push_term(&mut self, &Term { shape, sources, factors: c }: &Term, height: usize) {
        assert!(shape.suits(height));
        let mut operand = Operand::new(0);
        match shape {
            Shape::Quad => {
                self.factors.extend([c[0] ^ c[1] ^ c[2] ^ c[3], c[1] ^ c[3], c[2] ^ c[3], c[3]]);
            }
            Shape::Pair => self.factors.extend(&[c[0] ^ c[1], c[1], c[2] ^ c[3], c[3]][..height]),
            Shape::Twins => {
                assert!(self.arithmetic == Arithmetic::Nibbles);
                self.factors.extend(c[..height].chunks(2).map(twin_factor));
            }
            Shape::Dense | Shape::Summed | Shape::Short => {
                // To copy them all and drop the rest is quicker than a call of `memcpy`.
                let end = self.factors.len() + height - usize::from(shape != Shape::Dense);
                self.factors.extend_from_slice(&c);
                self.factors.truncate(end);
            }
            Shape::Sparse => {
                assert!(height > 1 || c[0] == 1);
                operand = Operand::sparse(&c[..height]);
                self.factors.extend(c[..height].iter().filter(|&&factor| factor > 1));
            }
            Shape::Addends => {}
        }
        for &slot in &sources[..shape.sources(height)] {
            self.operands.push(Operand { slot, ..operand });
        }
    }
}

fn count<T: TryFrom<usize>>(count: usize) -> T {
    T::try_from(count).ok().expect("the limits on a matrix bound every count")
}
