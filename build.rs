//! Generates the multiply tables in each format that the kernels read, and the twiddles of each field.
//!
//! Multiplying by a constant is linear over GF(2), so a table is built from a *map*: the images of the
//! eight bits of a byte.

#[path = "kernels/cantor.rs"]
mod cantor;

use std::{array, env, fs, io, path::PathBuf};

type Map = [u8; 8];

/// A binary field, whose elements are their coordinates in some basis.
struct Field {
    bits: usize,
    modulus: u32,
    /// From an element to its polynomial, and back.
    polynomials: Vec<u16>,
    elements: Vec<u16>,
}

impl Field {
    fn new((modulus, basis): (u32, &[u16])) -> Self {
        let polynomials = span(basis);
        let mut elements = vec![0; polynomials.len()];
        for (element, &polynomial) in polynomials.iter().enumerate() {
            elements[usize::from(polynomial)] = element as u16;
        }
        Self { bits: basis.len(), modulus, polynomials, elements }
    }

    fn with_powers_of_x(modulus: u32) -> Self {
        Self::new((modulus, &Vec::from_iter((0..modulus.ilog2()).map(|bit| 1 << bit))))
    }

    fn mul(&self, a: u16, b: u16) -> u16 {
        let [a, b] = [a, b].map(|element| u32::from(self.polynomials[usize::from(element)]));
        let product = (0..self.bits).rev().fold(0, |product: u32, bit| {
            let doubled = (product << 1) ^ ((product >> (self.bits - 1)) * self.modulus);
            doubled ^ (a * ((b >> bit) & 1))
        });
        self.elements[product as usize]
    }

    /// a·b^(q − 2).
    fn div(&self, a: u16, b: u16) -> u16 {
        let squares = std::iter::successors(Some(b), |&power| Some(self.mul(power, power)));
        squares.take(self.bits).skip(1).fold(a, |quotient, square| self.mul(quotient, square))
    }

    /// For each layer of an additive FFT, the twiddles of the 256 low bytes of a point, and then of the high ones.
    fn twiddles(&self) -> Vec<u8> {
        // At each bit of a point: the polynomial that vanishes on the blocks of this layer, which is linear.
        let mut vanishing: Vec<u16> = (0..self.bits).map(|bit| 1 << bit).collect();
        let mut twiddles = Vec::new();
        for layer in 0..self.bits {
            let norm = vanishing[layer];
            let mut of_bits: Vec<u16> = vanishing.iter().map(|&it| self.div(it, norm)).collect();
            of_bits.resize(16, 0);
            twiddles.extend(of_bits.chunks(8).flat_map(span).flat_map(u16::to_le_bytes));
            vanishing.iter_mut().for_each(|value| *value = self.mul(*value, *value ^ norm));
        }
        twiddles
    }

    fn byte_maps(&self) -> Vec<Map> {
        (0..256).map(|factor| array::from_fn(|bit| self.mul(factor, 1 << bit) as u8)).collect()
    }

    /// The maps of each of some factors, between these bytes of a word and of its product. Words are in
    /// another basis, which `change` leads to and from.
    fn word_maps(
        &self,
        factors: impl Iterator<Item = u16>,
        order: [(usize, usize); 4],
        change: impl Fn(u16) -> u16,
    ) -> Vec<Map> {
        let map = |factor: u16, (from, to): (usize, usize)| -> Map {
            let image = |bit: usize| change(self.mul(factor, change(1 << (8 * from + bit))));
            array::from_fn(|bit| image(bit).to_le_bytes()[to])
        };
        factors.flat_map(|factor| order.map(|bytes| map(factor, bytes))).collect()
    }
}

/// Every XOR of some of the vectors, by the number whose bits choose them.
fn span(vectors: &[u16]) -> Vec<u16> {
    let mut sums = vec![0];
    for vector in vectors {
        sums.extend(sums.clone().into_iter().map(|sum| sum ^ vector));
    }
    sums
}

