//! What a reader fetches, and what it makes of wrong answers.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use subspace_ec::store::{Fetch, Layout, ReadOptions, Reader};
use subspace_ec::{Codec, Error, NodeId, Placement, RackId};

use crate::simulation::usizes;
use crate::support::{NINE_NODES, Random, SPECS, codec, nodes};

const SYMBOL: usize = 16_384;

/// Two full stripes and a short one.
struct Store {
    codec: Codec,
    layout: Layout,
    object: Vec<u8>,
    nodes: Vec<Vec<u8>>,
}

impl Store {
    fn new(spec: &str) -> Self {
        let codec = codec(spec);
        let object = Random::new(1).bytes(2 * SYMBOL * codec.code().dim() + 1000);
        let layout = Layout::new(codec.code(), SYMBOL, object.len() as u64).unwrap();
        let mut nodes = vec![Vec::new(); codec.code().nodes()];
        for stripe in layout.stripes() {
            let shards = layout.encode(&codec, stripe.index, &object[usizes(&stripe.in_object)]);
            nodes.iter_mut().zip(shards.unwrap()).for_each(|(node, shard)| node.extend(shard));
        }
        Self { codec, layout, object, nodes }
    }

    fn reader(&self, range: Range<usize>, options: &ReadOptions) -> Reader<Vec<u8>> {
        let buffer = vec![0; range.len()];
        Reader::new(&self.codec, &self.layout, range.start as u64, buffer, options).unwrap()
    }

    fn bytes(&self, fetch: &Fetch) -> &[u8] {
        &self.nodes[fetch.node.0][usizes(&fetch.range)]
    }

    /// Slow nodes are said to be so once all the others have answered, and answer only after that.
    fn drive(&self, mut reader: Reader<Vec<u8>>, slow: &[usize]) -> (Vec<u8>, Vec<Fetch>) {
        let mut asked = Vec::new();
        let mut late = VecDeque::new();
        while !reader.is_done() {
            if let Some(fetch) = reader.next_fetch() {
                asked.push(fetch.clone());
                match slow.contains(&fetch.node.0) {
                    true => late.push_front((fetch, false)),
                    false => reader.arrived(&fetch, self.bytes(&fetch), &[]).unwrap(),
                }
            } else if let (fetch, false) = late[0].clone() {
                reader.slow(&fetch).unwrap();
                late.pop_front();
                late.push_back((fetch, true));
            } else {
                let (fetch, _) = late.pop_front().unwrap();
                reader.arrived(&fetch, self.bytes(&fetch), &[]).unwrap();
            }
        }
        (reader.finish().unwrap(), asked)
    }

    fn read(&self, range: Range<usize>, options: &ReadOptions, slow: &[usize]) -> Vec<Fetch> {
        let (bytes, asked) = self.drive(self.reader(range.clone(), options), slow);
        assert!(bytes == self.object[range]);
        asked
    }
}

fn total(fetches: &[Fetch]) -> usize {
    fetches.iter().map(|fetch| usizes(&fetch.range).len()).sum()
}

fn asked_nodes(fetches: &[Fetch]) -> BTreeSet<usize> {
    fetches.iter().map(|fetch| fetch.node.0).collect()
}

#[test]
fn a_healthy_read_asks_each_node_once_and_lands_in_the_callers_buffer() {
    let store = Store::new("hub:k=10,m=4,b=4");
    let mut buffer = vec![0; store.object.len()];
    let own = buffer.as_ptr_range();
    let options = ReadOptions::new();
    let mut reader = Reader::new(&store.codec, &store.layout, 0, &mut buffer, &options).unwrap();
    let asked: Vec<Fetch> = std::iter::from_fn(|| reader.next_fetch()).collect();
    assert_eq!((asked.len(), total(&asked)), (10, store.object.len()));
    for fetch in &asked {
        let mut bytes = store.bytes(fetch);
        for place in reader.landing(fetch).unwrap() {
            assert!(own.contains(&place.as_ptr()));
            place.copy_from_slice(bytes.split_off(..place.len()).unwrap());
        }
        reader.landed(fetch, &[]).unwrap();
    }
    assert!(*reader.finish().unwrap() == store.object);
}

