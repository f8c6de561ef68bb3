//! Gathering, disjoint ways and batches, against brute force.

use subspace_ec::{Code, Error, NodeId, Request, SymbolId};

use crate::figures::check_disjoint;
use crate::support::{NINE_NODES, Random, Sample, code, codec, columns, generator, nodes, symbols};

fn gathered(code: &Code, wanted: &[usize], arrivals: &[usize]) -> Vec<NodeId> {
    let mut gather = code.gather(nodes(wanted)).unwrap();
    for &node in arrivals {
        gather.add(NodeId(node)).unwrap();
    }
    gather.recipe().unwrap().helpers().to_vec()
}

#[test]
fn a_wanted_node_that_arrives_last_is_copied() {
    let arrivals: Vec<usize> = (0..=10).rev().collect();
    for spec in ["rs:k=10,m=4", "hub:k=10,m=4,b=4", NINE_NODES, "simplex:q=2,dim=13"] {
        let code = code(spec);
        let arrivals = &arrivals[11_usize.saturating_sub(code.nodes())..];
        assert_eq!(gathered(&code, &[0], arrivals), nodes(&[0]), "{spec}");
        assert_eq!(gathered(&code, &[1, 0], arrivals), nodes(&[0, 1]), "{spec}");
    }
}

#[test]
fn a_cheap_way_that_arrives_last_is_taken() {
    let arrivals: Vec<usize> = (1..16).rev().collect();
    assert_eq!(gathered(&code("lrc:k=12,l=2,g=2"), &[0], &arrivals), nodes(&[1, 2, 3, 4, 5, 12]));
    assert_eq!(gathered(&code("grid:x=4,y=4"), &[0], &arrivals), nodes(&[1, 2, 3, 4, 8, 12]));
    let lazy = code("simplex:q=2,dim=13");
    let pair = lazy.recipe(&Request::repair([NodeId(8190)])).unwrap();
    let arrivals: Vec<usize> = (0..13).chain(pair.helpers().iter().map(|node| node.0)).collect();
    assert_eq!(gathered(&lazy, &[8190], &arrivals).len(), 2);
}

#[test]
fn the_order_of_arrival_does_not_change_the_recipe() {
    let mut random = Random::new(1);
    for spec in ["rs:k=4,m=3", "hub:k=4,m=3,b=2", "lrc:k=6,l=2,g=2", NINE_NODES] {
        let codec = codec(spec);
        let all = symbols(codec.code());
        let sample = Sample::new(codec.code(), 8, 1);
        for _ in 0..20 {
            let wanted = random.pick(&all, 2);
            let arrivals = random.pick(&all, all.len() - 2);
            let reads = |arrivals: &[SymbolId]| {
                let mut gather = codec.code().gather(wanted.clone()).unwrap();
                arrivals.iter().for_each(|&symbol| drop(gather.add(symbol)));
                let plan = codec.compile(gather.recipe().unwrap()).unwrap();
                sample.check(&plan);
                assert!(plan.reads().iter().all(|read| arrivals.contains(read)), "{spec}");
                plan.reads().to_vec()
            };
            assert_eq!(reads(&arrivals), reads(&random.pick(&arrivals, arrivals.len())), "{spec}");
        }
    }
}

/// The sets of surviving nodes, as bit masks, that determine some nodes and have none to spare.
fn recovery_sets(code: &Code, wanted: &[NodeId], lost: &[NodeId]) -> Vec<usize> {
    let reference = generator(code);
    let all = symbols(code);
    let mask = |nodes: &[NodeId]| nodes.iter().map(|node| 1 << node.0).sum::<usize>();
    let on = |set: usize| {
        let own: Vec<SymbolId> = all.iter().copied().filter(|s| set >> s.node.0 & 1 == 1).collect();
        columns(code, &own)
    };
    let mut sets: Vec<usize> = Vec::new();
    for set in (0..1 << code.nodes()).filter(|set| set & mask(lost) == 0) {
        let is_new = sets.iter().all(|smaller| smaller & !set != 0);
        sets.extend((is_new && reference.determines(&on(set), &on(mask(wanted)))).then_some(set));
    }
    sets
}

