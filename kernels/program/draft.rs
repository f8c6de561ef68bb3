//! A program while the compiler writes it: stages over values, which have no slots yet.

use alloc::vec::Vec;

use crate::kernels::stage::{
    Arithmetic, Butterflies, Direction, Kind, MAX_BUFFERS, MAX_SUMS, Operand, Order, Shape, Shapes,
    Stage, Sums, twin_factor,
};

/// The inputs, then the outputs, then zero, then any number of temporaries. In bit-sliced buffers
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
    /// Zero, for the link at this place of a chain.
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
        assert!((1..=16).contains(&arithmetic.packets()));
        // Enough for a small matrix, whose making would otherwise go largely into growing these.
        let stages = Vec::with_capacity(outputs / 4 + 1);
        let operands = Vec::with_capacity(inputs + 2 * outputs);
        let factors = Vec::with_capacity((inputs * outputs).min(64) + MAX_SUMS);
        let values = (inputs + outputs + 1) * arithmetic.packets();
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

    /// A value that butterflies may read, and that is always zero.
    pub fn zero(&self) -> Value {
        ((self.inputs + self.outputs) * self.arithmetic.packets()) as Value
    }

    /// Makes some temporaries, and returns the first.
    pub fn temporaries(&mut self, count: usize) -> Value {
        self.values += count;
        Value::try_from(self.values).expect("a form has few enough values") - count as Value
    }

    /// Appends a stage of sums, whose terms are sorted by shape. If it `folds`, the last target gets
    /// the total of all the sums.
    pub fn push_sums(
        &mut self,
        targets: &[Value],
        terms: &[Term],
        (start, folds): (Start, bool),
        order: Order,
    ) {
        assert!(terms.is_sorted_by_key(|term| term.shape));
        let (height, firsts) = (targets.len(), [self.operands.len(), self.factors.len()]);
        let mut sums = Sums { continues: start == Start::LastSum, folds, ..Sums::default() };
        self.operands.reserve(terms.len() + height);
        self.factors.reserve(terms.len() * height + MAX_SUMS);
        for term in terms {
            self.push_term(term, height);
            sums.shapes = sums.shapes.with(term.shape);
            sums.ends[term.shape as usize] = count(self.operands.len() - firsts[0]);
        }
        (1..sums.ends.len()).for_each(|at| sums.ends[at] = sums.ends[at].max(sums.ends[at - 1]));
        if folds {
            sums.shapes = sums.shapes.with(Shape::Addends);
        }
        let is_link = matches!(start, Start::Link | Start::LastSum);
        let joins = match self.stages.get_mut(self.last_series) {
            Some(Stage { kind: Kind::Sums(first), targets: 1, .. }) if is_link && height == 1 => {
                first.shapes.0 |= sums.shapes.0;
                true
            }
            _ if is_link => panic!("a link has one sum, and follows another"),
            Some(Stage { kind: Kind::Sums(first), targets, .. }) => {
                height > 1 && (usize::from(*targets), first.shapes) == (height, sums.shapes)
            }
            _ => false,
        };
        let kernels = [Shapes::BLOCKS, Shapes::TWINS, Shapes::MIXED];
        assert!(kernels.iter().any(|shapes| shapes.contains(sums.shapes)));
        self.push(Kind::Sums(sums), firsts, targets, start == Start::Targets, [order; 2]);
        self.end_stage(joins);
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

    /// Appends butterflies. `factors` has the twiddles, and then a scale for each value or none.
    pub fn push_butterflies(
        &mut self,
        direction: Direction,
        [sources, targets]: [&[Value]; 2],
        factors: &[u16],
        adds: bool,
        orders: [Order; 2],
    ) {
        let size = sources.len();
        assert!(matches!(size, 2 | 4 | 8) && targets.len() == size);
        assert!(factors.len() == size - 1 || factors.len() == 2 * size - 1);
        assert!(!adds || direction == Direction::Inverse);
        let twiddles = factors[..size - 1].iter().rfold(0, |bits, &c| bits << 1 | u8::from(c != 0));
        let kind = Butterflies { direction, twiddles, scales: factors.len() >= size };
        let joins = self.stages.last().is_some_and(|last| {
            let is_alike = matches!(last.kind, Kind::Butterflies(it) if it.direction == direction);
            is_alike && usize::from(last.targets) == size
        });
        // The stages of an upper layer have the same twiddles, and so can share their tables.
        if !(joins && self.factors.ends_with(factors)) {
            self.factors.extend_from_slice(factors);
        }
        let firsts = [self.operands.len(), self.factors.len() - factors.len()];
        self.operands.extend(sources.iter().map(|&slot| Operand::new(slot)));
        self.push(Kind::Butterflies(kind), firsts, targets, adds, orders);
        self.end_stage(joins);
    }

    fn push(
        &mut self,
        kind: Kind,
        [first_operand, first_factor]: [usize; 2],
        targets: &[Value],
        adds: bool,
        orders: [Order; 2],
    ) {
        assert!((1..=8).contains(&targets.len()));
        let sources = count(self.operands.len() - first_operand);
        self.operands.extend(targets.iter().map(|&slot| Operand::new(slot)));
        self.stages.push(Stage {
            kind,
            first_operand: count(first_operand),
            sources,
            targets: targets.len() as u8,
            first_factor: count(first_factor),
            adds,
            is_final: false,
            may_stream: false,
            orders,
            series: 0,
        });
    }

    /// The last stage joins the series before it, or begins one.
    fn end_stage(&mut self, joins: bool) {
        if !joins {
            self.last_series = self.stages.len() - 1;
        }
        self.stages[self.last_series].series = count(self.stages.len() - self.last_series);
    }
}

fn count<T: TryFrom<usize>>(count: usize) -> T {
    T::try_from(count).ok().expect("the limits on a matrix bound every count")
}
