//! The `Codec` itself, and what it holds.

use alloc::sync::Arc;
use core::fmt;
use core::sync::atomic::{AtomicI32, AtomicUsize};

use super::compiled::{Compiled, Engine};
#[cfg(feature = "std")]
use super::kept::{Cache, Index};
use super::options::Options;
use crate::backend::Backend;
use crate::code::Code;
use crate::error::Result;
use crate::field::Layout;
#[cfg(feature = "std")]
use crate::limits::MAX_PLAN_CACHE_BYTES;
use crate::linalg::{Linear, Matrix};

/// The update of a narrow stripe is so short that to work out its factors would show.
const MAX_ENTRIES_AT_HAND: usize = 256;

/// A code compiled for this CPU. Make one for each code and share it: cloning is cheap, and it is
/// `Send + Sync`.
///
/// | to | take | or, in a special case |
/// |---|---|---|
/// | encode a buffer for each node | [`encode_shards`](Self::encode_shards) | [`split`](Self::split) cuts one buffer up first |
/// | encode a buffer for each symbol | [`encode`](Self::encode) | `encode_crc32c` adds checksums, [`encode_batch`](Self::encode_batch) takes many stripes, [`plan_encode`](Self::plan_encode) and [`encode_node`](Self::encode_node) give chosen nodes, and [`encoder`](Self::encoder) and [`add_to_parity`](Self::add_to_parity) take one symbol at a time |
/// | overwrite some data | [`apply_change`](Self::apply_change) | [`update`](Self::update) takes the old and the new bytes |
/// | fill in lost shards | [`reconstruct`](Self::reconstruct) | [`reconstruct_into`](Self::reconstruct_into) writes to your buffers, and [`join`](Self::join) gives the data |
/// | repair from the fewest bytes | [`plan`](Self::plan) | [`plan_repair`](Self::plan_repair) is for a single loss, and [`split_plan`](Self::split_plan) has the helpers combine their reads |
/// | check a stripe | [`verify_shards`](Self::verify_shards) or [`verify`](Self::verify) | [`correct_shards`](Self::correct_shards) and [`correct`](Self::correct) guess which nodes are wrong |
///
/// For whole objects with checksums, take the [`store`](crate::store) module instead.
///
/// The buffers of a call must have one length, a multiple of the [granule](Self::granule). They may
/// have any alignment, and outputs may be dirty. Encoding, updating, verifying and running a
/// [`Plan`](crate::Plan) allocate nothing, take no lock, and need at most
/// [`STACK_BYTES`](crate::limits::STACK_BYTES) of stack. Reed-Solomon of more than 32 nodes may also use
/// a work area, which each thread allocates once and keeps.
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
pub struct Codec(pub(super) Arc<Inner>);

pub(super) struct Inner {
    code: Code,
    pub engine: Engine,
    /// The map from the data to the parity. That of a lazy code is empty.
    pub parity: Linear,
    encoding: Option<Compiled>,
    /// The code's distance, or 0 until a scrub needs it. It can take a search to find.
    pub distance: AtomicUsize,
    hedge_tokens: AtomicI32,
    #[cfg(feature = "std")]
    pub index: Index,
    #[cfg(feature = "std")]
    pub cache: Cache<super::plan::Plan>,
}

impl Codec {
    /// Compiles a code for the best back end of this CPU, to run on the calling thread.
    pub fn new(code: &Code) -> Result<Self> {
        Self::with_options(code, Options::new())
    }

    /// Compiles a code to run as the options say. Its plans run that way too.
    pub fn with_options(code: &Code, options: Options) -> Result<Self> {
        let engine = options.engine(code.layout()?)?;
        let mut parity = Linear::Dense(Matrix::default());
        let mut encoding = None;
        if !code.is_lazy() {
            let symbols = code.data_symbols().iter().copied().chain(code.parity_symbols());
            let relations = code.relations(symbols);
            parity = match code.cauchy() {
                Some(cauchy) => Linear::Cauchy(cauchy.clone()),
                None => Linear::Dense(code.vectors(code.parity_symbols())),
            };
            encoding = Some(engine.compile(&parity, relations.as_ref(), ["data", "parity"])?);
            if parity.width() * parity.height() <= MAX_ENTRIES_AT_HAND {
                parity = Linear::Dense(parity.to_matrix(code.field()).into_owned());
            }
        }
        Ok(Self(Arc::new(Inner {
            code: code.clone(),
            engine,
            parity,
            encoding,
            distance: AtomicUsize::new(0),
            hedge_tokens: AtomicI32::new(0),
            #[cfg(feature = "std")]
            index: Index::new(code, MAX_PLAN_CACHE_BYTES / 4),
            #[cfg(feature = "std")]
            cache: Cache::new(usize::MAX, MAX_PLAN_CACHE_BYTES / 4 * 3),
        })))
    }

    /// The code that it was made from.
    #[inline]
    pub fn code(&self) -> &Code {
        &self.0.code
    }

    /// The back end that it runs on.
    pub fn backend(&self) -> Backend {
        self.0.engine.backend
    }

    /// The [granule](Code::granule) of its code, in bytes.
    #[inline]
    pub fn granule(&self) -> usize {
        self.layout().arithmetic.granule()
    }

    /// What a symbol's length in bytes must be a multiple of.
    #[inline]
    pub(crate) fn length_unit(&self) -> usize {
        self.layout().arithmetic.length_unit()
    }

    /// The count behind the budget that its readers share.
    pub(crate) fn hedge_tokens(&self) -> &AtomicI32 {
        &self.0.hedge_tokens
    }

    #[inline]
    pub(crate) fn layout(&self) -> &Layout {
        &self.0.engine.compiler.layout
    }

    #[inline]
    pub(crate) fn encoding(&self) -> Result<&Compiled> {
        self.0.encoding.as_ref().ok_or_else(|| self.code().too_many_to_hold())
    }
}

/// With `{:#?}` it also shows how it encodes. That text is for people, and may change.
impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_long = f.alternate();
        let mut codec = f.debug_struct("Codec");
        codec.field("code", self.code()).field("backend", &self.backend());
        match &self.0.encoding {
            Some(encode) => encode.finish_listing(&mut codec, is_long),
            None => codec.finish_non_exhaustive(),
        }
    }
}
