//! A store whose nodes are slow, dead and corrupt, and a reader that is driven through it.
//!
//! Every choice comes from one function, so that a seed or a fuzzer can make them.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use subspace_ec::store::{Fetch, Layout, ReadOptions, Reader};
use subspace_ec::{Codec, Error, NodeId, Placement, RackId};

use crate::reference::{self, Generator};

/// Gives a number below its bound.
pub type Choose<'a> = &'a mut dyn FnMut(usize) -> usize;

/// Where a wanted byte is stored: its node, and its offset there.
type Place = (usize, usize);

pub struct World<'a> {
    codec: &'a Codec,
    generator: &'a Generator,
    layout: Layout,
    object: Vec<u8>,
    pub nodes: Vec<Vec<u8>>,
    /// By the definition: where each byte of the object is, and each stripe's start and symbol length.
    places: Vec<Place>,
    stripes: Vec<(usize, usize)>,
    /// The checksum block.
    block: usize,
    dead: Vec<bool>,
    /// As nodes and blocks.
    corrupt: BTreeSet<(usize, usize)>,
}

/// What a read went through.
#[derive(Default)]
pub struct Story {
    pub was_unreadable: bool,
    pub cancelled: usize,
    pub failures: usize,
}

impl<'a> World<'a> {
    pub fn new(codec: &'a Codec, generator: &'a Generator, choose: Choose) -> Self {
        let code = codec.code();
        let granule = codec.granule();
        let symbol_len = granule * (1 + choose(if granule > 2 { 2 } else { 12 }));
        let stripe_len = symbol_len * code.dim();
        let len = choose(if granule > 2 { 2 } else { 5 } * stripe_len + 1);
        let salt = choose(256);
        let object: Vec<u8> = (0..len).map(|at| ((at + salt) * (at + 77) / 7) as u8).collect();
        let mut nodes = vec![Vec::new(); code.nodes()];
        let mut places = vec![];
        let mut stripes = vec![];
        for bytes in object.chunks(stripe_len) {
            let start = nodes[0].len();
            let len = bytes.len().div_ceil(code.dim());
            let len = len.next_multiple_of(granule);
            let mut data = vec![vec![0; len]; code.dim()];
            for (at, &byte) in bytes.iter().enumerate() {
                let symbol = code.data_symbols()[at / len];
                data[at / len][at % len] = byte;
                places.push((symbol.node.0, start + symbol.row * len + at % len));
            }
            let symbols = reference::encode(generator, &data);
            nodes
                .iter_mut()
                .zip(symbols.chunks(code.rows()))
                .for_each(|(to, own)| to.extend(own.concat()));
            stripes.push((start, len));
        }
        let layout = Layout::new(code, symbol_len, len as u64).unwrap();
        let block = [1, symbol_len, 1 + choose(2 * symbol_len.min(8))][choose(3)];
        let dead = vec![false; code.nodes()];
        let corrupt = BTreeSet::new();
        Self { codec, generator, layout, object, nodes, places, stripes, block, dead, corrupt }
    }

    /// That the layout puts and finds each byte where the definition has it.
    pub fn check_layout(&self) {
        let mut nodes = vec![Vec::new(); self.nodes.len()];
        for stripe in self.layout.stripes() {
            assert_eq!(stripe.on_node.start, nodes[0].len() as u64);
            let shards = self.layout.encode(
                self.codec,
                stripe.index,
                &self.object[usizes(&stripe.in_object)],
            );
            nodes.iter_mut().zip(shards.unwrap()).for_each(|(node, shard)| node.extend(shard));
        }
        assert!(nodes == self.nodes && self.layout.node_len() == nodes[0].len() as u64);
    }