#[test]
fn a_degraded_read_fetches_only_its_own_offsets_in_whole_blocks() {
    for (spec, helpers) in [("rs:k=10,m=4", 10), ("grid:x=4,y=4", 3)] {
        let store = Store::new(spec);
        let options = ReadOptions::new().lost([NodeId(0)]);
        assert_eq!(total(&store.read(5000..5100, &options, &[])), helpers * 100);
        let asked = store.read(5000..5100, &options.checksum_block(512), &[]);
        assert_eq!(total(&asked), helpers * 512);
    }
}

#[test]
fn a_degraded_read_of_whole_stripes_fetches_no_more_than_a_healthy_one() {
    for spec in ["rs:k=10,m=4", "hub:k=10,m=4,b=4"] {
        let store = Store::new(spec);
        let len = 2 * SYMBOL * store.codec.code().dim();
        assert_eq!(total(&store.read(0..len, &ReadOptions::new().lost(nodes(&[1, 4])), &[])), len);
    }
}

#[test]
fn a_node_is_rebuilt_from_the_reads_that_its_code_promises() {
    for (spec, mean) in [("rs:k=10,m=4", 10.0), ("hub:k=10,m=4,b=4", 4.75)] {
        let store = Store::new(spec);
        let mut fetched = 0;
        for (node, held) in (0..).map(NodeId).zip(&store.nodes) {
            let buffer = vec![0; held.len()];
            let options = ReadOptions::new().lost([node]);
            let reader = Reader::rebuild(&store.codec, &store.layout, node, 0, buffer, &options);
            let (bytes, asked) = store.drive(reader.unwrap(), &[]);
            assert!(bytes == *held);
            fetched += total(&asked);
        }
        assert_eq!(fetched as f64 / store.nodes.concat().len() as f64, mean);
    }
}

#[test]
fn two_slow_nodes_cost_little_more_than_if_they_were_known_to_be_down() {
    for store in ["rs:k=10,m=4", "hub:k=10,m=4,b=4", "grid:x=4,y=4", NINE_NODES].map(Store::new) {
        for slow in (1..store.nodes.len()).map(|second| [0, second]) {
            let least = store.read(0..4096, &ReadOptions::new().lost(nodes(&slow)), &[]).len();
            let asked = store.read(0..4096, &ReadOptions::new(), &slow).len();
            let code = store.codec.code();
            assert!((least + 1..=least + 2 + code.rows()).contains(&asked), "{code}: {asked}");
        }
    }
}

#[test]
fn hedges_stay_within_their_budget_and_the_loser_is_cancelled() {
    let store = Store::new("rs:k=4,m=2");
    for (budget, fetched) in [(0, 1000), (3999, 1000), (4000, 5000)] {
        let options = ReadOptions::new().hedge_budget(budget);
        assert_eq!(total(&store.read(0..1000, &options, &[0])), fetched);
    }
    for slow_one_wins in [false, true] {
        let mut reader = store.reader(0..1000, &ReadOptions::new());
        let first = vec![reader.next_fetch().unwrap()];
        reader.slow(&first[0]).unwrap();
        let hedge: Vec<Fetch> = std::iter::from_fn(|| reader.next_fetch()).collect();
        let (winners, losers) = if slow_one_wins { (first, hedge) } else { (hedge, first) };
        winners.iter().for_each(|fetch| reader.arrived(fetch, store.bytes(fetch), &[]).unwrap());
        let mut cancelled: Vec<Fetch> = std::iter::from_fn(|| reader.next_cancelled()).collect();
        cancelled.sort_by_key(|fetch| fetch.id);
        assert_eq!(cancelled, losers);
        assert!(reader.finish().unwrap() == store.object[..1000]);
    }
}

#[test]
fn a_failure_lets_no_hedge_past_the_budget() {
    let store = Store::new("lrc:k=12,l=2,g=2");
    // Nodes 5 and 6 are in different groups, and each is rebuilt from six others.
    for (budget, fetches) in [(0, 6), (6 * SYMBOL - 1, 6), (6 * SYMBOL, 12)] {
        let options = ReadOptions::new().hedge_budget(budget as u64);
        let mut reader = store.reader(5 * SYMBOL..7 * SYMBOL, &options);
        let [slow, failed] = [(); 2].map(|()| reader.next_fetch().unwrap());
        reader.slow(&slow).unwrap();
        reader.failed(&failed).unwrap();
        assert_eq!(std::iter::from_fn(|| reader.next_fetch()).count(), fetches);
    }
}

