//! Forms that follow from a code's own checks, which are sparser than its generator.
//!
//! A *relation* is a row over the inputs and then the outputs, whose sum is zero.

use alloc::{vec, vec::Vec};

use super::form::{Form, alike_rows, multiplies, support, weight};
use crate::field::Field;
use crate::linalg::{Matrix, Subspace};

/// Finishes one output of each XOR relation from the others, once those are known.
pub fn by_local_sums(matrix: &Matrix, relations: &Matrix, max_streams: usize) -> Option<Form> {
    let (inputs, outputs) = (matrix.width(), matrix.height());
    let mut rows = matrix.widened(inputs + outputs);
    let (mut finished, mut is_taken) = (Vec::new(), vec![false; outputs]);
    for relation in relations.rows().filter(|relation| !multiplies(relation)) {
        let members = support(&relation[inputs..]);
        let dearest = members.clone().filter(|&row| !is_taken[row] && multiplies(&matrix[row]));
        let Some(row) = dearest.max_by_key(|&row| weight(&matrix[row])) else { continue };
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
    let mut blocks = alike_rows(matrix, dense);
    if inputs > max_streams {
        // Plain XORs fetch a few inputs each, so that the dense rows find most of theirs in cache.
        blocks.splice(..0, sums.drain(..).map(|row| vec![row]));
    }
    // The other XORs go in one sweep, with the rows that use others after those that do not.
    sums.extend(finished);
    blocks.push(sums);
    Some(Form { rows, inputs, outputs, blocks })
}

/// Sums the inputs of each relation into a temporary, its *syndrome*, and solves for the outputs.
/// It pays where relations have terms in common, as those are then summed once.
pub fn by_syndromes(field: &Field, matrix: &Matrix, relations: &Matrix) -> Option<Form> {
    let (inputs, outputs) = (matrix.width(), matrix.height());
    let mut chosen: Vec<&[u16]> = relations.rows().collect();
    chosen.sort_by_key(|relation| weight(&relation[inputs..]));
    let mut span = Subspace::new(field, outputs);
    chosen.retain(|relation| span.insert(&relation[inputs..]));
    if !span.is_everything() {
        return None;
    }
    // Rows 0 to `outputs` are the outputs, and as many more the syndromes. A group is a run of
    // syndromes over the same inputs.
    let mut sums: Vec<Vec<(usize, u16)>> = vec![Vec::new(); outputs];
    let solution = Matrix::from_rows(outputs, chosen.iter().map(|r| &r[inputs..])).inverse(field);
    for (sum, row) in sums.iter_mut().zip(solution.rows()) {
        sum.extend(support(row).map(|syndrome| (inputs + outputs + syndrome, row[syndrome])));
    }
    sums.extend(chosen.iter().map(|r| support(&r[..inputs]).map(|at| (at, r[at])).collect()));
    let syndromes: Vec<usize> = (outputs..2 * outputs).collect();
    let has_same_inputs = |a: &usize, b: &usize| {
        support(&chosen[a - outputs][..inputs]).eq(support(&chosen[b - outputs][..inputs]))
    };
    let groups: Vec<&[usize]> = syndromes.chunk_by(has_same_inputs).collect();

    let (mut blocks, mut unsolved): (_, Vec<usize>) = (Vec::new(), (0..outputs).collect());
    for (index, group) in groups.iter().enumerate() {
        let later = groups[index + 1..].iter().filter(|other| other.len() == group.len());
        blocks.extend(later.filter_map(|other| share(&mut sums, inputs, [group, other])));
        blocks.push(group.to_vec());
        // To solve as early as can be frees the temporaries.
        let known = group[group.len() - 1] - outputs;
        let solved;
        (solved, unsolved) =
            unsolved.into_iter().partition(|&row| support(&solution[row]).all(|at| at <= known));
        blocks.extend(alike_rows(&solution, solved));
    }
    let mut rows = Matrix::zero(sums.len(), inputs + sums.len());
    for (row, sum) in sums.iter().enumerate() {
        sum.iter().for_each(|&(column, factor)| rows[row][column] = factor);
    }
    (sums.len() > 2 * outputs).then_some(Form { rows, inputs, outputs, blocks })
}

/// Moves the inputs that enter two groups alike into new sums, and returns those.
fn share(
    sums: &mut Vec<Vec<(usize, u16)>>,
    inputs: usize,
    groups: [&[usize]; 2],
) -> Option<Vec<usize>> {
    let pairs = || groups[0].iter().copied().zip(groups[1].iter().copied());
    let factor = |row: usize, column: usize| {
        sums[row].binary_search_by_key(&column, |term| term.0).ok().map(|at| sums[row][at].1)
    };
    let columns = sums[groups[0][0]].iter().map(|term| term.0).filter(|&column| column < inputs);
    let shared: Vec<usize> = columns
        .filter(|&c| pairs().all(|(one, other)| factor(one, c) == factor(other, c)))
        .collect();
    if shared.len() < 2 {
        return None;
    }
    let first = sums.len();
    for (one, other) in pairs() {
        let terms = sums[one].iter().copied().filter(|term| shared.contains(&term.0)).collect();
        for row in [one, other] {
            sums[row].retain(|term| !shared.contains(&term.0));
            let temporary = inputs + sums.len();
            sums[row].push((temporary, 1));
        }
        sums.push(terms);
    }
    Some((first..sums.len()).collect())
}
