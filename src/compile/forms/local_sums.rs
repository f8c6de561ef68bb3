//! Where a relation is a plain XOR, one of its outputs follows from the others once those are known.

use alloc::{borrow::Cow, vec, vec::Vec};

use crate::compile::sums::{Network, alike_rows, multiplies};
use crate::compile::task::{Cost, Form, Task};
use crate::kernels::Draft;
use crate::linalg::{support, weight};

pub const FORM: Form = Form { name: "local sums", propose };

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let matrix = task.matrix;
    let relations = task.relations?;
    let inputs = matrix.width();
    let outputs = matrix.height();
    let mut rows = matrix.widened(inputs + outputs);
    let mut finished = Vec::new();
    let mut is_taken = vec![false; outputs];
    for relation in relations.rows().filter(|relation| !multiplies(relation)) {
        let members = support(&relation[inputs..]);
        let costliest = members.clone().filter(|&row| !is_taken[row] && multiplies(&matrix[row]));
        let Some(row) = costliest.max_by_key(|&row| weight(&matrix[row])) else { continue };
        members.for_each(|member| is_taken[member] = true);
        rows[row].copy_from_slice(relation);
        rows[row][inputs + row] = 0;
        finished.push(row);
    }
    if finished.is_empty() {
        return None;
    }
    let others = (0..outputs).filter(|row| !finished.contains(row));
    let (dense, mut sums): (Vec<usize>, Vec<usize>) =
        others.partition(|&row| multiplies(&matrix[row]));
    let mut groups = alike_rows(matrix, dense);
    if inputs > task.kernels.max_streams() {
        // Plain XORs fetch a few inputs each, so that the dense rows find most of theirs in cache.
        groups.splice(..0, sums.drain(..).map(|row| vec![row]));
    }
    // The other XORs go in one chain, with the rows that use others after those that do not.
    sums.extend(finished);
    groups.push(sums);
    Network { rows: Cow::Owned(rows), groups }.propose(task)
}
