//! The functions and tables of `galois_8`, and the trait `Field`.

for_both_crates! {
    use std::panic::catch_unwind;

    pub use rs::galois_8::{EXP_TABLE, LOG_TABLE, MUL_TABLE};
    use rs::galois_8::{self, add, div, exp, mul, mul_slice, mul_slice_xor};

    fn through_the_trait<F: rs::Field>(a: usize, b: usize) -> Vec<F::Elem> {
        let (x, y): (<F as rs::Field>::Elem, _) = (F::nth(a), F::nth_internal(b + F::ORDER));
        let mut product = [x, y];
        let mut sum = [x, y];
        F::mul_slice(x, &[y, F::one()], &mut product);
        F::mul_slice_add(x, &[y, F::zero()], &mut sum);
        let quotient = F::div(x, F::nth(b.max(1)));
        [[F::add(x, y), F::mul(x, y)], [quotient, F::exp(x, b)], product, sum].concat()
    }

    pub fn results(a: u8, b: u8) -> Vec<u8> {
        let i = usize::from(a);
        let j = usize::from(b);
        let direct = [add(a, b), mul(a, b), div(a, b.max(1)), exp(a, j), exp(a, 255 + 3 * j)];
        [&direct[..], &through_the_trait::<galois_8::Field>(i, j)].concat()
    }

    /// `None` is a panic.
    pub fn edge_cases() -> Vec<Option<u8>> {
        use rs::Field;
        let multiply = |call: fn(u8, &[u8], &mut [u8]), input: usize, out: usize| {
            catch_unwind(|| call(0, &vec![1; input], &mut vec![1; out])).ok().map(|()| 0)
        };
        let mut results = vec![
            catch_unwind(|| div(0, 0)).ok(),
            catch_unwind(|| div(1, 0)).ok(),
            catch_unwind(|| galois_8::Field::nth(256)).ok(),
        ];
        for (input, out) in [(0, 0), (0, 1), (1, 0), (64, 65)] {
            results.extend([mul_slice, mul_slice_xor].map(|call| multiply(call, input, out)));
        }
        results
    }
}

#[test]
fn the_tables_are_the_same() {
    assert_eq!(ours::EXP_TABLE, peer::EXP_TABLE);
    assert_eq!(ours::LOG_TABLE, peer::LOG_TABLE);
    assert!(ours::MUL_TABLE == peer::MUL_TABLE);
}

#[test]
fn every_pair_of_elements_gives_the_same() {
    for (a, b) in (0..=255).flat_map(|a| (0..=255).map(move |b| (a, b))) {
        assert_eq!(ours::results(a, b), peer::results(a, b), "{a} and {b}");
    }
}

#[test]
fn the_same_calls_panic() {
    assert_eq!(ours::edge_cases(), peer::edge_cases());
}
