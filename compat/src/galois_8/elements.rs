//! Arithmetic on single elements, for programs that call it. No shard goes through it.

const MODULUS: u16 = 0x11D;
/// Every element but zero is one of this many powers of 2.
const POWERS: usize = 255;

/// The powers of 2, twice over, so that a sum of two logarithms is an index.
pub static EXP_TABLE: [u8; 2 * POWERS] = {
    let mut table = [1; 2 * POWERS];
    let mut n = 1;
    while n < table.len() {
        let last = table[n - 1] as u16;
        table[n] = ((last << 1) ^ ((last >> 7) * MODULUS)) as u8;
        n += 1;
    }
    table
};

/// The logarithms to the base 2. Zero has none, and its entry is 0.
pub static LOG_TABLE: [u8; 256] = {
    let mut table = [0; 256];
    let mut n = 0;
    while n < POWERS {
        table[EXP_TABLE[n] as usize] = n as u8;
        n += 1;
    }
    table
};

/// The products of all pairs.
pub static MUL_TABLE: [[u8; 256]; 256] = {
    let mut table = [[0; 256]; 256];
    let mut pair = 0;
    while pair < POWERS * POWERS {
        let i = pair / POWERS;
        let j = pair % POWERS;
        table[EXP_TABLE[i] as usize][EXP_TABLE[j] as usize] = EXP_TABLE[i + j];
        pair += 1;
    }
    table
};

#[inline]
fn log(a: u8) -> usize {
    LOG_TABLE[usize::from(a)].into()
}

/// The sum, which is also the difference.
#[inline]
pub fn add(a: u8, b: u8) -> u8 {
    a ^ b
}

/// The product.
#[inline]
pub fn mul(a: u8, b: u8) -> u8 {
    MUL_TABLE[usize::from(a)][usize::from(b)]
}

/// The quotient. It panics if `b` is zero and `a` is not.
#[inline]
pub fn div(a: u8, b: u8) -> u8 {
    match (a, b) {
        (0, _) => 0,
        (_, 0) => panic!("{a} cannot be divided by zero"),
        _ => EXP_TABLE[POWERS + log(a) - log(b)],
    }
}

/// The product of `n` factors `a`.
#[inline]
pub fn exp(a: u8, n: usize) -> u8 {
    if a == 0 { u8::from(n == 0) } else { EXP_TABLE[log(a) * (n % POWERS) % POWERS] }
}
