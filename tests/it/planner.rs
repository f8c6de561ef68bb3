//! Plans against the brute-force optimum, and the ways to ask for them.

use subspace_ec::{Code, Codec, Error, NodeId, Request, SymbolId, Target};

use crate::figures::check_disjoint;
use crate::reference::{Generator, all_subsets};
use crate::support::plan_decode;
use crate::support::{NINE_NODES, Random, Sample, code, codec, columns, generator, nodes, symbols};

/// Cost, helpers, reads: lower is better.
type Score = (u32, usize, usize);

fn score(reads: &[SymbolId], costs: &[u32]) -> Score {
    let helpers = reads.chunk_by(|a, b| a.node == b.node).map(|run| costs[run[0].node.0]);
    (helpers.clone().sum(), helpers.count(), reads.len())
}

/// The rank of every set of symbols, indexed by its bit mask.
struct Ranks {
    symbols: Vec<SymbolId>,
    ranks: Vec<usize>,
}

impl Ranks {
    fn new(code: &Code) -> Self {
        let (reference, symbols): (Generator, _) = (generator(code), symbols(code));
        let members =
            |mask: usize| (0..symbols.len()).filter(|i| mask >> i & 1 == 1).collect::<Vec<_>>();
        let ranks = (0..1 << symbols.len()).map(|mask| reference.rank(&members(mask))).collect();
        Self { symbols, ranks }
    }

    fn members(&self, mask: usize) -> Vec<SymbolId> {
        (0..self.symbols.len()).filter(|i| mask >> i & 1 == 1).map(|i| self.symbols[i]).collect()
    }

    fn optimum(&self, wanted: usize, lost: usize, costs: &[u32]) -> Option<Score> {
        let suffices =
            |&reads: &usize| reads & lost == 0 && self.ranks[reads | wanted] == self.ranks[reads];
        let independent = |&reads: &usize| self.ranks[reads] == reads.count_ones() as usize;
        (0..self.ranks.len())
            .filter(suffices)
            .filter(independent)
            .map(|reads| score(&self.members(reads), costs))
            .min()
    }

    /// Asks for some symbols, lost or not, with no costs and with random ones.
    fn check(&self, codec: &Codec, wanted: usize, lost: usize, random: &mut Random) {
        let count = codec.code().nodes();
        let priced: Vec<u32> = (0..count).map(|_| [0, 1, 1, 2, 5, 40][random.below(6)]).collect();
        let request = Request::read(self.members(wanted)).lost(self.members(lost));
        let with_costs = request.clone().costs((0..count).map(NodeId).zip(priced.clone()));
        for (request, costs) in [(request, vec![1; count]), (with_costs, priced)] {
            let plan = codec.plan(&request).ok();
            assert!(plan.iter().all(|plan| plan.recipe().is_minimal()), "{request:?}");
            let found = plan.map(|plan| score(plan.reads(), &costs));
            assert_eq!(found, self.optimum(wanted, lost, &costs), "{}: {request:?}", codec.code());
        }
    }
}

#[test]
fn plans_are_optimal_over_every_loss_pattern() {
    let mut random = Random::new(1);
    for spec in [
        "spread:q=2,b=2,dim=4",
        "dual-spread:q=2,b=2,dim=4",
        "simplex:q=2,dim=3",
        "grassmann:q=2,b=2,dim=3,keep=0+1+2+4+6",
        "parallel:q=2,b=2,dim=5,keep=0+1+2+5+7",
        "lrc:k=5,l=2,g=2",
        "rs:k=3,m=4",
        "rs:k=1,m=3",
        "custom:q=4,b=3,rows=1+0+1+2+0+0+1+1+0/0+1+1+3+0+1+0+2+0/0+0+0+1+0+1+1+3+1",
    ] {
        let codec = codec(spec);
        let ranks = Ranks::new(codec.code());
        for lost in 0..ranks.ranks.len() {
            let one = lost & lost.wrapping_neg();
            for wanted in [lost, one, random.below(ranks.ranks.len())] {
                ranks.check(&codec, wanted, lost, &mut random);
            }
        }
    }
}

#[test]
fn plans_of_the_nine_node_code_are_optimal() {
    let codec = codec(NINE_NODES);
    let mut random = Random::new(2);
    let ranks = Ranks::new(codec.code());
    for lost in all_subsets(&(0..9).collect::<Vec<_>>()).skip(1) {
        let mask = lost.iter().map(|node| 3 << (2 * node)).sum();
        ranks.check(&codec, (1 + random.below(3)) << (2 * lost[0]), mask, &mut random);
    }
}

#[test]
fn single_losses_take_no_more_helpers_than_the_locality() {
    for (spec, symbol_helpers, node_helpers) in [
        ("grassmann:q=2,b=2,dim=4", 1, 2),
        ("grassmann:q=3,b=2,dim=4", 1, 2),
        ("spread:q=2,b=2,dim=6", 2, 2),
        ("parallel:q=2,b=2,dim=5", 2, 3),
        ("dual-spread:q=2,b=3,dim=6", 7, 7),
        ("spread:q=4,b=2,dim=4", 2, 2),
    ] {
        let code = code(spec);
        for symbol in symbols(&code) {
            for (target, most) in
                [(Target::from(symbol), symbol_helpers), (symbol.node.into(), node_helpers)]
            {
                let recipe = code.recipe(&Request::repair([target])).unwrap();
                assert!(recipe.helpers().len() <= most, "{spec}: {target}");
            }
        }
    }
}

