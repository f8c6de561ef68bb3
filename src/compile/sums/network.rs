//! A matrix as sums that may use other sums, and the cheapest stages that compute them.

use alloc::{borrow::Cow, vec::Vec};

use super::chain::Chain;
use super::rows::{multiplies, trivial_entries};
use super::tile::Tile;
use crate::compile::task::{Cost, Task};
use crate::kernels::{Draft, Value};
use crate::linalg::{Matrix, weight};

pub struct Network<'a> {
    /// Row r is a sum of the inputs and of other rows, and is itself column `inputs + r`. The first
    /// rows are the outputs, and any others are temporaries. Columns that no row uses may be left off.
    pub rows: Cow<'a, Matrix>,
    /// Sets of rows that are computed together, in an order that has each before its uses. Only in a
    /// group without products may a row use another of the same group.
    pub groups: Vec<Vec<usize>>,
}

enum Loop {
    Chain(Chain),
    Tile(Tile),
}

impl Network<'_> {
    /// `None` if it is not cheap enough.
    pub fn propose(&self, task: &Task) -> Option<(Cost, Draft)> {
        let mut groups = self.groups.iter().map(|group| self.loops_for(group, task));
        let mut loops = groups.next().unwrap_or_default();
        loops.extend(groups.flatten());
        let cost = Some(total_cost(&loops)).filter(|&cost| cost < task.to_beat)?;
        let mut draft = task.new_draft();
        let inputs = task.matrix.width();
        let outputs = task.matrix.height();
        let first_temporary = draft.temporaries(self.rows.height() - outputs);
        let value = |column: usize| match column.checked_sub(inputs + outputs) {
            None => column as Value,
            Some(temporary) => first_temporary + temporary as Value,
        };
        for one in &mut loops {
            match one {
                Loop::Chain(chain) => chain.emit(&self.rows, inputs, &value, &mut draft),
                Loop::Tile(tile) => {
                    tile.emit(inputs, task.kernels.max_streams(), &value, &mut draft)
                }
            }
        }
        Some((cost, draft))
    }

    fn loops_for(&self, group: &[usize], task: &Task) -> Vec<Loop> {
        let matrix = &*self.rows;
        let kernels = task.kernels;
        let inputs = task.matrix.width();
        let costs = kernels.costs();
        let max_sums = kernels.max_sums();
        let chain = |rows: &[usize]| {
            Loop::Chain(Chain::new(
                matrix,
                inputs,
                rows,
                costs,
                kernels.links_of_a_pass(rows.len()),
            ))
        };
        let tile = |rows: &[usize]| {
            Loop::Tile(
                Tile::new(matrix, rows, costs).priced_in_parts(inputs, kernels.max_streams()),
            )
        };
        let even = |rows: &[usize]| -> Vec<Loop> {
            let count = rows.len().div_ceil(max_sums);
            let len = rows.len();
            (0..count).map(|at| tile(&rows[at * len / count..(at + 1) * len / count])).collect()
        };
        // A lone sum of many inputs waits on memory, and a tile fetches them a few at a time.
        if task.matrix.height() == 1 && weight(&matrix[0]) > kernels.max_streams() {
            return [tile(group)].into();
        }
        let binary: Vec<usize> =
            group.iter().copied().filter(|&row| !multiplies(&matrix[row])).collect();
        // Without products there is too little work on a source to be worth sharing in a tile.
        if binary.len() == group.len() {
            return [chain(group)].into();
        }
        // Cauchy matrices factor in fours, and fours leave no twin alone.
        let has_blocks = group.len() > 4
            && max_sums >= 4
            && costs.operand_sum.is_some()
            && Tile::may_have_blocks(matrix, &group[..2]);
        let in_fours = has_blocks || costs.has_twins && group.len() > 4;
        let mut best = if in_fours { group.chunks(4).map(tile).collect() } else { even(group) };
        let mut consider = |other: Vec<Loop>| {
            if total_cost(&other) < total_cost(&best) {
                best = other;
            }
        };
        if in_fours && max_sums > 4 && matrix.width() > 4 {
            consider(even(group));
        }
        if let Some((last, others)) = binary.split_last() {
            let mut rest: Vec<usize> =
                group.iter().copied().filter(|row| !binary.contains(row)).collect();
            consider(even(&rest).into_iter().chain([chain(&binary)]).collect());
            // The last sum of a tile takes ones and zeros without a branch.
            rest.push(*last);
            consider(
                even(&rest)
                    .into_iter()
                    .chain((!others.is_empty()).then(|| chain(others)))
                    .collect(),
            );
        }
        // Rows have a sparse difference only if they are made of few values, zero and one among them.
        let trivial: usize = group.iter().map(|&row| trivial_entries(&matrix[row])).sum();
        // A chain cannot be cut into parts, and memory serves only so many inputs well at once.
        let streams = || (0..inputs).filter(|&at| group.iter().any(|&row| matrix[row][at] != 0));
        if 16 * trivial >= group.len() * matrix.width()
            && streams().count() <= kernels.max_streams()
        {
            consider([chain(group)].into());
        }
        best
    }
}

fn total_cost(loops: &[Loop]) -> Cost {
    let cost = |one: &Loop| match one {
        Loop::Chain(chain) => chain.cost(),
        Loop::Tile(tile) => tile.cost,
    };
    loops.iter().map(cost).sum()
}
