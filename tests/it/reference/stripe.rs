//! Byte stripes, one field element at a time, as `docs/format.md` lays them out.

use super::{Field, Generator};

const PACKET: usize = 256;

/// Every symbol of the stripe, node by node.
pub fn encode(code: &Generator, data: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let is_bytewise = matches!(code.field.q, 2 | 4 | 16 | 256);
    let stored_q = if code.is_packed { 16 } else { 256 };
    let field = if is_bytewise { Field::new(stored_q) } else { code.field };
    let evaluate = |polynomial: u32, at: u16| {
        (0..9).filter(|bit| polynomial >> bit & 1 == 1).fold(0, |sum, bit| sum ^ field.pow(at, bit))
    };
    let root = (1..stored_q as u16).find(|&at| evaluate(code.field.modulus, at) == 0);
    let embed = |c: u16| if is_bytewise { evaluate(c.into(), root.unwrap()) } else { c };

    let w = field.q.ilog2() as usize;
    let len = data[0].len();
    // Where a bit of an element is, counted in bits.
    let place = |element: usize, bit: usize| match w {
        4 | 8 | 16 => element * w + bit,
        _ => (element / (8 * PACKET) * w + bit) * 8 * PACKET + element % (8 * PACKET),
    };
    let read = |bytes: &[u8], element: usize| -> u16 {
        let value = |at: usize| u16::from(bytes[at / 8] >> (at % 8) & 1);
        (0..w).map(|bit| value(place(element, bit)) << bit).sum()
    };
    let words: Vec<Vec<u16>> =
        (0..len * 8 / w).map(|i| data.iter().map(|bytes| read(bytes, i)).collect()).collect();
    let symbol = |column: usize| {
        let coefficients: Vec<u16> = code.rows.iter().map(|row| embed(row[column])).collect();
        let mut bytes = vec![0; len];
        for (element, word) in words.iter().enumerate() {
            let value = field.dot(word.iter().copied(), &coefficients);
            for bit in 0..w {
                bytes[place(element, bit) / 8] |=
                    (value >> bit & 1).to_le_bytes()[0] << (place(element, bit) % 8);
            }
        }
        bytes
    };
    (0..code.rows[0].len()).map(symbol).collect()
}
