//! Plans for either goal, under further losses and costs, against rank and brute force.

use subspace_ec::{Codec, Goal, NodeId, Request, SymbolId, Target};

use crate::reference::all_subsets;
use crate::support::node_of;
use crate::support::{NINE_NODES, Random, Sample, codec, columns, generator, symbols};

/// Lower is better.
fn score(goal: Goal, reads: &[SymbolId], costs: &[u32]) -> (u32, usize, usize) {
    let helpers = reads.chunk_by(|a, b| a.node == b.node);
    match goal {
        Goal::Reads => (reads.iter().map(|s| costs[s.node.0]).sum(), reads.len(), helpers.count()),
        _ => (helpers.clone().map(|own| costs[own[0].node.0]).sum(), helpers.count(), reads.len()),
    }
}

struct Question {
    wanted: Vec<SymbolId>,
    lost: Vec<SymbolId>,
    costs: Vec<u32>,
    goal: Goal,
}

impl Question {
    fn random(codec: &Codec, random: &mut Random) -> Self {
        let code = codec.code();
        let all = symbols(codec.code());
        let nodes = random.below(5);
        let sectors = random.below(3);
        let mut lost = random.pick(&all, sectors + usize::from(nodes == 0));
        for node in (0..nodes).map(|_| NodeId(random.below(code.nodes()))) {
            lost.extend((0..code.rows()).map(|row| node.row(row)));
        }
        lost.sort();
        lost.dedup();
        let count = 1 + random.below(4);
        let wanted = match random.below(4) {
            0 => lost.clone(),
            1 => random.pick(&lost, 1),
            2 => random.pick(&all, count),
            _ => code.data_symbols().to_vec(),
        };
        let prices: &[u32] = [&[1][..], &[0, 1, 1, 2, 5, 40]][random.below(2)];
        let costs = (0..code.nodes()).map(|_| prices[random.below(prices.len())]).collect();
        Self { wanted, lost, costs, goal: [Goal::Helpers, Goal::Reads][random.below(2)] }
    }

    fn request(&self) -> Request {
        let costs = (0..).map(NodeId).zip(self.costs.clone()).filter(|&(_, cost)| cost != 1);
        Request::read(self.wanted.clone()).lost(self.lost.clone()).costs(costs).minimize(self.goal)
    }
}

#[test]
fn a_plan_exists_exactly_when_the_rank_allows() {
    let mut random = Random::new(1);
    for spec in [
        "hub:k=6,m=3,b=3",
        "hub:k=10,m=4,b=2",
        "hub:k=8,m=4,b=4",
        "hub:k=6,m=3,b=2,keep=8+0+1+3+4+5+7+6",
        "grid:x=3,y=4",
        "grid:x=4,y=4,keep=15+1+2+3+4+5+6+7+8+9+10+11+12+13+14",
        "clique:v=6",
        "lrc:k=16,l=4,g=2",
        "lrc:k=12,l=3,g=3,keep=0+1+2+4+5+6+7+8+9+10+11+12+13+14+15+17",
    ] {
        let codec = codec(spec);
        let code = codec.code();
        let reference = generator(codec.code());
        let sample = Sample::new(code, 8, 1);
        for _ in 0..100 {
            let question = Question::random(&codec, &mut random);
            let mut left = symbols(code);
            left.retain(|symbol| !question.lost.contains(symbol));
            let plan = codec.plan(&question.request());
            let is_possible =
                reference.determines(&columns(code, &left), &columns(code, &question.wanted));
            assert_eq!(plan.is_ok(), is_possible, "{spec}: {:?}", question.request());
            let Ok(plan) = plan else { continue };
            assert!(
                plan.reads().len() <= code.dim() && plan.reads().iter().all(|s| left.contains(s))
            );
            sample.check(&plan);
        }
    }
}

