//! Requests with losses, costs, goals and racks, through a plan cache, against rank and brute force.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{
    Codec, Error, Goal, HelperStep, NodeId, Placement, Plan, PlanCache, RackId, Request, SymbolId,
    Target,
};
use subspace_ec_fuzz::buffer::{Placer, assert_hold};
use subspace_ec_fuzz::rank::as_set;
use subspace_ec_fuzz::shapes;
use subspace_ec_fuzz::subject::{Subject, symbols_of};

/// Each family and each way to plan, in codes so small that a search ends soon.
const SPECS: &[&str] = &[
    "rs:k=4,m=3",
    "rs:k=4,m=4,layout=packed",
    "simplex:q=4,dim=2,layout=packed",
    "rs:k=3,m=2,q=65536",
    "lrc:k=6,l=2,g=2",
    "lrc:k=12,l=3,g=2",
    "lrc:k=6,l=2,g=4,keep=0+1+2+3+4+6+7+8+9+11",
    "lrc:k=3,l=2,g=6",
    "hub:k=3,m=2,b=2",
    "hub:k=2,m=3,b=2",
    "hub:k=5,m=3,b=3",
    "hub:k=6,m=4,b=2,keep=0+1+2+4+5+6+7+8+9",
    "hub:k=1,m=2,b=4",
    "hub:k=4,m=2,b=8",
    "hub:k=4,m=3,b=9",
    "hub:k=3,m=5,b=8,keep=0+1+2+4+5+6+7",
    "grid:x=3,y=3",
    "grid:x=3,y=4",
    "grid:x=4,y=5",
    "clique:v=5",
    "clique:v=7",
    "simplex:q=2,dim=3",
    "grassmann:q=2,b=2,dim=3",
    "spread:q=2,b=2,dim=4",
    "spread:q=2,b=3,dim=6,keep=0+1+4+7",
    "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20",
    "dual-spread:q=2,b=2,dim=4",
    "transversal:q=2,t=1,b=2,dim=4",
    "custom:q=4,b=2,rows=1+0+2+3+1+1/0+1+1+2+0+3/3+3+0+1+2+0",
    "custom:q=8,b=1,rows=1+0+1+5+0/0+1+1+3+0",
];
const MAX_REQUESTS: usize = 4;
const RACKS: usize = 5;

