//! Sums that several rows of a binary matrix have in common, computed once into temporaries.

use alloc::{borrow::Cow, vec::Vec};

use crate::compile::sums::{Network, multiplies};
use crate::compile::task::{Cost, Form, STORE_COST, Task, XOR_COST};
use crate::kernels::Draft;
use crate::linalg::{Matrix, support, weight};

pub const FORM: Form = Form { name: "shared sums", propose };

/// A set of columns.
type Bits = u128;

/// The search is quadratic in the rows, and short rows have too little to share.
const MAX_OUTPUTS: usize = 64;
const MIN_TERMS: usize = 48;
/// More would make the pieces too short to pay.
const MAX_TEMPORARIES: usize = 32;

/// Takes out the most profitable common sum, again and again.
fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let matrix = task.matrix;
    let inputs = matrix.width();
    let outputs = matrix.height();
    let most = MAX_TEMPORARIES.min((Bits::BITS as usize).saturating_sub(inputs));
    let entries = matrix.entries();
    if most == 0
        || !(2..=MAX_OUTPUTS).contains(&outputs)
        || multiplies(entries)
        || weight(entries) < MIN_TERMS.max(3 * outputs)
    {
        return None;
    }
    // Here temporary t is column `inputs + t`.
    let mut sums: Vec<Bits> =
        matrix.rows().map(|row| support(row).map(|at| 1 << at).sum()).collect();
    while let Some(common) = best_common_sum(&sums).filter(|_| sums.len() < outputs + most) {
        let temporary: Bits = 1 << (inputs + sums.len() - outputs);
        sums.iter_mut()
            .filter(|sum| **sum & common == common)
            .for_each(|sum| *sum ^= common | temporary);
        sums.push(common);
    }
    let mut order = Vec::with_capacity(sums.len());
    (0..outputs).for_each(|row| add_after_its_uses(row, &sums, [inputs, outputs], &mut order));
    let entry = |row: usize, column: usize| match column.checked_sub(inputs) {
        Some(output) if output < outputs => 0,
        Some(_) => (sums[row] >> (column - outputs) & 1) as u16,
        None => (sums[row] >> column & 1) as u16,
    };
    let rows = Matrix::from_fn(sums.len(), inputs + sums.len(), entry);
    (sums.len() > outputs)
        .then(|| Network { rows: Cow::Owned(rows), groups: [order].into() }.propose(task))?
}

fn best_common_sum(sums: &[Bits]) -> Option<Bits> {
    let saving = |common: Bits| {
        let terms = common.count_ones() as usize;
        let users = sums.iter().filter(|&&s| s & common == common).count();
        (terms * users * XOR_COST).saturating_sub((terms + users) * XOR_COST + STORE_COST)
    };
    // For each row, the partner with which it has the most in common; then a third may join them.
    let with_best_partner = |(row, &sum): (usize, &Bits)| {
        sums[row + 1..].iter().map(|other| sum & other).max_by_key(|common| common.count_ones())
    };
    let pair = sums
        .iter()
        .enumerate()
        .filter_map(with_best_partner)
        .max_by_key(|&common| saving(common))?;
    let narrower = sums.iter().map(|other| pair & other).filter(|common| common.count_ones() > 1);
    narrower.max_by_key(|&common| saving(common)).filter(|&common| saving(common) > 0)
}

fn add_after_its_uses(
    row: usize,
    sums: &[Bits],
    [inputs, outputs]: [usize; 2],
    order: &mut Vec<usize>,
) {
    if !order.contains(&row) {
        let used =
            (outputs..sums.len()).filter(|other| sums[row] >> (inputs + other - outputs) & 1 == 1);
        used.for_each(|used| add_after_its_uses(used, sums, [inputs, outputs], order));
        order.push(row);
    }
}
