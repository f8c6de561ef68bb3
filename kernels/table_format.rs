//! The layout of each multiply table. `build.rs` shares this file.
//!
//! Multiplying by a constant is linear over GF(2), so a table is built from the constant's
//! *multiples*: its products with 1, x, x², …

/// The multiples of `c` in GF(2^8) mod 0x11D.
#[allow(dead_code, reason = "only build.rs makes GF(2^8) tables")]
pub fn multiples8(c: u8) -> [u8; 8] {
    let mut multiples = [c; 8];
    for bit in 1..8 {
        let last = multiples[bit - 1];
        multiples[bit] = (last << 1) ^ ((last >> 7) * 0x1D);
    }
    multiples
}

/// The multiples of `c` in GF(2^16) mod 0x1100B.
pub fn multiples16(c: u16) -> [u16; 16] {
    let mut multiples = [c; 16];
    for bit in 1..16 {
        let last = multiples[bit - 1];
        multiples[bit] = (last << 1) ^ ((last >> 15) * 0x100B);
    }
    multiples
}

/// The byte-to-byte map that takes byte `from` of a word to its share of byte `to` of the product.
pub fn quarter(multiples: &[u16; 16], from: usize, to: usize) -> [u8; 8] {
    core::array::from_fn(|bit| multiples[8 * from + bit].to_le_bytes()[to])
}

/// The images of all 16 low nibbles, then of all 16 high nibbles.
pub fn nibble8(multiples: [u8; 8]) -> [u8; 32] {
    let mut table = [0; 32];
    for (half, images) in table.chunks_exact_mut(16).zip(multiples.chunks_exact(4)) {
        for nibble in 1..16_usize {
            half[nibble] = half[nibble & (nibble - 1)] ^ images[nibble.trailing_zeros() as usize];
        }
    }
    table
}

/// The bit matrix that `gf2p8affineqb` takes: byte 7 − i selects the inputs of output bit i.
pub fn affine8(multiples: [u8; 8]) -> [u8; 8] {
    core::array::from_fn(|row| {
        (0..8).fold(0, |mask, bit| mask | ((multiples[bit] >> (7 - row)) & 1) << bit)
    })
}
