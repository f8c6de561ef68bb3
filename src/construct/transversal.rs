//! Construction 4: a subspace transversal design from a lifted Gabidulin code.
//!
//! With m = dim − b, a node is the graph {(z, f(z))} of f(z) = a₀z + a₁z^q + … (t terms) over a
//! b-dimensional domain in GF(q^m). The coefficients are the base-q^m digits of its index, so each
//! run of q^m indices is a parallel class, and t = 1 is a single class.
//!
//! The domain is a vector space over GF(q^g), g = gcd(b, m). Where that is more than GF(2), three
//! nodes of a class lie on a line, and two of them rebuild the third.

use alloc::{vec, vec::Vec};

use super::{Construction, Index, check_node_count};
use crate::error::Result;
use crate::field::{Element, Field, gcd};
use crate::linalg::{Extension, Matrix};
use crate::mix::Rng;

/// An element of GF(q^m).
type Scalar = Vec<Element>;
/// The coefficients of z, z^q, z^(q²), …
type Linearized = Vec<Scalar>;

pub struct Transversal {
    field: Field,
    scalars: Extension,
    terms: usize,
    nodes: Index,
    /// γ^i·x^j for i < g and j < b/g, with i the faster, where γ generates GF(q^g).
    domain: Vec<Scalar>,
    subfield_degree: usize,
}

impl Transversal {
    /// Needs 1 ≤ t ≤ b ≤ dim − b.
    pub fn new(field: &Field, t: usize, b: usize, dim: usize) -> Result<Self> {
        let nodes = (field.size() as u128).checked_pow(((dim - b) * t) as u32);
        let nodes = check_node_count(nodes, b)?;
        let scalars = Extension::new(field, dim - b);
        let subfield_degree = gcd(b, dim - b);
        let first = subfield_basis(field, &scalars, subfield_degree);
        let shifted =
            |basis: &Vec<Scalar>| Some(basis.iter().map(|z| scalars.times_x(z)).collect());
        let domain = core::iter::successors(Some(first), shifted).flatten().take(b).collect();
        Ok(Self { field: field.clone(), scalars, terms: t, nodes, domain, subfield_degree })
    }

    fn polynomial(&self, node: Index) -> Linearized {
        let m = self.scalars.degree();
        self.field.digits(node, m * self.terms).chunks(m).map(<[_]>::to_vec).collect()
    }

    fn evaluate(&self, polynomial: &[Scalar], at: &[Element]) -> Scalar {
        let mut conjugate = at.to_vec();
        let mut sum = self.scalars.mul(&polynomial[0], at);
        for coefficient in &polynomial[1..] {
            conjugate = self.scalars.frobenius(&conjugate);
            sum = self.scalars.add(&sum, &self.scalars.mul(coefficient, &conjugate));
        }
        sum
    }

    /// The node whose polynomial is this one's plus `factor · step`.
    fn moved(&self, node: Index, factor: &[Element], step: &[Scalar]) -> Index {
        let mut polynomial = self.polynomial(node);
        for (coefficient, term) in polynomial.iter_mut().zip(step) {
            *coefficient = self.scalars.add(coefficient, &self.scalars.mul(factor, term));
        }
        self.field.number(&polynomial.concat())
    }

    /// The monic polynomial whose roots are the span of some independent scalars.
    fn vanishing_on(&self, roots: &[Scalar]) -> Linearized {
        let zero = self.scalars.element(0);
        roots.iter().fold(vec![self.scalars.one()], |known, root| {
            let value = self.evaluate(&known, root);
            let factor = self.scalars.pow(&value, self.field.size() as u64 - 1);
            let raised = known.iter().map(|a| self.scalars.frobenius(a));
            let scaled = known.iter().map(|a| self.scalars.mul(a, &factor));
            let terms = [zero.clone()].into_iter().chain(raised).zip(scaled.chain([zero.clone()]));
            terms.map(|(raised, scaled)| self.scalars.sub(&raised, &scaled)).collect()
        })
    }

