//! The chance of loss in a year, against the formula.

use crate::reference::subsets;
use crate::support::{code, generator};

fn binomial(all: usize, some: usize) -> f64 {
    (0..some).map(|at| (all as f64 - at as f64) / (at + 1) as f64).product()
}

/// Backblaze's model, from the count of fatal sets of each size.
fn annual_loss(nodes: usize, rate: f64, hours: f64, fatal: impl Fn(usize) -> f64) -> f64 {
    let windows = 8760.0 / hours;
    let fails = -(-rate / windows).exp_m1();
    let term = |lost: usize| {
        fatal(lost) * fails.powi(lost as i32) * (1.0 - fails).powi((nodes - lost) as i32)
    };
    -(windows * (-(1..=nodes).map(term).sum::<f64>()).ln_1p()).exp_m1()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found:e} is not {expected:e}");
}

#[test]
fn an_mds_code_follows_the_formula() {
    for (spec, m) in [("rs:k=4,m=2", 2), ("hub:k=10,m=4,b=4", 4), ("rs:k=200,m=30", 30)] {
        let code = code(spec);
        let n = code.nodes();
        for (rate, hours) in [(0.1, 24.0), (0.004, 156.0), (1.0, 1000.0)] {
            let fatal = |lost| if lost > m { binomial(n, lost) } else { 0.0 };
            let found = code.durability(rate, hours).unwrap();
            let expected = annual_loss(n, rate, hours, fatal);
            assert_near(found.annual_loss, expected, 1e-9);
            assert!(
                !found.is_sampled && (expected.log10() - found.annual_loss.log10()).abs() < 1e-9
            );
        }
    }
}

#[test]
fn another_code_is_weighed_by_its_fatal_sets() {
    for spec in ["lrc:k=6,l=2,g=2", "simplex:q=2,dim=3", "custom:q=2,b=1,rows=1+0+1/0+1+0"] {
        let code = code(spec);
        let reference = generator(&code);
        let all = Vec::from_iter(0..code.nodes());
        let is_fatal =
            |left: &&Vec<usize>| reference.rank(&reference.columns_of(left)) < code.dim();
        let fatal = |lost| subsets(&all, all.len() - lost).iter().filter(is_fatal).count() as f64;
        let found = code.durability(0.5, 720.0).unwrap();
        assert_near(found.annual_loss, annual_loss(all.len(), 0.5, 720.0, fatal), 1e-9);
        assert!(!found.is_sampled);
    }
}

/// Each data symbol has copies of its own, so the chance has a closed form that the library cannot see.
#[test]
fn a_bound_says_so_and_is_near_for_copies() {
    let (groups, copies) = (24, 3);
    let row = |group| {
        let entries = (0..groups * copies).map(|at| if at % groups == group { "1" } else { "0" });
        entries.collect::<Vec<_>>().join("+")
    };
    let rows: Vec<String> = (0..groups).map(row).collect();
    let code = code(&format!("custom:q=2,b=1,rows={}", rows.join("/")));
    // The bound loosens where many nodes fail in one window, as 13 do at the second rate.
    for (rate, hours, slack) in [(0.02, 24.0, 1.001), (0.2, 8760.0, 5.0)] {
        let windows = 8760.0 / hours;
        let fails = -f64::exp_m1(-rate / windows);
        let truth = -(windows * f64::from(groups) * (-fails.powi(copies)).ln_1p()).exp_m1();
        let found = code.durability(rate, hours).unwrap();
        assert!(found.is_sampled);
        let ratio = found.annual_loss / truth;
        assert!((1.0 - 1e-9..slack).contains(&ratio), "{rate}: {ratio}");
    }
}

/// A group and the global parities have g + 1 checks between them, so any g + 2 of those nodes are fatal.
#[test]
fn the_rare_fatal_sets_of_a_wide_lrc_are_not_missed() {
    for (k, l, g, slack) in [(60, 12, 4, 5.0), (120, 24, 6, 1e6)] {
        let found = code(&format!("lrc:k={k},l={l},g={g}")).durability(0.02, 24.0).unwrap();
        let smallest = l as f64 * binomial(k / l + 1 + g, g + 2);
        let fatal = |lost| if lost == g + 2 { smallest } else { 0.0 };
        let ratio = found.annual_loss / annual_loss(k + l + g, 0.02, 24.0, fatal);
        assert!(found.is_sampled);
        assert!((1.0..slack).contains(&ratio), "{k}, {l}, {g}: {ratio}");
    }
}

/// The data is lost just if the survivors lie on a line of the plane, which has q² + q + 1 lines of q + 1
/// points. The chance that they lie on several, as one point does, is less than the tolerance.
#[test]
fn a_share_too_small_to_take_from_one_is_kept() {
    let found = code("simplex:q=13,dim=3").durability(0.2, 8760.0).unwrap();
    let fails = -f64::exp_m1(-0.2);
    assert_near(found.annual_loss, 183.0 * fails.powi(183 - 14), 1e-6);
    // Here the ways to lose the fewest fatal nodes are too many for 128 bits.
    let found = code("simplex:q=31,dim=3").durability(1.0, 8760.0).unwrap();
    let fails = -f64::exp_m1(-1.0);
    assert_near(found.annual_loss, 993.0 * fails.powi(993 - 32), 1e-3);
}

#[test]
fn a_rate_or_a_time_that_makes_no_sense_is_refused() {
    let refusal = |rate, hours| code("rs:k=4,m=2").durability(rate, hours).unwrap_err().to_string();
    for bad in [0.0, -1.0, 9000.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(bad, 24.0).contains(&format!("annual failure rate {bad}")));
        assert!(refusal(0.02, bad).contains(&format!("repair time {bad}")));
    }
    assert!(refusal(2.0, 24.0).contains("0.02 for 2%"));
    assert!(code("spread:q=256,b=2,dim=6").durability(0.02, 24.0).is_err());
    let briefest = code("rs:k=4,m=2").durability(f64::MIN_POSITIVE, f64::MIN_POSITIVE).unwrap();
    let widest = code("rs:k=100,m=100").durability(0.02, 24.0).unwrap();
    assert_eq!([briefest.annual_loss, widest.annual_loss], [f64::MIN_POSITIVE; 2]);
    assert!(refusal(1e308, 24.0).contains("rate 1e308"));
}
