//! Slow scalar coding, from nothing but a code's generator matrix. Every racer is held to it.

use subspace_ec::{Code, SymbolId};

const NIBBLE_MODULUS: u32 = 0x13;
const BYTE_MODULUS: u32 = 0x11D;

/// Repeatable bytes with no pattern.
pub fn noise(seed: usize, len: usize) -> Vec<u8> {
    let mut state = (seed as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 56) as u8
    };
    std::iter::repeat_with(next).take(len).collect()
}

/// Different noise for each of `count` symbols.
pub fn noisy_symbols(count: usize, len: usize) -> Vec<Vec<u8>> {
    (0..count).map(|seed| noise(seed, len)).collect()
}

pub fn xor_into(sum: &mut [u8], term: &[u8]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
}

/// The bytes of some symbols of the stripe that holds this data.
pub fn encode(code: &Code, data: &[Vec<u8>], symbols: &[SymbolId]) -> Vec<Vec<u8>> {
    let generator = code.generator().expect("the code is not lazy");
    let encode_symbol = |symbol: &SymbolId| {
        let column = symbol.node.0 * code.rows() + symbol.row;
        let mut sum = vec![0; data[0].len()];
        for (row, bytes) in generator.iter().zip(data).filter(|(row, _)| row[column] != 0) {
            xor_into(&mut sum, &scale(code, row[column].into(), bytes));
        }
        sum
    };
    symbols.iter().map(encode_symbol).collect()
}

fn scale(code: &Code, factor: u32, bytes: &[u8]) -> Vec<u8> {
    match code.q() {
        _ if code.to_string().contains("layout=packed") => {
            let factor = as_stored(code, factor, NIBBLE_MODULUS);
            let times = |nibble: u8| multiply(factor, nibble.into(), NIBBLE_MODULUS) as u8;
            bytes.iter().map(|&byte| times(byte & 15) | times(byte >> 4) << 4).collect()
        }
        2 | 4 | 16 | 256 => {
            let factor = as_stored(code, factor, BYTE_MODULUS);
            bytes.iter().map(|&byte| multiply(factor, byte.into(), BYTE_MODULUS) as u8).collect()
        }
        65536 => {
            let words = bytes.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word));
            let products = words.map(|word| multiply(factor, word.into(), code.modulus()) as u16);
            products.flat_map(u16::to_le_bytes).collect()
        }
        _ => scale_bit_sliced(code, factor, bytes),
    }
}

/// Packet i of a granule holds bit i of its elements.
fn scale_bit_sliced(code: &Code, factor: u32, bytes: &[u8]) -> Vec<u8> {
    let bits = code.q().ilog2() as usize;
    let packet_len = code.granule().expect("the field is binary") / bits;
    let mut product = vec![0; bytes.len()];
    for (index, packet) in bytes.chunks(packet_len).enumerate() {
        let image = multiply(factor, 1 << (index % bits), code.modulus());
        for bit in (0..bits).filter(|bit| image >> bit & 1 == 1) {
            xor_into(&mut product[(index / bits * bits + bit) * packet_len..], packet);
        }
    }
    product
}

/// A subfield's x is stored as the smallest element that is a root of its modulus.
fn as_stored(code: &Code, element: u32, modulus: u32) -> u32 {
    let evaluate = |polynomial: u32, at| {
        (0..=8).rev().fold(0, |sum, bit| multiply(sum, at, modulus) ^ (polynomial >> bit & 1))
    };
    let root = (1..1 << modulus.ilog2()).find(|&at| evaluate(code.modulus(), at) == 0);
    evaluate(element, root.expect("the field is inside the stored one"))
}

fn multiply(a: u32, b: u32, modulus: u32) -> u32 {
    let degree = modulus.ilog2();
    (0..degree)
        .rev()
        .fold(0, |sum, bit| (sum << 1) ^ ((sum >> (degree - 1)) * modulus) ^ ((b >> bit & 1) * a))
}
