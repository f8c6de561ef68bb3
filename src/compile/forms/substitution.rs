//! Solves the relations group by group, each from its inputs and the outputs of the groups before it.
//!
//! Where the groups are many and small, that is far sparser than the matrix, and needs few temporaries.
//! Groups that must be solved together are solved only for the outputs that they share. Each then finds
//! its other outputs by itself.

use alloc::{borrow::Cow, vec, vec::Vec};

use crate::compile::sums::Network;
use crate::compile::task::{Cost, Form, Task};
use crate::field::{Element, Field};
use crate::kernels::Draft;
use crate::linalg::{Matrix, support};

pub const FORM: Form = Form { name: "substitution", propose };

/// Relations over the same columns of the network.
struct Group {
    columns: Vec<usize>,
    /// It has only those columns.
    relations: Matrix,
}

/// A row of the network, as its columns and their factors.
type Sum = Vec<(usize, Element)>;

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let inputs = task.matrix.width();
    let outputs = task.matrix.height();
    let mut left = groups_of(task.relations?)?;
    let mut is_known: Vec<bool> = (0..inputs + outputs).map(|column| column < inputs).collect();
    let (mut sums, mut order): (Vec<Sum>, _) = (vec![Vec::new(); outputs], Vec::new());
    while is_known.contains(&false) {
        let (mut block, mut unknown) = next_block(&mut left, &is_known)?;
        if block.len() > 1 {
            left.extend(set_aside_unshared(task.field, &mut block, &mut unknown)?);
        }
        // Each relation's known part is a sum, and the unknowns are the inverse times those sums.
        let mut square = Matrix::zero(0, unknown.len());
        for group in &block {
            group.over(&unknown).rows().for_each(|row| square.push_row(row));
        }
        (square.height() == unknown.len() && square.clone().rank(task.field) == unknown.len())
            .then_some(())?;
        let known = |group: &Group| {
            Vec::from_iter(group.columns.iter().copied().filter(|&at| is_known[at]))
        };
        let mut sources = known(&block[0]);
        let mut factors = square.inverse(task.field);
        if block.len() == 1 {
            factors = factors.times(task.field, &block[0].over(&sources));
        } else {
            let first = sums.len();
            for (group, known) in block.iter().map(|group| (group, known(group))) {
                // A group's first relation is mostly a plain XOR, which a tile's last sum takes free.
                order.push((sums.len()..sums.len() + group.relations.height()).rev().collect());
                sums.extend(as_sums(&known, &group.over(&known)));
            }
            sources = (inputs + first..inputs + sums.len()).collect();
        }
        for (&column, sum) in unknown.iter().zip(as_sums(&sources, &factors)) {
            (sums[column - inputs], is_known[column]) = (sum, true);
        }
        order.push(unknown.iter().map(|column| column - inputs).collect());
    }
    order.retain(|rows: &Vec<usize>| !rows.is_empty());
    let mut rows = Matrix::zero(sums.len(), inputs + sums.len());
    for (row, sum) in sums.iter().enumerate() {
        sum.iter().for_each(|&(column, factor)| rows[row][column] = factor);
    }
    Network { rows: Cow::Owned(rows), groups: order }.propose(task)
}

/// Leaves a block only the unknowns that are in several of its groups. Returns groups for the others.
fn set_aside_unshared(
    field: &Field,
    block: &mut [Group],
    unknown: &mut Vec<usize>,
) -> Option<Vec<Group>> {
    let mut holders = vec![0; block.iter().flat_map(|it| &it.columns).max()? + 1];
    block.iter().flat_map(|it| &it.columns).for_each(|&column| holders[column] += 1);
    let mut aside = Vec::new();
    for group in block {
        let is_own = |at: &mut usize| holders[*at] == 1 && group.columns.contains(at);
        let own: Vec<usize> = unknown.extract_if(.., is_own).collect();
        if !own.is_empty() {
            aside.push(group.set_aside(field, &own)?);
        }
    }
    Some(aside)
}

fn as_sums(columns: &[usize], factors: &Matrix) -> impl Iterator<Item = Sum> {
    factors.rows().map(|row| columns.iter().copied().zip(row.iter().copied()).collect())
}

impl Group {
    /// Its relations over other columns, which it need not have.
    fn over(&self, columns: &[usize]) -> Matrix {
        let place = |column: &usize| self.columns.iter().position(|own| own == column);
        let places: Vec<Option<usize>> = columns.iter().map(place).collect();
        Matrix::from_fn(self.relations.height(), columns.len(), |row, column| {
            places[column].map_or(0, |place| self.relations[row][place])
        })
    }

    /// Takes some columns out of its relations, at the price of as many of those. They make a group
    /// that gives these columns once the others are known. `None` if they would not.
    fn set_aside(&mut self, field: &Field, own: &[usize]) -> Option<Self> {
        let others = self.columns.iter().copied().filter(|column| !own.contains(column));
        let columns: Vec<usize> = own.iter().copied().chain(others).collect();
        let mut relations = self.over(&columns);
        (relations.reduce(field, own.len()).len() == own.len()).then_some(())?;
        let rest = relations.rows().skip(own.len()).map(|row| &row[own.len()..]);
        self.relations = Matrix::from_rows(columns.len() - own.len(), rest);
        self.columns = columns[own.len()..].to_vec();
        relations.truncate(own.len());
        Some(Self { columns, relations })
    }
}

/// `None` if some relation stands alone, which other forms serve better.
fn groups_of(relations: &Matrix) -> Option<Vec<Group>> {
    let are_alike = |one: &&[Element], other: &&[Element]| {
        one.iter().zip(*other).fold(true, |are_alike, (&a, &b)| are_alike & ((a == 0) == (b == 0)))
    };
    let group = |rows: &[&[Element]]| {
        let columns: Vec<usize> = support(rows[0]).collect();
        let relations =
            Matrix::from_fn(rows.len(), columns.len(), |row, at| rows[row][columns[at]]);
        (rows.len() > 1).then_some(Group { columns, relations })
    };
    Vec::from_iter(relations.rows()).chunk_by(are_alike).map(group).collect()
}

/// Takes the fewest groups that have as many relations as unknown columns, and returns both.
fn next_block(left: &mut Vec<Group>, is_known: &[bool]) -> Option<(Vec<Group>, Vec<usize>)> {
    let mut block = Vec::new();
    let mut unknown = Vec::new();
    let mut relations = 0;
    let mut is_counted = is_known.to_vec();
    while block.is_empty() || relations < unknown.len() {
        let count = |group: &Group, is_old: &[bool]| {
            group.columns.iter().filter(|&&at| !is_old[at]).count()
        };
        let new_unknowns = |(index, group): (usize, &Group)| {
            let open = count(group, is_known);
            let new = count(group, &is_counted);
            (if block.is_empty() { open > 0 } else { open > new }).then_some((new, index))
        };
        let group = left.remove(left.iter().enumerate().filter_map(new_unknowns).min()?.1);
        unknown.extend(
            group.columns.iter().filter(|&&at| !core::mem::replace(&mut is_counted[at], true)),
        );
        relations += group.relations.height();
        block.push(group);
    }
    Some((block, unknown))
}
