//! Bytes without structure, the same on every run.

/// Each seed has a stream of its own.
pub fn noise(seed: usize, len: usize) -> Vec<u8> {
    let byte = |at: usize| {
        let stir = |x: u64, _| (x ^ x >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((0..3).fold((seed as u64 + 1) << 32 | at as u64, stir) >> 56) as u8
    };
    (0..len).map(byte).collect()
}
