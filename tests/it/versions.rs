//! A store that is written and overwritten while nodes are down, and streams that are driven through it.
//!
//! Every choice comes from one function, so that a seed or a fuzzer can make them.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use subspace_ec::store::{Event, Fetch, Piece, ReadOptions, Record, Stream, WriteOptions, Writer};
use subspace_ec::{Codec, Error, NodeId};
use xxhash_rust::xxh3::xxh3_64;

use crate::reference::{self, Generator};
use crate::simulation::{Choose, Story, usizes};

/// What one node holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Disk {
    pub bytes: Vec<u8>,
    pub sums: Vec<u8>,
}

impl Disk {
    pub fn append(&mut self, piece: Piece) {
        assert_eq!(piece.offset, self.bytes.len() as u64);
        assert!(!piece.bytes.is_empty());
        self.bytes.extend(piece.bytes);
        self.sums.extend(piece.sums);
    }

    /// What is past the end comes as zeros.
    pub fn get(&self, range: &Range<u64>, block: usize) -> Self {
        let part = |stored: &[u8], range: Range<usize>| {
            range.map(|at| stored.get(at).copied().unwrap_or(0)).collect()
        };
        let Range { start, end } = usizes(range);
        Self {
            bytes: part(&self.bytes, start..end),
            sums: part(&self.sums, start / block * 8..end / block * 8),
        }
    }
}

/// Writes an object in pieces whose lengths `next_len` gives.
pub fn write(
    codec: &Codec,
    options: &WriteOptions,
    mut object: &[u8],
    next_len: &mut dyn FnMut() -> usize,
) -> (Writer, Vec<Disk>) {
    let mut disks = vec![Disk::default(); codec.code().nodes()];
    let mut writer = Writer::new(codec, options).unwrap();
    while !object.is_empty() {
        let mut piece = object.split_off(..next_len().clamp(1, object.len())).unwrap();
        while let Some(pieces) = writer.write(&mut piece).unwrap() {
            pieces.for_each(|piece| disks[piece.node.0].append(piece));
        }
        assert!(piece.is_empty());
    }
    writer.end().unwrap().for_each(|piece| disks[piece.node.0].append(piece));
    (writer, disks)
}

/// One block of each symbol of a stripe.
struct Line {
    /// For each symbol, the number of its block on its node. Padding has none.
    numbers: Vec<Option<usize>>,
}

/// One version as `docs/format.md` defines it.
pub struct Defined {
    pub disks: Vec<Disk>,
    lines: Vec<Line>,
    /// The line and the symbol of each block of the object, and of each block of each node.
    of_object: Vec<(usize, usize)>,
    of_nodes: Vec<Vec<(usize, usize)>>,
}

impl Defined {
    pub fn new(
        codec: &Codec,
        generator: &Generator,
        object: &[u8],
        [block, symbol_len]: [usize; 2],
        version: u64,
    ) -> Self {
        let code = codec.code();
        let mut disks = vec![Disk::default(); code.nodes()];
        let mut lines: Vec<Line> = Vec::new();
        let mut of_object = Vec::new();
        let mut of_nodes = vec![Vec::new(); code.nodes()];
        for bytes in object.chunks(symbol_len * code.dim()) {
            let len = bytes.len().div_ceil(code.dim()).next_multiple_of(block);
            let padded = [bytes, &vec![0; len * code.dim() - bytes.len()]].concat();
            let data: Vec<Vec<u8>> = padded.chunks(len).map(<[u8]>::to_vec).collect();
            let first = lines.len();
            lines.resize_with(first + len / block, || Line { numbers: Vec::new() });
            for (symbol, stored) in reference::encode(generator, &data).iter().enumerate() {
                let node = symbol / code.rows();
                for (line, stored) in stored.chunks(block).enumerate() {
                    let enters = |index: usize| {
                        generator.rows[index][symbol] != 0
                            && index * len + line * block < bytes.len()
                    };
                    let number = (0..code.dim()).any(enters).then(|| of_nodes[node].len());
                    lines[first + line].numbers.push(number);
                    let Some(number) = number else { continue };
                    let place = [version, node as u64, number as u64].map(u64::to_le_bytes);
                    disks[node].bytes.extend(stored);
                    disks[node]
                        .sums
                        .extend((xxh3_64(stored) ^ xxh3_64(place.as_flattened())).to_le_bytes());
                    of_nodes[node].push((first + line, symbol));
                }
            }
            for at in (0..bytes.len()).step_by(block) {
                let symbol = code.data_symbols()[at / len];
                of_object
                    .push((first + at % len / block, symbol.node.0 * code.rows() + symbol.row));
            }
        }
        Self { disks, lines, of_object, of_nodes }
    }
}

