//! Finds the wrong nodes of a deep hub in one word.
//!
//! Let Sᵢ list the syndrome of check i of every hub. A node's errors add M·Dⁱ·e to it, where the
//! diagonal matrix D has the node's locators, and M puts its rows into their hubs. Both act on the
//! digit of the node's dimension alone. So, as in Reed-Solomon, t nodes of one dimension obey a
//! recurrence of length t, though its coefficients are s by s matrices. To apply that recurrence takes
//! those nodes out of the syndromes, and leaves the other dimensions as they were. A set of nodes
//! explains the word if nothing is left once each dimension's have been taken out.

use alloc::{vec, vec::Vec};

use crate::construct::{DeepHub, Seat};
use crate::field::{Element, Field};
use crate::linalg::Matrix;

struct Search<'a> {
    field: &'a Field,
    hub: DeepHub,
    seats: Vec<Seat>,
    /// The nodes that may be blamed.
    present: &'a [usize],
}

/// The fewest of the `present` nodes that must be wrong, if there are at most `radius`. The word has
/// every symbol of the code, and it does not matter what it holds for the other nodes.
pub fn wrong_nodes(
    field: &Field,
    hub: DeepHub,
    word: &[Element],
    present: &[usize],
    radius: usize,
) -> Option<Vec<usize>> {
    let mut syndromes = Matrix::zero(hub.m, hub.rows());
    hub.for_each_entry(field, |check, symbol, entry| {
        syndromes[check % hub.m][check / hub.m] ^= field.mul(entry, word[symbol]);
    });
    let search = Search { field, hub, seats: hub.seats(), present };
    (0..=radius).find_map(|count| search.explain(&syndromes, 0, count))
}

impl Search<'_> {
    /// Just `count` nodes, of this dimension and the later ones, that explain the syndromes.
    fn explain(&self, syndromes: &Matrix, dimension: usize, count: usize) -> Option<Vec<usize>> {
        if dimension == self.hub.digits {
            return syndromes.entries().iter().all(|&entry| entry == 0).then(Vec::new);
        }
        let nodes = (0..self.seats.len()).filter(|&node| self.seats[node].dimension == dimension);
        let (present, lost): (Vec<usize>, Vec<usize>) =
            nodes.partition(|node| self.present.contains(node));
        let least = if dimension + 1 == self.hub.digits { count } else { 0 };
        let sets = 0..1_u32 << present.len();
        let mut sets = sets.filter(|set| (least..=count).contains(&(set.count_ones() as usize)));
        sets.find_map(|set| {
            let members = (0..present.len()).filter(|at| set >> at & 1 == 1);
            let blamed: Vec<usize> = members.map(|at| present[at]).collect();
            let rest = self.without(syndromes, dimension, &[&lost[..], &blamed].concat());
            let others = self.explain(&rest, dimension + 1, count - blamed.len())?;
            Some([blamed, others].concat())
        })
    }

    /// The syndromes with some nodes of one dimension taken out. Each node costs one row of them.
    fn without(&self, syndromes: &Matrix, dimension: usize, nodes: &[usize]) -> Matrix {
        let base = self.hub.base;
        let worth = self.hub.worth(dimension);
        let recurrence = self.recurrence(nodes);
        let mut window = vec![0; recurrence.width()];
        Matrix::from_fn(syndromes.height() - nodes.len(), syndromes.width(), |first, hub| {
            let digit = hub / worth % base;
            let line = hub - digit * worth;
            for (step, values) in window.chunks_mut(base).enumerate() {
                let along_line = syndromes[first + step][line..].iter().step_by(worth);
                values.iter_mut().zip(along_line).for_each(|(value, &entry)| *value = entry);
            }
            self.field.dot(&recurrence[digit], &window)
        })
    }

    /// The s sums that are zero whatever the errors of these nodes are. A column stands for a power of
    /// the locators and a digit of the hub.
    fn recurrence(&self, nodes: &[usize]) -> Matrix {
        let base = self.hub.base;
        let share = |symbol: usize, column: usize| {
            let seat = self.seats[nodes[symbol / base]];
            let digit = symbol % base;
            let is_in_hub = [digit, seat.class].contains(&(column % base));
            if is_in_hub { self.field.exp(seat.locator_log(digit) * (column / base)) } else { 0 }
        };
        Matrix::from_fn(nodes.len() * base, (nodes.len() + 1) * base, share).null_space(self.field)
    }
}