fn most_disjoint(sets: &[usize], taken: usize) -> usize {
    let with = |at: usize| 1 + most_disjoint(&sets[at + 1..], taken | sets[at]);
    (0..sets.len()).filter(|&at| sets[at] & taken == 0).map(with).max().unwrap_or(0)
}

const SMALL_CODES: [&str; 6] = [
    NINE_NODES,
    "simplex:q=2,dim=3",
    "parallel:q=2,b=2,dim=5",
    "lrc:k=4,l=2,g=4",
    "rs:k=3,m=6",
    "hub:k=2,m=4,b=2",
];

#[test]
fn several_nodes_are_read_in_as_many_ways_as_there_are() {
    let ways = code(NINE_NODES).disjoint_recipes(&Request::read(nodes(&[0, 1]))).unwrap();
    assert!(ways.len() >= 3);
    let mut random = Random::new(2);
    for code in SMALL_CODES.map(code) {
        let all: Vec<NodeId> = (0..code.nodes()).map(NodeId).collect();
        for round in 0..12 {
            let wanted = random.pick(&all, 2 + round % 2);
            let lost = random.pick(&all, round % 3);
            let request = Request::read(wanted.clone()).lost(lost.clone());
            let ways = code.disjoint_recipes(&request).unwrap();
            check_disjoint(&code, &ways);
            let most = most_disjoint(&recovery_sets(&code, &wanted, &lost), 0);
            assert_eq!(ways.len(), most, "{code}: {request:?}");
        }
    }
}

#[test]
fn a_read_has_the_ways_of_its_repair_and_one_more() {
    let mut random = Random::new(3);
    for code in SMALL_CODES.map(code) {
        let others: Vec<NodeId> = (1..code.nodes()).map(NodeId).collect();
        for round in 0..25 {
            let lost = random.pick(&others, round % 5);
            let ways = |request: Request| code.disjoint_recipes(&request.lost(lost.clone()));
            let repairs = ways(Request::repair([NodeId(0)])).map_or(0, |ways| ways.len());
            let reads = ways(Request::read([NodeId(0)])).unwrap().len();
            assert_eq!(reads, repairs + 1, "{code}: {lost:?}");
        }
    }
}

fn can_serve(ways: &[Vec<usize>], taken: usize) -> bool {
    ways.split_first().is_none_or(|(sets, rest)| {
        sets.iter().any(|set| set & taken == 0 && can_serve(rest, taken | set))
    })
}

#[test]
fn a_batch_is_refused_exactly_when_it_cannot_be_served() {
    let mut random = Random::new(4);
    for code in SMALL_CODES.map(code) {
        let lost = [NodeId(3)];
        let sets: Vec<_> =
            (0..4).map(|node| recovery_sets(&code, &[NodeId(node)], &lost)).collect();
        for round in 0..30 {
            let reads: Vec<usize> = (0..2 + round % 5).map(|_| random.below(4)).collect();
            let ways: Vec<_> = reads.iter().map(|&node| sets[node].clone()).collect();
            let costs = [(NodeId(4), [1, 50][round % 2])];
            let served = code.batch_recipes(&Request::read(nodes(&reads)).lost(lost).costs(costs));
            assert_eq!(served.is_ok(), can_serve(&ways, 0), "{code}: {reads:?}");
            served.iter().for_each(|recipes| check_disjoint(&code, recipes));
        }
    }
}

/// No search could prove these: the sets of helpers are far too many.
#[test]
fn a_count_of_nodes_settles_a_batch_of_a_wide_code() {
    for (spec, reads) in [("rs:k=100,m=40", 3), ("hub:k=30,m=4,b=4", 3), ("lrc:k=96,l=4,g=2", 6)] {
        let refusal = code(spec).batch_recipes(&Request::read(vec![NodeId(0); reads])).unwrap_err();
        assert_eq!(refusal, Error::NoDisjointRecipes { reads, proven: true }, "{spec}");
    }
    let wide = code("rs:k=100,m=40");
    let just_enough: Vec<usize> = [0].into_iter().chain(0..40).collect();
    check_disjoint(&wide, &wide.batch_recipes(&Request::read(nodes(&just_enough))).unwrap());
}
