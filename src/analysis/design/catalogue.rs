//! The binary families that the search punctures, and their incidences as bit masks.

use alloc::{string::ToString, vec, vec::Vec};
use core::fmt;

use crate::code::Code;
use crate::error::Result;

/// A construction and b, with the dimensions tried.
pub struct Shapes(&'static str, usize, &'static [usize]);

/// All are small enough to list every hyperplane.
pub const SHAPES: [Shapes; 15] = [
    Shapes("spread", 1, &[2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]),
    Shapes("spread", 2, &[4, 6, 8, 10, 12]),
    Shapes("spread", 3, &[6, 9, 12]),
    Shapes("spread", 4, &[8, 12]),
    Shapes("spread", 5, &[10, 15]),
    Shapes("spread", 6, &[12]),
    Shapes("parallel", 2, &[4, 5, 6, 7, 8, 9]),
    Shapes("parallel", 3, &[6, 7, 8, 10]),
    Shapes("parallel", 4, &[8, 9, 10]),
    Shapes("transversal", 2, &[4, 5]),
    Shapes("grassmann", 2, &[3, 4, 5]),
    Shapes("grassmann", 3, &[4, 5]),
    Shapes("grassmann", 4, &[5, 6]),
    Shapes("grassmann", 5, &[6]),
    Shapes("grassmann", 6, &[7]),
];

impl Shapes {
    pub fn each(&self) -> impl Iterator<Item = Shape> {
        self.2.iter().map(|&dim| Shape { name: self.0, b: self.1, dim })
    }
}

#[derive(Clone, Copy)]
pub struct Shape {
    name: &'static str,
    pub b: usize,
    pub dim: usize,
}

impl Shape {
    pub fn is_spread(self) -> bool {
        self.name == "spread"
    }

    /// Where two nodes overlap, the dual has distance 2. A parallel class adds to the spreads only
    /// where b does not divide dim.
    pub fn has_useful_dual(self) -> bool {
        self.is_spread() || (self.name == "parallel" && !self.dim.is_multiple_of(self.b))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, b, dim } = *self;
        match name {
            "spread" if b == 1 => write!(f, "simplex:q=2,dim={dim}"),
            "transversal" => write!(f, "{name}:q=2,t=2,b={b},dim={dim}"),
            _ => write!(f, "{name}:q=2,b={b},dim={dim}"),
        }
    }
}

/// A vector or a linear form on GF(2)^dim, a coordinate a bit.
pub type Bits = usize;

pub struct Geometry {
    pub b: usize,
    /// The non-zero vectors of each node.
    pub vectors: Vec<Vec<Bits>>,
    /// In a spread, the node that holds each vector.
    pub owner: Vec<usize>,
    pub hyperplanes: usize,
    /// The hyperplanes that each node lies in.
    pub incidences: Vec<Vec<u16>>,
}

impl Geometry {
    /// `None` if the family has too few nodes, or is not worth searching for that many.
    pub fn new(shape: Shape, nodes: usize) -> Result<Option<Self>> {
        let code: Code = shape.to_string().parse()?;
        let is_part_of_a_spread = !shape.is_spread() && shape.dim.is_multiple_of(shape.b);
        if code.nodes() < nodes || (is_part_of_a_spread && code.nodes() != nodes) {
            return Ok(None);
        }
        let bits =
            |vector: &[u16]| vector.iter().rev().fold(0, |bits, &bit| bits << 1 | Bits::from(bit));
        let columns: Vec<Bits> = code.held()?.rows().map(bits).collect();
        // In a spread, 2^b − 1 forms vanish on the same nodes, and one has 1 as its first letter.
        let letter = if shape.is_spread() { shape.b } else { 1 };
        let first_letter = |form: Bits| form >> (form.trailing_zeros() as usize / letter * letter);
        let forms: Vec<Bits> =
            (1..1 << shape.dim).filter(|&f| first_letter(f) % (1 << letter) == 1).collect();
        let mut geometry = Self {
            b: shape.b,
            vectors: Vec::new(),
            owner: vec![0; 1 << shape.dim],
            hyperplanes: forms.len(),
            incidences: Vec::new(),
        };
        columns.chunks(shape.b).for_each(|basis| geometry.add_node(basis, &forms));
        Ok(Some(geometry))
    }

    fn add_node(&mut self, basis: &[Bits], forms: &[Bits]) {
        let mut span = vec![0];
        for &vector in basis {
            span = span.iter().flat_map(|&known| [known, known ^ vector]).collect();
        }
        span.remove(0);
        span.iter().for_each(|&vector| self.owner[vector] = self.vectors.len());
        self.vectors.push(span);
        let mut incidences = vec![0; forms.len()];
        let mut count = 0;
        for (index, &form) in forms.iter().enumerate() {
            // Without a branch, as half of all tests succeed.
            incidences[count] = index as u16;
            count +=
                usize::from(basis.iter().fold(0, |odd, v| odd | (v & form).count_ones()) & 1 == 0);
        }
        self.incidences.push(incidences[..count].to_vec());
    }

    pub fn nodes(&self) -> usize {
        self.vectors.len()
    }
}
