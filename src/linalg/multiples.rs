//! A row's multiples in a table, so that to add one takes a few XORs of rows and no product.

use alloc::{vec, vec::Vec};

use crate::field::{Element, Field};

/// With fewer uses of each row, or with shorter rows, the table costs more than it saves.
pub const MIN_USES: usize = 64;
const MIN_WIDTH: usize = 32;

/// For each nibble of a factor, the row times each of that nibble's 16 values.
pub struct Multiples<'a> {
    field: &'a Field,
    width: usize,
    table: Vec<Element>,
}

impl<'a> Multiples<'a> {
    /// `None` if the field is not binary, or if a table would not pay.
    #[inline]
    pub fn new(field: &'a Field, width: usize, uses: usize) -> Option<Self> {
        let size = field.size();
        (uses >= MIN_USES && width >= MIN_WIDTH && size > 2 && size.is_power_of_two()).then(|| {
            let nibbles = size.ilog2().div_ceil(4) as usize;
            Self { field, width, table: vec![0; nibbles * 16 * width] }
        })
    }

    pub fn set_row(&mut self, row: &[Element]) {
        let width = self.width;
        for bit in 0..self.field.size().ilog2() as usize {
            let nibble = &mut self.table[bit / 4 * 16 * width..];
            let (lower, upper) = nibble.split_at_mut(width << (bit % 4));
            let (multiple, sums) = upper.split_at_mut(width);
            multiple.iter_mut().zip(row).for_each(|(to, &c)| *to = self.field.mul(c, 1 << bit));
            for (sum, low) in sums.chunks_exact_mut(width).zip(lower.chunks_exact(width).skip(1)) {
                sum.copy_from_slice(low);
                self.field.add_scaled(sum, 1, multiple);
            }
        }
    }

    /// `sum += factor · row`.
    pub fn add_to(&self, sum: &mut [Element], factor: Element) {
        let multiple = |nibble: usize| {
            let value = usize::from(factor >> (4 * nibble) & 15);
            // A nibble that the field lacks is zero, as the first row of the table is.
            let index = if value == 0 { 0 } else { 16 * nibble + value };
            &self.table[index * self.width..][..self.width]
        };
        for byte in (0..2).filter(|byte| factor >> (8 * byte) & 255 != 0) {
            let terms = multiple(2 * byte).iter().zip(multiple(2 * byte + 1));
            sum.iter_mut().zip(terms).for_each(|(sum, (low, high))| *sum ^= low ^ high);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mix::Rng;

    #[test]
    fn a_table_gives_the_products_of_every_binary_field() {
        let mut rng = Rng::new(1);
        for q in (2..=16).map(|bits| 1 << bits) {
            let field = Field::new(q).unwrap();
            let mut multiples = Multiples::new(&field, 37, MIN_USES).unwrap();
            for _ in 0..3 {
                let row: Vec<Element> = (0..37).map(|_| rng.below(q) as Element).collect();
                multiples.set_row(&row);
                for factor in (0..100).map(|_| rng.below(q) as Element) {
                    let mut sum = row.clone();
                    multiples.add_to(&mut sum, factor);
                    assert!(row.iter().map(|&c| c ^ field.mul(c, factor)).eq(sum), "GF({q})");
                }
            }
        }
    }
}
