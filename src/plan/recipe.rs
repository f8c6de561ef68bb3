//! The planner's answer: the symbols to read, and how they combine.

use alloc::{borrow::Cow, vec::Vec};

use super::placement::Site;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::limits;
use crate::linalg::{Linear, Matrix, Subspace};
use crate::sorting;

/// Which symbols to read and how they combine into the wanted ones.
///
/// A recipe is algebra only, so it exists for every field. [`Codec::compile`](crate::Codec::compile)
/// turns it into a [`Plan`](crate::Plan) that runs on bytes.
///
/// ```
/// use subspace_ec::{Code, NodeId, Request};
///
/// let code: Code = "simplex:q=3,dim=3".parse()?;
/// let stored = code.encode_elements(&[2, 0, 1])?;
/// let recipe = code.recipe(&Request::repair([NodeId(0)]))?;
/// let read: Vec<u16> = recipe.reads().iter().map(|symbol| stored[symbol.node.0]).collect();
/// assert_eq!(recipe.apply(&read)?, [2]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Recipe {
    pub(crate) code: Code,
    reads: Vec<SymbolId>,
    writes: Vec<SymbolId>,
    helpers: Vec<NodeId>,
    /// A row for each write, a column for each read.
    pub(crate) sums: Linear,
    pub(crate) minimal: bool,
    /// Where the nodes are, if it was planned by rack.
    pub(crate) site: Option<Site>,
}

impl Recipe {
    /// The symbols to fetch, node by node, with the rows rising.
    pub fn reads(&self) -> &[SymbolId] {
        &self.reads
    }

    /// The symbols that it yields, in the order of the request.
    pub fn writes(&self) -> &[SymbolId] {
        &self.writes
    }

    /// The nodes that it reads from, in order.
    pub fn helpers(&self) -> &[NodeId] {
        &self.helpers
    }

    /// Whether it is proven that no recipe is better for the request's [goal](crate::Goal). A recipe
    /// that is not proven so is still correct.
    ///
    /// [`Code::recipe`] and [`Codec::plan`](crate::Codec::plan) prove it unless that would take more
    /// steps than they allow, or the code is lazy. The other ways to get a recipe do not try.
    /// With a [placement](crate::Request::placement), it is proven only where one symbol is wanted.
    pub fn is_minimal(&self) -> bool {
        self.minimal
    }

    /// Computes the wanted field elements from those of [`reads`](Self::reads).
    pub fn apply(&self, read: &[u16]) -> Result<Vec<u16>> {
        Error::check_count("reads", self.reads.len(), read.len())?;
        let field = self.code.field();
        field.check(read)?;
        limits::check_entries(self.reads.len(), self.writes.len())?;
        Ok(self.sums.to_matrix(field).apply(field, read))
    }

    /// The bytes that it holds on the heap, besides its code.
    #[cfg(feature = "std")]
    pub(crate) fn heap_bytes(&self) -> usize {
        fn room<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        room(&self.reads)
            + room(&self.writes)
            + room(&self.helpers)
            + self.sums.heap_bytes()
            + self.site.as_ref().map_or(0, |site| site.placement.heap_bytes())
    }

    /// Computes the wanted symbols from all the data symbols, whether it needs each or not.
    pub(crate) fn from_data(code: &Code, wanted: Vec<SymbolId>) -> Self {
        let reads = code.data_symbols().to_vec();
        let nodes = reads.iter().chain(&wanted).map(|symbol| symbol.node.0);
        let sums = match code.cauchy() {
            Some(all) => Linear::Cauchy(all.between(code.field(), nodes, code.dim())),
            None => Linear::Dense(code.vectors(wanted.iter().copied())),
        };
        Self::new(code, reads, sums, wanted)
    }

    pub(super) fn new(
        code: &Code,
        reads: Vec<SymbolId>,
        sums: impl Into<Linear>,
        writes: Vec<SymbolId>,
    ) -> Self {
        let mut helpers: Vec<NodeId> = reads.iter().map(|symbol| symbol.node).collect();
        helpers.dedup();
        Self {
            code: code.clone(),
            reads,
            writes,
            helpers,
            sums: sums.into(),
            minimal: false,
            site: None,
        }
    }

    /// Expresses the wanted symbols in the earliest independent candidates.
    pub(crate) fn solve(code: &Code, candidates: &[SymbolId], wanted: &[SymbolId]) -> Result<Self> {
        code.check_eliminable()?;
        let candidates = without_most_dependents(code, candidates);
        let mut columns = as_columns(code, &candidates, wanted);
        let pivots = columns.reduce(code.field(), candidates.len());
        let factors = |row: usize| &columns[row][candidates.len()..];
        let is_used = |row: &usize| factors(*row).iter().any(|&factor| factor != 0);
        if (pivots.len()..code.dim()).any(|row| is_used(&row)) {
            let is_stuck = |index| (pivots.len()..code.dim()).any(|row| factors(row)[index] != 0);
            let stuck = (0..wanted.len()).filter(|&index| is_stuck(index));
            return Err(Error::Unrecoverable(stuck.map(|index| wanted[index]).collect()));
        }
        let mut used = Vec::with_capacity(pivots.len());
        used.extend((0..pivots.len()).filter(is_used));
        sorting::by_key(&mut used, |&row| candidates[pivots[row]]);
        let reads: Vec<SymbolId> = used.iter().map(|&row| candidates[pivots[row]]).collect();
        let matrix = Matrix::from_columns(wanted.len(), used.iter().map(|&row| factors(row)));
        Ok(Self::new(code, reads, matrix, wanted.to_vec()))
    }
}

/// The vectors of the candidates, then of the wanted symbols, a column each.
pub(super) fn as_columns(code: &Code, candidates: &[SymbolId], wanted: &[SymbolId]) -> Matrix {
    let symbol = |i: usize| *candidates.get(i).unwrap_or_else(|| &wanted[i - candidates.len()]);
    let symbols = (0..candidates.len() + wanted.len()).map(symbol);
    Matrix::from_columns(code.dim(), symbols.map(code.to_vector()))
}

/// Elimination costs as much for a column that it never uses, so a long list is thinned first.
fn without_most_dependents<'a>(code: &Code, candidates: &'a [SymbolId]) -> Cow<'a, [SymbolId]> {
    if candidates.len() <= code.dim() + 32 {
        return candidates.into();
    }
    let mut span = Subspace::new(code.field(), code.dim());
    let mut to_vector = code.to_vector();
    let independent = candidates.iter().copied().filter(|&s| span.insert(&to_vector(s)));
    independent.take(code.dim()).collect()
}
