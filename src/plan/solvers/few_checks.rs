//! For a code of high rate over a small field: it tries every way to add the spare checks to the sums.

use super::solver::Solver;
use crate::field::power;
use crate::plan::elimination::Elimination;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;

/// The most combinations of checks that are tried, and the most checks of such a code.
const MAX_COMBINATIONS: usize = 256;
const MAX_CHECKS: usize = 10;

pub const SOLVER: Solver = Solver {
    steps: |Problem { code, .. }, _| {
        (code.parity_count() <= MAX_CHECKS.min(code.dim()) && code.q() <= 4).then_some(0)
    },
    solve: |problem, _, _| Ok(best_combination(problem)),
};

fn best_combination(problem: &Problem) -> Option<Recipe> {
    let code = problem.code;
    let field = problem.code.field();
    let start = Elimination::new(problem, code.parity_checks()?.rows())?;
    let sums = start.sums;
    let checks = start.checks_left();
    let count = power(field.size(), sums * checks).filter(|&count| count <= MAX_COMBINATIONS)?;
    let combination = |number: usize| {
        let mut elimination = start.clone();
        for (index, factor) in field.digits(number as u64, sums * checks).into_iter().enumerate() {
            let check = &start.rows[sums + index % checks];
            field.add_scaled(&mut elimination.rows[index / checks], factor, check);
        }
        elimination
    };
    let score = |elimination: &Elimination| problem.score_reads(&elimination.read_symbols(problem));
    let mut recipe = (0..count).map(combination).min_by_key(score)?.recipe(problem);
    recipe.minimal = true;
    Some(recipe)
}
