//! Plans: first ask what to fetch, then run on those buffers alone.

use alloc::sync::Arc;
use core::{fmt, ops::Range};

use super::Codec;
use super::operation::Operation;
use crate::error::Result;
use crate::ids::{NodeId, SymbolId, Target};
use crate::repair::{Problem, Recipe, Request};

/// A [`Recipe`] compiled for this CPU. Keep it for as many stripes as have the same losses.
///
/// Cloning is cheap. Running it allocates nothing and takes no lock. See [`Codec`] for an example.
#[derive(Clone)]
pub struct Plan(Arc<Inner>);

struct Inner {
    recipe: Recipe,
    operation: Operation,
}

impl Codec {
    /// The cheapest plan for a request, as [`Code::recipe`](crate::Code::recipe) finds it.
    ///
    /// With the feature `std`, a codec keeps the plan for each single loss once it has made it.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        let problem = Problem::new(self.code(), request)?;
        #[cfg(feature = "std")]
        {
            let alone = |target| self.compile(self.code().recipe(&Request::repair([target]))?);
            if let Some(plan) = self.0.single_losses.look_up(&problem, alone) {
                return Ok(plan.clone());
            }
        }
        self.compile(problem.best()?)
    }

    /// The plan that rebuilds one node or one symbol when nothing else is lost.
    pub fn plan_repair(&self, target: impl Into<Target>) -> Result<Plan> {
        self.plan(&Request::repair([target]))
    }

    /// The plan that yields all M data symbols, copying those that survive.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let plan = codec.plan_decode([NodeId(0)])?;
    /// let mut data = [[0]; 2];
    /// plan.run(&[[2], [3]], &mut data)?;
    /// assert_eq!(data, [[1], [2]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn plan_decode(&self, lost: impl IntoIterator<Item = impl Into<Target>>) -> Result<Plan> {
        self.plan(&Request::read(self.code().data_symbols().iter().copied()).lost(lost))
    }

    /// The plan that encodes chosen nodes or symbols. It reads the M data symbols, in order.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut nodes = [[0]; 2];
    /// codec.plan_encode([NodeId(2), NodeId(0)])?.run(&[[1], [2]], &mut nodes)?;
    /// assert_eq!(nodes, [[3], [1]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn plan_encode(&self, wanted: impl IntoIterator<Item = impl Into<Target>>) -> Result<Plan> {
        let wanted = Problem::new(self.code(), &Request::read(wanted))?.wanted;
        self.compile(Recipe::from_data(self.code(), wanted))
    }

    /// Compiles a recipe of this codec's code.
    pub fn compile(&self, recipe: Recipe) -> Result<Plan> {
        self.code().check_fingerprint(recipe.code.fingerprint())?;
        let symbols = recipe.reads().iter().chain(recipe.writes()).copied();
        let operation =
            self.0.context.compile_between(&recipe.matrix, symbols, ["reads", "writes"])?;
        Ok(Plan(Arc::new(Inner { recipe, operation })))
    }
}

impl Plan {
    #[cfg(feature = "crc")]
    pub(super) fn operation(&self) -> &Operation {
        &self.0.operation
    }

    /// The recipe that it runs.
    pub fn recipe(&self) -> &Recipe {
        &self.0.recipe
    }

    /// The symbols to fetch, node by node.
    pub fn reads(&self) -> &[SymbolId] {
        self.0.recipe.reads()
    }

    /// The symbols that it yields, in the order of the request.
    pub fn writes(&self) -> &[SymbolId] {
        self.0.recipe.writes()
    }

    /// The nodes that it reads from, in order.
    pub fn helpers(&self) -> &[NodeId] {
        self.0.recipe.helpers()
    }

    /// Fills a buffer for each of [`writes`](Self::writes) from one for each of
    /// [`reads`](Self::reads). They may hold any one granule-aligned byte range of their symbols.
    #[inline]
    pub fn run(&self, reads: &[impl AsRef<[u8]>], writes: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.0.operation.run(reads, writes)
    }

    /// Runs on one granule-aligned range of the buffers, and leaves the rest as it is.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut node = [[0; 3]];
    /// codec.plan_repair(NodeId(0))?.run_range(&[[2; 3], [3; 3]], &mut node, 1..2)?;
    /// assert_eq!(node, [[0, 1, 0]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn run_range(
        &self,
        reads: &[impl AsRef<[u8]>],
        writes: &mut [impl AsMut<[u8]>],
        range: Range<usize>,
    ) -> Result<()> {
        self.0.operation.run_range(reads, writes, range)
    }

    /// Runs on many stripes, each a pair of reads and writes, on the pool if the codec is parallel.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let (plan, mut first, mut second) = (codec.plan_repair(NodeId(0))?, [[0]], [[0]]);
    /// plan.run_batch(&mut [(&[[2], [3]][..], &mut first[..]), (&[[8], [12]], &mut second)])?;
    /// assert_eq!((first, second), ([[1]], [[4]]));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn run_batch<R, W>(&self, stripes: &mut [(&[R], &mut [W])]) -> Result<()>
    where
        R: AsRef<[u8]> + Sync,
        W: AsMut<[u8]> + Send,
    {
        self.0.operation.run_batch(stripes)
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut plan = f.debug_struct("Plan");
        plan.field("reads", &self.reads()).field("writes", &self.writes()).finish_non_exhaustive()
    }
}
