//! Plans: first ask what to fetch, then run on those buffers alone.

use alloc::sync::Arc;
use core::{fmt, ops::Range};

use super::compiled::Compiled;
use crate::error::Result;
use crate::ids::{NodeId, SymbolId};
use crate::plan::Recipe;

/// A [`Recipe`] compiled for this CPU. Keep it for as many stripes as have the same losses.
///
/// Cloning is cheap. Running it allocates nothing and takes no lock. See [`Codec`](crate::Codec) for an example.
#[derive(Clone)]
pub struct Plan(Arc<Inner>);

struct Inner {
    recipe: Recipe,
    compiled: Compiled,
}

impl Plan {
    pub(super) fn new(recipe: Recipe, compiled: Compiled) -> Self {
        Self(Arc::new(Inner { recipe, compiled }))
    }

    #[inline]
    pub(crate) fn compiled(&self) -> &Compiled {
        &self.0.compiled
    }

    /// The bytes that it holds, with its two counts of references.
    #[cfg(feature = "std")]
    pub(crate) fn heap_bytes(&self) -> usize {
        size_of::<(Inner, [usize; 2])>() + self.0.recipe.heap_bytes() + self.0.compiled.heap_bytes()
    }

    /// The recipe that it runs.
    pub fn recipe(&self) -> &Recipe {
        &self.0.recipe
    }

    /// The symbols to fetch, node by node, with the rows rising.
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
        self.compiled().run(reads, writes)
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
        self.compiled().run_range(reads, writes, Some(range))
    }
}

/// With `{:#?}` it also shows its stages. That text is for people, and may change.
impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_long = f.alternate();
        let mut plan = f.debug_struct("Plan");
        plan.field("reads", &self.reads()).field("writes", &self.writes());
        self.0.compiled.finish_listing(&mut plan, is_long)
    }
}
