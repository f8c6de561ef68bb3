//! An MDS array code that rebuilds a node from about half of what Reed-Solomon reads.
//!
//! The symbols lie in b + 1 overlapping Reed-Solomon codes, the *hubs*, and each node has all of its
//! own in one of them. The layout is that of LESS (FAST '26). The locators are from a search.

use alloc::vec::Vec;

use super::Checks;
use crate::field::Field;
use crate::linalg::Matrix;

/// A choice of m and b. The locator of row s of slot j is α to the power `per_slot`·j + `per_row`·s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hub {
    pub m: usize,
    pub b: usize,
    per_slot: usize,
    per_row: usize,
    /// With up to this many nodes, every loss of m has been shown to decode.
    pub max_nodes: usize,
}

impl Hub {
    pub const ALL: [Self; 6] = [
        Self { m: 2, b: 2, per_slot: 1, per_row: 127, max_nodes: 127 },
        Self { m: 3, b: 2, per_slot: 11, per_row: 133, max_nodes: 127 },
        Self { m: 3, b: 3, per_slot: 23, per_row: 22, max_nodes: 105 },
        Self { m: 4, b: 2, per_slot: 5, per_row: 6, max_nodes: 51 },
        Self { m: 4, b: 3, per_slot: 1, per_row: 39, max_nodes: 35 },
        Self { m: 4, b: 4, per_slot: 5, per_row: 219, max_nodes: 34 },
    ];

    /// `None` if there is no such code.
    pub fn new(k: usize, m: usize, b: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|hub| (hub.m, hub.b) == (m, b) && k <= hub.max_nodes - m)
    }

    /// Row s of slot j is in hubs j and j + 1 + s, both mod b + 1. Check i of a hub sums the i-th
    /// power of each symbol's locator times the symbol.
    pub fn checks(self, field: &Field, k: usize) -> Checks {
        let Self { m, b, .. } = self;
        let hubs = b + 1;
        let parity_slots = (0..m).map(|index| index * hubs);
        let data_slots = (0..).filter(|slot| slot % hubs != 0 || slot / hubs >= m).take(k);
        let slots: Vec<usize> = data_slots.chain(parity_slots).collect();
        let matrix = Matrix::from_fn(hubs * m, slots.len() * b, |check, symbol| {
            let hub = check / m;
            let power = check % m;
            let slot = slots[symbol / b];
            let row = symbol % b;
            let is_in_hub = slot % hubs == hub || (slot + 1 + row) % hubs == hub;
            let locator_log = self.per_slot * slot + self.per_row * row;
            if is_in_hub { field.exp(locator_log * power) } else { 0 }
        });
        let groups = (0..hubs).map(|hub| hub * m..(hub + 1) * m).collect();
        Checks { matrix, groups, least_global_support: None }
    }
}
