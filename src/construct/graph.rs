//! Codes on a graph, in which every symbol is the XOR of a few others.
//!
//! The nodes are the edges (u, w), u < w, in order. Each vertex is a group whose symbols XOR to
//! zero: row 0 of a node is in group u, and row 1 in group w. A few global checks add distance.

use alloc::{vec, vec::Vec};

use super::Checks;
use crate::field::Field;
use crate::linalg::{Matrix, Subspace};

/// The non-zero elements of GF(2^8) are this many cosets of those of GF(2^4). Each group takes its
/// locators from a coset of its own.
pub const COSETS: usize = 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Graph {
    /// Each of x vertices is joined to each of y others.
    Grid { x: usize, y: usize },
    /// Each of v vertices is joined to all the others.
    Clique { v: usize },
}

impl Graph {
    pub fn is_allowed(self) -> bool {
        match self {
            Self::Grid { x, y } => 3 <= x && x <= y && x.saturating_add(y) <= COSETS,
            Self::Clique { v } => (5..=8).contains(&v),
        }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        let grids = (0..COSETS).flat_map(|x| (0..COSETS).map(move |y| Self::Grid { x, y }));
        grids.chain((0..COSETS).map(|v| Self::Clique { v })).filter(|graph| graph.is_allowed())
    }

    fn groups(self) -> usize {
        match self {
            Self::Grid { x, y } => x + y,
            Self::Clique { v } => v,
        }
    }

    fn global_checks(self) -> usize {
        if matches!(self, Self::Grid { .. }) { 2 } else { 4 }
    }

    pub fn distance(self) -> usize {
        if matches!(self, Self::Grid { .. }) { 4 } else { 5 }
    }

    pub fn edges(self) -> Vec<[usize; 2]> {
        let pairs = (0..self.groups()).flat_map(|u| (u + 1..self.groups()).map(move |w| [u, w]));
        pairs.filter(|&[u, w]| !matches!(self, Self::Grid { x, .. } if u >= x || w < x)).collect()
    }

    pub fn dim(self) -> usize {
        2 * self.edges().len() - self.groups() - self.global_checks()
    }

    /// The most helpers that a symbol, and that a node, has in its groups.
    pub fn local_helpers(self) -> [usize; 2] {
        match self {
            Self::Grid { x, y } => [y - 1, x + y - 2],
            Self::Clique { v } => [v - 2, 2 * v - 4],
        }
    }

    /// A group's own check cancels one of its symbols in a global check, and more only where the
    /// global check gives them equal coefficients.
    pub fn least_global_support(self) -> usize {
        let coincidences = match self {
            // ax + bx² is equal at two locators if they add up to a/b, which lies in one coset.
            Self::Grid { .. } => 1,
            // Counted over every global check, as the test below does.
            Self::Clique { v } => [4, 5, 7, 8][v - 5],
        };
        2 * self.edges().len() - self.groups() - coincidences
    }

    /// The p-th symbol of group u has the locator α^(u + 17p). Global check i, from 1, sums the
    /// i-th power of each symbol's locator times the symbol.
    pub fn checks(self, field: &Field) -> Checks {
        let groups = self.groups();
        let group_of = self.edges().concat();
        let locator_log = |symbol: usize| {
            let earlier = group_of[..symbol].iter().filter(|&&group| group == group_of[symbol]);
            group_of[symbol] + COSETS * earlier.count()
        };
        let locator_logs: Vec<usize> = (0..group_of.len()).map(locator_log).collect();
        let entry = |check: usize, symbol: usize| match check.checked_sub(groups) {
            None => (group_of[symbol] == check).into(),
            Some(global) => field.exp(locator_logs[symbol] * (global + 1)),
        };
        Checks {
            matrix: Matrix::from_fn(groups + self.global_checks(), group_of.len(), entry),
            groups: (0..groups).map(|group| group..group + 1).collect(),
            least_global_support: Some(self.least_global_support()),
        }
    }