pub struct Store<'a> {
    codec: &'a Codec,
    generator: &'a Generator,
    sizes: [usize; 2],
    disks: Vec<Disk>,
    dead: Vec<bool>,
    versions: u64,
    /// The last version that was written whole enough.
    current: Option<(Vec<u8>, Record, Defined)>,
}

impl<'a> Store<'a> {
    pub fn new(codec: &'a Codec, generator: &'a Generator, choose: Choose) -> Self {
        let is_sliced = codec.granule() > 2;
        let block = codec.granule() * if is_sliced { 1 } else { 1 + choose(6) };
        let sizes = [block, block * (1 + choose(if is_sliced { 2 } else { 4 }))];
        let nodes = codec.code().nodes();
        let disks = vec![Disk::default(); nodes];
        Self {
            codec,
            generator,
            sizes,
            disks,
            dead: vec![false; nodes],
            versions: 0,
            current: None,
        }
    }

    /// Writes a new version over the old one. The nodes that miss it keep all or part of the old.
    pub fn overwrite(&mut self, choose: Choose) {
        let code = self.codec.code();
        let [block, symbol_len] = self.sizes;
        let stripe_len = symbol_len * code.dim();
        let old_len = self.current.as_ref().map_or(1, |(object, ..)| object.len());
        let longest = if self.codec.granule() > 2 { 2 } else { 4 } * stripe_len;
        let len = [old_len, choose(2 * block + 1), choose(longest + 1), stripe_len][choose(4)];
        let salt = choose(3);
        let object: Vec<u8> = (0..len).map(|at| ((at + salt) * (at + 77) / 7) as u8).collect();
        self.versions += 1;
        let options =
            WriteOptions::new().block_len(block).symbol_len(symbol_len).version(self.versions);
        let mut next_len = || [usize::MAX, stripe_len, 1 + choose(stripe_len)][choose(3)];
        let (writer, written) = write(self.codec, &options, &object, &mut next_len);
        let defined = Defined::new(self.codec, self.generator, &object, self.sizes, self.versions);
        assert!(written == defined.disks, "{code}");

        let missed: BTreeSet<usize> =
            (0..choose(self.spare() + 2)).map(|_| choose(code.nodes())).collect();
        let mut known = HashMap::new();
        let is_missed = |node: usize, _| missed.contains(&node);
        let is_whole =
            defined.of_object.iter().all(|&it| !self.is_gone(&defined, it, &is_missed, &mut known));
        let record = match writer.finish(missed.iter().copied().map(NodeId)) {
            Err(Error::TooManyMissed(_)) if !is_whole => return,
            outcome => outcome.unwrap(),
        };
        assert!(is_whole, "{code} without {missed:?}");
        let spare = record.spare_losses().unwrap().min(code.nodes());
        let more: Vec<usize> = (0..spare).map(|_| choose(code.nodes())).collect();
        let is_lost = |node: usize, _| missed.contains(&node) || more.contains(&node);
        assert!(
            defined.of_object.iter().all(|&it| !self.is_gone(&defined, it, &is_lost, &mut known))
        );
        for (node, new) in written.into_iter().enumerate() {
            assert_eq!(node_len(&record, NodeId(node)), new.bytes.len() as u64);
            let taken =
                if missed.contains(&node) { choose(new.bytes.len() + 1) } else { new.bytes.len() };
            let Disk { bytes, sums } = &mut self.disks[node];
            bytes.splice(..taken.min(bytes.len()), new.bytes[..taken].iter().copied());
            let taken = taken / block * 8;
            sums.splice(..taken.min(sums.len()), new.sums[..taken].iter().copied());
        }
        // A store may also lose track of who missed a write.
        let mut record = Record::from_bytes(code, &record.to_bytes()).unwrap();
        if choose(2) == 1 {
            record.set_missed([]).unwrap();
        }
        self.current = Some((object, record, defined));
    }

    fn spare(&self) -> usize {
        let code = self.codec.code();
        (code.nodes() - code.dim() / code.rows()).min(8)
    }

