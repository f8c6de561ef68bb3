//! GF(q) for every prime power up to 65536.

mod counting;
mod distances;
mod layout;

use alloc::{sync::Arc, vec, vec::Vec};

pub use counting::gaussian_coefficient;
pub(crate) use counting::{binomial, gcd, power};
pub(crate) use layout::Layout;

use crate::error::{Error, Result};
use crate::kernels::cantor;

/// A field element. Its base-p digits are the coefficients of a polynomial, or its coordinates in a Cantor basis.
pub(crate) type Element = u16;

const MAX_SIZE: usize = 1 << 16;

#[derive(Clone)]
pub(crate) struct Field {
    size: usize,
    characteristic: usize,
    modulus: usize,
    is_cantor: bool,
    /// Zero's logarithm is so large that any sum with it indexes the zeros that end `exp`.
    log: Arc<[u32]>,
    exp: Arc<[Element]>,
}

impl Field {
    pub fn new(q: usize) -> Result<Self> {
        // Some callers open a code for each object, so the fields of bytes and of words are made once.
        #[cfg(feature = "std")]
        if let Some(index) = [256, MAX_SIZE].iter().position(|&size| size == q) {
            static KEPT: [std::sync::OnceLock<Result<Field>>; 2] =
                [const { std::sync::OnceLock::new() }; 2];
            return KEPT[index].get_or_init(|| Self::with_new_tables(q)).clone();
        }
        Self::with_new_tables(q)
    }

    /// GF(256) or GF(65536), in the Cantor basis of the Leopard family of libraries.
    pub fn cantor(q: usize) -> Self {
        let make = || {
            let (modulus, basis) = if q == MAX_SIZE { cantor::OF_WORDS } else { cantor::OF_BYTES };
            let mut polynomials = vec![0];
            let mut coordinates = vec![0; q];
            for &next in basis {
                polynomials.extend_from_within(..);
                let half = polynomials.len() / 2;
                polynomials[half..].iter_mut().for_each(|polynomial| *polynomial ^= next);
            }
            for (element, &polynomial) in polynomials.iter().enumerate() {
                coordinates[usize::from(polynomial)] = element as Element;
            }
            let mut powers =
                powers_of_primitive_x(2, q, modulus as usize).expect("the modulus is primitive");
            powers.iter_mut().for_each(|power| *power = coordinates[usize::from(*power)]);
            Self { is_cantor: true, ..Self::of_powers(2, modulus as usize, &powers) }
        };
        #[cfg(feature = "std")]
        {
            static KEPT: [std::sync::OnceLock<Field>; 2] =
                [const { std::sync::OnceLock::new() }; 2];
            KEPT[usize::from(q == MAX_SIZE)].get_or_init(make).clone()
        }
        #[cfg(not(feature = "std"))]
        make()
    }

    fn with_new_tables(q: usize) -> Result<Self> {
        let refuse = |reason| Error::invalid(format_args!("q={q}"), format_args!("{q} {reason}"));
        if q > MAX_SIZE {
            return Err(refuse("is past the limit of 65536 for the field size"));
        }
        let p = (2..=q)
            .find(|&p| q.is_multiple_of(p))
            .filter(|&p| p.pow(q.ilog(p)) == q)
            .ok_or_else(|| refuse("is not a prime power"))?;
        // GF(2^16) takes the modulus that other erasure coders use, not the smallest.
        let first_modulus = if q == MAX_SIZE { 0x1100B } else { q + 1 };
        let (modulus, powers) = (first_modulus..2 * q)
            .find_map(|modulus| Some((modulus, powers_of_primitive_x(p, q, modulus)?)))
            .expect("every finite field has a primitive polynomial");
        Ok(Self::of_powers(p, modulus, &powers))
    }

    fn of_powers(characteristic: usize, modulus: usize, powers: &[Element]) -> Self {
        let q = powers.len() + 1;
        let mut log = vec![2 * (q as u32 - 1); q];
        let mut exp = vec![0; 4 * (q - 1) + 1];
        for (exponent, &element) in powers.iter().enumerate() {
            log[usize::from(element)] = exponent as u32;
            exp[exponent] = element;
            exp[exponent + q - 1] = element;
        }
        Self {
            size: q,
            characteristic,
            modulus,
            is_cantor: false,
            log: log.into(),
            exp: exp.into(),
        }
    }

