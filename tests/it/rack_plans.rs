//! Plans by rack: their counts against rank and brute force, and their steps on bytes.

use subspace_ec::{
    Code, Codec, Error, Goal, HelperStep, NodeId, Placement, RackId, Recipe, Request, SymbolId,
    Target,
};

use crate::reference::{Generator, all_subsets, fnv1a};
use crate::support::node_of;
use crate::support::{Random, SPECS, Sample, code, codec, columns, generator, nodes, symbols};

pub fn placed(racks: &[usize]) -> Placement {
    Placement::new(racks.iter().copied().map(RackId)).unwrap()
}

/// Checks that a recipe is right, and that it sends the ranks of the other racks' blocks. Returns their sum.
#[track_caller]
pub fn check_by_rank(reference: &Generator, recipe: &Recipe, placement: &Placement) -> usize {
    let reads = recipe.reads();
    let field = reference.field;
    let mut random = Random::new(reads.len() as u64);
    for _ in 0..(8 / field.q.ilog2()).max(1) {
        let word = reference.codeword(&random.elements(field.q, reference.rows.len()));
        let stored = |symbols: &[SymbolId]| -> Vec<u16> {
            symbols.iter().map(|it| word[it.node.0 * reference.b + it.row]).collect()
        };
        assert_eq!(recipe.apply(&stored(reads)).unwrap(), stored(recipe.writes()));
    }
    let column = |read: usize| {
        let unit: Vec<u16> = (0..reads.len()).map(|at| (at == read).into()).collect();
        recipe.apply(&unit).unwrap()
    };
    let sent = |rack: RackId| {
        let own = (0..reads.len()).filter(|&at| placement.racks()[reads[at].node.0] == rack);
        field.rank(own.map(column).collect())
    };
    let racks = (0..=placement.racks().iter().max().unwrap().0).map(RackId);
    let crossing = racks.filter(|&rack| Some(rack) != recipe.rack()).map(sent).sum();
    assert_eq!(recipe.cross_rack_symbols(), Some(crossing));
    crossing
}

/// A random request by rack, and what it means.
#[derive(Debug)]
struct Question {
    request: Request,
    placement: Placement,
    home: RackId,
    wanted: Vec<SymbolId>,
    survivors: Vec<SymbolId>,
    costs: Vec<u32>,
    goal: Goal,
}

impl Question {
    fn new(code: &Code, random: &mut Random) -> Self {
        let count = 2 + random.below(4);
        let all = Vec::from_iter(0..code.nodes());
        let dealt = random.pick(&all, all.len());
        let rack = |at: &usize| if random.below(4) == 0 { random.below(count) } else { at % count };
        let placement = placed(&dealt.iter().map(rack).collect::<Vec<_>>());
        let wanted_count = 1 + random.below(5) / 3;
        let lost_count = random.below(5) / 2;
        let picked = nodes(&random.pick(&all, wanted_count + lost_count));
        let target = |node: NodeId| match random.below(2) {
            0 => Target::from(node),
            _ => node.row(random.below(code.rows())).into(),
        };
        let targets: Vec<Target> = picked.into_iter().map(target).collect();
        let wanted = &targets[..wanted_count];
        // A read has some of what it wants among the losses.
        let intact = if random.below(4) == 0 { 1 + random.below(wanted_count) } else { 0 };
        let mut request = match intact {
            0 => Request::repair(wanted.to_vec()).lost(targets[wanted_count..].to_vec()),
            _ => Request::read(wanted.to_vec()).lost(targets[intact..].to_vec()),
        };
        let mut home = placement.racks()[node_of(wanted[intact % wanted_count]).0];
        if random.below(4) == 0 {
            home = RackId(random.below(count + 1));
            request = request.in_rack(home);
        }
        let mut costs = vec![1; code.nodes()];
        let mut goal = Goal::Reads;
        if random.below(3) == 0 {
            costs.fill_with(|| [0, 1, 1, 2, 9][random.below(5)]);
            request = request.costs(nodes(&all).into_iter().zip(costs.clone()));
        }
        if random.below(4) == 0 {
            goal = Goal::Helpers;
            request = request.minimize(goal);
        }
        let covered = |targets: &[Target]| -> Vec<SymbolId> {
            let of_target = |&target: &Target| {
                let rows = (0..code.rows()).map(move |row| node_of(target).row(row));
                rows.filter(move |&it| target == it.node.into() || target == it.into())
            };
            targets.iter().flat_map(of_target).collect()
        };
        let lost = covered(&targets[intact..]);
        let mut survivors = symbols(code);
        survivors.retain(|symbol| !lost.contains(symbol));
        let request = request.placement(&placement);
        let wanted = covered(wanted);
        Self { request, placement, home, wanted, survivors, costs, goal }
    }

