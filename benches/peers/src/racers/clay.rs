//! The `clay-codes` crate, which makes the same promise as `hub`.
//!
//! It has no call that leaves the data where it is, or that rebuilds into a given buffer. So it works on
//! buffers of its own, which are checked by a round trip.

use std::cell::RefCell;

use clay_codes::ClayCode;
use peers::reference::noise;

use super::{Call, Name, Racer, Runner};
use crate::buffers::Buffers;
use crate::case::{CACHE_LINE, Case, KIB, Work};
use crate::codes;
use crate::job::{Expected, Job};

/// In smaller nodes its hundreds of rows would be a few bytes each.
const MIN_NODE_BYTES: usize = 256 * KIB;

pub fn racer(case: &Case, job: &Job) -> Option<Racer> {
    let is_hub = job.code.to_string().starts_with("hub:");
    let is_fair = !case.size.cold && case.size.node_bytes >= MIN_NODE_BYTES;
    (is_hub && is_fair && matches!(case.work, Work::Encode | Work::Repair)).then_some(())?;
    let k = codes::rival_k(&job.code);
    let code = ClayCode::new_default(k, job.code.nodes() - k).ok()?;
    (CACHE_LINE * code.sub_chunk_no <= case.size.node_bytes).then_some(())?;
    let node_bytes = case.size.node_bytes.next_multiple_of(CACHE_LINE * code.sub_chunk_no);
    let repairs = case.work == Work::Repair;
    let expected = job.expected();
    let clay = Clay::new(code, noise(0, k * node_bytes), job.code.nodes(), repairs);
    let job = Job { data_bytes: if repairs { node_bytes } else { k * node_bytes }, ..job.clone() };
    let untouched = Expected { writes_after: expected.writes_before.clone(), ..expected };
    Some(Racer::expecting(untouched, Name::Clay, &job, clay))
}

struct Clay {
    code: ClayCode,
    data: Vec<u8>,
    shards: RefCell<Vec<Vec<u8>>>,
    /// What each helper sends to rebuild the first node.
    sent: Vec<Option<Vec<u8>>>,
    repairs: bool,
}

impl Clay {
    fn new(code: ClayCode, data: Vec<u8>, nodes: usize, repairs: bool) -> Self {
        let node_bytes = code.chunk_size(data.len());
        let shards = RefCell::new(vec![vec![0; node_bytes]; nodes]);
        let mut clay = Self { code, data, shards, sent: vec![None; nodes], repairs };
        assert!(clay.encode());
        let shards = clay.shards.borrow().clone();
        let len = node_bytes / clay.code.sub_chunk_no;
        let helpers = clay.code.minimum_to_repair(0, &Vec::from_iter(1..nodes));
        for (node, rows) in helpers.expect("all the others can help") {
            let parts = rows.iter().flat_map(|row| &shards[node][row * len..][..len]);
            clay.sent[node] = Some(parts.copied().collect());
        }
        assert!(clay.repair().is_some_and(|node| node == clay.data[..node_bytes]), "Clay is wrong");
        clay
    }

    fn encode(&self) -> bool {
        let mut shards = self.shards.borrow_mut();
        let mut shards: Vec<&mut [u8]> = shards.iter_mut().map(Vec::as_mut_slice).collect();
        self.code.encode_into(&self.data, &mut shards).is_ok()
    }

    fn repair(&self) -> Option<Vec<u8>> {
        let helpers: Vec<Option<&[u8]>> = self.sent.iter().map(Option::as_deref).collect();
        self.code.repair_rows(0, &helpers, self.code.chunk_size(self.data.len())).ok()
    }
}

impl Runner for Clay {
    fn bind<'a>(&'a self, _: Buffers<'a>) -> Call<'a> {
        Box::new(|| if self.repairs { self.repair().is_some() } else { self.encode() })
    }
}
