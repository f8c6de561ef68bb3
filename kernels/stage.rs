//! What bytes can mean, and the stages of a program. Each reads some slots and writes some, at every position.

/// The most inputs, and the most outputs, of one program: their addresses go on the stack.
pub const MAX_BUFFERS: usize = crate::limits::MAX_DIM;
/// The most sums that any kernel holds in registers.
pub const MAX_SUMS: usize = 6;
/// The size of a bit-sliced packet. This is stored-data format.
pub const PACKET_BYTES: usize = 256;
/// The size of a block of [split](WordOrder::Split) words. This is stored-data format.
pub const SPLIT_BYTES: usize = 64;

/// What the bytes and the factors of a program mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// Two elements of GF(16) mod 0x13 in each byte.
    Nibbles,
    /// Bytes in GF(2^8) mod 0x11D.
    Bytes,
    /// Little-endian words in GF(2^16) mod 0x1100B.
    Words,
    /// Bytes in Leopard's Cantor basis of GF(2^8).
    CantorBytes,
    /// Words in Leopard's Cantor basis of GF(2^16). They have no programs, and run on the kernels of transforms.
    CantorWords(WordOrder),
    /// Groups of this many packets, with factors 0 and 1 only.
    Packets(usize),
}

/// How the two bytes of each word are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordOrder {
    LittleEndian,
    BigEndian,
    /// Each block has the low bytes of its words, and then the high ones. The last block may be shorter.
    Split,
}

impl Arithmetic {
    /// Each aligned run of this many bytes is coded on its own, and so is what is left at the end.
    pub const fn granule(self) -> usize {
        match self {
            Self::CantorWords(WordOrder::Split) => SPLIT_BYTES,
            _ => self.length_unit(),
        }
    }

    /// What the length of a buffer must be a multiple of.
    pub const fn length_unit(self) -> usize {
        match self {
            Self::Nibbles | Self::Bytes | Self::CantorBytes => 1,
            Self::Words | Self::CantorWords(_) => 2,
            Self::Packets(count) => count * PACKET_BYTES,
        }
    }

    /// How many packets a granule has, or 1.
    pub const fn packets(self) -> usize {
        if let Self::Packets(count) = self { count } else { 1 }
    }

    pub const fn has_words(self) -> bool {
        matches!(self, Self::Words | Self::CantorWords(_))
    }

    pub const fn has_programs(self) -> bool {
        !matches!(self, Self::CantorWords(_))
    }
}

/// How some sources enter the R sums of a stage. A stage has its terms in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// Four sources and four sums, where source j has factor `i ^ j` of four in sum i. That takes 9
    /// products, not 16.
    Quad,
    /// Two sources that enter each two sums as the block `[a b; b a]`: 3 products, not 4.
    Pair,
    /// One source of packed nibbles, multiplied for every sum. A product is only a nibble, so one
    /// look-up gives those of two sums. It mixes with no other shape.
    Twins,
    /// One source, multiplied for every sum.
    Dense,
    /// The same, but added to the last sum as it is.
    Summed,
    /// The same, but left out of the last sum.
    Short,
    /// One source with any zeros and ones, which cost a branch each. With one sum, its factor is 1.
    Sparse,
    /// R sources, each added to one sum.
    Addends,
}

impl Shape {
    pub const ALL: [Self; 8] = {
        use Shape::*;
        [Quad, Pair, Twins, Dense, Summed, Short, Sparse, Addends]
    };

    pub const fn sources(self, sums: usize) -> usize {
        match self {
            Self::Quad => 4,
            Self::Pair => 2,
            Self::Addends => sums,
            _ => 1,
        }
    }

    /// Whether the kernels for that many sums have it.
    pub const fn suits(self, sums: usize) -> bool {
        match self {
            Self::Quad => sums == 4,
            Self::Pair => sums == 2 || sums == 4,
            Self::Dense | Self::Sparse => true,
            Self::Summed | Self::Short => sums == 3 || sums == 4,
            Self::Twins | Self::Addends => sums > 1,
        }
    }
}

/// The factor of two sums of [`Shape::Twins`], or of an odd last one.
#[inline]
pub fn twin_factor(factors: &[u16]) -> u16 {
    factors[0] | factors.get(1).map_or(0, |second| second << 4)
}

/// A set of shapes. A kernel has the loops of only some, as each one costs it registers and a branch.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Shapes(pub u8);