/// The images of all 16 low nibbles, then of all 16 high nibbles.
fn nibbles(map: Map) -> [u8; 32] {
    array::from_fn(|at| {
        let bits = (0..4).filter(|bit| at >> bit & 1 == 1);
        bits.fold(0, |image, bit| image ^ map[at / 16 * 4 + bit])
    })
}

/// The bit matrix that `gf2p8affineqb` takes: byte 7 − i selects the inputs of output bit i.
fn affine(map: Map) -> [u8; 8] {
    array::from_fn(|row| (0..8).fold(0, |mask, bit| mask | ((map[bit] >> (7 - row)) & 1) << bit))
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    let write = |name: &str, bytes: Vec<u8>| fs::write(out.join(name), bytes);
    let write_field = |name: &str, field: &Field, maps: Vec<Map>| {
        write(&format!("{name}.twiddles"), field.twiddles())?;
        write(&format!("{name}.multiples"), maps.concat())?;
        write(&format!("{name}.nibble"), maps.iter().copied().flat_map(nibbles).collect())?;
        write(&format!("{name}.affine"), maps.into_iter().flat_map(affine).collect())
    };

    let bytes = Field::with_powers_of_x(0x11D);
    write_field("bytes", &bytes, bytes.byte_maps())?;
    let cantor_bytes = Field::new(cantor::OF_BYTES);
    write_field("cantor-bytes", &cantor_bytes, cantor_bytes.byte_maps())?;

    let packed = Field::with_powers_of_x(0x13);
    let packed_map = |factor: u16| -> Map {
        array::from_fn(|bit| (packed.mul(factor, 1 << (bit % 4)) as u8) << (bit / 4 * 4))
    };
    write_field("packed", &packed, (0..16).map(packed_map).collect())?;
    // A factor of twins has its second in its high nibble. The images of the low nibbles then have the
    // second's products, where they would otherwise be zero.
    let twin_nibbles = |twins: u16| {
        let mut table = nibbles(packed_map(twins % 16));
        let second = nibbles(packed_map(twins / 16));
        (0..16).for_each(|at| table[at] |= second[16 + at]);
        table
    };
    write("packed.nibble", (0..256).flat_map(twin_nibbles).collect())?;

    // A transform makes a word's table from those of its two bytes.
    let words = Field::with_powers_of_x(0x1100B);
    let by_byte = (0..256).chain((0..256).map(|high| high << 8));
    let low_first = [(0, 0), (1, 0), (0, 1), (1, 1)];
    write_field("words", &words, words.word_maps(by_byte.clone(), low_first, |word| word))?;

    // The low bytes of the Cantor basis are a subfield. Written as a + b·β, where β is the element 0x100,
    // a word is multiplied by any of those one byte at a time. The map from b into a comes last.
    let cantor_words = Field::new(cantor::OF_WORDS);
    let carry = |high: u16| cantor_words.mul(high, 0x100) & 0xFF;
    let mut maps = cantor_words.word_maps(by_byte, low_first, |word| word ^ carry(word >> 8));
    maps.push(array::from_fn(|bit| carry(1 << bit) as u8));
    write_field("cantor-words", &cantor_words, maps)?;

    // A program makes a word's table from those of its four nibbles.
    let by_nibble = (0..64).map(|at| (at % 16) << (at / 16 * 4));
    let multiples =
        |factor: u16| (0..16).map(|bit| words.mul(factor, 1 << bit)).collect::<Vec<_>>();
    write(
        "multiples16",
        by_nibble.clone().flat_map(multiples).flat_map(u16::to_le_bytes).collect(),
    )?;
    let maps = |order| words.word_maps(by_nibble.clone(), order, |word| word).into_iter();
    write("nibble16", maps(low_first).flat_map(nibbles).collect())?;
    write("affine16", maps([(0, 0), (1, 1), (1, 0), (0, 1)]).flat_map(affine).collect())
}