#[test]
fn enough_nodes_with_too_little_rank() {
    let survivors = [0, 1, 2, 3, 4, 6, 7, 10, 12, 15];
    let others: Vec<usize> = (0..20).filter(|node| !survivors.contains(node)).collect();
    for (spec, lost) in [("k=10,m=10", &others[..]), ("k=9,m=9", &[0, 1, 2, 5, 7, 9, 10, 14, 16])] {
        let codec = codec(&format!("rs:{spec},matrix=isal-rs"));
        assert!(matches!(plan_decode(&codec, nodes(lost)), Err(Error::Unrecoverable(_))));
        let with_a_spare = plan_decode(&codec, nodes(&lost[..lost.len() - 1])).unwrap();
        Sample::new(codec.code(), 100, 1).check(&with_a_spare);
    }
}

#[test]
fn indices_come_in_any_order_but_once_and_in_range() {
    let codec = codec("rs:k=4,m=3");
    let plan = codec.plan(&Request::repair(nodes(&[6, 0, 4]))).unwrap();
    assert_eq!(plan.writes(), [6, 0, 4].map(|node| NodeId(node).row(0)));
    Sample::new(codec.code(), 100, 1).check(&plan);

    let refusal = |request: Request| codec.plan(&request).unwrap_err();
    let one = Request::repair([NodeId(0)]);
    let twice = Error::Duplicate(NodeId(1).into());
    let absent = Error::NoSuchNode { node: NodeId(7), nodes: 7 };
    assert_eq!(refusal(Request::repair(nodes(&[1, 2, 1]))), twice);
    assert_eq!(refusal(one.clone().lost(nodes(&[1, 2, 1]))), twice);
    assert_eq!(refusal(one.clone().costs([(NodeId(1), 2), (NodeId(1), 3)])), twice);
    assert_eq!(refusal(Request::repair([NodeId(7)])), absent);
    assert_eq!(refusal(one.clone().lost([NodeId(7)])), absent);
    assert_eq!(refusal(one.clone().costs([(NodeId(7), 2)])), absent);
    let symbol = NodeId(1).row(1);
    assert_eq!(refusal(one.lost([symbol])), Error::NoSuchRow { symbol, rows: 1 });
    let overlap = Request::repair([Target::from(NodeId(1)), NodeId(1).row(0).into()]);
    assert_eq!(refusal(overlap), Error::Duplicate(NodeId(1).row(0).into()));
}

#[test]
fn a_parity_node_is_rebuilt_without_the_lost_data() {
    let codec = codec("rs:k=4,m=3");
    let plan = codec.plan(&Request::repair([NodeId(5)]).lost(nodes(&[0, 2]))).unwrap();
    assert_eq!(plan.writes(), [NodeId(5).row(0)]);
    Sample::new(codec.code(), 100, 1).check(&plan);
}

#[test]
fn a_search_that_gives_up_is_correct_and_says_so() {
    let codec = codec("rs:k=30,m=30,matrix=isal-rs");
    let plan = codec.plan_repair(NodeId(0)).unwrap();
    assert!(!plan.recipe().is_minimal());
    Sample::new(codec.code(), 10, 1).check(&plan);
}

#[test]
fn disjoint_plans_avoid_further_losses() {
    let code = code(NINE_NODES);
    let recipes = code.disjoint_recipes(&Request::repair([NodeId(0)]).lost([NodeId(5)])).unwrap();
    check_disjoint(&code, &recipes);
    assert_eq!(recipes.len(), 3);
    assert!(recipes.iter().all(|r| r.helpers().len() == 2 && !r.helpers().contains(&NodeId(5))));
}

/// A binary simplex code serves any 2^(M−1) reads of its data at once.
#[test]
fn batches_of_reads_share_no_node() {
    let code = code("simplex:q=2,dim=3");
    for number in 0..81 {
        let reads = [1, 3, 9, 27].map(|place| NodeId(number / place % 3));
        let recipes = code.batch_recipes(&Request::read(reads)).unwrap();
        check_disjoint(&code, &recipes);
        assert!(recipes.iter().map(|recipe| recipe.writes()[0].node).eq(reads));
    }
    let too_many = code.batch_recipes(&Request::read([NodeId(0); 5]));
    assert_eq!(too_many.unwrap_err(), Error::NoDisjointRecipes { reads: 5, proven: true });
}

#[test]
fn gathering_ends_the_moment_that_the_rank_allows() {
    let codec = codec(NINE_NODES);
    let mut random = Random::new(3);
    let code = codec.code();
    let reference = generator(codec.code());
    let sample = Sample::new(code, 50, 3);
    for _ in 0..50 {
        let wanted = random.pick(&symbols(code), 2);
        let arrivals = random.pick(&symbols(code), 18);
        let mut gather = code.gather(wanted.clone()).unwrap();
        for count in 1..=arrivals.len() {
            let arrived = &arrivals[..count];
            let is_enough = reference.determines(&columns(code, arrived), &columns(code, &wanted));
            assert_eq!(gather.add(arrived[count - 1]), Ok(is_enough));
            assert_eq!(gather.recipe().is_ok(), is_enough);
            if let Ok(recipe) = gather.recipe() {
                assert!(recipe.reads().iter().all(|symbol| arrived.contains(symbol)));
                sample.check(&codec.compile(recipe).unwrap());
            }
        }
    }
}

#[test]
fn a_recipe_of_another_code_is_refused() {
    let recipe = code("rs:k=2,m=2").recipe(&Request::repair([NodeId(0)])).unwrap();
    let refusal = codec("rs:k=2,m=2,matrix=backblaze").compile(recipe);
    assert!(matches!(refusal, Err(Error::WrongCode { .. })));
}
