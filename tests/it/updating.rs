//! The manual's recipe for an update in place, cut short at each of its steps.

use std::ops::Range;

use subspace_ec::store::Layout;
use subspace_ec::{Codec, NodeId};

use crate::simulation::usizes;
use crate::support::{Random, codec};

const SECTOR: usize = 16;

/// All that survives a crash.
#[derive(Clone)]
struct Disks {
    nodes: Vec<Vec<u8>>,
    /// For each node, the new bytes and their places.
    logs: Vec<Vec<(Range<usize>, Vec<u8>)>>,
    is_committed: bool,
}

impl Disks {
    /// The state after each step of the update. A write may be torn.
    fn history(mut self, codec: &Codec, layout: &Layout, old: &[u8], new: &[u8]) -> Vec<Self> {
        let mut history = vec![self.clone()];
        let mut staged = self.nodes.clone();
        let changes = layout.changes(0, old, new).unwrap();
        for (change, place) in changes.iter().flat_map(|it| it.places.iter().map(move |p| (it, p)))
        {
            let bytes = &mut staged[place.node.0][usizes(&place.range)];
            codec
                .apply_change(change.symbol, &change.xor, &mut [(place.symbol, &mut *bytes)])
                .unwrap();
            self.logs[place.node.0].push((usizes(&place.range), bytes.to_vec()));
            history.push(self.clone());
        }
        self.is_committed = true;
        history.push(self.clone());
        for (node, log) in self.logs.clone().into_iter().enumerate() {
            for (place, bytes) in log {
                for len in [bytes.len() / 2, bytes.len()] {
                    self.nodes[node][place.start..][..len].copy_from_slice(&bytes[..len]);
                    history.push(self.clone());
                }
            }
        }
        for node in 0..self.logs.len() {
            self.logs[node].clear();
            history.push(self.clone());
        }
        history
    }

    fn replay(&mut self) {
        for (node, log) in self.nodes.iter_mut().zip(&self.logs).filter(|_| self.is_committed) {
            log.iter().for_each(|(place, bytes)| node[place.clone()].copy_from_slice(bytes));
        }
    }
}

#[test]
fn an_update_survives_a_crash_a_scrub_and_a_replay_at_any_step() {
    for codec in ["rs:k=4,m=2", "rs:k=6,m=3", "hub:k=4,m=3,b=2", "grid:x=3,y=3"].map(codec) {
        let mut random = Random::new(1);
        let old = random.bytes(SECTOR * codec.code().dim());
        let new = [&random.bytes(SECTOR + 5), &old[SECTOR + 5..]].concat();
        let layout = Layout::of_split(codec.code(), old.len()).unwrap();
        let nodes = codec.split(&old).unwrap();
        let disks = Disks { logs: vec![Vec::new(); nodes.len()], nodes, is_committed: false };
        for crashed in disks.history(&codec, &layout, &old, &new) {
            let expected = codec.split(if crashed.is_committed { &new } else { &old }).unwrap();
            let losses = (0..expected.len()).map(|node| vec![(NodeId(node), 0..layout.node_len())]);
            for lost in losses.chain([Vec::new()]) {
                let mut disks = crashed.clone();
                for (node, _) in &lost {
                    disks.nodes[node.0].fill(0);
                    disks.logs[node.0].clear();
                }
                // This scrub comes too early. It must do no harm, and the later one must finish its job.
                let early = layout.scrub(&codec, 0, &mut disks.nodes, SECTOR, &lost).unwrap();
                assert!(early.unchecked.is_empty());
                disks.replay();
                disks.replay();
                let late = layout.scrub(&codec, 0, &mut disks.nodes, SECTOR, &lost).unwrap();
                assert!(late.unmended.is_empty() && disks.nodes == expected, "{codec:?}");
            }
        }
    }
}

#[test]
fn a_scrub_between_the_places_of_a_change_does_not_undo_it() {
    let codec = codec("rs:k=4,m=2");
    let layout = Layout::of_split(codec.code(), 4).unwrap();
    let mut nodes = codec.split(b"A...").unwrap();
    let change = layout.changes(0, b"A", b"B").unwrap().remove(0);
    for place in &change.places {
        let own = (place.symbol, &mut nodes[place.node.0]);
        codec.apply_change(change.symbol, &change.xor, &mut [own]).unwrap();
        assert_eq!(layout.scrub(&codec, 0, &mut nodes, 1, &[]).unwrap().mended, []);
    }
    assert_eq!(nodes, codec.split(b"B...").unwrap());
}
