//! Placing a stripe on racks, and judging a placement.

use std::cmp::Reverse;

use subspace_ec::limits::{MAX_HELD_NODES, MAX_RACKS};
use subspace_ec::{Code, NodeId, Placement, RackId, Request};

use crate::rack_plans::{check_by_rank, placed};
use crate::reference::{Generator, subsets};
use crate::support::Proven;
use crate::support::{NINE_NODES, Random, code, generator};

/// The most racks of which any set may be lost.
fn tolerance(reference: &Generator, racks: &[usize]) -> usize {
    let mut used = racks.to_vec();
    used.sort_unstable();
    used.dedup();
    let is_fatal = |lost: &Vec<usize>| {
        let left: Vec<usize> = (0..racks.len()).filter(|&at| !lost.contains(&racks[at])).collect();
        reference.rank(&reference.columns_of(&left)) < reference.rows.len()
    };
    (1..).find(|&count| subsets(&used, count).iter().any(is_fatal)).unwrap() - 1
}

fn numbers(placement: &Placement) -> Vec<usize> {
    placement.racks().iter().map(|rack| rack.0).collect()
}

fn is_even(racks: &[usize], count: usize) -> bool {
    let size = |rack| racks.iter().filter(|&&own| own == rack).count();
    racks.iter().all(|&rack| rack < count)
        && (0..count).all(|rack| (0..count).all(|other| size(rack) <= size(other) + 1))
}

#[test]
fn the_stated_codes_survive_a_rack_and_send_no_more_than_stated() {
    for (spec, racks, most) in [
        ("rs:k=10,m=4", 4, 2.0),
        ("rs:k=10,m=4", 5, 3.0),
        ("hub:k=10,m=4,b=4", 5, 2.93),
        ("hub:k=10,m=4,b=4", 7, 3.36),
        ("hub:k=10,m=4,b=16", 7, 3.0),
        ("lrc:k=10,l=2,g=2", 4, 2.15),
    ] {
        let code = code(spec);
        let placement = code.place(racks).unwrap();
        let reference = generator(&code);
        let figures = code.rack_figures(&placement).unwrap();
        let of_node = |node| {
            let recipe = code.recipe(&Request::repair([NodeId(node)]).placement(&placement));
            let crossing = check_by_rank(&reference, &recipe.unwrap(), &placement);
            crossing as f64 / code.rows() as f64
        };
        let crossing: Vec<f64> = (0..14).map(of_node).collect();
        let mean = crossing.iter().sum::<f64>() / 14.0;
        let reads = figures.cross_rack_reads.unwrap();
        assert!(mean <= most && is_even(&numbers(&placement), racks), "{spec} on {racks}: {mean}");
        assert_eq!((reads.mean(), reads.max()), (mean, crossing.into_iter().fold(0.0, f64::max)));
        // Any 4 nodes of the MDS codes may be lost, which is two racks of two.
        let tolerated = match spec.starts_with("lrc") {
            true => tolerance(&reference, &numbers(&placement)),
            false => 4 / 14_usize.div_ceil(racks),
        };
        assert!(tolerated > 0 && figures.tolerates_racks.proven() == Some(tolerated), "{spec}");
    }
}

#[test]
fn a_wide_grid_is_placed_safely_where_its_racks_leave_little_to_spare() {
    for (spec, racks) in [("grid:x=8,y=8", 8), ("grid:x=5,y=8", 6)] {
        let code = code(spec);
        let placement = numbers(&code.place(racks).unwrap());
        assert_eq!(tolerance(&generator(&code), &placement), 1, "{spec}");
    }
}

