//! A matrix as sums that may use other sums, and how it is laid out for the kernels.

use alloc::{vec, vec::Vec};

use super::chain::Chain;
use super::tiles::Tile;
use crate::field::Element;
use crate::kernels::{Builder, Costs, Value};
use crate::linalg::Matrix;

/// A binary matrix up to this wide has its copies ordered along with its other rows.
const MAX_WIDTH_TO_ORDER_COPIES: usize = 64;

/// Row r is a sum of the inputs and of other rows, and is itself column `inputs + r`. The first rows
/// are the outputs, and any others are temporaries. Columns that no row uses may be left off.
#[derive(Clone)]
pub struct Form {
    pub rows: Matrix,
    pub inputs: usize,
    pub outputs: usize,
    /// Sets of rows that are computed together, in an order that has each before its uses. Only in
    /// a block without products may a row use another of the same block.
    pub blocks: Vec<Vec<usize>>,
}

/// What the back end offers.
#[derive(Clone, Copy)]
pub struct Machine {
    pub costs: Costs,
    pub max_rows: usize,
    pub max_temporaries: usize,
}

enum Sweep {
    Chain(Chain),
    Tile(Tile),
}

/// A form as sweeps.
pub struct Layout {
    form: Form,
    sweeps: Vec<Sweep>,
    /// Where each row is stored.
    places: Vec<Value>,
}

impl Form {
    /// Some rows of a matrix as they are.
    pub fn direct(matrix: Matrix, rows: Vec<usize>) -> Self {
        let blocks = alike_rows(&matrix, rows);
        Self { inputs: matrix.width(), outputs: matrix.height(), rows: matrix, blocks }
    }

    /// One row as a running sum, whose parts each read at most `max_inputs` of the inputs.
    pub fn in_parts(row: &[Element], max_inputs: usize) -> Self {
        let (inputs, used): (usize, Vec<usize>) = (row.len(), support(row).collect());
        let parts = used.len().div_ceil(max_inputs);
        let mut rows = Matrix::zero(parts, inputs + parts);
        for (index, &column) in used.iter().enumerate() {
            rows[index * parts / used.len()][column] = row[column];
        }
        (1..parts).for_each(|part| rows[part - 1][inputs + part] = 1);
        Self { rows, inputs, outputs: 1, blocks: (0..parts).rev().map(|part| vec![part]).collect() }
    }

    /// The rows that a row uses.
    pub fn uses(&self, row: usize) -> impl Iterator<Item = usize> {
        support(&self.rows[row][self.inputs..])
    }

    /// `None` if it needs too many temporaries at once.
    pub fn lay_out(self, machine: Machine) -> Option<Layout> {
        let places = self.places(machine.max_temporaries)?;
        let mut sweeps = Vec::with_capacity(self.blocks.len());
        self.blocks.iter().for_each(|block| sweeps.extend(self.sweeps_for(block, machine)));
        Some(Layout { form: self, sweeps, places })
    }

    /// A temporary's place is used again once the last block that needs it is done.
    fn places(&self, max_temporaries: usize) -> Option<Vec<Value>> {
        let mut places: Vec<Value> = (self.inputs..self.inputs + self.rows.height()).collect();
        if self.rows.height() == self.outputs {
            return Some(places);
        }
        let mut last_use = vec![0; self.rows.height()];
        for (index, block) in self.blocks.iter().enumerate() {
            block.iter().flat_map(|&row| self.uses(row)).for_each(|used| last_use[used] = index);
        }
        let mut busy_until: Vec<Option<usize>> = vec![None; max_temporaries];
        for (index, block) in self.blocks.iter().enumerate() {
            for &row in block.iter().filter(|&&row| row >= self.outputs) {
                let free = busy_until.iter().position(|&until| until < Some(index))?;
                busy_until[free] = Some(last_use[row].max(index));
                places[row] = self.inputs + self.outputs + free;
            }
        }
        Some(places)
    }

