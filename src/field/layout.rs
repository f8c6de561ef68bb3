//! How the elements of a binary field lie in bytes. This is stored-data format.

use alloc::vec::Vec;

use super::{Element, Field};
use crate::error::{Error, Result};
use crate::kernels::{Arithmetic, PACKET_BYTES, WordOrder};
use crate::linalg::Matrix;

#[derive(Clone)]
pub struct Layout {
    pub arithmetic: Arithmetic,
    /// The field that the stored bytes are elements of: the code's own, or a larger one round it.
    pub stored: Field,
    /// The image in `stored` of each element of a proper subfield.
    embedding: Option<Vec<Element>>,
}

impl Layout {
    /// Only GF(4) and GF(16) may be packed. The order is that of a field in a Cantor basis.
    pub fn arithmetic(
        field: &Field,
        is_packed: bool,
        order: Option<WordOrder>,
    ) -> Result<Arithmetic> {
        if let Some(order) = order {
            return Ok(if field.size() == 256 {
                Arithmetic::CantorBytes
            } else {
                Arithmetic::CantorWords(order)
            });
        }
        match field.size() {
            4 | 16 if is_packed => Ok(Arithmetic::Nibbles),
            2 | 4 | 16 | 256 => Ok(Arithmetic::Bytes),
            65536 => Ok(Arithmetic::Words),
            q if q.is_power_of_two() => Ok(Arithmetic::Packets(q.ilog2() as usize)),
            q => Err(Error::NoByteLayout { q: q as u32 }),
        }
    }

    pub fn new(field: &Field, arithmetic: Arithmetic) -> Result<Self> {
        let size = match arithmetic {
            Arithmetic::Nibbles => 16,
            Arithmetic::Bytes => 256,
            _ => field.size(),
        };
        if size == field.size() {
            return Ok(Self { arithmetic, stored: field.clone(), embedding: None });
        }
        let stored = Field::new(size)?;
        let evaluate = |polynomial: usize, at: Element| {
            let bits = (0..8).rev().map(|bit| (polynomial >> bit) as Element & 1);
            bits.fold(0, |value, bit| stored.mul(value, at) ^ bit)
        };
        // The subfield's x goes to the smallest stored element that is a root of its modulus.
        let root = (1..size as Element).find(|&at| evaluate(field.modulus(), at) == 0);
        let root = root.expect("the code's field is a subfield of the stored one");
        let embedding = (0..field.size()).map(|element| evaluate(element, root)).collect();
        Ok(Self { arithmetic, stored, embedding: Some(embedding) })
    }

    /// A coefficient of the code, as an element of the stored field.
    #[inline]
    pub fn embed(&self, element: Element) -> Element {
        self.embedding.as_ref().map_or(element, |images| images[usize::from(element)])
    }

    /// Whether the stored field is larger than the code's.
    pub fn embeds(&self) -> bool {
        self.embedding.is_some()
    }

    pub fn embed_all(&self, matrix: Matrix) -> Matrix {
        if self.embeds() { matrix.map(|entry| self.embed(entry)) } else { matrix }
    }

    /// The stored element that one bit of a symbol is part of. Bit i of a bit-sliced element is in
    /// packet i.
    pub fn element_at(&self, symbol: &[u8], byte: usize, bit: u32) -> Element {
        let size = self.arithmetic.granule();
        let granule = &symbol[byte - byte % size..symbol.len().min(byte - byte % size + size)];
        match self.arithmetic {
            Arithmetic::Nibbles => (granule[0] >> (bit / 4 * 4) & 15).into(),
            Arithmetic::Bytes | Arithmetic::CantorBytes => granule[0].into(),
            Arithmetic::CantorWords(WordOrder::BigEndian) => {
                Element::from_be_bytes([granule[0], granule[1]])
            }
            Arithmetic::Words | Arithmetic::CantorWords(_) => {
                let (low, high) = granule.split_at(granule.len() / 2);
                let word = byte % size % low.len();
                Element::from_le_bytes([low[word], high[word]])
            }
            Arithmetic::Packets(_) => {
                let bytes = granule.chunks(PACKET_BYTES).map(|packet| packet[byte % PACKET_BYTES]);
                bytes.rfold(0, |element, byte| element << 1 | Element::from(byte >> bit & 1))
            }
        }
    }
}