    /// Kills some nodes, and zeroes or swaps some blocks along with their checksums.
    pub fn damage(&mut self, choose: Choose) {
        let count = self.disks.len();
        self.dead.fill(false);
        (0..choose(self.spare() + 1)).for_each(|_| self.dead[choose(count)] = true);
        let block = self.sizes[0];
        for _ in 0..choose(4) {
            let [(node, at), (other, other_at)] = [(); 2].map(|()| (choose(count), choose(4)));
            let place = (other_at * block) as u64..((other_at + 1) * block) as u64;
            let moved = self.disks[other].get(&place, block);
            let Disk { bytes, sums } = &mut self.disks[node];
            if let Some(own) = sums.get_mut(at * 8..(at + 1) * 8) {
                own.copy_from_slice(&moved.sums);
                bytes[at * block..][..block].copy_from_slice(&moved.bytes);
            }
        }
    }

    fn is_bad(&self, defined: &Defined, node: usize, number: usize) -> bool {
        let block = self.sizes[0];
        let place = (number * block) as u64..((number + 1) * block) as u64;
        self.dead[node]
            || self.disks[node].get(&place, block) != defined.disks[node].get(&place, block)
    }

    /// By rank: whether the good blocks and the padding of its line do not determine a block.
    fn is_gone(
        &self,
        defined: &Defined,
        (line, symbol): (usize, usize),
        is_bad: &dyn Fn(usize, usize) -> bool,
        known: &mut HashMap<(Vec<usize>, usize), bool>,
    ) -> bool {
        let numbers = &defined.lines[line].numbers;
        let is_left = |&it: &usize| numbers[it].is_none_or(|at| !is_bad(it / self.generator.b, at));
        !is_left(&symbol) && {
            let entry = known.entry(((0..numbers.len()).filter(is_left).collect(), symbol));
            *entry.or_insert_with_key(|(left, wanted)| !self.generator.determines(left, &[*wanted]))
        }
    }

    /// Makes one read or rebuild, and checks all that came of it.
    pub fn read(&self, choose: Choose) -> Story {
        let Some((object, record, defined)) = &self.current else { return Story::default() };
        let block = self.sizes[0];
        let rebuilt = (choose(3) == 0).then(|| choose(self.disks.len()));
        let (whole, blocks, unit) = match rebuilt {
            Some(node) => (&defined.disks[node].bytes, &defined.of_nodes[node], block),
            None => (object, &defined.of_object, 1),
        };
        let start = choose(whole.len() / unit + 1) * choose(2) * unit;
        let end = [whole.len(), start + choose((whole.len() - start) / unit + 1) * unit][choose(2)];
        let known = (0..self.dead.len()).filter(|&node| self.dead[node] && choose(3) == 0);
        let options = ReadOptions::new().lost(known.map(NodeId)).window([0, 1 << 20][choose(2)]);
        let range = start as u64..end as u64;
        let mut stream = match rebuilt {
            Some(node) => Stream::rebuild(self.codec, record, NodeId(node), range, &options),
            None => Stream::new(self.codec, record, range, &options),
        }
        .unwrap();

        let mut story = Story::default();
        let mut known = HashMap::new();
        let is_bad = |node, number| self.is_bad(defined, node, number);
        let mut is_gone =
            |at: usize| self.is_gone(defined, blocks[at / block], &is_bad, &mut known);
        let mut asked = BTreeSet::new();
        let mut under_way: Vec<Fetch> = Vec::new();
        let mut position = start;
        loop {
            match stream.poll() {
                Ok(Event::Fetch(fetch)) => {
                    assert_eq!(
                        fetch.range,
                        fetch.blocks.start * block as u64..fetch.blocks.end * block as u64
                    );
                    assert!(
                        !fetch.range.is_empty() && fetch.range.end <= node_len(record, fetch.node)
                    );
                    assert!(fetch.blocks.clone().all(|number| asked.insert((fetch.node, number))));
                    under_way.push(fetch);
                }
                Ok(Event::Cancel(fetch)) => {
                    under_way.remove(under_way.iter().position(|it| *it == fetch).unwrap());
                    assert_eq!(stream.arrived(&fetch, &[], &[]), Ok(Vec::new()));
                    story.cancelled += 1;
                }
                Ok(Event::Ready { offset, bytes, sums }) => {
                    assert!(offset == position as u64 && !bytes.is_empty());
                    assert!(whole[position..end].starts_with(bytes), "{:?}", self.codec);
                    let place = offset..offset + bytes.len() as u64;
                    let expected = rebuilt.map(|node| defined.disks[node].get(&place, block).sums);
                    assert_eq!(sums, expected.unwrap_or_default());
                    position += bytes.len();
                }
                Ok(Event::Wait) => {
                    let at = choose(under_way.len());
                    // The first choice answers, so that a fuzzer's read ends when its input does.
                    if choose(5) == 4 {
                        stream.slow(&under_way[at]).unwrap();
                    } else {
                        story.failures +=
                            self.answer(&mut stream, &under_way.remove(at), defined, choose);
                    }
                }
                Ok(Event::Done) => break,
                Err(Error::Unreadable { bytes, nodes }) => {
                    assert!(
                        bytes.len() == 1 && bytes[0].start == position as u64 && !nodes.is_empty()
                    );
                    assert!(usizes(&bytes[0]).all(&mut is_gone), "{:?}", self.codec);
                    position = bytes[0].end as usize;
                    story.was_unreadable = true;
                }
                Err(error) => panic!("{error}"),
            }
        }
        assert!(position == end && under_way.is_empty());
        story
    }