    fn sweeps_for(&self, block: &[usize], machine: Machine) -> Vec<Sweep> {
        let Machine { costs, max_rows, .. } = machine;
        let chain = |rows: &[usize]| Sweep::Chain(Chain::new(self, rows, costs));
        let (mut multiplying, mut binary): (Vec<usize>, Vec<usize>) =
            block.iter().partition(|&&row| multiplies(&self.rows[row]));
        // Without products there is too little work on a source to be worth sharing in a tile.
        if multiplying.is_empty() {
            return vec![chain(block)];
        }
        let tiles = |rows: &[usize], ends: &mut dyn Iterator<Item = usize>| -> Vec<Sweep> {
            let mut start = 0;
            let tile = |end| {
                Sweep::Tile(Tile::new(self, &rows[core::mem::replace(&mut start, end)..end], costs))
            };
            ends.map(tile).collect()
        };
        let even = |rows: &[usize]| {
            let count = rows.len().div_ceil(max_rows);
            tiles(rows, &mut (1..=count).map(|tile| tile * rows.len() / count))
        };
        let mut candidates = vec![vec![chain(block)], even(block)];
        // Cauchy matrices factor in fours.
        if max_rows >= 4 && block.len() > 4 && (max_rows > 4 || !block.len().is_multiple_of(4)) {
            candidates.push(tiles(
                block,
                &mut (1..=block.len().div_ceil(4)).map(|tile| block.len().min(4 * tile)),
            ));
        }
        if !binary.is_empty() {
            candidates.push(even(&multiplying).into_iter().chain([chain(&binary)]).collect());
            // The last sum of a tile takes ones and zeros without a branch.
            multiplying.extend(binary.pop());
            let rest = (!binary.is_empty()).then(|| chain(&binary));
            candidates.push(even(&multiplying).into_iter().chain(rest).collect());
        }
        candidates.into_iter().min_by_key(|sweeps| cost(sweeps)).unwrap_or_default()
    }
}

impl Layout {
    pub fn cost(&self) -> usize {
        cost(&self.sweeps)
    }

    pub fn emit(&self, builder: &mut Builder) {
        let inputs = self.form.inputs;
        let place =
            |column: usize| column.checked_sub(inputs).map_or(column, |row| self.places[row]);
        for sweep in &self.sweeps {
            match sweep {
                Sweep::Chain(chain) => chain.emit(&self.form, &place, builder),
                Sweep::Tile(tile) => tile.emit(inputs, &place, builder),
            }
        }
    }
}

fn cost(sweeps: &[Sweep]) -> usize {
    let of_sweep = |sweep: &Sweep| match sweep {
        Sweep::Chain(chain) => chain.cost(),
        Sweep::Tile(tile) => tile.cost,
    };
    sweeps.iter().map(of_sweep).sum()
}

pub fn multiplies(row: &[Element]) -> bool {
    row.iter().fold(0, |any, &entry| any | entry) > 1
}

pub fn support(row: &[Element]) -> impl Iterator<Item = usize> + Clone {
    (0..row.len()).filter(|&column| row[column] != 0)
}

pub fn weight(row: &[Element]) -> usize {
    row.iter().filter(|&&entry| entry != 0).count()
}

/// Parts rows into blocks that use much the same sources, since a tile pays for every source of any
/// of its rows. Copies come last, in a block of their own.
pub fn alike_rows(matrix: &Matrix, rows: Vec<usize>) -> Vec<Vec<usize>> {
    let has_products = rows.iter().any(|&row| multiplies(&matrix[row]));
    if rows.len() == 1 || !has_products && matrix.width() <= MAX_WIDTH_TO_ORDER_COPIES {
        return [rows].into_iter().filter(|rows| !rows.is_empty()).collect();
    }
    let is_copy = |row: &usize| !multiplies(&matrix[*row]) && weight(&matrix[*row]) <= 1;
    let (copies, mut left): (Vec<usize>, Vec<usize>) = rows.into_iter().partition(is_copy);
    let mut blocks = Vec::new();
    while let Some(&fullest) = left.iter().rev().max_by_key(|&&row| weight(&matrix[row])) {
        let is_alike = |row: &usize| {
            let pairs = matrix[*row].iter().zip(&matrix[fullest]);
            let outside = pairs.filter(|&(&own, &other)| own != 0 && other == 0).count();
            !has_products || 3 * outside <= weight(&matrix[*row])
        };
        let (block, others) = left.into_iter().partition(is_alike);
        blocks.push(block);
        left = others;
    }
    blocks.extend((!copies.is_empty()).then_some(copies));
    blocks
}