    /// The cost, the count that the goal names, and the other count.
    fn score(&self, reads: &[SymbolId]) -> (u32, usize, usize) {
        let mut helpers = reads.to_vec();
        helpers.dedup_by_key(|symbol| symbol.node);
        let (first, second) =
            if self.goal == Goal::Reads { (reads, &helpers[..]) } else { (&helpers[..], reads) };
        (first.iter().map(|it| self.costs[it.node.0]).sum(), first.len(), second.len())
    }

    /// The fewest other racks that must be read.
    fn fewest_racks(&self, code: &Code, reference: &Generator) -> Option<usize> {
        let suffice = |racks: &Vec<usize>| {
            let mut known = self.survivors.clone();
            known.retain(|symbol| {
                let rack = self.placement.racks()[symbol.node.0];
                rack == self.home || racks.contains(&rack.0)
            });
            reference.determines(&columns(code, &known), &columns(code, &self.wanted))
        };
        all_subsets(&[0, 1, 2, 3, 4]).find(suffice).map(|racks| racks.len())
    }

    /// The best of all independent sets of reads. In such a set, a rack must send the dimensions that
    /// the other reads lack. Bit c of an index of `ranks` stands for column c.
    fn best(&self, code: &Code, ranks: &[usize]) -> Option<(usize, (u32, usize, usize))> {
        let set = |symbols: &[SymbolId]| columns(code, symbols).iter().map(|at| 1 << at).sum();
        let (all, wanted, survivors): (_, usize, usize) =
            (symbols(code), set(&self.wanted), set(&self.survivors));
        let mut racks = [0_usize; 6];
        for (column, symbol) in all.iter().enumerate() {
            racks[self.placement.racks()[symbol.node.0].0] |= 1 << column;
        }
        racks[self.home.0] = 0;
        let lack = |reads: usize| ranks[reads | wanted] - ranks[reads];
        let suffices = |&reads: &usize| {
            reads & !survivors == 0
                && lack(reads) == 0
                && ranks[reads] == reads.count_ones() as usize
        };
        let score = |reads: usize| {
            let listed = (0..all.len()).filter(|at| reads >> at & 1 == 1).map(|at| all[at]);
            let crossing = racks.iter().map(|rack| lack(reads & !rack)).sum();
            (crossing, self.score(&listed.collect::<Vec<_>>()))
        };
        (0..ranks.len()).filter(suffices).map(score).min()
    }
}

