//! Counts that say so when they overflow.

use alloc::vec;

/// The number of `k`-dimensional subspaces of GF(`q`)^`n`, or `None` if it overflows or `q < 2`.
///
/// ```
/// assert_eq!(subspace_ec::gaussian_coefficient(2, 4, 2), Some(35));
/// ```
pub fn gaussian_coefficient(q: u32, n: usize, k: usize) -> Option<u128> {
    if q < 2 {
        return None;
    }
    let Some(codimension) = n.checked_sub(k) else { return Some(0) };
    let short = k.min(codimension);
    let long = k.max(codimension);
    if short == 0 {
        return Some(1);
    }
    // The count is at least q^(k(n − k)).
    if short.checked_mul(long)? >= 128 {
        return None;
    }
    // After c rounds, counts[j] is the number of j-subspaces of a space of dimension j + c.
    let mut counts = vec![1_u128; short + 1];
    for _ in 0..long {
        for j in 1..=short {
            let scaled = u128::from(q).checked_pow(j as u32)?.checked_mul(counts[j])?;
            counts[j] = scaled.checked_add(counts[j - 1])?;
        }
    }
    Some(counts[short])
}

pub fn binomial(n: usize, k: usize) -> Option<u128> {
    let Some(rest) = n.checked_sub(k) else { return Some(0) };
    (1..=k.min(rest)).try_fold(1_u128, |count, i| {
        let shared = gcd(i, (count % i as u128) as usize);
        (count / shared as u128).checked_mul(((n - i + 1) / (i / shared)) as u128)
    })
}

pub fn power(base: usize, exponent: usize) -> Option<usize> {
    base.checked_pow(exponent.try_into().ok()?)
}

pub fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
