//! The plans that yield the data, or start from it.

use super::handle::Codec;
use super::plan::Plan;
use crate::error::Result;
use crate::ids::Target;
use crate::plan::{Problem, Recipe, Request};

impl Codec {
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
}