    /// The first largest set of independent nodes. The general search for it gives up on the larger
    /// grids, as it cannot see that the other nodes must touch every vertex.
    pub fn whole_data_nodes(self, field: &Field) -> Vec<usize> {
        let columns = self.checks(field).matrix.transposed();
        let edges = self.edges();
        let span = Subspace::new(field, columns.width());
        let least = columns.width().div_ceil(2);
        let mut cover = Cover { graph: self, edges, columns, span, chosen: Vec::new() };
        (least..).find(|&count| cover.extend(count));
        (0..cover.edges.len()).filter(|node| !cover.chosen.contains(node)).collect()
    }
}

/// Looks for nodes, as late as can be, on which the checks have full rank.
struct Cover {
    graph: Graph,
    edges: Vec<[usize; 2]>,
    /// The checks' column for each symbol, as a row.
    columns: Matrix,
    span: Subspace,
    chosen: Vec<usize>,
}

impl Cover {
    fn extend(&mut self, more: usize) -> bool {
        let from = self.chosen.last().map_or(0, |last| last + 1);
        let dim = self.span.dim();
        if dim + 2 * more < self.columns.width() || !self.can_touch_every_vertex(from, more) {
            return false;
        }
        more == 0
            || (from..self.edges.len()).rev().any(|node| {
                self.chosen.push(node);
                self.span.extend([&self.columns[2 * node], &self.columns[2 * node + 1]]);
                self.extend(more - 1) || {
                    self.chosen.pop();
                    self.span.shrink_to(dim);
                    false
                }
            })
    }

    fn can_touch_every_vertex(&self, from: usize, more: usize) -> bool {
        let mut is_open = vec![true; self.graph.groups()];
        self.chosen.iter().flat_map(|&node| self.edges[node]).for_each(|u| is_open[u] = false);
        let open = || (0..is_open.len()).filter(|&vertex| is_open[vertex]);
        // An edge of a grid touches one vertex on each side.
        let needed = match self.graph {
            Graph::Grid { x, .. } => {
                open().filter(|&u| u < x).count().max(open().filter(|&u| u >= x).count())
            }
            Graph::Clique { .. } => open().count().div_ceil(2),
        };
        needed <= more
            && open().all(|vertex| self.edges[from..].iter().any(|e| e.contains(&vertex)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tries every global check up to a factor, and lets each group cancel its commonest value.
    fn least_support_by_listing(graph: Graph) -> usize {
        let field = Field::new(256).unwrap();
        let checks = graph.checks(&field);
        let globals =
            Matrix::from_rows(checks.matrix.width(), checks.matrix.rows().skip(graph.groups()));
        let group_of = graph.edges().concat();
        let factors = (0..globals.height() as u32).flat_map(|top| 1 << (8 * top)..2 << (8 * top));
        let support = |factors: usize| {
            let word =
                globals.combine_rows(&field, &field.digits(factors as u64, globals.height()));
            let mut counts = [[0_u8; 256]; COSETS];
            let mut most = [0; COSETS];
            for (&value, &group) in word.iter().zip(&group_of) {
                counts[group][usize::from(value)] += 1;
                most[group] = counts[group][usize::from(value)].max(most[group]);
            }
            word.len() - most.iter().map(|&count| usize::from(count)).sum::<usize>()
        };
        factors.map(support).min().unwrap()
    }

    #[test]
    fn no_global_check_of_a_grid_is_lighter_than_claimed() {
        for grid in Graph::all().filter(|graph| matches!(graph, Graph::Grid { .. })) {
            assert_eq!(grid.least_global_support(), least_support_by_listing(grid), "{grid:?}");
        }
    }

    #[test]
    #[ignore = "it lists 16 million checks of each clique"]
    fn no_global_check_of_a_clique_is_lighter_than_claimed() {
        let cliques = [5, 6, 7, 8].map(|v| Graph::Clique { v });
        assert_eq!(cliques.map(Graph::least_global_support), cliques.map(least_support_by_listing));
    }
}
