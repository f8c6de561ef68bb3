//! Generates the multiply tables, in each format that the kernels read.
//!
//! Multiplying by a constant is linear over GF(2), so a table is built from the constant's
//! *multiples*: its products with 1, x, x², …

use std::{array, env, fs, io, path::PathBuf};

/// The multiples of `c` in GF(2^W), given the modulus.
fn multiples<const W: usize>(mut c: u32, modulus: u32) -> [u16; W] {
    array::from_fn(|_| {
        let doubled = (c << 1) ^ ((c >> (W - 1)) * modulus);
        std::mem::replace(&mut c, doubled) as u16
    })
}

/// The byte-to-byte map that takes byte `from` of an element to its share of byte `to` of the product.
fn byte_map(multiples: &[u16], (from, to): (usize, usize)) -> [u8; 8] {
    array::from_fn(|bit| multiples[8 * from + bit].to_le_bytes()[to])
}

/// The images of all 16 low nibbles, then of all 16 high nibbles.
fn nibbles(map: [u8; 8]) -> [u8; 32] {
    array::from_fn(|at| {
        let bits = (0..4).filter(|bit| at >> bit & 1 == 1);
        bits.fold(0, |image, bit| image ^ map[at / 16 * 4 + bit])
    })
}

/// The bit matrix that `gf2p8affineqb` takes: byte 7 − i selects the inputs of output bit i.
fn affine(map: [u8; 8]) -> [u8; 8] {
    array::from_fn(|row| (0..8).fold(0, |mask, bit| mask | ((map[bit] >> (7 - row)) & 1) << bit))
}

/// The byte-to-byte map that multiplies each nibble by `c` in GF(16).
fn packed_map(c: u32) -> [u8; 8] {
    array::from_fn(|bit| (multiples::<4>(c, 0x13)[bit % 4] as u8) << (bit / 4 * 4))
}

/// For a factor of twins, whose second is in its high nibble. The images of the low nibbles have the
/// second's products where they would otherwise be zero.
fn twin_nibbles(twins: u32) -> [u8; 32] {
    let (mut table, second) = (nibbles(packed_map(twins % 16)), nibbles(packed_map(twins / 16)));
    (0..16).for_each(|at| table[at] |= second[16 + at]);
    table
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    let write = |name, bytes: Vec<u8>| fs::write(out.join(name), bytes);

    let bytes = (0..256).map(|c| byte_map(&multiples::<8>(c, 0x11D), (0, 0)));
    write("multiples8", bytes.clone().flatten().collect())?;
    write("nibble8", bytes.clone().flat_map(nibbles).collect())?;
    write("affine8", bytes.flat_map(affine).collect())?;

    write("multiples4", (0..16).flat_map(packed_map).collect())?;
    write("nibble4", (0..256).flat_map(twin_nibbles).collect())?;
    write("affine4", (0..16).map(packed_map).flat_map(affine).collect())?;

    // Each nibble, in each of its four places.
    let words = (0..64).map(|at| multiples::<16>((at % 16) << (at / 16 * 4), 0x1100B));
    let maps =
        |order: [_; 4]| words.clone().flat_map(move |all| order.map(|it| byte_map(&all, it)));
    write("multiples16", words.clone().flatten().flat_map(u16::to_le_bytes).collect())?;
    write("nibble16", maps([(0, 0), (1, 0), (0, 1), (1, 1)]).flat_map(nibbles).collect())?;
    write("affine16", maps([(0, 0), (1, 1), (1, 0), (0, 1)]).flat_map(affine).collect())
}