    /// Returns how many failures that was.
    fn answer(
        &self,
        stream: &mut Stream,
        fetch: &Fetch,
        defined: &Defined,
        choose: Choose,
    ) -> usize {
        if self.dead[fetch.node.0] {
            stream.failed(fetch).unwrap();
            return 1;
        }
        let block = self.sizes[0];
        let Disk { bytes, sums } = self.disks[fetch.node.0].get(&fetch.range, block);
        assert!(stream.arrived(fetch, &bytes, &sums[1..]).is_err());
        let corrupt = match choose(2) {
            0 => stream.arrived(fetch, &bytes, &sums),
            _ => stream.arrived(fetch, bytes, &sums),
        };
        let corrupt = corrupt.unwrap();
        for number in usizes(&fetch.blocks) {
            let is_listed = corrupt.iter().any(|range| usizes(range).contains(&(number * block)));
            assert_eq!(is_listed, self.is_bad(defined, fetch.node.0, number));
        }
        corrupt.len()
    }

    /// Scrubs each stripe, and checks that it mends just the lines that can be mended whole.
    pub fn scrub(&self) {
        let Some((_, record, defined)) = &self.current else { return };
        let block = self.sizes[0];
        let is_bad = |node, number| self.is_bad(defined, node, number);
        let mut known = HashMap::new();
        for stripe in 0..record.stripe_count() {
            let share = |node: usize| record.on_node(stripe, NodeId(node)).unwrap();
            let stored = |node: usize| {
                let disk = if self.dead[node] { &Disk::default() } else { &self.disks[node] };
                let Disk { bytes, sums } = disk.get(&share(node), block);
                (bytes, sums)
            };
            let (mut bytes, mut sums): (Vec<_>, Vec<_>) = (0..self.disks.len()).map(stored).unzip();
            let report = record.scrub(self.codec, stripe, &mut bytes, &mut sums, &[]).unwrap();
            assert!(report.suspects.is_empty());
            for (node, (bytes, sums)) in bytes.into_iter().zip(sums).enumerate() {
                let after = Disk { bytes, sums };
                for start in share(node).step_by(block) {
                    let place = start..start + block as u64;
                    let (line, _) = defined.of_nodes[node][start as usize / block];
                    let mut symbols = 0..defined.lines[line].numbers.len();
                    let is_stuck =
                        symbols.any(|it| self.is_gone(defined, (line, it), &is_bad, &mut known));
                    let is_mended = is_bad(node, start as usize / block) && !is_stuck;
                    assert_eq!(report.mended.contains(&(NodeId(node), place.clone())), is_mended);
                    let own = start - share(node).start..place.end - share(node).start;
                    let before = stored(node);
                    let expected = match is_mended {
                        true => defined.disks[node].get(&place, block),
                        false => Disk { bytes: before.0, sums: before.1 }.get(&own, block),
                    };
                    assert_eq!(after.get(&own, block), expected);
                }
            }
        }
    }
}

fn node_len(record: &Record, node: NodeId) -> u64 {
    record.stripe_count().checked_sub(1).map_or(0, |last| record.on_node(last, node).unwrap().end)
}
