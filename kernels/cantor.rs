//! The Cantor bases of the Leopard family of libraries, which `build.rs` uses too. This is stored-data format.
//!
//! An element is stored as its coordinates in the basis. So elements add by XOR as ours do, and only the
//! tables of their products differ.

/// A modulus, and a basis of its field as polynomials.
pub type CantorBasis = (u32, &'static [u16]);

pub const OF_BYTES: CantorBasis = (0x11D, &[1, 214, 152, 146, 86, 200, 88, 230]);

pub const OF_WORDS: CantorBasis = (
    0x1002D,
    &[
        0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72,
        0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
    ],
);
