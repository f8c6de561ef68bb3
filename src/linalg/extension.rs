//! GF(q^m) as polynomials over GF(q), so that its elements are vectors of GF(q)^m.

use alloc::{vec, vec::Vec};

use super::Matrix;
use crate::field::{Element, Field};

#[derive(Clone)]
pub struct Extension {
    base: Field,
    /// The monic modulus, without its leading coefficient.
    modulus: Vec<Element>,
}

impl Extension {
    /// Takes the first irreducible modulus in an order that is stored-data format: the coefficients,
    /// lowest first, count like digits through 0, 1, α; then through 0, 1, α, α²; and so on.
    ///
    /// Plain counting would be too slow, as a large field can have billions of reducible sparse
    /// polynomials in a row. Over GF(2) the two orders agree.
    pub fn new(base: &Field, degree: usize) -> Self {
        let candidates = (base.size().min(3)..=base.size()).flat_map(|radix| {
            (0..radix.saturating_pow(degree as u32)).map(move |mut number| {
                let next = || {
                    let digit = number % radix;
                    number /= radix;
                    digit.checked_sub(1).map_or(0, |exponent| base.exp(exponent))
                };
                core::iter::repeat_with(next).take(degree).collect()
            })
        });
        let mut rings = candidates.map(|modulus| Self { base: base.clone(), modulus });
        rings.find(Self::is_field).expect("there are irreducible polynomials of every degree")
    }

    /// Berlekamp's test: the modulus has no repeated factor, and only GF(q) is fixed by z → z^q.
    fn is_field(&self) -> bool {
        let x = self.times_x(&self.one());
        if (0..self.degree()).fold(x.clone(), |z, _| self.frobenius(&z)) != x {
            return false;
        }
        let monomials = Matrix::identity(self.degree());
        let moved = monomials.rows().map(|z| self.sub(&self.frobenius(z), z));
        Matrix::from_rows(self.degree(), moved).rank(&self.base) == self.degree() - 1
    }

    pub fn degree(&self) -> usize {
        self.modulus.len()
    }

    /// The element whose coefficients are the base-q digits of a number.
    pub fn element(&self, number: u64) -> Vec<Element> {
        self.base.digits(number, self.degree())
    }

    pub fn one(&self) -> Vec<Element> {
        self.element(1)
    }

    pub fn add(&self, a: &[Element], b: &[Element]) -> Vec<Element> {
        a.iter().zip(b).map(|(&a, &b)| self.base.add(a, b)).collect()
    }

    pub fn sub(&self, a: &[Element], b: &[Element]) -> Vec<Element> {
        a.iter().zip(b).map(|(&a, &b)| self.base.add(a, self.base.neg(b))).collect()
    }

    pub fn times_x(&self, a: &[Element]) -> Vec<Element> {
        let mut product = a.to_vec();
        self.shift(&mut product);
        product
    }

    fn shift(&self, a: &mut [Element]) {
        a.rotate_right(1);
        let overflow = core::mem::take(&mut a[0]);
        self.base.add_scaled(a, self.base.neg(overflow), &self.modulus);
    }

    pub fn mul(&self, a: &[Element], b: &[Element]) -> Vec<Element> {
        let mut product = vec![0; self.degree()];
        for &coefficient in b.iter().rev().skip_while(|&&coefficient| coefficient == 0) {
            self.shift(&mut product);
            self.base.add_scaled(&mut product, coefficient, a);
        }
        product
    }

    pub fn pow(&self, a: &[Element], exponent: u64) -> Vec<Element> {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.one(), |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, a) } else { square }
        })
    }

    /// z → z^q, which is linear over GF(q).
    pub fn frobenius(&self, a: &[Element]) -> Vec<Element> {
        self.pow(a, self.base.size() as u64)
    }

    /// q^m. The constructions only build extensions whose size is at most their node count.
    pub fn size(&self) -> u64 {
        self.base.vector_count(self.degree())
    }

    pub fn inverse(&self, a: &[Element]) -> Vec<Element> {
        self.pow(a, self.size() - 2)
    }
}
