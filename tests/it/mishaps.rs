//! The damage that real stores see, and the one rule that a scrub keeps whatever it meets.
//!
//! Every choice comes from one function, so that a seed or a fuzzer can make them.

use std::ops::Range;

use subspace_ec::store::{Layout, ScrubReport};
use subspace_ec::{Codec, NodeId};

/// Damages a stripe of a few sectors to any extent, scrubs it, and checks what came of that.
pub fn scrub_after_mishaps(codec: &Codec, choose: &mut dyn FnMut(usize) -> usize) -> ScrubReport {
    let code = codec.code();
    let sector = (1 + choose(24)).next_multiple_of(codec.granule());
    let sectors = 1 + choose(3);
    let len = sectors * sector * code.dim();
    let layout = Layout::of_split(code, len).unwrap();
    let salt = choose(256);
    let noise = |at: usize| ((at + salt).pow(2) * 31 % 1021) as u8;
    let filled = [len, choose(len + 1)][choose(2)];
    let new: Vec<u8> = (0..len).map(|at| if at < filled { noise(at) } else { 0 }).collect();
    // The version before differs in one data sector, or in all.
    let changed = [0..len, sector * choose(len / sector)..len][choose(2)].clone();
    let changed = changed.start..[changed.start + sector, len][choose(2)];
    let mut old = new.clone();
    changed.for_each(|at| old[at] ^= noise(at + len) | 1);
    let [old, good] = [old, new].map(|bytes| codec.split(&bytes).unwrap());

    let mut nodes = good.clone();
    let mut lost: Vec<(NodeId, Range<u64>)> = Vec::new();
    let spare = code.nodes() - code.dim() / code.rows();
    for _ in 0..choose(spare.min(6) + 3) {
        let node = choose(code.nodes());
        let start = sector * choose(sectors * code.rows());
        let place = [start..start + sector, 0..nodes[0].len()][choose(2)].clone();
        match choose(6) {
            0 => nodes[node][place.clone()].copy_from_slice(&old[node][place]),
            1 => nodes[node][place].fill(0),
            2 => {
                let other = choose(code.nodes());
                let bytes = nodes[other][place.clone()].to_vec();
                let own: Vec<u8> = nodes[node].splice(place.clone(), bytes).collect();
                nodes[other][place].copy_from_slice(&own);
            }
            3 => {
                // An update that reached the nodes before this one, and a part of this one.
                nodes[node + 1..].clone_from_slice(&old[node + 1..]);
                let torn = choose(nodes[0].len());
                nodes[node][torn..].copy_from_slice(&old[node][torn..]);
            }
            _ => {
                nodes[node][place.clone()].fill(0xEE);
                lost.push((NodeId(node), place.start as u64..place.end as u64));
            }
        }
    }

    let before = nodes.clone();
    let report = layout.scrub(codec, 0, &mut nodes, sector, &lost).unwrap();
    for start in (0..nodes[0].len()).step_by(sector) {
        let place = start..start + sector;
        let names = |list: &[(NodeId, Range<u64>)], node: usize, at: usize| {
            list.iter().any(|(named, range)| named.0 == node && range.contains(&(at as u64)))
        };
        let alongside = (start % (sectors * sector)..nodes[0].len()).step_by(sectors * sector);
        let mut alongside = alongside.flat_map(|at| (0..code.nodes()).map(move |node| (node, at)));
        let is_honest = alongside.all(|(node, at)| {
            names(&lost, node, at) || before[node][at..at + sector] == good[node][at..at + sector]
        });
        let is_unmended = report.unmended.iter().any(|range| range.start == start as u64);
        for node in 0..code.nodes() {
            let is_mended = names(&report.mended, node, start);
            assert_eq!(is_mended, names(&lost, node, start) && !is_unmended, "{code}");
            assert!(is_mended || nodes[node][place.clone()] == before[node][place.clone()]);
            assert!(is_mended || !names(&report.unchecked, node, start));
            if is_mended && is_honest {
                assert!(nodes[node][place.clone()] == good[node][place.clone()], "{code}");
            }
            if names(&report.suspects, node, start) {
                assert!(is_unmended && !is_honest && !names(&lost, node, start), "{code}");
            }
        }
    }
    assert!(!report.unmended.is_empty() || codec.verify_shards(&nodes).unwrap(), "{code}");
    report
}