#[test]
fn no_set_of_reads_sends_less_or_sends_as_much_and_reads_less() {
    let mut random = Random::new(2);
    let mut proven = 0;
    let mut refused = 0;
    for spec in [
        "rs:k=5,m=4",
        "rs:k=1,m=3",
        "rs:k=5,m=5,matrix=isal-rs",
        "dual-rs:k=3,m=4",
        "lrc:k=6,l=2,g=2",
        "dual-lrc:k=4,l=2,g=1",
        "hub:k=4,m=2,b=2",
        "hub:k=2,m=3,b=2",
        "hub:k=1,m=2,b=4",
        "grid:x=3,y=3,keep=0+1+2+3+4+8",
        "clique:v=5,keep=0+1+2+3+4+9",
        "simplex:q=2,dim=3",
        "simplex:q=3,dim=3,keep=0+1+2+3+4+6+8+9+12",
        "grassmann:q=2,b=2,dim=3,keep=0+1+2+3+5+6",
        "spread:q=2,b=2,dim=4",
        "dual-spread:q=2,b=2,dim=4",
        "parallel:q=2,b=2,dim=4,keep=0+1+2+3",
        "transversal:q=2,t=2,b=2,dim=4,keep=0+1+2+5+9+14",
        "steiner:q=2,t=1,b=2,dim=4",
        "custom:q=3,b=2,rows=1+0+2+1+1+1+0+0+2+1/0+1+1+2+0+2+1+0+2+1/2+2+0+1+2+0+1+0+0+1",
    ] {
        let code = code(spec);
        let reference = generator(&code);
        let count = code.nodes() * code.rows();
        let members = |set: usize| Vec::from_iter((0..count).filter(|at| set >> at & 1 == 1));
        let ranks: Vec<usize> = (0..1 << count).map(|set| reference.rank(&members(set))).collect();
        for _ in 0..250 {
            let question = Question::new(&code, &mut random);
            let recipe = code.recipe(&question.request);
            let best = question.best(&code, &ranks);
            let Some(best) = best else {
                assert!(matches!(recipe, Err(Error::Unrecoverable(_))), "{spec}: {question:?}");
                refused += 1;
                continue;
            };
            let recipe = recipe.unwrap();
            assert_eq!(
                (recipe.rack(), recipe.writes()),
                (Some(question.home), &question.wanted[..])
            );
            assert!(recipe.reads().iter().all(|read| question.survivors.contains(read)));
            let crossing = check_by_rank(&reference, &recipe, &question.placement);
            // For several symbols, reads that depend on one another can do better still.
            let found = (crossing, question.score(recipe.reads()));
            assert!(found <= best, "{spec}: {found:?} and not {best:?}: {question:?}");
            assert_eq!(recipe.is_minimal(), question.wanted.len() == 1, "{spec}: {question:?}");
            proven += usize::from(recipe.is_minimal());
        }
    }
    assert!(proven > 500 && refused > 100, "{proven} {refused}");
}

/// Any ten reads send 2 + 2 + 1. But one check leaves out each rack of three, which then sends only 1.
#[test]
fn two_losses_may_read_more_to_send_less() {
    let code = code("rs:k=10,m=4");
    let placement = placed(&[0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3]);
    let recipe = code.recipe(&Request::repair(nodes(&[0, 1])).placement(&placement)).unwrap();
    assert_eq!(check_by_rank(&generator(&code), &recipe, &placement), 4);
}

/// Runs a step on a copy of the stripe that has only one rack's nodes.
fn run_in_rack(
    codec: &Codec,
    step: &HelperStep,
    sample: &Sample,
    racks: &[RackId],
) -> Vec<Vec<u8>> {
    let mut own = sample.clone();
    let mut sent = sample.dirty(step.symbols_sent());
    let nodes = own.stored.chunks_mut(codec.code().rows()).zip(racks);
    nodes.filter(|&(_, &rack)| Some(rack) != step.rack()).for_each(|(rows, _)| rows.fill(vec![]));
    codec.compile_step(step).unwrap().run(&own.fetch(step.reads()), &mut sent).unwrap();
    sent
}

#[test]
fn each_rack_runs_its_step_on_its_own_data_and_the_collector_finishes() {
    let mut random = Random::new(3);
    let mut combined = 0;
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let code = codec.code();
        let sample = Sample::new(codec.code(), 9, 1);
        let reference = generator(code);
        for _ in 0..6 {
            let question = Question::new(code, &mut random);
            let Question { request, placement, home, wanted, survivors, .. } = &question;
            let Ok(plan) = codec.plan(request) else {
                assert!(!reference.determines(&columns(code, survivors), &columns(code, wanted)));
                continue;
            };
            sample.check(&plan);
            let split = codec.split_plan(&plan).unwrap();
            let mut received = vec![];
            let mut crossed = 0;
            assert!(split.steps().is_sorted_by(|a, b| a.rack() < b.rack()));
            assert_eq!(split.steps(), plan.recipe().steps());
            for step in split.steps() {
                let step = HelperStep::from_bytes(code, &step.to_bytes()).unwrap();
                assert!(step.reads().iter().all(|read| survivors.contains(read)));
                let sent = run_in_rack(&codec, &step, &sample, placement.racks());
                crossed += if step.rack() == Some(*home) { 0 } else { sent.len() };
                combined += usize::from(sent.len() < step.reads().len());
                received.extend(sent);
            }
            assert_eq!(crossed, check_by_rank(&reference, plan.recipe(), placement));
            if wanted.len() == 1 {
                assert_eq!(Some(crossed), question.fewest_racks(code, &reference), "{code}");
            }
            let mut rebuilt = sample.dirty(wanted.len());
            split.collector().run(&received, &mut rebuilt).unwrap();
            assert!(rebuilt == sample.fetch(wanted), "{code}: {request:?}");
        }
    }
    assert!(combined > 100, "{combined}");
}

