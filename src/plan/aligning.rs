//! Rebuilds several symbols so that what a rack sends for one of them serves the others too.
//!
//! To yield t symbols takes any t relations that are independent on them, and each may involve other
//! racks. So this takes one relation at a time, which needs something new from the fewest racks. It
//! may read more symbols than the data has: two nodes of 10+4 on four racks take 4 across, not 5.

use alloc::vec::Vec;
use core::ops::Range;

use super::problem::Problem;
use super::recipe::{Recipe, as_columns};
use crate::field::{Element, Field};
use crate::ids::SymbolId;
use crate::linalg::Matrix;
use crate::search::{Budget, OutOfSteps};

/// What the allocation of a matrix counts as.
const ALLOCATION_STEPS: usize = 128;

/// The search for one relation.
struct Sparing<'a> {
    field: &'a Field,
    wanted: Range<usize>,
    /// How many racks the best relation so far spares, and that relation.
    best: Option<(usize, Vec<Element>)>,
}

/// `None` if the survivors or the steps do not suffice.
pub fn aligned(
    problem: &Problem,
    at_home: &[SymbolId],
    others: &[Vec<SymbolId>],
    budget: &mut Budget,
) -> Option<Recipe> {
    let code = problem.code;
    let field = problem.code.field();
    let wanted = &problem.wanted;
    let mut symbols = at_home.to_vec();
    let mut racks = Vec::new();
    for own in others {
        racks.push(symbols.len()..symbols.len() + own.len());
        symbols.extend(own);
    }
    let width = symbols.len() + wanted.len();
    budget.spend(problem.solving_steps(symbols.len()).saturating_add(2 * width * width)).ok()?;
    // Each relation stands twice in its row: less what earlier ones have sent or yielded, and whole.
    let basis = as_columns(code, &symbols, wanted).null_space(field);
    let mut relations = Matrix::zero(0, 2 * width);
    basis.rows().for_each(|relation| relations.push_joined_row(relation, relation));
    let mut chosen = Matrix::zero(0, width);
    for left in (1..=wanted.len()).rev() {
        let mut sparing = Sparing { field, wanted: symbols.len()..width, best: None };
        let _ = budget.lend(budget.left() / left, |it| sparing.visit(&relations, &racks, 0, it));
        let (_, relation) = sparing.best?;
        budget.spend(relations.entries().len()).ok()?;
        for part in racks.iter().chain([&sparing.wanted]) {
            factor_out(field, &mut relations, part, &relation[part.clone()]);
        }
        let (of_symbols, of_wanted) = relation[width..].split_at(symbols.len());
        chosen.push_joined_row(of_wanted, of_symbols);
    }
    chosen.reduce(field, wanted.len());
    let mut reads: Vec<(SymbolId, usize)> = symbols.into_iter().zip(wanted.len()..).collect();
    reads.retain(|&(_, column)| chosen.rows().any(|row| row[column] != 0));
    reads.sort_unstable();
    let (reads, columns): (Vec<_>, Vec<_>) = reads.into_iter().unzip();
    let matrix = chosen.select_columns(&columns).map(|factor| field.neg(factor));
    Some(Recipe::new(code, reads, matrix, wanted.clone()))
}

/// Takes one part of each relation modulo a vector.
fn factor_out(field: &Field, relations: &mut Matrix, part: &Range<usize>, vector: &[Element]) {
    let Some(pivot) = vector.iter().position(|&entry| entry != 0) else { return };
    for row in 0..relations.height() {
        let own = &mut relations[row][part.clone()];
        field.add_scaled(own, field.neg(field.div(own[pivot], vector[pivot])), vector);
    }
}

impl Sparing<'_> {
    /// The relations all spare so many racks. It tries to spare some of `racks` too, the last first.
    fn visit(
        &mut self,
        relations: &Matrix,
        racks: &[Range<usize>],
        spared: usize,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let yields = |row: &&[Element]| row[self.wanted.clone()].iter().any(|&entry| entry != 0);
        let Some(relation) = relations.rows().find(yields) else { return Ok(()) };
        if self.is_beaten_by(spared) {
            self.best = Some((spared, relation.to_vec()));
        }
        for (before, rack) in racks.iter().enumerate().rev() {
            if !self.is_beaten_by(spared + 1 + before) {
                break;
            }
            budget.spend(relations.entries().len() * rack.len() + ALLOCATION_STEPS)?;
            let mut rest = relations.clone();
            rack.clone().for_each(|column| _ = rest.quotient_by_column(self.field, column));
            self.visit(&rest, &racks[..before], spared + 1, budget)?;
        }
        Ok(())
    }

    fn is_beaten_by(&self, spared: usize) -> bool {
        self.best.as_ref().is_none_or(|&(best, _)| spared > best)
    }
}
