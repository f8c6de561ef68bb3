//! Helper-side combining on bytes.

use alloc::vec::Vec;
use core::fmt;

use super::compiled::Compiled;
use super::handle::Codec;
use super::plan::Plan;
use crate::error::Result;
use crate::limits;
use crate::linalg::Linear;
use crate::plan::HelperStep;

/// A plan in two parts: a step on each helper, and one on the collector.
///
/// ```
/// use subspace_ec::{Codec, HelperStep, NodeId, Stripe};
///
/// let codec = Codec::new(&"spread:q=2,b=2,dim=4".parse()?)?;
/// let mut stripe = Stripe::new(codec.code(), 4096)?;
/// stripe.split_mut().0[1].fill(7);
/// let (data, parity) = stripe.split_mut();
/// codec.encode(data, parity)?;
///
/// let lost = NodeId(4).row(1);
/// let split = codec.split_plan(&codec.plan_repair(lost)?)?;
/// let mut received = Vec::new();
/// for step in split.steps() {
///     // On the helper:
///     let step = HelperStep::from_bytes(codec.code(), &step.to_bytes())?;
///     let mut sent = vec![vec![0; 4096]; step.symbols_sent()];
///     codec.compile_step(&step)?.run(&stripe.symbols(step.reads())?, &mut sent)?;
///     received.extend(sent);
/// }
/// assert_eq!(received.len(), 2);
/// let mut rebuilt = [[0; 4096]];
/// split.collector().run(&received, &mut rebuilt)?;
/// assert_eq!(rebuilt[0], stripe.symbols(&[lost])?[0]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SplitPlan {
    steps: Vec<HelperStep>,
    collector: Combiner,
}

/// One compiled step of a [`SplitPlan`]. Running it allocates nothing and takes no lock.
#[derive(Clone)]
pub struct Combiner(pub(crate) Compiled);

impl Codec {
    /// Splits a plan so that each helper sends as few symbols as it can: one, for one lost symbol.
    ///
    /// If the request had a [placement](crate::Request::placement), each rack has a step instead. That of
    /// the repairing rack runs there like any other, and its result need not leave.
    pub fn split_plan(&self, plan: &Plan) -> Result<SplitPlan> {
        let recipe = plan.recipe();
        self.code().check_same(&recipe.code)?;
        limits::check_entries(recipe.reads().len(), recipe.writes().len())?;
        let (steps, collected) = recipe.split();
        let sums = Linear::Dense(recipe.sums.select_columns(self.code().field(), &collected));
        let collector = self.0.engine.compile(&sums, None, ["received", "writes"])?;
        Ok(SplitPlan { steps, collector: Combiner(collector) })
    }

    /// Compiles a helper's step, to run from its [reads](HelperStep::reads) to what it sends.
    pub fn compile_step(&self, step: &HelperStep) -> Result<Combiner> {
        self.code().check_same(&step.code)?;
        self.0
            .engine
            .compile(&Linear::Dense(step.matrix.clone()), None, ["reads", "sent"])
            .map(Combiner)
    }
}

impl SplitPlan {
    /// A step for each helper, or each rack, that has something to send, in order.
    pub fn steps(&self) -> &[HelperStep] {
        &self.steps
    }

    /// Turns all that the steps send, in their order, into the plan's [writes](Plan::writes).
    pub fn collector(&self) -> &Combiner {
        &self.collector
    }
}

impl Combiner {
    /// Fills the outputs from the inputs. They may hold any one granule-aligned byte range.
    pub fn run(&self, inputs: &[impl AsRef<[u8]>], outputs: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.0.run(inputs, outputs)
    }
}

impl fmt::Debug for Combiner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Combiner({} inputs, {} outputs)", self.0.lists[0].1, self.0.lists[1].1)
    }
}
