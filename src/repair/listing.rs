//! Exact plans where there are so few candidates that to list them beats any search.

use alloc::{vec, vec::Vec};

use super::problem::{Goal, Problem};
use super::recipe::Recipe;
use super::sparing::Sparing;
use crate::field::power;
use crate::ids::{NodeId, SymbolId};

/// The most combinations of checks that are listed, and the most checks of such a code.
const MAX_COMBINATIONS: usize = 256;
const MAX_CHECKS: usize = 10;
/// The vectors of a binary space of this dimension fit a table.
const MAX_TABLE_DIM: usize = 12;

/// A recipe that is proven minimal, if one of these ways applies and finds any.
pub fn plan(problem: &Problem) -> Option<Recipe> {
    let mut recipe = by_every_combination(problem).or_else(|| by_pairs_of_a_spread(problem))?;
    recipe.minimal = true;
    Some(recipe)
}

/// For a code of high rate over a small field: every way to add the spare checks to the sums.
fn by_every_combination(problem: &Problem) -> Option<Recipe> {
    let (code, field) = (problem.code, problem.code.field());
    if code.parity_count() > MAX_CHECKS.min(code.dim()) || code.q() > 4 {
        return None;
    }
    let start = Sparing::new(problem, code.parity_checks()?.rows())?;
    let (sums, checks) = (start.sums, start.checks_left());
    let count = power(field.size(), sums * checks).filter(|&count| count <= MAX_COMBINATIONS)?;
    let combination = |number: usize| {
        let mut sparing = start.clone();
        for (index, factor) in field.digits(number as u64, sums * checks).into_iter().enumerate() {
            let check = &start.rows[sums + index % checks];
            field.add_scaled(&mut sparing.rows[index / checks], factor, check);
        }
        sparing
    };
    let score = |sparing: &Sparing| problem.score_reads(&sparing.read_symbols(problem));
    Some((0..count).map(combination).min_by_key(score)?.recipe(problem))
}

/// For one symbol of a binary spread. Each vector lies in one node, so a table says what the second
/// helper must give for each thing that the first could.
fn by_pairs_of_a_spread(problem: &Problem) -> Option<Recipe> {
    let code = problem.code;
    let &[wanted] = &problem.wanted[..] else { return None };
    let is_small = code.q() == 2 && code.dim() <= MAX_TABLE_DIM && code.spec().is_spread();
    if !is_small || problem.goal != Goal::Helpers || problem.has_costs() || !problem.is_lost(wanted)
    {
        return None;
    }
    let vectors = code.held().ok()?;
    let number = |symbol| code.field().number(&vectors[code.flat_index(symbol)]) as usize;
    // For each vector, its node and the set of that node's rows that add up to it.
    let mut homes = vec![(0_u16, 0_u16); 1 << code.dim()];
    let mut offered: Vec<usize> = Vec::with_capacity(code.nodes() << code.rows());
    for node in (0..code.nodes()).map(NodeId) {
        let first = offered.len();
        offered.push(0);
        for symbol in problem.survivors(node) {
            let added = number(symbol);
            for index in first..offered.len() {
                let (known, vector) = (offered[index], offered[index] ^ added);
                homes[vector] = (node.0 as u16, homes[known].1 | 1 << symbol.row);
                offered.push(vector);
            }
        }
    }
    let target = number(wanted);
    let pairs = offered.iter().map(|&vector| [homes[vector], homes[vector ^ target]]);
    let whole = pairs.filter(|pair| pair.iter().all(|&(_, rows)| rows != 0));
    let pair = whole.min_by_key(|[(_, one), (_, other)]| one.count_ones() + other.count_ones())?;
    let symbols = |(node, rows): (u16, u16)| {
        (0..code.rows())
            .filter(move |row| rows >> row & 1 == 1)
            .map(move |row| NodeId(node.into()).row(row))
    };
    let reads: Vec<SymbolId> = pair.into_iter().flat_map(symbols).collect();
    Recipe::solve(code, &reads, &problem.wanted).ok()
}