static SUBJECTS: LazyLock<Vec<Subject>> = LazyLock::new(|| {
    let codes = shapes::own_codes().unwrap_or_else(|| shapes::parse_all(SPECS));
    codes.into_iter().map(Subject::new).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let subject = input.choose(&SUBJECTS)?;
    let codec = subject.codecs.choose(input)?;
    let cache = PlanCache::new(codec, input.int_in_range(0..=2)?);
    let len = input.int_in_range(8..=200)?;
    let len = shapes::own_length_or(input, codec.granule(), len)?;
    let mut placer = Placer::new(input, len)?;
    let mut asked: Vec<(Question, Option<Plan>)> = Vec::new();
    while asked.is_empty() || asked.len() < MAX_REQUESTS && !input.is_empty() {
        // A cache could mistake a request for one that differs in a single part.
        let question = match input.choose(&asked) {
            Ok((earlier, _)) => earlier.varied(input, subject)?,
            Err(_) => Question::new(input, subject)?,
        };
        let answer = cache.plan(&question.request());
        if let Some((_, earlier)) = asked.iter().find(|(earlier, _)| *earlier == question) {
            let symbols = |plan: &Plan| (plan.reads().to_vec(), plan.writes().to_vec());
            assert_eq!(answer.as_ref().ok().map(symbols), earlier.as_ref().map(symbols));
        } else {
            match &answer {
                Ok(plan) => question.check_plan(subject, plan, &mut placer),
                Err(error) => question.check_refusal(subject, error),
            }
        }
        asked.push((question, answer.ok()));
    }
    let (question, plan) = &asked[0];
    match (input.int_in_range(0..=3)?, plan) {
        (1, Some(plan)) => check_split(subject, codec, question, plan, &mut placer),
        (2, _) => check_gather(subject, question, plan.is_some()),
        _ => {}
    }
    Ok(())
}

#[derive(Clone, Debug, PartialEq)]
struct Question {
    wanted: Vec<Target>,
    is_repair: bool,
    lost: Vec<Target>,
    costs: Vec<(NodeId, u32)>,
    goal: Option<Goal>,
    placement: Option<Placement>,
    /// It counts only with a placement.
    rack: Option<RackId>,
}

impl Question {
    fn new(input: &mut Unstructured, subject: &Subject) -> Result<Self> {
        let data = || subject.code.data_symbols().iter().map(|&symbol| symbol.into()).collect();
        Ok(Self {
            goal: *input.choose(&[None, Some(Goal::Helpers), Some(Goal::Reads)])?,
            is_repair: input.ratio(2, 3)?,
            wanted: if input.ratio(7, 8)? { targets(input, subject, 1..=3)? } else { data() },
            lost: targets(input, subject, 0..=5)?,
            costs: costs(input, subject)?,
            placement: placement(input, subject)?,
            rack: rack(input)?,
        })
    }

    fn varied(&self, input: &mut Unstructured, subject: &Subject) -> Result<Self> {
        let mut varied = self.clone();
        match input.int_in_range(0..=9)? {
            0 => varied.goal = Some(*input.choose(&[Goal::Helpers, Goal::Reads])?),
            1 => varied.is_repair ^= true,
            2 => varied.wanted.reverse(),
            3 => varied.lost = targets(input, subject, 0..=5)?,
            4 => varied.costs = costs(input, subject)?,
            5 => varied.placement = placement(input, subject)?,
            6 => varied.rack = rack(input)?,
            _ => {}
        }
        Ok(varied)
    }

    fn request(&self) -> Request {
        let wanted = self.wanted.iter().copied();
        let request = if self.is_repair { Request::repair(wanted) } else { Request::read(wanted) };
        let request = request.lost(self.lost.iter().copied()).costs(self.costs.iter().copied());
        let request = self.goal.into_iter().fold(request, Request::minimize);
        let Some(placement) = &self.placement else { return request };
        self.rack.into_iter().fold(request.placement(placement), Request::in_rack)
    }

    fn rack_of(&self, node: NodeId) -> Option<RackId> {
        self.placement.as_ref().map(|placement| placement.racks()[node.0])
    }

    fn survivors(&self, subject: &Subject) -> Vec<SymbolId> {
        let gone = [&self.lost[..], if self.is_repair { &self.wanted } else { &[] }].concat();
        let mut survivors = subject.symbols.clone();
        survivors.retain(|&symbol| !gone.iter().any(|&target| covers(target, symbol)));
        survivors
    }

    fn check_plan(&self, subject: &Subject, plan: &Plan, placer: &mut Placer) {
        let survivors = self.survivors(subject);
        assert_eq!(plan.writes(), symbols(subject, &self.wanted), "{self:?}");
        assert!(plan.reads().iter().all(|read| survivors.binary_search(read).is_ok()), "{self:?}");
        let helpers = plan.reads().chunk_by(|a, b| a.node == b.node).map(|own| &own[0].node);
        assert!(plan.reads().is_sorted_by(|a, b| a < b) && helpers.eq(plan.helpers()), "{self:?}");

        let mut writes = placer.dirty(plan.writes().len());
        plan.run(&placer.filled(subject.stored(plan.reads())), &mut writes).unwrap();
        assert_hold(&writes, subject.stored(plan.writes()));
        let first_lost = plan.writes().iter().find(|symbol| !survivors.contains(symbol));
        let usual = self.rack_of(first_lost.unwrap_or(&plan.writes()[0]).node);
        assert_eq!(plan.recipe().rack(), usual.map(|usual| self.rack.unwrap_or(usual)), "{self:?}");
        if plan.recipe().is_minimal() {
            self.check_minimal(subject, plan, &survivors);
        }
    }

    /// Against every set of survivors, if the code is small enough to have them listed.
    fn check_minimal(&self, subject: &Subject, plan: &Plan, survivors: &[SymbolId]) {
        let Some(ranks) = subject.ranks().listed() else { return };
        let set = |symbols: &[SymbolId]| as_set(symbols.iter().map(|&s| subject.column(s)));
        let code = &subject.code;
        let survivors = set(survivors);
        let wanted = set(plan.writes());
        let is_hub = || code.to_string().starts_with("hub:");
        let is_by_rack = self.placement.is_some();
        let counts_reads = self.goal.map_or(is_by_rack || is_hub(), |goal| goal == Goal::Reads);
        let mut racks = [0; RACKS];
        for &symbol in &subject.symbols {
            let rack = self.rack_of(symbol.node).filter(|&rack| Some(rack) != plan.recipe().rack());
            rack.into_iter().for_each(|rack| racks[rack.0] |= set(&[symbol]));
        }
        // A rack sends the dimensions that the other reads lack.
        let lack = |reads: usize| ranks[reads | wanted] - ranks[reads];
        let crossing = |reads: usize| racks.iter().map(|rack| lack(reads & !rack)).sum::<usize>();
        let mut prices = vec![1; code.nodes()];
        self.costs.iter().for_each(|&(node, cost)| prices[node.0] = u64::from(cost));
        let rows = code.rows();
        let score = |reads: usize| {
            let mut cost = 0;
            let mut helpers = 0;
            for (node, price) in prices.iter().enumerate() {
                let own = (reads >> (node * rows) & ((1 << rows) - 1)).count_ones();
                cost += price * u64::from(if counts_reads { own } else { own.min(1) });
                helpers += own.min(1);
            }
            let reads = reads.count_ones();
            if counts_reads { (cost, reads, helpers) } else { (cost, helpers, reads) }
        };
        // A set with a symbol that the others determine is never the best.
        let suffices = |&reads: &usize| {
            ranks[reads] == reads.count_ones() as usize && ranks[reads] == ranks[reads | wanted]
        };
        let smaller = |&reads: &usize| Some(reads.checked_sub(1)? & survivors);
        let sets = std::iter::successors(Some(survivors), smaller).filter(suffices);
        let best = sets.map(|reads| (crossing(reads), score(reads))).min();
        let found = (plan.recipe().cross_rack_symbols().unwrap_or(0), score(set(plan.reads())));
        assert_eq!(Some(found), best, "{code}: {self:?}");
    }

    fn check_refusal(&self, subject: &Subject, error: &Error) {
        let Error::Unrecoverable(stuck) = error else { panic!("{self:?}: {error}") };
        let columns = |symbols: &[SymbolId]| -> Vec<usize> {
            symbols.iter().map(|&symbol| subject.column(symbol)).collect()
        };
        let known = columns(&self.survivors(subject));
        let mut others = symbols(subject, &self.wanted);
        others.retain(|symbol| !stuck.contains(symbol));
        assert!(!subject.ranks().determines(&known, &columns(&stuck[..1])), "{self:?}");
        assert!(others.is_empty() || subject.ranks().determines(&known, &columns(&others)));
    }
}

/// The same plan, with each helper or each rack combining its own symbols first.
fn check_split(
    subject: &Subject,
    codec: &Codec,
    question: &Question,
    plan: &Plan,
    placer: &mut Placer,
) {
    let split = codec.split_plan(plan).unwrap();
    let mut received = Vec::new();
    let mut crossed = 0;
    for step in split.steps() {
        let step = HelperStep::from_bytes(codec.code(), &step.to_bytes()).unwrap();
        assert!(step.reads().iter().all(|read| plan.reads().contains(read)));
        assert!(step.reads().iter().all(|read| question.rack_of(read.node) == step.rack()));
        crossed += if step.rack() == plan.recipe().rack() { 0 } else { step.symbols_sent() };
        let reads = placer.filled(subject.stored(step.reads()));
        let mut sent = placer.dirty(step.symbols_sent());
        codec.compile_step(&step).unwrap().run(&reads, &mut sent).unwrap();
        received.extend(sent);
    }
    assert_eq!(crossed, plan.recipe().cross_rack_symbols().unwrap_or(0));
    let mut writes = placer.dirty(plan.writes().len());
    split.collector().run(&received, &mut writes).unwrap();
    assert_hold(&writes, subject.stored(plan.writes()));
}

/// The survivors, as they arrive, are enough exactly if there is a plan.
fn check_gather(subject: &Subject, question: &Question, has_plan: bool) {
    let mut gather = subject.code.gather(question.wanted.iter().copied()).unwrap();
    let mut arrivals = question.survivors(subject).into_iter().rev();
    let is_enough = gather.is_enough() || arrivals.any(|symbol| gather.add(symbol).unwrap());
    assert_eq!((is_enough, gather.recipe().is_ok()), (has_plan, has_plan), "{question:?}");
}

/// Nodes and symbols, no two of which overlap.
fn targets(
    input: &mut Unstructured,
    subject: &Subject,
    count: std::ops::RangeInclusive<usize>,
) -> Result<Vec<Target>> {
    let mut targets: Vec<Target> = Vec::new();
    for _ in 0..input.int_in_range(count)? {
        let symbol = *input.choose(&subject.symbols)?;
        let is_node_free = targets.iter().all(|&target| node_of(target) != symbol.node);
        if is_node_free && input.arbitrary()? {
            targets.push(symbol.node.into());
        } else if !targets.iter().any(|&target| covers(target, symbol)) {
            targets.push(symbol.into());
        }
    }
    Ok(targets)
}

fn costs(input: &mut Unstructured, subject: &Subject) -> Result<Vec<(NodeId, u32)>> {
    let count = if input.arbitrary()? { input.int_in_range(1..=subject.code.nodes())? } else { 0 };
    let cost = |node| Ok((NodeId(node), *input.choose(&[1, 1, 0, 2, 5, 40, u32::MAX])?));
    (0..count).map(cost).collect()
}

fn placement(input: &mut Unstructured, subject: &Subject) -> Result<Option<Placement>> {
    let count = if input.arbitrary()? { subject.code.nodes() } else { 0 };
    let racks = (0..count).map(|_| input.choose_index(RACKS).map(RackId));
    Ok(Placement::new(racks.collect::<Result<Vec<_>>>()?).ok())
}

/// It may be one that holds no node.
fn rack(input: &mut Unstructured) -> Result<Option<RackId>> {
    Ok(input.arbitrary::<Option<u8>>()?.map(|rack| RackId(usize::from(rack) % (RACKS + 1))))
}

fn covers(target: Target, symbol: SymbolId) -> bool {
    target == symbol.into() || target == symbol.node.into()
}

fn symbols(subject: &Subject, targets: &[Target]) -> Vec<SymbolId> {
    let of_target = |&target: &Target| {
        symbols_of(&subject.code, node_of(target)).filter(move |&symbol| covers(target, symbol))
    };
    targets.iter().flat_map(of_target).collect()
}

fn node_of(target: Target) -> NodeId {
    match target {
        Target::Node(node) => node,
        Target::Symbol(symbol) => symbol.node,
        _ => unreachable!("this target names only nodes and symbols"),
    }
}