    fn random_scalar(&self, rng: &mut Rng) -> Scalar {
        self.scalars.element(1 + rng.below_u64(self.scalars.size() - 1))
    }

    /// A polynomial other than 0 and z that maps the domain into itself, if one is known.
    fn inward_map(&self) -> Option<Linearized> {
        if self.subfield_degree > 1 {
            return Some(vec![self.domain[1].clone()]);
        }
        if self.field.size() > 2 {
            return Some(vec![self.scalars.element(2)]);
        }
        let (last, others) = self.domain.split_last()?;
        (self.terms == self.domain.len() && self.terms > 1).then(|| {
            let rank_one = self.vanishing_on(others);
            let scale = self.scalars.inverse(&self.evaluate(&rank_one, last));
            rank_one.iter().map(|a| self.scalars.mul(a, &scale)).collect()
        })
    }
}

/// 1, γ, γ², … where γ is the first norm, counting from that of x, to generate the subfield.
fn subfield_basis(field: &Field, scalars: &Extension, degree: usize) -> Vec<Scalar> {
    let norm_exponent = (scalars.size() - 1) / (field.vector_count(degree) - 1);
    let mut bases = (field.size() as u64..).map(|number| {
        let gamma = scalars.pow(&scalars.element(number), norm_exponent);
        (0..degree as u64).map(|exponent| scalars.pow(&gamma, exponent)).collect::<Vec<_>>()
    });
    bases
        .find(|basis| Matrix::from_rows(scalars.degree(), basis).rank(field) == degree)
        .expect("the norm is onto the subfield")
}

impl Construction for Transversal {
    fn nodes(&self) -> Index {
        self.nodes
    }

    fn basis(&self, node: Index) -> Matrix {
        let b = self.domain.len();
        let polynomial = self.polynomial(node);
        let unit = Matrix::identity(b);
        let graph =
            (0..b).map(|i| [&unit[i], &self.evaluate(&polynomial, &self.domain[i])].concat());
        Matrix::from_rows(b + self.scalars.degree(), graph)
    }

    /// Zero, then the powers of x that carry the domain across the whole field.
    fn data_candidates(&self) -> Vec<Index> {
        let b = self.domain.len();
        let m = self.scalars.degree();
        let power_of_x = |i| self.field.vector_count(i * b / self.subfield_degree);
        [0].into_iter().chain((0..m.div_ceil(b)).map(power_of_x)).collect()
    }

    /// The nodes f + v and f + v − w hold f whenever the image of v lies in that of w.
    fn node_helpers(&self, node: Index, rng: &mut Rng) -> Vec<Index> {
        let identity = [self.scalars.one()];
        let factor = self.random_scalar(rng);
        let first = match self.inward_map() {
            Some(inward) => self.moved(node, &factor, &inward),
            None => self.moved(node, &self.random_scalar(rng), &identity),
        };
        let minus_factor = self.scalars.sub(&self.scalars.element(0), &factor);
        let second = self.moved(first, &minus_factor, &identity);
        // Over GF(2) alone, it takes the other three corners of a parallelogram.
        let corner = self.inward_map().is_none().then(|| self.moved(node, &factor, &identity));
        [first, second].into_iter().chain(corner).collect()
    }

    fn symbol_helpers(&self, node: Index, row: usize, rng: &mut Rng) -> Vec<Index> {
        let b = self.domain.len();
        let point = &self.domain[row];
        let factor = self.random_scalar(rng);
        if self.terms > 1 {
            return vec![self.moved(
                node,
                &factor,
                &self.vanishing_on(core::slice::from_ref(point)),
            )];
        }
        if b == 1 {
            return self.node_helpers(node, rng);
        }
        // The slopes s and s + point, at s + point and at s, differ by (point, 0).
        let step = &self.domain[(row + 1) % b];
        let other = self.scalars.add(step, point);
        [step.clone(), other].map(|slope| self.moved(node, &factor, &[slope])).into()
    }
}