#[test]
fn a_block_that_is_not_whole_granules_is_fetched_and_lost_alone() {
    let codec = codec("simplex:q=8,dim=2");
    let object = Random::new(1).bytes(2 * 12_288);
    let nodes = codec.split(&object);
    let layout = Layout::of_split(codec.code(), object.len());
    let store = Store { codec, layout: layout.unwrap(), object, nodes: nodes.unwrap() };
    let options = ReadOptions::new().checksum_block(4096);
    assert_eq!(total(&store.read(0..100, &options, &[])), 4096);
    let mut reader = store.reader(0..12_288, &options);
    while let Some(fetch) = reader.next_fetch() {
        reader.arrived(&fetch, store.bytes(&fetch), &[9000..9001, 9500..9501]).unwrap();
    }
    // The granules have 768 bytes, and the corrupt block starts at 8,192.
    let Err(Error::Unreadable { bytes, .. }) = reader.finish() else { panic!("it is lost") };
    assert_eq!(bytes, vec![7680..12_288; 1]);
}

#[test]
fn a_corrupt_fetch_does_not_land_on_bytes_that_have_been_decoded() {
    let store = Store::new("rs:k=2,m=1");
    let mut reader = store.reader(0..4 * SYMBOL, &ReadOptions::new());
    let [slow, prompt] = [(); 2].map(|()| reader.next_fetch().unwrap());
    reader.arrived(&prompt, store.bytes(&prompt), &[]).unwrap();
    reader.slow(&slow).unwrap();
    // The hedge gives the first stripe, and the slow node only the second.
    let stripes = [0, 1].map(|index| store.layout.stripes().nth(index).unwrap().on_node);
    let hedge = reader.next_fetch().unwrap();
    reader.arrived(&hedge, store.bytes(&hedge), &stripes[1..]).unwrap();
    let bytes = [&[0x55; SYMBOL], &store.bytes(&slow)[SYMBOL..]].concat();
    let places = reader.landing(&slow).unwrap();
    places.into_iter().flatten().zip(bytes).for_each(|(place, byte)| *place = byte);
    reader.landed(&slow, &stripes[..1]).unwrap();
    assert!(reader.finish().unwrap() == store.object[..4 * SYMBOL]);
}

#[test]
fn helpers_are_chosen_by_rack_and_then_by_cost() {
    let store = Store::new("rs:k=3,m=4");
    let options = ReadOptions::new().lost([NodeId(0)]);
    let options = options.costs([(NodeId(1), 9), (NodeId(3), 5), (NodeId(4), 7), (NodeId(6), 2)]);
    assert_eq!(asked_nodes(&store.read(0..100, &options, &[])), [2, 5, 6].into());
    let placement = Placement::new([0, 1, 0, 0, 1, 2, 2].map(RackId)).unwrap();
    let options = options.costs([(NodeId(5), 3)]).placement(&placement, RackId(1));
    assert_eq!(asked_nodes(&store.read(0..100, &options, &[])), [1, 2, 4].into());
    let options =
        options.costs([(NodeId(1), u32::MAX), (NodeId(2), 4 << 20), (NodeId(3), 1 << 20)]);
    let options = options.costs([(NodeId(5), 3 << 20), (NodeId(6), 2 << 20)]);
    assert_eq!(asked_nodes(&store.read(0..100, &options, &[])), [1, 3, 4].into());
}

