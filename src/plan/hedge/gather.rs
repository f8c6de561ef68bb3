//! For hedged reads: tells when the symbols that have arrived are enough.

use alloc::{collections::BTreeSet, vec::Vec};
use core::fmt;

use crate::code::Code;
use crate::error::Result;
use crate::ids::{NodeId, SymbolId, Target};
use crate::linalg::Subspace;
use crate::plan::candidates::Candidates;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::plan::request::Request;
use crate::plan::solvers::any_code::Depth;
use crate::search::Budget;

/// A read waits for the recipe, so the search among the arrivals is short.
const SEARCH_STEPS: usize = 1 << 16;

/// Takes note of symbols as they arrive, from any nodes in any order, until they suffice.
///
/// ```
/// use subspace_ec::{Code, NodeId};
///
/// let code: Code = "rs:k=2,m=2".parse()?;
/// let mut gather = code.gather([NodeId(0)])?;
/// assert!(!gather.add(NodeId(3))?);
/// assert!(gather.add(NodeId(1))?);
/// assert_eq!(gather.recipe()?.helpers(), [NodeId(1), NodeId(3)]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone)]
pub struct Gather {
    code: Code,
    request: Request,
    arrivals: BTreeSet<SymbolId>,
    arrived: Subspace,
    arrived_or_wanted: Subspace,
}

impl Code {
    /// Starts to gather symbols for some nodes or symbols.
    pub fn gather(&self, wanted: impl IntoIterator<Item = impl Into<Target>>) -> Result<Gather> {
        self.check_eliminable()?;
        let request = Request::read(wanted);
        let wanted = Problem::new(self, &request)?.wanted;
        let arrived = Subspace::new(self.field(), self.dim());
        let mut arrived_or_wanted = arrived.clone();
        arrived_or_wanted.extend(wanted.iter().copied().map(self.to_vector()));
        let arrivals = BTreeSet::new();
        Ok(Gather { code: self.clone(), request, arrivals, arrived, arrived_or_wanted })
    }
}

impl Gather {
    /// Notes that a node or symbol has arrived, and returns [`is_enough`](Self::is_enough).
    /// A second answer for the same symbol does no harm.
    pub fn add(&mut self, arrival: impl Into<Target>) -> Result<bool> {
        let arrival = arrival.into();
        self.code.check(arrival)?;
        let mut to_vector = self.code.to_vector();
        for symbol in arrival.symbols(self.code.rows()) {
            let vector = to_vector(symbol);
            if self.arrivals.insert(symbol) && self.arrived.insert(&vector) {
                self.arrived_or_wanted.insert(&vector);
            }
        }
        Ok(self.is_enough())
    }

    /// Whether what has arrived determines all that is wanted.
    pub fn is_enough(&self) -> bool {
        self.arrived.dim() == self.arrived_or_wanted.dim()
    }

    /// A recipe that reads only symbols that have arrived, or an error that names what they lack.
    ///
    /// It chooses among all the arrivals, whatever their order. So a wanted symbol that has arrived
    /// is copied, and a local group that has become whole is used.
    pub fn recipe(&self) -> Result<Recipe> {
        let mut problem = Problem::new(&self.code, &self.request)?;
        let wanted: BTreeSet<SymbolId> = problem.wanted.iter().copied().collect();
        let copies = self.arrivals.intersection(&wanted);
        let symbols: Vec<SymbolId> =
            copies.chain(self.arrivals.difference(&wanted)).copied().collect();
        let mut best = Recipe::solve(&self.code, &symbols, &problem.wanted)?;
        if wanted.is_subset(&self.arrivals) {
            return Ok(best);
        }
        let budget = &mut Budget::new(SEARCH_STEPS);
        // A lazy code has too many symbols to list those that are missing.
        let planned = if self.code.is_lazy() {
            problem.fewest_reads(&Candidates { symbols }, Depth::Reads, budget).0
        } else {
            problem.lose(self.missing());
            problem.best_within(budget)?
        };
        problem.keep_better(&mut best, planned);
        best.minimal = false;
        Ok(best)
    }

    /// What has not arrived, as whole nodes where it can be.
    fn missing(&self) -> Vec<Target> {
        let rows = self.code.rows();
        let mut missing = Vec::new();
        for node in (0..self.code.nodes()).map(NodeId) {
            if self.arrivals.range(node.row(0)..node.row(rows)).next().is_none() {
                missing.push(node.into());
            } else {
                let own = Target::Node(node).symbols(rows);
                missing.extend(own.filter(|s| !self.arrivals.contains(s)).map(Target::from));
            }
        }
        missing
    }
}

impl fmt::Debug for Gather {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gather = f.debug_struct("Gather");
        gather.field("wanted", &self.request.wanted).field("arrivals", &self.arrivals);
        gather.finish_non_exhaustive()
    }
}