#[test]
fn a_plan_that_claims_to_be_minimal_is() {
    let mut random = Random::new(2);
    for spec in [
        "spread:q=2,b=2,dim=4",
        "dual-spread:q=2,b=2,dim=4",
        "dual-grassmann:q=2,b=2,dim=3",
        "spread:q=2,b=3,dim=6,keep=0+1+4+7",
        "hub:k=3,m=2,b=2",
        "hub:k=2,m=3,b=2",
        "lrc:k=7,l=2,g=3",
        "lrc:k=8,l=3,g=2",
        "lrc:k=6,l=2,g=4,keep=0+1+2+3+4+6+7+8+9+11",
    ] {
        let codec = codec(spec);
        let code = codec.code();
        let reference = generator(codec.code());
        let mut proven = 0;
        let all = symbols(code);
        let mask = |set: &[SymbolId]| columns(code, set).iter().map(|c| 1 << c).sum::<usize>();
        let mut sets = vec![(Vec::new(), 0); 1 << all.len()];
        all_subsets(&all)
            .for_each(|set| sets[mask(&set)] = (set.clone(), reference.rank(&columns(code, &set))));
        for _ in 0..300 {
            let question @ Question { goal, costs, .. } = &Question::random(&codec, &mut random);
            let Ok(plan) = codec.plan(&question.request()) else { continue };
            let lost = mask(&question.lost);
            let wanted = mask(&question.wanted);
            let enough = (0..sets.len())
                .filter(|&set| set & lost == 0 && sets[set].1 == sets[set | wanted].1);
            let best = enough.map(|set| score(*goal, &sets[set].0, costs)).min();
            if plan.recipe().is_minimal() {
                assert_eq!(
                    Some(score(*goal, plan.reads(), costs)),
                    best,
                    "{spec}: {:?}",
                    question.request()
                );
                proven += 1;
            }
        }
        assert!(proven > 60, "{spec}: {proven}");
    }
}

/// A codec may answer with its plan for the single loss. The planner itself has no such shortcut.
#[test]
fn a_kept_plan_serves_further_losses_only_where_it_is_as_good() {
    for spec in [NINE_NODES, "lrc:k=10,l=2,g=3", "hub:k=6,m=3,b=3"] {
        let codec = codec(spec);
        let mut reused = 0;
        let code = codec.code();
        let alone = codec.plan_repair(NodeId(0)).unwrap();
        for other in (1..code.nodes()).map(NodeId) {
            let request = Request::repair([NodeId(0)]).lost([other]);
            let plan = codec.plan(&request).unwrap();
            let afresh = code.recipe(&request).unwrap();
            assert!(!plan.helpers().contains(&other), "{spec}: {other}");
            assert_eq!(plan.helpers().len(), afresh.helpers().len(), "{spec}: {other}");
            assert_eq!(plan.reads().len(), afresh.reads().len(), "{spec}: {other}");
            reused += usize::from(std::ptr::eq(plan.recipe(), alone.recipe()));
        }
        let expected = code.nodes() - 1 - alone.helpers().len();
        assert_eq!(reused, if alone.recipe().is_minimal() { expected } else { 0 }, "{spec}");
    }
}

/// Nearly every way to begin spending so many global checks comes to nothing.
#[test]
fn an_lrc_of_low_rate_is_planned() {
    let codec = codec("lrc:k=3,l=2,g=40");
    Sample::new(codec.code(), 8, 1).check(&codec.plan_repair(NodeId(44)).unwrap());
}

#[test]
fn a_read_of_a_dear_node_costs_no_more_than_its_repair() {
    for spec in ["grid:x=4,y=4", "clique:v=6", "hub:k=10,m=4,b=4", "lrc:k=24,l=4,g=2"] {
        let codec = codec(spec);
        let sample = Sample::new(codec.code(), 8, 1);
        for node in (0..codec.code().nodes()).map(NodeId) {
            let around = Request::read([node]).costs([(node, 1000)]).minimize(Goal::Reads);
            let plan = codec.plan(&around).unwrap();
            let repair = codec.plan_repair(node).unwrap();
            assert!(!plan.helpers().contains(&node), "{spec}: {node}");
            assert!(plan.reads().len() <= repair.reads().len(), "{spec}: {node}");
            sample.check(&plan);
        }
    }
}

#[test]
fn these_damaged_nodes_take_no_more_helpers_than_lost_ones() {
    let symbol = |node, row| Target::from(NodeId(node).row(row));
    let node = |node| Target::from(NodeId(node));
    for (spec, wanted, lost, costs) in [
        ("grid:x=3,y=3", vec![symbol(2, 1), symbol(5, 1)], vec![], vec![]),
        ("clique:v=6", vec![symbol(7, 1), symbol(10, 1)], vec![], vec![]),
        ("hub:k=6,m=3,b=3", vec![symbol(6, 0), symbol(8, 0)], vec![node(3)], vec![]),
        ("hub:k=10,m=4,b=4", vec![node(11), symbol(12, 2)], vec![], vec![]),
        ("hub:k=6,m=3,b=3", vec![symbol(3, 1)], vec![node(0)], vec![(2, 1000), (3, 100), (6, 100)]),
    ] {
        let costs = costs.into_iter().map(|(node, cost)| (NodeId(node), cost));
        let partly =
            Request::repair(wanted.clone()).lost(lost).costs(costs).minimize(Goal::Helpers);
        let wholly = partly.clone().lost(wanted.iter().map(|&target| node_of(target)));
        let helpers = |request| codec(spec).plan(request).unwrap().helpers().len();
        assert!(helpers(&partly) <= helpers(&wholly), "{spec}: {partly:?}");
    }
}