#[test]
fn any_placement_tolerates_the_racks_that_rank_says() {
    let mut random = Random::new(1);
    let mut seen = [0; 3];
    for spec in [
        "rs:k=4,m=4",
        "lrc:k=6,l=2,g=2",
        "hub:k=3,m=2,b=2",
        "grid:x=3,y=3",
        "clique:v=5",
        "simplex:q=2,dim=3",
        "simplex:q=3,dim=3",
        "dual-spread:q=2,b=2,dim=4",
        NINE_NODES,
        "custom:q=2,b=1,rows=1+0+0/0+1+0/0+0+1",
    ] {
        let code = code(spec);
        let reference = generator(&code);
        for count in [1, 2, 3, 4, 5, 6, 8, 12, 30] {
            let racks: Vec<usize> = (0..code.nodes()).map(|_| 3 * random.below(count)).collect();
            let figures = code.rack_figures(&placed(&racks)).unwrap();
            let expected = tolerance(&reference, &racks);
            assert_eq!(figures.tolerates_racks.proven(), Some(expected), "{spec}: {racks:?}");
            assert_eq!(figures.cross_rack_reads.is_none(), spec.starts_with("custom"));
            seen[expected.min(2)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 5), "{seen:?}");
}

/// Every even placement, with the racks numbered in the order of their first nodes.
fn even_placements(nodes: usize, count: usize) -> Vec<Vec<usize>> {
    let mut all = vec![vec![]];
    for _ in 0..nodes {
        let longer = |racks: Vec<usize>| {
            let used = racks.iter().max().map_or(0, |last| last + 1);
            (0..count.min(used + 1)).map(move |rack| [&racks[..], &[rack]].concat())
        };
        all = all.into_iter().flat_map(longer).collect();
    }
    all.retain(|racks| is_even(racks, count));
    all
}

#[test]
fn a_placement_that_is_called_optimal_beats_every_even_one() {
    for (spec, count) in [
        ("rs:k=4,m=3", 3),
        ("lrc:k=4,l=2,g=1", 4),
        ("lrc:k=4,l=2,g=2", 3),
        ("simplex:q=2,dim=3", 3),
        ("hub:k=4,m=2,b=2", 3),
        ("spread:q=2,b=2,dim=4", 3),
        ("custom:q=3,b=1,rows=1+0+0+1+1+0/0+1+0+1+0+2/0+0+1+0+1+1", 3),
    ] {
        let code = code(spec);
        let reference = generator(&code);
        let score = |racks: &Vec<usize>| {
            let placement = placed(racks);
            let of_node = |node| {
                let recipe = code.recipe(&Request::repair([NodeId(node)]).placement(&placement));
                check_by_rank(&reference, &recipe.unwrap(), &placement)
            };
            let crossing: Vec<usize> = (0..code.nodes()).map(of_node).collect();
            let total: usize = crossing.iter().sum();
            (Reverse(tolerance(&reference, racks)), total, crossing.into_iter().max())
        };
        let found = code.place(count).unwrap();
        let all = even_placements(code.nodes(), count);
        assert!(found.is_optimal() && is_even(&numbers(&found), count), "{spec}");
        assert_eq!(Some(score(&numbers(&found))), all.iter().map(score).min(), "{spec}");
    }
}

#[test]
fn a_placement_is_even_and_repeatable_and_says_if_its_search_was_bounded() {
    let wide = "lrc:k=24,l=4,g=2";
    let placement = code(wide).place(8).unwrap();
    assert!(!placement.is_optimal() && is_even(&numbers(&placement), 8));
    assert_eq!(code(wide).place(8).unwrap(), placement);
    assert!(tolerance(&generator(&code(wide)), &numbers(&placement)) > 0);
    for count in [1, 2, 6, 7, 8, MAX_RACKS] {
        let racks = numbers(&code("lrc:k=4,l=2,g=1").place(count).unwrap());
        assert!(racks.len() == 7 && is_even(&racks, count.min(7)), "{count}: {racks:?}");
    }
    assert!(!placed(&[0, 1]).is_optimal());
}

#[test]
fn bad_racks_are_refused_with_their_cause() {
    let lazy = code("spread:q=256,b=2,dim=6");
    let code = Code::reed_solomon(2, 1).unwrap();
    let short = placed(&[0, 1]);
    let request = || Request::repair([NodeId(0)]);
    let by_rack = || request().placement(&placed(&[0, 1, 2]));
    for (refusal, cause) in [
        (code.place(0).err(), "at least 1"),
        (code.place(MAX_RACKS + 1).err(), "racks: 65537 is past the limit of 65536"),
        (lazy.place(4).err(), "limit"),
        (Placement::new([]).err(), "names no rack"),
        (Placement::new([RackId(MAX_RACKS)]).err(), "number of a rack: 65536"),
        (Placement::new(std::iter::repeat(RackId(0))).err(), &format!("limit of {MAX_HELD_NODES}")),
        (code.rack_figures(&short).err(), "one for each node: expected 3, found 2"),
        (code.recipe(&request().placement(&short)).err(), "one for each node: expected 3, found 2"),
        (code.recipe(&request().in_rack(RackId(1))).err(), "no placement"),
        (code.recipe(&by_rack().in_rack(RackId(MAX_RACKS))).err(), "number of a rack"),
        (code.recipe(&by_rack().lost([NodeId(1)])).err(), "0.0"),
    ] {
        assert!(refusal.as_ref().is_some_and(|it| it.to_string().contains(cause)), "{refusal:?}");
    }
}