    pub fn is_cantor(&self) -> bool {
        self.is_cantor
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn modulus(&self) -> usize {
        self.modulus
    }

    pub fn check(&self, values: &[Element]) -> Result<()> {
        match values.iter().find(|&&value| usize::from(value) >= self.size) {
            Some(&value) => Err(Error::NotAnElement { value, q: self.size as u32 }),
            None => Ok(()),
        }
    }

    /// A power of x, the generator of the non-zero elements.
    pub fn exp(&self, exponent: usize) -> Element {
        self.exp[exponent % (self.size - 1)]
    }

    /// The exponent of a non-zero element.
    #[inline]
    pub fn log(&self, a: Element) -> usize {
        self.log[usize::from(a)] as usize
    }

    /// The logarithm of each element.
    #[inline]
    pub fn logs(&self) -> &[u32] {
        &self.log
    }

    /// An exponent modulo q − 1, without a division. The field must be binary.
    #[inline]
    pub fn reduce_log(&self, mut exponent: usize) -> usize {
        let order = self.size - 1;
        // Two rounds nearly always do, and a loop whose length varies would be mispredicted.
        let fold = |exponent: usize| (exponent & order) + (exponent >> self.size.trailing_zeros());
        exponent = fold(fold(exponent));
        while exponent >= 2 * order {
            exponent = fold(exponent);
        }
        exponent.min(exponent.wrapping_sub(order))
    }

    /// The quotient of the elements that have these logarithms, which must be reduced.
    #[inline]
    pub fn log_quotient(&self, dividend: usize, divisor: usize) -> Element {
        self.exp[dividend + (self.size - 1 - divisor)]
    }

    #[inline]
    pub fn mul(&self, a: Element, b: Element) -> Element {
        self.exp[self.log(a) + self.log(b)]
    }

    /// `b` must not be zero.
    #[inline]
    pub fn div(&self, a: Element, b: Element) -> Element {
        self.log_quotient(self.log(a), self.log(b))
    }

    #[inline]
    pub fn add(&self, a: Element, b: Element) -> Element {
        if self.characteristic == 2 || a == 0 {
            return a ^ b;
        }
        // a + b = a · (b/a + 1), and adding one changes only the lowest digit.
        let ratio = usize::from(self.div(b, a));
        let wraps = (ratio + 1).is_multiple_of(self.characteristic);
        self.mul(a, (ratio + 1 - usize::from(wraps) * self.characteristic) as Element)
    }

    #[inline]
    pub fn neg(&self, a: Element) -> Element {
        if self.characteristic == 2 { a } else { self.mul(a, self.characteristic as Element - 1) }
    }

    pub fn dot(&self, a: &[Element], b: &[Element]) -> Element {
        a.iter().zip(b).fold(0, |sum, (&a, &b)| self.add(sum, self.mul(a, b)))
    }

    /// `sum += factor · vector`.
    #[inline]
    pub fn add_scaled(&self, sum: &mut [Element], factor: Element, vector: &[Element]) {
        let pairs = sum.iter_mut().zip(vector);
        match (factor, self.characteristic) {
            (0, _) => {}
            (1, 2) => pairs.for_each(|(sum, &v)| *sum ^= v),
            (_, 2) => {
                let multiples = &self.exp[self.log(factor)..];
                pairs.for_each(|(sum, &v)| *sum ^= multiples[self.log(v)]);
            }
            _ => pairs.for_each(|(sum, &v)| *sum = self.add(*sum, self.mul(factor, v))),
        }
    }

    /// `vector /= divisor`.
    #[inline]
    pub fn divide(&self, vector: &mut [Element], divisor: Element) {
        if divisor != 1 {
            vector.iter_mut().for_each(|v| *v = self.div(*v, divisor));
        }
    }

    /// q^`len`, which must fit.
    pub fn vector_count(&self, len: usize) -> u64 {
        (self.size as u64).pow(len as u32)
    }

    /// The vector of `len` base-q digits of a number, lowest first.
    pub fn digits(&self, mut number: u64, len: usize) -> Vec<Element> {
        let next = || {
            let digit = number % self.size as u64;
            number /= self.size as u64;
            digit as Element
        };
        core::iter::repeat_with(next).take(len).collect()
    }

    /// Undoes [`Self::digits`].
    pub fn number(&self, digits: &[Element]) -> u64 {
        digits.iter().rev().fold(0, |number, &digit| number * self.size as u64 + u64::from(digit))
    }
}

/// 1, x, x², … modulo a monic polynomial, if they run through all q − 1 non-zero elements.
fn powers_of_primitive_x(p: usize, q: usize, modulus: usize) -> Option<Vec<Element>> {
    let times_x = |element: usize| {
        let overflow = element * p / q;
        let shifted = element * p % q;
        if p == 2 {
            return shifted ^ (overflow * (modulus - q));
        }
        let places = core::iter::successors(Some(1), |&place| Some(place * p));
        places
            .take_while(|&place| place < q)
            .map(|place| (shifted / place + (p - overflow) * (modulus / place % p)) % p * place)
            .sum()
    };
    if modulus.is_multiple_of(p) {
        return None;
    }
    // With a constant term, x is a unit, so its powers return to 1.
    let cycle = core::iter::successors(Some(1), |&e| Some(times_x(e)).filter(|&next| next != 1));
    let powers: Vec<Element> = cycle.map(|element| element as Element).collect();
    (powers.len() == q - 1).then_some(powers)
}
