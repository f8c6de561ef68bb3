//! The public operations on byte stripes.

#[cfg(feature = "crc")]
mod checksums;
mod operation;
mod options;
mod plan;
#[cfg(feature = "std")]
mod plan_cache;
mod scrub;
mod shards;
#[cfg(feature = "std")]
mod single_losses;
mod split;
mod stripe;
mod write;

use alloc::{sync::Arc, vec::Vec};
use core::fmt;

use operation::{List, Operation};
pub use options::{CacheHint, Options};
pub use plan::Plan;
#[cfg(feature = "std")]
pub use plan_cache::PlanCache;
pub use split::{Combiner, SplitPlan};
pub use stripe::{Stripe, SymbolBuffer};
pub use write::Encoder;

use crate::code::Code;
use crate::compile::{Compiler, Write};
use crate::error::Result;
use crate::ids::{NodeId, SymbolId, Target};
use crate::kernels::Backend;
use crate::linalg::Matrix;

/// A code compiled for this CPU. Make one for each code and share it: cloning is cheap, and it is
/// `Send + Sync`.
///
/// The buffers of a call must have one length, a multiple of the [granule](Self::granule). They may
/// have any alignment, and outputs may be dirty. Encoding, updating, verifying and running a
/// [`Plan`] allocate nothing, take no lock, and need at most
/// [`STACK_BYTES`](crate::limits::STACK_BYTES) of stack.
///
/// ```
/// use subspace_ec::{Codec, NodeId};
///
/// let codec = Codec::new(&"rs:k=2,m=1,matrix=isal-rs".parse()?)?;
/// let data = [[1, 2], [4, 8]];
/// let mut parity = [[0; 2]];
/// codec.encode(&data, &mut parity)?;
/// assert_eq!(parity, [[5, 10]]);
///
/// let plan = codec.plan_repair(NodeId(0))?;
/// assert_eq!(plan.helpers(), [NodeId(1), NodeId(2)]);
/// let mut rebuilt = [[0; 2]];
/// plan.run(&[data[1], parity[0]], &mut rebuilt)?;
/// assert_eq!(rebuilt[0], data[0]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone)]
pub struct Codec(Arc<Inner>);

struct Inner {
    context: Context,
    /// Absent for a lazy code.
    whole: Option<WholeStripe>,
    #[cfg(feature = "std")]
    single_losses: single_losses::SingleLosses,
}

/// All that it takes to turn a matrix into an operation.
struct Context {
    code: Code,
    options: Options,
    compiler: Compiler,
}

/// The operations that need every node's vectors.
struct WholeStripe {
    encode: Operation,
    by_node: Vec<Operation>,
    by_data_symbol: Vec<write::Contribution>,
}

