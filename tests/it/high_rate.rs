//! `hub`, `grid` and `clique` against their definitions, and against figures from a brute force.

use subspace_ec::{Code, Error, NodeId, Reads, Request, Target};

use crate::checks::Checks;
use crate::support::Proven;
use crate::support::{code, symbols};

/// m, b and the most nodes.
const HUBS: [[usize; 3]; 6] =
    [[2, 2, 127], [3, 2, 127], [3, 3, 105], [4, 2, 51], [4, 3, 35], [4, 4, 34]];

fn hub(k: usize, m: usize, b: usize) -> (Code, Checks) {
    (code(&format!("hub:k={k},m={m},b={b}")), Checks::hub(k, m, b))
}

fn grid(x: usize, y: usize) -> (Code, Checks) {
    (code(&format!("grid:x={x},y={y}")), Checks::grid(x, y))
}

fn clique(v: usize) -> (Code, Checks) {
    (code(&format!("clique:v={v}")), Checks::clique(v))
}

fn grid_sizes() -> impl Iterator<Item = (usize, usize)> {
    (3..=8).flat_map(|x| (x..=17 - x).map(move |y| (x, y)))
}

fn choose(n: usize, k: usize) -> usize {
    (0..k).fold(1, |ways, i| ways * (n - i) / (i + 1))
}

fn whole_data_nodes(code: &Code) -> Vec<usize> {
    let nodes = code.data_symbols().chunk_by(|a, b| a.node == b.node);
    nodes.filter(|own| own.len() == code.rows()).map(|own| own[0].node.0).collect()
}

fn rounded(reads: Option<Reads>) -> [f64; 2] {
    [reads.unwrap().mean(), reads.unwrap().max()].map(|figure| (figure * 100.0).round() / 100.0)
}

#[track_caller]
fn assert_is_the_null_space((code, checks): &(Code, Checks)) {
    let symbols = code.rows() * code.nodes();
    assert_eq!(code.dim(), symbols - checks.rank(0..symbols), "{code}");
    assert!(code.generator().unwrap().iter().all(|row| checks.hold_for(row)), "{code}");
}

#[test]
fn a_hub_is_the_null_space_of_its_checks_with_its_data_first() {
    for [m, b, most] in HUBS {
        for k in [1, 2, 7, 13, most - m] {
            let hub = hub(k, m, b);
            assert_is_the_null_space(&hub);
            assert!(whole_data_nodes(&hub.0).into_iter().eq(0..k) && hub.0.dim() == k * b);
        }
    }
}

/// The nodes with parity must touch every group, and hold a symbol for each check.
#[test]
fn a_graph_code_is_the_null_space_of_its_checks_with_as_many_whole_data_nodes_as_can_be() {
    let grids = grid_sizes().map(|(x, y)| (grid(x, y), y.max((x + y + 2).div_ceil(2))));
    for (graph, parity_nodes) in grids.chain((5..=8).map(|v| (clique(v), (v + 4).div_ceil(2)))) {
        assert_is_the_null_space(&graph);
        assert_eq!(whole_data_nodes(&graph.0).len(), graph.0.nodes() - parity_nodes, "{}", graph.0);
    }
}

#[test]
fn small_hubs_are_mds() {
    for [m, b, _] in HUBS {
        assert_eq!(Checks::hub(12, m, b).decoded(m), choose(12 + m, m));
    }
}

/// A smaller hub has some of the slots of the largest, so this proves them all.
#[test]
fn every_hub_is_mds_at_its_largest() {
    for [m, b, most] in HUBS {
        assert_eq!(Checks::hub(most - m, m, b).decoded(m), choose(most, m), "m={m}, b={b}");
    }
}

#[test]
fn every_graph_code_has_its_distance() {
    let grids = grid_sizes().map(|(x, y)| (grid(x, y), 4));
    for ((code, checks), distance) in grids.chain((5..=8).map(|v| (clique(v), 5))) {
        assert_eq!(code.distance().proven(), Some(distance));
        assert_eq!(checks.decoded(distance - 1), choose(code.nodes(), distance - 1), "{code}");
        // The first nodes share a group, and are more than its check and the global ones can solve.
        let fatal: Vec<usize> = match distance {
            4 => [0, 1].into_iter().flat_map(|node| [node, node + side(&code)]).collect(),
            _ => (0..code.nodes())
                .filter(|&node| is_among_four_vertices(&checks, node))
                .take(5)
                .collect(),
        };
        assert!(checks.rank(fatal.iter().flat_map(|node| [2 * node, 2 * node + 1])) < 2 * distance);
    }
}

fn side(grid: &Code) -> usize {
    grid.to_string().rsplit_once('=').unwrap().1.parse().unwrap()
}

fn is_among_four_vertices(checks: &Checks, node: usize) -> bool {
    checks.rows[..4].iter().any(|group| group[2 * node + 1] != 0)
}

