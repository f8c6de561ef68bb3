//! Solves the relations group by group, each from its inputs and the outputs of the groups before it.
//!
//! Where the groups are many and small, that is far sparser than the matrix, and needs few temporaries.

use alloc::{borrow::Cow, vec, vec::Vec};

use crate::compile::sums::{Network, support};
use crate::compile::task::{Cost, Form, Task};
use crate::field::Element;
use crate::kernels::Draft;
use crate::linalg::Matrix;

pub const FORM: Form = Form { name: "substitution", propose };

/// Relations over the same columns, which are the inputs and then the outputs.
struct Group<'a> {
    relations: Vec<&'a [Element]>,
    columns: Vec<usize>,
}

/// A row of the network, as its columns and their factors.
type Sum = Vec<(usize, Element)>;

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let (inputs, outputs) = (task.matrix.width(), task.matrix.height());
    let mut left = groups_of(task.relations?)?;
    let mut is_known: Vec<bool> = (0..inputs + outputs).map(|column| column < inputs).collect();
    let (mut sums, mut order): (Vec<Sum>, _) = (vec![Vec::new(); outputs], Vec::new());
    while is_known.contains(&false) {
        let (block, unknown) = next_block(&mut left, &is_known)?;
        // Each relation's known part is a sum, and the unknowns are the inverse times those sums.
        let relations = || block.iter().flat_map(|group| group.relations.iter().rev());
        let square = relations().map(|row| Vec::from_iter(unknown.iter().map(|&at| row[at])));
        let square = Matrix::from_rows(unknown.len(), square);
        (square.height() == unknown.len() && square.clone().rank(task.field) == unknown.len())
            .then_some(())?;
        let (inverse, first) = (square.inverse(task.field), sums.len());
        let known = |group: &Group| {
            Vec::from_iter(group.columns.iter().copied().filter(|&at| is_known[at]))
        };
        let (mut sources, mut factors) = (known(&block[0]), inverse);
        if block.len() == 1 {
            let parts = relations().map(|row| Vec::from_iter(sources.iter().map(|&at| row[at])));
            factors = factors.times(task.field, &Matrix::from_rows(sources.len(), parts));
        } else {
            for (group, known) in block.iter().map(|group| (group, known(group))) {
                order.push((sums.len()..).take(group.relations.len()).collect());
                // A group's first relation is mostly a plain XOR, which a tile's last sum takes free.
                let rows = group.relations.iter().rev();
                sums.extend(rows.map(|row| known.iter().map(|&at| (at, row[at])).collect()));
            }
            sources = (inputs + first..inputs + sums.len()).collect();
        }
        for (&column, factors) in unknown.iter().zip(factors.rows()) {
            sums[column - inputs] = sources.iter().copied().zip(factors.iter().copied()).collect();
        }
        unknown.iter().for_each(|&column| is_known[column] = true);
        order.push(unknown.iter().map(|column| column - inputs).collect());
    }
    let mut rows = Matrix::zero(sums.len(), inputs + sums.len());
    for (row, sum) in sums.iter().enumerate() {
        sum.iter().for_each(|&(column, factor)| rows[row][column] = factor);
    }
    Network { rows: Cow::Owned(rows), groups: order }.propose(task)
}

/// `None` if some relation stands alone, which other forms serve better.
fn groups_of(relations: &Matrix) -> Option<Vec<Group<'_>>> {
    let mut groups: Vec<Group> = Vec::new();
    for relation in relations.rows() {
        let is_alike = |group: &&mut Group| {
            let pairs = relation.iter().zip(group.relations[0]);
            pairs.fold(true, |is_alike, (&a, &b)| is_alike & ((a == 0) == (b == 0)))
        };
        match groups.last_mut().filter(is_alike) {
            Some(group) => group.relations.push(relation),
            None => groups
                .push(Group { relations: vec![relation], columns: support(relation).collect() }),
        }
    }
    groups.iter().all(|group| group.relations.len() > 1).then_some(groups)
}

/// Takes the fewest groups that have as many relations as unknown columns, and returns both.
fn next_block<'a>(
    left: &mut Vec<Group<'a>>,
    is_known: &[bool],
) -> Option<(Vec<Group<'a>>, Vec<usize>)> {
    let (mut block, mut unknown, mut relations) = (Vec::new(), Vec::new(), 0);
    let mut is_counted = is_known.to_vec();
    while block.is_empty() || relations < unknown.len() {
        let count = |group: &Group, is_old: &[bool]| {
            group.columns.iter().filter(|&&at| !is_old[at]).count()
        };
        let new_unknowns = |(index, group): (usize, &Group)| {
            let (open, new) = (count(group, is_known), count(group, &is_counted));
            (if block.is_empty() { open > 0 } else { open > new }).then_some((new, index))
        };
        let group = left.remove(left.iter().enumerate().filter_map(new_unknowns).min()?.1);
        unknown.extend(
            group.columns.iter().filter(|&&at| !core::mem::replace(&mut is_counted[at], true)),
        );
        relations += group.relations.len();
        block.push(group);
    }
    Some((block, unknown))
}
