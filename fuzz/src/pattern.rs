//! The bytes that a sum of data symbols must have.
//!
//! The reference is far too slow to run for each input. So each data symbol repeats a short run of
//! noise, which the reference multiplies by each power of x, once. Any product is an XOR of those.

use std::sync::OnceLock;

use subspace_ec::{Code, limits::MAX_DIM};

use crate::noise::noise;
use crate::reference::{self, Field, Generator};

/// A buffer of any length, as the bytes that it repeats.
pub struct Pattern(Vec<u8>);

/// One data symbol times 1, x, x², and so on.
type Multiples = Vec<Vec<u128>>;

struct Data {
    field: Field,
    is_packed: bool,
    /// A prime number of granules, so that no step or tile of a kernel is a multiple of it.
    period: usize,
    symbols: Vec<OnceLock<Multiples>>,
}

impl Pattern {
    /// The sum of the data symbols, each times its coefficient, in the field and the layout of a code.
    pub fn sum(code: &Code, coefficients: impl IntoIterator<Item = u16>) -> Self {
        Self::in_field(code.q(), code.to_string().contains("layout=packed"), coefficients)
    }

    fn in_field(q: u32, is_packed: bool, coefficients: impl IntoIterator<Item = u16>) -> Self {
        static BY_DEGREE: [[OnceLock<Data>; 17]; 2] =
            [const { [const { OnceLock::new() }; 17] }; 2];
        let data = &BY_DEGREE[usize::from(is_packed)][q.ilog2() as usize];
        let data = data.get_or_init(|| Data::new(q, is_packed));
        let mut sum = vec![0; data.period.div_ceil(size_of::<u128>())];
        for (symbol, mut bits) in coefficients.into_iter().enumerate() {
            while bits != 0 {
                let term = &data.multiples(symbol)[bits.trailing_zeros() as usize];
                sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
                bits &= bits - 1;
            }
        }
        let words: Vec<_> = sum.into_iter().map(u128::to_le_bytes).collect();
        Self(words.as_flattened()[..data.period].into())
    }

    pub fn data(q: u32, symbol: usize) -> Self {
        Self::in_field(q, false, (0..=symbol).map(|at| u16::from(at == symbol)))
    }

    pub fn fill(&self, bytes: &mut [u8]) {
        let mut done = bytes.len().min(self.0.len());
        bytes[..done].copy_from_slice(&self.0[..done]);
        while done < bytes.len() {
            let count = done.min(bytes.len() - done);
            bytes.copy_within(..count, done);
            done += count;
        }
    }

    pub fn starts_with(&self, bytes: &[u8]) -> bool {
        let (first, rest) = bytes.split_at(bytes.len().min(self.0.len()));
        self.0.starts_with(first) && bytes.starts_with(rest)
    }
}

impl Data {
    fn new(q: u32, is_packed: bool) -> Self {
        let period = match q {
            2 | 4 | 16 | 256 => 251,
            65536 => 251 * 2,
            _ => 3 * 256 * q.ilog2() as usize,
        };
        Self { field: Field::new(q), is_packed, period, symbols: vec![OnceLock::new(); MAX_DIM] }
    }

    fn multiples(&self, symbol: usize) -> &Multiples {
        self.symbols[symbol].get_or_init(|| {
            let powers = (0..self.field.q.ilog2()).map(|exponent| 1 << exponent).collect();
            let code = Generator {
                field: self.field,
                is_packed: self.is_packed,
                b: 1,
                rows: vec![powers],
            };
            let words = |mut bytes: Vec<u8>| {
                bytes.resize(bytes.len().next_multiple_of(size_of::<u128>()), 0);
                bytes.as_chunks().0.iter().copied().map(u128::from_le_bytes).collect()
            };
            reference::encode(&code, &[noise(symbol, self.period)]).into_iter().map(words).collect()
        })
    }
}