    /// Damages the store, makes one read of it, and checks all that came of that.
    pub fn read(&mut self, choose: Choose) -> Story {
        let count = self.nodes.len();
        let node_len = self.nodes[0].len();
        let spare = count - self.codec.code().dim() / self.codec.code().rows();
        self.dead.fill(false);
        (0..choose(spare + 2)).for_each(|_| self.dead[choose(count)] = true);
        let blocks = node_len.div_ceil(self.block).max(1);
        self.corrupt =
            (0..choose(3) * choose(count)).map(|_| (choose(count), choose(blocks))).collect();
        let rebuilt = (choose(3) == 0).then(|| choose(count));
        let whole = rebuilt.map_or(self.object.len(), |_| node_len);
        let start = choose(whole + 1) * choose(2);
        let wanted = start..[whole, start + choose(whole - start + 1)][choose(2)];
        let options = self.options(choose);
        let mut buffer = vec![0xEE; wanted.len()];
        let codec = self.codec;
        let layout = &self.layout;
        let offset = start as u64;
        let asks_it_too = rebuilt.is_some() && choose(2) == 1;
        let mut reader = match rebuilt {
            Some(node) if asks_it_too => {
                Reader::of_node(codec, layout, NodeId(node), offset, &mut buffer, &options)
            }
            Some(node) => {
                Reader::rebuild(codec, layout, NodeId(node), offset, &mut buffer, &options)
            }
            None => Reader::new(codec, layout, offset, &mut buffer, &options),
        }
        .unwrap();
        if let Some(node) = rebuilt.filter(|_| !wanted.is_empty() && !asks_it_too) {
            let blocks = wanted.start / self.block..wanted.end.div_ceil(self.block);
            self.corrupt.extend(blocks.map(|block| (node, block)));
        }
        let mut story = self.drive(&mut reader, choose);
        let gaps = match reader.finish() {
            Err(Error::Unreadable { bytes, nodes }) => {
                let is_damaged =
                    |node| self.dead[node] || self.corrupt.iter().any(|it| it.0 == node);
                assert!(!nodes.is_empty() && nodes.iter().all(|node| is_damaged(node.0)));
                bytes
            }
            outcome => outcome.map(|_| Vec::new()).unwrap(),
        };
        let mut known = HashMap::new();
        for (offset, &found) in wanted.zip(&buffer) {
            let (node, at) = rebuilt.map_or_else(|| self.places[offset], |node| (node, offset));
            let is_gone = self.is_gone((node, at), &mut known);
            assert_eq!(
                gaps.iter().any(|gap| gap.contains(&(offset as u64))),
                is_gone,
                "byte {offset}"
            );
            assert_eq!(found, if is_gone { 0 } else { self.nodes[node][at] }, "byte {offset}");
        }
        story.was_unreadable = !gaps.is_empty();
        story
    }

    fn options(&self, choose: Choose) -> ReadOptions {
        let count = self.nodes.len();
        let known = (0..count).filter(|&node| self.dead[node] && choose(3) == 0).map(NodeId);
        let mut options = ReadOptions::new().checksum_block(self.block).lost(known);
        options = options
            .window([0, 2000, 1 << 20][choose(3)])
            .hedge_budget([0, 40, u64::MAX][choose(3)]);
        if choose(4) == 0 {
            options = options.costs([(NodeId(choose(count)), choose(9) as u32)]);
        }
        if choose(4) == 0 {
            let placement = Placement::new((0..count).map(|_| RackId(choose(3)))).unwrap();
            options = options.placement(&placement, RackId(choose(4)));
        }
        options
    }

