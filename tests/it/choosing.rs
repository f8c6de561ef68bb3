//! The search for codes that fit a number of nodes.

use subspace_ec::{Error, Requirements, design};

use crate::support::{code, generator};

#[test]
fn the_best_nine_and_six_nodes_come_first() {
    for (nodes, overhead, distance, availability) in [(9, 3.0, 6, 4), (6, 2.0, 3, 2)] {
        let found = design(&Requirements::new(nodes).max_overhead(overhead).locality(2)).unwrap();
        let reference = generator(&code(&found[0].0.to_string()));
        let targets: Vec<Vec<usize>> =
            (0..nodes).map(|node| reference.columns_of(&[node])).collect();
        assert_eq!(reference.weights()[0].0, distance);
        assert_eq!(reference.recovery(&targets), Some((2, availability)));
    }
}

#[test]
fn results_meet_the_requirements_in_order_and_repeat() {
    let requirements = Requirements::new(12).max_overhead(2.0).tolerate(3).locality(5);
    let found = design(&requirements).unwrap();
    assert!(found.len() > 1);
    for (code, figures) in &found {
        assert!(code.nodes() == 12 && code.overhead() <= 2.0, "{code}");
        assert!(figures.distance.min() > 3 && figures.node_locality.unwrap().max() <= 5, "{code}");
    }
    assert!(found.is_sorted_by_key(|(_, f)| (
        usize::MAX - f.distance.min(),
        f.node_locality.unwrap().max()
    )));
    assert_eq!(design(&requirements).unwrap(), found);
}

#[test]
fn impossible_and_senseless_requirements() {
    assert_eq!(design(&Requirements::new(4).max_overhead(1.5).tolerate(3)), Ok(vec![]));
    assert!(matches!(design(&Requirements::new(129)), Err(Error::Limit { limit: 128, .. })));
    let four = Requirements::new(4);
    for senseless in [
        Requirements::new(0),
        four.locality(0),
        four.max_overhead(0.5),
        four.max_overhead(f64::NAN),
    ] {
        assert!(matches!(design(&senseless), Err(Error::Invalid { .. })));
    }
}
