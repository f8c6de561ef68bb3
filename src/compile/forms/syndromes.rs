//! Sums the inputs of each relation into a temporary, its *syndrome*, and solves for the outputs.
//!
//! A code's checks are sparser than its generator. This pays where they also have terms in common,
//! as those are then summed once. The solving is a block LU factorisation, which keeps the checks'
//! zeros where an inverse would fill them in.

use alloc::{borrow::Cow, vec, vec::Vec};

use crate::compile::sums::Network;
use crate::compile::task::{Cost, Form, Task};
use crate::field::{Element, Field};
use crate::kernels::Draft;
use crate::linalg::{Matrix, Subspace, support, weight};
use crate::sorting;

pub const FORM: Form = Form { name: "syndromes", propose };

/// Some columns of the network, each with its factor. The inputs come first, in order.
type Sum = Vec<(usize, Element)>;

/// Relations over the same inputs, which are summed and solved together.
struct Run {
    /// Each row is over the inputs and the outputs. Its entry for an output that an earlier run has
    /// solved for is the factor of that run's partial solution.
    relations: Matrix,
    /// The outputs that it solves for, and their factors for its syndromes.
    pivots: Vec<usize>,
    inverse: Matrix,
    /// For each of those, what to add to its partial solution: factors for the outputs of later runs.
    rest: Matrix,
}

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let inputs = task.matrix.width();
    let outputs = task.matrix.height();
    let runs = eliminate(task.field, independent_runs(task)?, inputs);
    let mut sums: Vec<Sum> = vec![Vec::new(); outputs];
    let mut syndromes: Vec<Vec<usize>> = Vec::new();
    for run in &runs {
        syndromes.push((sums.len()..).take(run.pivots.len()).collect());
        sums.extend(run.relations.rows().map(|row| terms(&row[..inputs], |input| input)));
    }
    let mut groups = Vec::new();
    let mut completions = Vec::new();
    let mut shares = false;
    // For each output, the row of its partial solution. That is its own if nothing is to be added.
    let mut partial: Vec<Option<usize>> = vec![None; outputs];
    for (index, (run, own)) in runs.iter().zip(&syndromes).enumerate() {
        let later = syndromes[index + 1..].iter().filter(|other| other.len() == own.len());
        let shared = later.filter_map(|other| share(&mut sums, inputs, [own, other]));
        groups.extend(shared.inspect(|_| shares = true));
        for (&syndrome, row) in own.iter().zip(run.relations.rows()) {
            let known =
                |(&factor, row): (&Element, &Option<usize>)| Some((inputs + (*row)?, factor));
            sums[syndrome].extend(row[inputs..].iter().zip(&partial).filter_map(known));
        }
        let is_partial = weight(run.rest.entries()) > 0;
        let mut solved = run.pivots.clone();
        for (at, row) in solved.iter_mut().enumerate() {
            let output = *row;
            sums[output] = terms(&run.inverse[at], |syndrome| inputs + own[syndrome]);
            if is_partial {
                *row = sums.len();
                let mut whole = terms(&run.rest[at], |other| inputs + other);
                whole.push((inputs + *row, 1));
                let solution = core::mem::replace(&mut sums[output], whole);
                sums.push(solution);
            }
            partial[output] = Some(*row);
        }
        groups.extend([own.clone(), solved]);
        completions.extend(is_partial.then(|| run.pivots.clone()));
    }
    shares.then_some(())?;
    groups.extend(completions.into_iter().rev());
    let mut rows = Matrix::zero(sums.len(), inputs + sums.len());
    for (row, sum) in sums.iter().enumerate() {
        sum.iter().for_each(|&(column, factor)| rows[row][column] = factor);
    }
    Network { rows: Cow::Owned(rows), groups }.propose(task)
}

fn terms(factors: &[Element], column: impl Fn(usize) -> usize) -> Sum {
    support(factors).map(|at| (column(at), factors[at])).collect()
}

/// The sparsest relations that determine the outputs, if there are such.
fn independent_runs(task: &Task) -> Option<Vec<Matrix>> {
    let inputs = task.matrix.width();
    let relations = task.relations?;
    let mut chosen: Vec<&[Element]> = relations.rows().collect();
    sorting::by_key(&mut chosen, |relation| weight(&relation[inputs..]));
    let mut span = Subspace::new(task.field, task.matrix.height());
    chosen.retain(|relation| span.insert(&relation[inputs..]));
    let runs = chosen.chunk_by(|a, b| support(&a[..inputs]).eq(support(&b[..inputs])));
    span.is_everything()
        .then(|| runs.map(|run| Matrix::from_rows(relations.width(), run)).collect())
}

/// Each turn goes to the run with the fewest outputs left. It solves for those that the fewest other
/// runs have, as each of those runs then takes on the rest of its outputs.
fn eliminate(field: &Field, mut left: Vec<Matrix>, inputs: usize) -> Vec<Run> {
    let outputs = left[0].width() - inputs;
    let (mut runs, mut unsolved): (_, Vec<usize>) = (Vec::new(), (0..outputs).collect());
    let has = |run: &Matrix, output: usize| run.rows().any(|row| row[inputs + output] != 0);
    while let Some(next) = (0..left.len())
        .min_by_key(|&at| unsolved.iter().filter(|&&output| has(&left[at], output)).count())
    {
        let relations = left.remove(next);
        let column =
            |output: usize| Vec::from_iter(relations.rows().map(|row| row[inputs + output]));
        let mut pivots: Vec<usize> =
            unsolved.iter().copied().filter(|&output| has(&relations, output)).collect();
        sorting::by_cached_key(&mut pivots, |&output| {
            left.iter().filter(|run| has(run, output)).count()
        });
        let mut span = Subspace::new(field, relations.height());
        pivots.retain(|&output| span.insert(&column(output)));
        unsolved.retain(|output| !pivots.contains(output));
        let square = Matrix::from_columns(pivots.len(), pivots.iter().map(|&pivot| column(pivot)));
        let inverse = square.inverse(field);
        let mut rest = Matrix::zero(pivots.len(), outputs);
        for &output in unsolved.iter().filter(|&&output| has(&relations, output)) {
            let factors = inverse.apply(field, &column(output));
            factors.into_iter().enumerate().for_each(|(at, factor)| rest[at][output] = factor);
        }
        for run in &mut left {
            for row in 0..run.height() {
                for (&pivot, rest) in pivots.iter().zip(rest.rows()) {
                    let factor = run[row][inputs + pivot];
                    field.add_scaled(&mut run[row][inputs..], factor, rest);
                }
            }
        }
        runs.push(Run { relations, pivots, inverse, rest });
    }
    runs
}

/// Moves the inputs that enter two runs alike into new sums, and returns those.
fn share(sums: &mut Vec<Sum>, inputs: usize, runs: [&[usize]; 2]) -> Option<Vec<usize>> {
    let pairs = || runs[0].iter().copied().zip(runs[1].iter().copied());
    let factor = |row: usize, column: usize| {
        sums[row].binary_search_by_key(&column, |term| term.0).ok().map(|at| sums[row][at].1)
    };
    let columns = sums[runs[0][0]].iter().map(|term| term.0).filter(|&column| column < inputs);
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
