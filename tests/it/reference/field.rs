//! GF(q) by schoolbook arithmetic on polynomials, without tables.

#[derive(Clone, Copy)]
pub struct Field {
    pub q: u32,
    p: u32,
    pub modulus: u32,
}

impl Field {
    pub fn new(q: u32) -> Self {
        let p = (2..).find(|p| q.is_multiple_of(*p)).unwrap();
        if q == 65536 {
            return Self { q, p, modulus: 0x1100B };
        }
        let x_is_primitive = |field: &Self| {
            let powers = std::iter::successors(Some(field.times_x(1)), |&a| Some(field.times_x(a)));
            powers.take(q as usize).position(|power| power == 1) == Some(q as usize - 2)
        };
        (q..2 * q).map(|modulus| Self { q, p, modulus }).find(x_is_primitive).unwrap()
    }

    /// a + factor · b, digit by digit.
    fn add_multiple(&self, mut a: u32, factor: u32, mut b: u32) -> u32 {
        if self.p == 2 {
            return a ^ (factor % 2 * b);
        }
        let mut sum = 0;
        let mut place = 1;
        while a > 0 || b > 0 {
            sum += (a % self.p + factor * (b % self.p)) % self.p * place;
            (a, b, place) = (a / self.p, b / self.p, place.saturating_mul(self.p));
        }
        sum
    }

    fn times_x(&self, a: u32) -> u32 {
        let shifted = a * self.p;
        self.add_multiple(shifted, self.p - shifted / self.q, self.modulus)
    }

    pub fn add(&self, a: u16, b: u16) -> u16 {
        self.add_multiple(a.into(), 1, b.into()) as u16
    }

    pub fn sub(&self, a: u16, b: u16) -> u16 {
        self.add_multiple(a.into(), self.p - 1, b.into()) as u16
    }

    pub fn mul(&self, a: u16, b: u16) -> u16 {
        let mut shifted = u32::from(a);
        let mut digits = u32::from(b);
        let mut product = 0;
        while digits > 0 {
            product = self.add_multiple(product, digits % self.p, shifted);
            (shifted, digits) = (self.times_x(shifted), digits / self.p);
        }
        product as u16
    }

    pub fn pow(&self, a: u16, exponent: usize) -> u16 {
        (0..exponent).fold(1, |power, _| self.mul(power, a))
    }

    pub fn dot(&self, a: impl IntoIterator<Item = u16>, b: &[u16]) -> u16 {
        a.into_iter().zip(b).fold(0, |sum, (a, &b)| self.add(sum, self.mul(a, b)))
    }

    /// Every vector of a length, zero first.
    pub fn vectors(&self, len: usize) -> impl Iterator<Item = Vec<u16>> + use<> {
        let q = self.q as usize;
        let digits =
            move |number| (0..len as u32).map(|i| (number / q.pow(i) % q) as u16).collect();
        (0..q.pow(len as u32)).map(digits)
    }

    /// Every vector of the span of a basis, zero first.
    pub fn span(&self, basis: &[Vec<u16>]) -> Vec<Vec<u16>> {
        let combine = |factors: Vec<u16>| {
            (0..basis[0].len()).map(|i| self.dot(basis.iter().map(|v| v[i]), &factors)).collect()
        };
        self.vectors(basis.len()).map(combine).collect()
    }

    pub fn rank(&self, mut vectors: Vec<Vec<u16>>) -> usize {
        let mut rank = 0;
        while let Some(pivot) = vectors.pop() {
            let Some(lead) = pivot.iter().position(|&entry| entry != 0) else { continue };
            for vector in vectors.iter_mut().filter(|vector| vector[lead] != 0) {
                let factor = vector[lead];
                for (entry, &above) in vector.iter_mut().zip(&pivot) {
                    *entry = self.sub(self.mul(*entry, pivot[lead]), self.mul(above, factor));
                }
            }
            rank += 1;
        }
        rank
    }
}