impl Context {
    fn compile(
        &self,
        matrix: &Matrix,
        write: Write,
        lists: [&'static str; 2],
    ) -> Result<Operation> {
        self.compile_with(matrix, None, write, lists)
    }

    /// For a matrix from some symbols to others, among which the code's checks may hold.
    fn compile_between(
        &self,
        matrix: &Matrix,
        symbols: impl Iterator<Item = SymbolId>,
        lists: [&'static str; 2],
    ) -> Result<Operation> {
        let relations = (matrix.height() > 1).then(|| self.code.relations(symbols)).flatten();
        Ok(Operation {
            #[cfg(feature = "crc")]
            xor_outputs: checksums::XorOutputs::of(matrix),
            ..self.compile_with(matrix, relations.as_ref(), Write::Replace, lists)?
        })
    }

    fn compile_with(
        &self,
        matrix: &Matrix,
        relations: Option<&Matrix>,
        write: Write,
        [inputs, outputs]: [&'static str; 2],
    ) -> Result<Operation> {
        Ok(Operation {
            routine: self.compiler.compile(matrix, relations, write)?,
            inputs: List(inputs, matrix.width()),
            outputs: List(outputs, matrix.height()),
            options: self.options,
            #[cfg(feature = "crc")]
            xor_outputs: Default::default(),
        })
    }

    fn whole_stripe(&self) -> Result<WholeStripe> {
        let code = &self.code;
        let parity = code.vectors(code.parity_symbols());
        let symbols = code.data_symbols().iter().copied().chain(code.parity_symbols());
        let node = |node| {
            let vectors = code.vectors(Target::Node(NodeId(node)).symbols(code.rows()));
            self.compile(&vectors, Write::Replace, ["data", "node"])
        };
        let contribution = |coefficients| write::Contribution::new(self, coefficients);
        Ok(WholeStripe {
            encode: self.compile_between(&parity, symbols, ["data", "parity"])?,
            by_node: (0..code.nodes()).map(node).collect::<Result<_>>()?,
            by_data_symbol: parity.transposed().rows().map(contribution).collect::<Result<_>>()?,
        })
    }
}

impl Codec {
    /// Compiles a code for the best back end of this CPU, to run on the calling thread.
    pub fn new(code: &Code) -> Result<Self> {
        Self::with_options(code, Options::new())
    }

    /// Compiles a code to run as the options say. Its plans run that way too.
    pub fn with_options(code: &Code, options: Options) -> Result<Self> {
        let compiler = Compiler::new(code.field(), options.chosen_backend())?;
        let context = Context { code: code.clone(), options, compiler };
        let whole = (!code.is_lazy()).then(|| context.whole_stripe()).transpose()?;
        Ok(Self(Arc::new(Inner {
            context,
            whole,
            #[cfg(feature = "std")]
            single_losses: single_losses::SingleLosses::new(code),
        })))
    }

    /// The code that it was made from.
    pub fn code(&self) -> &Code {
        &self.0.context.code
    }

    /// The back end that it runs on.
    pub fn backend(&self) -> Backend {
        self.0.context.options.chosen_backend()
    }

    /// What a symbol's length in bytes must be a multiple of.
    pub fn granule(&self) -> usize {
        self.0.context.compiler.layout.arithmetic.granule()
    }

    /// Computes the b·n − M [parity symbols](Code::parity_symbols) from the M data symbols.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut parity = [[0; 2]];
    /// codec.encode(&[[1, 2], [4, 8]], &mut parity)?;
    /// assert_eq!(parity, [[5, 10]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    #[inline]
    pub fn encode(&self, data: &[impl AsRef<[u8]>], parity: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.whole()?.encode.run(data, parity)
    }

    /// Encodes many stripes, each a pair of data and parity, on the pool if the codec is parallel.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let (mut first, mut second) = ([[0]], [[0]]);
    /// codec.encode_batch(&mut [(&[[1], [2]][..], &mut first[..]), (&[[4], [8]], &mut second)])?;
    /// assert_eq!((first, second), ([[3]], [[12]]));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn encode_batch<D, P>(&self, stripes: &mut [(&[D], &mut [P])]) -> Result<()>
    where
        D: AsRef<[u8]> + Sync,
        P: AsMut<[u8]> + Send,
    {
        self.whole()?.encode.run_batch(stripes)
    }

    /// Computes the b symbols of one node from the M data symbols.
    ///
    /// For a [lazy](Code::is_lazy) code this compiles the node at each call, which allocates;
    /// [`plan_encode`](Self::plan_encode) does it once.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut node = [[0]];
    /// codec.encode_node(NodeId(2), &[[1], [2]], &mut node)?;
    /// assert_eq!(node, [[3]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn encode_node(
        &self,
        node: NodeId,
        data: &[impl AsRef<[u8]>],
        symbols: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        self.code().check(node.into())?;
        match &self.0.whole {
            Some(whole) => whole.by_node[node.0].run(data, symbols),
            None => self.plan_encode([node])?.run(data, symbols),
        }
    }

    #[inline]
    fn whole(&self) -> Result<&WholeStripe> {
        self.0.whole.as_ref().ok_or_else(|| self.code().too_many_to_hold())
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut codec = f.debug_struct("Codec");
        codec.field("code", self.code()).field("backend", &self.backend()).finish_non_exhaustive()
    }
}