/// A step of rack 7 for `hub:k=10,m=4,b=4`. It sends 1·a + 2·b + 3·c and 200·b + 1·c.
const FROZEN: &[u8] = include_bytes!("../frozen/rack-step-v1.bin");

#[test]
fn the_frozen_step_runs_and_any_damage_to_it_is_refused() {
    let codec = codec("hub:k=10,m=4,b=4");
    let read = |bytes: &[u8]| HelperStep::from_bytes(codec.code(), bytes);
    let step = read(FROZEN).unwrap();
    let field = generator(codec.code()).field;
    let mut sent = [[0]; 2];
    assert_eq!(step.reads(), [NodeId(2).row(1), NodeId(2).row(3), NodeId(13).row(0)]);
    assert_eq!((step.rack(), &step.to_bytes()[..]), (Some(RackId(7)), FROZEN));
    codec.compile_step(&step).unwrap().run(&[[5], [99], [250]], &mut sent).unwrap();
    assert_eq!(sent, [[1, 2, 3], [0, 200, 1]].map(|row| [field.dot(row, &[5, 99, 250]) as u8]));
    for bit in 0..8 * FROZEN.len() {
        let mut damaged = FROZEN.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(read(&damaged).is_err() && read(&FROZEN[..bit / 8]).is_err(), "bit {bit}");
    }
    assert!(
        read(&[FROZEN, &[0]].concat()).is_err() && read(&[b"SSEH", &FROZEN[4..]].concat()).is_err()
    );
    let other = HelperStep::from_bytes(&code("hub:k=10,m=4,b=2"), FROZEN);
    assert!(matches!(other, Err(Error::WrongCode { .. })));
}

/// The layout of `docs/format.md`, with a right checksum round wrong contents.
#[test]
fn a_well_sealed_rack_step_must_still_fit_the_code() {
    let code = code("spread:q=4,b=2,dim=4");
    let read = |version: u8, rack: u64, numbers: &[u16]| {
        let mut bytes = [&b"SSER"[..], &[version, 0]].concat();
        bytes.extend([code.fingerprint(), rack].iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend(fnv1a(&bytes).to_le_bytes());
        HelperStep::from_bytes(&code, &bytes).map_err(|error| error.to_string())
    };
    let good = [2, 1, 4, 1, 16, 0, 3, 2];
    assert_eq!(read(1, 65535, &good).unwrap().reads(), [NodeId(4).row(1), NodeId(16).row(0)]);
    for (refusal, cause) in [
        (read(2, 5, &good), "version 2"),
        (read(1, 65536, &good), "number of a rack"),
        (read(1, 5, &good[..7]), "cut short"),
        (read(1, 5, &[2, 1, 4, 1, 17, 0, 3, 2]), "no node 17"),
        (read(1, 5, &[2, 1, 4, 2, 16, 0, 3, 2]), "no symbol 4.2"),
        (read(1, 5, &[2, 1, 4, 1, 4, 1, 3, 2]), "rising order"),
        (read(1, 5, &[2, 1, 4, 0, 3, 1, 3, 2]), "rising order"),
        (read(1, 5, &[2, 1, 4, 1, 16, 0, 4, 2]), "4 is not an element"),
        (read(1, 5, &[2, 1, 4, 1, 16, 0, 3, 2, 0]), "2 bytes too many"),
        (read(1, 5, &[513, 1]), "a rack cannot send 1 symbols from 513"),
        (read(1, 5, &[1, 2]), "cannot send 2 symbols from 1"),
        (read(1, 5, &[1, 0, 4, 1]), "cannot send 0"),
    ] {
        assert!(refusal.as_ref().unwrap_err().contains(cause), "{refusal:?}");
    }
}