#[test]
fn hubs_read_what_the_brute_force_counted() {
    for ([k, m, b], reads) in [
        ([6, 3, 3], [3.56, 4.0]),
        ([8, 3, 3], [4.55, 4.67]),
        ([8, 4, 4], [4.0, 5.0]),
        ([10, 4, 2], [7.36, 7.5]),
        ([10, 4, 4], [4.75, 5.5]),
        ([12, 4, 4], [5.44, 6.0]),
    ] {
        let figures = hub(k, m, b).0.figures();
        assert_eq!(rounded(figures.node_reads), reads);
        assert_eq!((figures.is_mds, figures.distance.proven()), (Some(true), Some(m + 1)));
        assert_eq!(figures.node_locality.unwrap().proven(), Some(k));
        assert!(figures.symbol_reads.unwrap().max() <= 2.0 * k as f64);
    }
}

#[test]
fn no_single_loss_of_a_hub_reads_more_than_k_nodes_would() {
    for [m, b, most] in HUBS {
        for k in [1, 2, 3, 5, most - m] {
            let code = hub(k, m, b).0;
            for target in symbols(&code).into_iter().flat_map(|s| [Target::from(s), s.node.into()])
            {
                assert!(code.recipe(&Request::repair([target])).unwrap().reads().len() <= k * b);
            }
        }
    }
}

#[test]
fn graph_codes_have_the_figures_that_the_brute_force_counted() {
    for ((code, checks), [n, dim], reads, helpers, decoded) in [
        (grid(3, 3), [9, 10], [2.0, 2.0], 4, Some(45)),
        (grid(3, 4), [12, 15], [2.5, 3.0], 5, Some(258)),
        (grid(4, 4), [16, 22], [3.0, 3.0], 6, Some(1200)),
        (grid(4, 6), [24, 36], [4.0, 5.0], 8, Some(8310)),
        (clique(6), [15, 20], [4.0, 4.0], 8, Some(1578)),
        (clique(7), [21, 31], [5.0, 5.0], 10, None),
        (clique(8), [28, 44], [6.0, 6.0], 12, None),
    ] {
        let figures = code.figures();
        assert_eq!([code.nodes(), code.dim()], [n, dim]);
        assert_eq!(
            (rounded(figures.symbol_reads), rounded(figures.node_reads)),
            (reads, [reads[0]; 2])
        );
        assert_eq!(figures.node_locality.unwrap().proven(), Some(helpers), "{code}");
        assert_eq!(figures.symbol_locality.unwrap().proven(), Some(reads[1] as usize), "{code}");
        assert_eq!(figures.node_availability.proven(), Some(1), "{code}");
        assert_eq!(figures.symbol_availability.proven(), Some(1), "{code}");
        if let Some(decoded) = decoded {
            let distance = figures.distance.min();
            assert_eq!(checks.decoded(distance), decoded);
            assert_eq!(code.survival().survived(distance), Some(decoded as u128));
        }
    }
}

#[test]
fn the_lrcs_of_those_sizes_read_what_the_brute_force_counted() {
    for (spec, reads) in [
        ("k=11,l=3,g=2", [4.63, 11.0]),
        ("k=18,l=4,g=2", [5.67, 18.0]),
        ("k=10,l=2,g=3", [5.8, 9.0]),
    ] {
        assert_eq!(rounded(code(&format!("lrc:{spec}")).figures().node_reads), reads, "{spec}");
    }
}

#[test]
fn further_losses_leave_the_rest_of_the_groups_in_use() {
    let reads = |spec: &str, lost: &[Target]| {
        let request = Request::repair([NodeId(0)]).lost(lost.to_vec());
        code(spec).recipe(&request).unwrap().reads().len()
    };
    assert_eq!(reads("grid:x=4,y=4", &[NodeId(5).into(), NodeId(10).into()]), 6);
    // A hub of 19 symbols has four checks, so it bears a lost node of two rows and two symbols more.
    assert_eq!(reads("hub:k=10,m=4,b=2", &[NodeId(1).into()]), 15);
    assert!(reads("hub:k=10,m=4,b=4", &[NodeId(1).into()]) < 36);
    assert!(reads("hub:k=11,m=4,b=4,keep=0+1+2+3+4+5+6+7+8+9+11+12+13+14", &[]) < 40);
}

#[test]
fn other_sizes_are_refused_with_those_that_exist() {
    for (spec, words) in [
        ("hub:k=31,m=4,b=4", "m=4,b=4 up to 34 nodes"),
        ("hub:k=4,m=2,b=3", "m=2,b=2 up to 127 nodes"),
        ("hub:k=18446744073709551615,m=4,b=4", "hub:k="),
        ("hub:k=0,m=4,b=4", "at least 1"),
        ("grid:x=4,y=3", "from 3 to y"),
        ("grid:x=2,y=9", "from 3 to y"),
        ("grid:x=9,y=9", "at most 17"),
        ("clique:v=9", "from 5 to 8"),
        ("clique:v=4", "from 5 to 8"),
    ] {
        let error: Error = spec.parse::<Code>().unwrap_err();
        assert!(error.to_string().contains(words), "{spec}: {error}");
    }
}
