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
        let (code, n) = (code(spec), code(spec).nodes());
        for (rate, hours) in [(0.1, 24.0), (0.004, 156.0), (1.0, 1000.0)] {
            let fatal = |lost| if lost > m { binomial(n, lost) } else { 0.0 };
            let (found, expected) =
                (code.durability(rate, hours).unwrap(), annual_loss(n, rate, hours, fatal));
            assert_near(found.annual_loss, expected, 1e-9);
            assert!(!found.is_sampled && (found.nines() + expected.log10()).abs() < 1e-9);
        }
    }
}

#[test]
fn another_code_is_weighed_by_its_fatal_sets() {
    for spec in ["lrc:k=6,l=2,g=2", "simplex:q=2,dim=3", "custom:q=2,b=1,rows=1+0+1/0+1+0"] {
        let (code, reference) = (code(spec), generator(&code(spec)));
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
fn a_sampled_share_says_so_and_is_near() {
    let (groups, copies) = (24, 3);
    let row = |group| {
        let entries = (0..groups * copies).map(|at| if at % groups == group { "1" } else { "0" });
        entries.collect::<Vec<_>>().join("+")
    };
    let rows: Vec<String> = (0..groups).map(row).collect();
    let found = code(&format!("custom:q=2,b=1,rows={}", rows.join("/"))).durability(0.2, 8760.0);
    let (found, fails) = (found.unwrap(), 1.0 - (-0.2_f64).exp());
    assert!(found.is_sampled);
    assert_near(found.annual_loss, 1.0 - (1.0 - fails.powi(copies)).powi(groups), 0.05);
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