impl Shapes {
    pub const DENSE: Self = Self(0).with(Shape::Dense);
    pub const BLOCKS: Self = Self::DENSE.with(Shape::Quad).with(Shape::Pair);
    pub const TWINS: Self = Self(0).with(Shape::Twins);
    pub const MIXED: Self = Self(!Self::BLOCKS.0 & !Self::TWINS.0).with(Shape::Dense);
    pub const XOR: Self = Self(0).with(Shape::Sparse);

    pub const fn with(self, shape: Shape) -> Self {
        Self(self.0 | 1 << shape as u8)
    }

    pub const fn contains(self, others: Self) -> bool {
        others.0 & !self.0 == 0
    }
}

/// A source or a target of a stage.
#[derive(Clone, Copy)]
pub struct Operand {
    /// The inputs come first, then the outputs, and then the temporaries. In a draft this
    /// is still a value.
    pub slot: u16,
    /// Which packet of each granule, in a bit-sliced slot.
    pub packet: u8,
    /// For a term with zeros and ones, bit r of each mask speaks of sum r.
    pub ones: u8,
    pub products: u8,
}

/// At each position, a stage reads all of its sources before it writes a target. So it may work in
/// place.
#[derive(Clone, Copy)]
pub struct Stage {
    pub sums: Sums,
    /// Where its sources start among the program's operands. Its targets follow them.
    pub first_operand: u32,
    pub sources: u16,
    pub targets: u8,
    /// Where its factors start, and so their tables.
    pub first_factor: u32,
    /// It adds to what its targets hold.
    pub adds: bool,
    /// Its targets are outputs, and it replaces them. So a run may compare them instead.
    pub is_final: bool,
    /// No later stage reads them either, so a run may stream them past the cache.
    pub may_stream: bool,
    /// If it begins a *series*: how many stages that one call of a kernel runs.
    pub series: u16,
}

/// Each target gets a sum of products. Several targets make a *tile*. A series of stages with one
/// target each is a *chain*, which the kernel runs from end to end at each position.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// Where the sources of each shape end.
    pub ends: [u16; Shape::ALL.len()],
    /// Those of its whole series, if it begins one.
    pub shapes: Shapes,
    /// It starts from the sum of the stage before, which is still in the registers.
    pub continues: bool,
    /// Its last sum has all the others added to it.
    pub folds: bool,
    pub checksummed: Checksummed,
}

/// The operands of a stage whose checksums are taken there, in a run that takes any.
#[derive(Clone, Copy, Default)]
pub struct Checksummed {
    pub sources: bool,
    pub targets: bool,
}

impl Stage {
    /// A stage of sums that is a series by itself, and whose terms all have one shape. Its operands and
    /// its factors are the first.
    #[inline]
    pub fn alone(shape: Shape, sources: usize, targets: usize, adds: bool) -> Self {
        assert!(matches!(shape, Shape::Twins | Shape::Dense | Shape::Sparse));
        assert!(sources <= MAX_BUFFERS && (1..=MAX_SUMS).contains(&targets));
        let ends = Shape::ALL.map(|other| if other < shape { 0 } else { sources as u16 });
        Self {
            sums: Sums { ends, shapes: Shapes(0).with(shape), ..Sums::default() },
            first_operand: 0,
            sources: sources as u16,
            targets: targets as u8,
            first_factor: 0,
            adds,
            is_final: false,
            may_stream: false,
            series: 1,
        }
    }

    /// Whether it begins a chain without a product.
    #[inline]
    pub fn only_xors(&self) -> bool {
        self.targets == 1 && Shapes::XOR.contains(self.sums.shapes)
    }

    /// Its sources, and its targets.
    pub fn operands(&self) -> [core::ops::Range<usize>; 2] {
        let first_target = self.first_operand as usize + usize::from(self.sources);
        [
            self.first_operand as usize..first_target,
            first_target..first_target + usize::from(self.targets),
        ]
    }
}

impl Operand {
    pub const fn new(slot: u16) -> Self {
        Self { slot, packet: 0, ones: 0, products: 0 }
    }

    /// With the masks for these factors.
    #[inline]
    pub fn sparse(factors: &[u16]) -> Self {
        let mask = |test: fn(u16) -> bool| {
            factors.iter().rfold(0, |bits, &factor| bits << 1 | u8::from(test(factor)))
        };
        Self { ones: mask(|c| c == 1), products: mask(|c| c > 1), ..Self::new(0) }
    }
}