    /// Answers the fetches in any order, some twice and some after they were cancelled.
    fn drive(&self, reader: &mut Reader<&mut Vec<u8>>, choose: Choose) -> Story {
        let mut asked = vec![vec![false; self.nodes[0].len()]; self.nodes.len()];
        let mut story = Story::default();
        // Each fetch under way, and whether its bytes are in its landing.
        let (mut under_way, mut over): (Vec<(Fetch, bool)>, Vec<Fetch>) = (Vec::new(), Vec::new());
        loop {
            let new: Vec<Fetch> = std::iter::from_fn(|| reader.next_fetch()).collect();
            for Fetch { node, range, .. } in &new {
                let is_edge = |at: usize| at.is_multiple_of(self.block) || at == asked[0].len();
                assert!(
                    !range.is_empty()
                        && is_edge(range.start as usize)
                        && is_edge(range.end as usize)
                );
                assert!(
                    !new.iter().any(|it| it.node == *node && it.range.start == range.end),
                    "{new:?}"
                );
                let asked = &mut asked[node.0][usizes(range)];
                assert!(!asked.contains(&true), "{range:?} of node {node} is asked for twice");
                asked.fill(true);
            }
            under_way.extend(new.into_iter().map(|fetch| (fetch, false)));
            while let Some(fetch) = reader.next_cancelled() {
                let at = under_way.iter().position(|it| *it == (fetch.clone(), false));
                over.push(under_way.swap_remove(at.expect("it was under way, with no landing")).0);
                story.cancelled += 1;
            }
            assert_eq!(reader.is_done(), under_way.is_empty());
            if under_way.is_empty() {
                return story;
            }
            let at = choose(under_way.len());
            let (fetch, has_landed) = under_way[at].clone();
            let (bytes, corrupt) = self.reply(&fetch);
            // The first choice answers, so that a fuzzer's read ends when its input does.
            match choose(10) {
                9 | 8 => reader.slow(&fetch).unwrap(),
                7 | 6 => {
                    let mut rest = &bytes[..];
                    for place in reader.landing(&fetch).unwrap() {
                        place.copy_from_slice(rest.split_off(..place.len()).unwrap());
                    }
                    assert!(rest.is_empty());
                    under_way[at].1 = true;
                }
                5 => assert!(reader.arrived(&fetch, &bytes[1..], &[]).is_err()),
                4 if !over.is_empty() => {
                    let old = &over[choose(over.len())];
                    reader.arrived(old, vec![0x55; usizes(&old.range).len()], &[]).unwrap();
                    assert!(reader.landing(old).unwrap().is_empty());
                }
                _ => {
                    story.failures += usize::from(self.dead[fetch.node.0] || !corrupt.is_empty());
                    match (self.dead[fetch.node.0], has_landed) {
                        (true, _) => reader.failed(&fetch),
                        (false, true) => reader.landed(&fetch, &corrupt),
                        (false, false) => reader.arrived(&fetch, bytes, &corrupt),
                    }
                    .unwrap();
                    over.push(under_way.swap_remove(at).0);
                }
            }
        }
    }

    /// What a node sends, and which of those bytes are wrong.
    fn reply(&self, Fetch { node, range, .. }: &Fetch) -> (Vec<u8>, Vec<Range<u64>>) {
        let is_wrong = |&at: &usize| self.corrupt.contains(&(node.0, at / self.block));
        let bytes =
            usizes(range).map(|at| self.nodes[node.0][at] ^ if is_wrong(&at) { 0xA5 } else { 0 });
        let wrong = usizes(range).filter(|at| at % self.block == 0).filter(is_wrong);
        (bytes.collect(), wrong.map(|at| at as u64..at as u64 + 1).collect())
    }

    /// A granule is coded as one, and so is lost with any of its bytes.
    fn is_lost(&self, (node, at): Place) -> bool {
        let first = at - at % self.codec.granule();
        let [first, last] =
            [first, first + self.codec.granule() - 1].map(|it| (node, it / self.block));
        self.dead[node] || self.corrupt.range(first..=last).next().is_some()
    }

    /// By rank: whether the bytes that are left in its column do not determine it.
    fn is_gone(&self, (node, at): Place, known: &mut HashMap<(Vec<usize>, usize), bool>) -> bool {
        let rows = self.codec.code().rows();
        let &(start, len) = self.stripes.iter().rfind(|stripe| stripe.0 <= at).unwrap();
        let row = (at - start) / len;
        let column = (at - start) % len;
        let is_left = |it: &usize| !self.is_lost((it / rows, start + it % rows * len + column));
        self.is_lost((node, at)) && {
            let left = (0..self.nodes.len() * rows).filter(is_left).collect();
            let entry = known.entry((left, node * rows + row));
            *entry.or_insert_with_key(|(left, wanted)| !self.generator.determines(left, &[*wanted]))
        }
    }
}

pub fn usizes(range: &Range<u64>) -> Range<usize> {
    range.start as usize..range.end as usize
}