#[test]
fn wrong_answers_are_refused_or_ignored() {
    let store = Store::new("rs:k=4,m=2");
    let mut reader = store.reader(0..2 * SYMBOL, &ReadOptions::new());
    let [first, second] = [(); 2].map(|()| reader.next_fetch().unwrap());
    let mut moved = first.clone();
    let mut unknown = first.clone();
    let junk = [0x55; SYMBOL];
    (moved.node, unknown.id) = (NodeId(5), 2);
    let foreign = store.reader(0..2 * SYMBOL, &ReadOptions::new()).next_fetch().unwrap();
    for (outcome, cause) in [
        (reader.arrived(&first, &junk[1..], &[]), "16383"),
        (reader.arrived(&moved, &junk, &[]), "did not ask"),
        (reader.arrived(&unknown, &junk, &[]), "did not ask"),
        (reader.arrived(&foreign, &junk, &[]), "did not ask"),
        (reader.failed(&unknown), "did not ask"),
        (reader.arrived(&first, &junk, &[9..10, 16_000..17_000]), "no part of it"),
        (reader.landed(&first, &[]), "landing was never taken"),
    ] {
        assert!(outcome.as_ref().is_err_and(|it| it.to_string().contains(cause)), "{outcome:?}");
    }
    reader.arrived(&first, store.bytes(&first), &[]).unwrap();
    reader.arrived(&first, &junk, &[]).unwrap();
    reader.arrived(&second, store.bytes(&second), &[]).unwrap();
    let finished = std::thread::spawn(|| reader.finish()).join().unwrap();
    assert!(finished.unwrap() == store.object[..2 * SYMBOL]);
    assert!(store.reader(0..1, &ReadOptions::new()).finish().is_err());
}

#[test]
fn a_read_that_makes_no_sense_is_refused() {
    let Store { codec, layout, .. } = Store::new("rs:k=4,m=2");
    let plain = ReadOptions::new;
    let start = |offset, options| Reader::new(&codec, &layout, offset, [0; 2], &options).map(drop);
    for (outcome, cause) in [
        (start(layout.object_len() - 1, plain()), "the object has only"),
        (start(u64::MAX, plain()), "the object has only"),
        (start(0, plain().lost([NodeId(6)])), "node 6"),
        (start(0, plain().checksum_block(0)), "checksum block"),
        (start(0, plain().checksum_block(usize::MAX)), "checksum block"),
        (Layout::new(codec.code(), 0, 1).map(drop), "symbol length"),
        (Layout::new(codec.code(), 1, u64::MAX).map(drop), "bytes of an object"),
        (layout.clone().aligned(3).map(drop), "alignment 3"),
        (layout.encode(&codec, 3, &[]).map(drop), "stripe 3"),
        (layout.encode(&codec, 2, &[]).map(drop), "bytes of the stripe"),
    ] {
        assert!(outcome.as_ref().is_err_and(|it| it.to_string().contains(cause)), "{outcome:?}");
    }
    let other = Reader::new(&crate::support::codec("rs:k=4,m=3"), &layout, 0, [0], &plain());
    assert!(matches!(other, Err(Error::WrongCode { .. })));
}

#[test]
fn a_layout_describes_what_split_stores() {
    for (codec, len) in SPECS.iter().flat_map(|spec| [0, 1, 1000, 4800].map(|it| (codec(spec), it)))
    {
        let object = Random::new(2).bytes(len);
        let nodes = codec.split(&object);
        let layout = Layout::of_split(codec.code(), len);
        let store = Store { codec, layout: layout.unwrap(), object, nodes: nodes.unwrap() };
        assert_eq!(store.layout.node_len(), store.nodes[0].len() as u64);
        store.read(0..len, &ReadOptions::new(), &[0]);
    }
}

#[test]
fn rotating_the_nodes_spreads_the_load_of_a_rebuild() {
    let codec = codec("hub:k=10,m=4,b=4");
    let load = |lost: usize, step: usize| {
        let plan = codec.plan_repair(NodeId(lost)).unwrap();
        plan.reads().iter().filter(|read| read.node.0 == (lost + step) % 14).count() as f64 / 4.0
    };
    let fixed = (1..14).map(|step| load(0, step)).fold(0.0, f64::max);
    let by_step = (1..14).map(|step| (0..14).map(|lost| load(lost, step)).sum::<f64>() / 14.0);
    let rotated = by_step.clone().fold(0.0, f64::max);
    let random = by_step.sum::<f64>() / 13.0;
    assert_eq!(format!("{fixed} {rotated:.2} {random:.2}"), "1 0.57 0.37");
}
