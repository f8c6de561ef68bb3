//! The reader of plain layouts, which fills a buffer of the caller's.

use alloc::{borrow::Cow, vec::Vec};
use core::fmt;
use core::ops::Range;

use smallvec::SmallVec;

use super::fetch::Fetch;
use super::geometry::{counted_from, len_of, merged, overlap};
use super::goal::{Goal, Source};
use super::layout::Layout;
use super::ledger::Landing;
use super::ledger::Status;
use super::options::ReadOptions;
use super::progress::{Decode, Memory, Progress};
use super::record::check_block;
use super::slice::Pace;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::ids::NodeId;
use crate::kernels::lengths::unsteady_buffer;

/// One read of an object in a plain [`Layout`], or one rebuild of a node, as a state machine that does no I/O.
/// An object that a [`Writer`](super::Writer) wrote is read by a [`Stream`](super::Stream) instead.
///
/// Take fetches from [`next_fetch`](Self::next_fetch) until there is none, and start them all. Tell it the
/// outcome of each as it comes, in any order, and after each one take fetches again. When it
/// [is done](Self::is_done), [`finish`](Self::finish) gives your buffer back.
///
/// It never asks twice for a byte. It trusts the bytes that it is given, so check them against your
/// checksums first. An answer to a fetch that has had one, or has been cancelled, is ignored. After an
/// error for a wrong answer, it is as it was.
///
/// ```
/// use subspace_ec::store::{Layout, ReadOptions, Reader};
/// use subspace_ec::{Code, Codec, NodeId};
///
/// let codec = Codec::new(&Code::hub(10, 4, 4)?)?;
/// let object: Vec<u8> = (0..=250).cycle().take(1_000_000).collect();
/// let layout = Layout::new(codec.code(), 4096, object.len() as u64)?;
/// let mut nodes = vec![Vec::new(); 14];
/// for stripe in layout.stripes() {
///     let bytes = &object[stripe.in_object.start as usize..stripe.in_object.end as usize];
///     let shards = layout.encode(&codec, stripe.index, bytes)?;
///     nodes.iter_mut().zip(shards).for_each(|(node, shard)| node.extend(shard));
/// }
///
/// let mut reader = Reader::new(&codec, &layout, 5000, vec![0; 200_000], &ReadOptions::new())?;
/// while let Some(fetch) = reader.next_fetch() {
///     let bytes = &nodes[fetch.node.0][fetch.range.start as usize..fetch.range.end as usize];
///     match fetch.node {
///         NodeId(0 | 3) => reader.failed(&fetch)?,
///         _ => reader.arrived(&fetch, bytes, &[])?,
///     }
/// }
/// assert_eq!(reader.finish()?, object[5000..205_000]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
pub struct Reader<B> {
    buffer: B,
    core: Core,
}

/// All of a reader but the caller's buffer, so that it is compiled once.
struct Core {
    progress: Progress,
    /// For each node, whether some wanted byte of it has been decoded.
    decoded: SmallVec<[bool; 32]>,
}

struct Output<'a> {
    buffer: &'a mut [u8],
    decoded: &'a mut [bool],
}

impl<B: AsMut<[u8]>> Reader<B> {
    /// Starts to fill a buffer with the bytes of an object, from `offset` on.
    ///
    /// The buffer can be a `Vec<u8>`, a `&mut [u8]` or the like. All of it is filled, so it must not
    /// reach past the object's end.
    pub fn new(
        codec: &Codec,
        layout: &Layout,
        offset: u64,
        buffer: B,
        options: &ReadOptions,
    ) -> Result<Self> {
        Self::start(codec, layout, (Source::Object, false), offset, buffer, options)
    }

    /// Starts to fill a buffer with what a node should hold, from its `offset` on: a bad sector, or all
    /// its [bytes](Layout::node_len).
    ///
    /// It never asks for those bytes. If the rest of the node is gone too, [say so](ReadOptions::lost).
    pub fn rebuild(
        codec: &Codec,
        layout: &Layout,
        node: NodeId,
        offset: u64,
        buffer: B,
        options: &ReadOptions,
    ) -> Result<Self> {
        Self::start(codec, layout, (Source::Node(node), true), offset, buffer, options)
    }

    /// Like [`rebuild`](Self::rebuild), but it asks the node itself first, and rebuilds only what that
    /// does not give. This mends a node whose bad blocks are not known, and copies one that is failing.
    pub fn of_node(
        codec: &Codec,
        layout: &Layout,
        node: NodeId,
        offset: u64,
        buffer: B,
        options: &ReadOptions,
    ) -> Result<Self> {
        Self::start(codec, layout, (Source::Node(node), false), offset, buffer, options)
    }

    /// `wanted` has the source, and whether its wanted bytes are known to be lost.
    fn start(
        codec: &Codec,
        layout: &Layout,
        wanted: (Source, bool),
        offset: u64,
        mut buffer: B,
        options: &ReadOptions,
    ) -> Result<Self> {
        let core = Core::new(codec, layout, wanted, offset, buffer.as_mut(), options)?;
        Ok(Self { buffer, core })
    }

    /// The next thing to fetch. If there is none and it is not done, it waits for an answer.
    pub fn next_fetch(&mut self) -> Option<Fetch> {
        self.core.progress.next_fetch()
    }

    /// The next fetch that is no longer needed, since another way was quicker. It needs no answer.
    pub fn next_cancelled(&mut self) -> Option<Fetch> {
        self.core.progress.next_cancelled()
    }

    /// Gives it the bytes of a fetch, and the ranges of the node among them that are corrupt: those that
    /// fail their checksums, or could not be read. It uses the rest, and works round whole checksum
    /// blocks and whole [granules](Codec::granule).
    ///
    /// The bytes may be a slice or a `Vec`. It keeps a `Vec` that it needs only for decoding, which spares a copy.
    pub fn arrived<'a>(
        &mut self,
        fetch: &Fetch,
        bytes: impl Into<Cow<'a, [u8]>>,
        corrupt: &[Range<u64>],
    ) -> Result<()> {
        self.core.answer(fetch, Some(bytes.into()), corrupt, self.buffer.as_mut())
    }

    /// Where to put the bytes of a fetch, so that they need no copy: one place after the other, as
    /// `readv` takes them. Bytes that are wanted as they are have their place in your own buffer.
    /// It is empty if the fetch needs no answer. The places need not be whole checksum blocks.
    ///
    /// They borrow the reader, so this suits a loop on one thread, which reads when a socket or a file
    /// is ready. If the bytes come in parts, ask for the same places again for each.
    ///
    /// From now on the reader keeps off those places and does not cancel the fetch, so you must answer
    /// with [`landed`](Self::landed) or [`failed`](Self::failed) before it can be done.
    pub fn landing(&mut self, fetch: &Fetch) -> Result<Vec<&mut [u8]>> {
        self.core.landing(fetch, self.buffer.as_mut())
    }

    /// Like [`arrived`](Self::arrived), for bytes that are now in the fetch's [landing](Self::landing).
    pub fn landed(&mut self, fetch: &Fetch, corrupt: &[Range<u64>]) -> Result<()> {
        self.core.answer(fetch, None, corrupt, self.buffer.as_mut())
    }

    /// Says that a fetch will bring nothing. The reader then asks that node for its other bytes only if
    /// there is no other way.
    pub fn failed(&mut self, fetch: &Fetch) -> Result<()> {
        self.core.worsen(fetch, Status::Lost, self.buffer.as_mut())
    }

    /// Says that a fetch is taking too long, by your clock. The reader then also asks for the cheapest way
    /// round that node, if the [budgets](ReadOptions::hedge_budget) allow, and takes whichever is complete
    /// first. The fetch still needs an answer, unless it is [cancelled](Self::next_cancelled).
    pub fn slow(&mut self, fetch: &Fetch) -> Result<()> {
        self.core.worsen(fetch, Status::Slow, self.buffer.as_mut())
    }

    /// Whether every byte is in the buffer, or is known to be lost for good.
    pub fn is_done(&self) -> bool {
        self.core.progress.is_done()
    }

    /// Gives the buffer back, filled. It fails if the reader is not done, and with
    /// [`Error::Unreadable`] if some bytes cannot be had. A buffer that you only lent then has all the
    /// others, and zeros for those.
    pub fn finish(mut self) -> Result<B> {
        self.core.finish(self.buffer.as_mut())?;
        Ok(self.buffer)
    }
}

impl Core {
    fn new(
        codec: &Codec,
        layout: &Layout,
        (source, is_lost): (Source, bool),
        offset: u64,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<Self> {
        let goal = Goal::new(layout, source, offset, buffer.len() as u64)?;
        check_block(options.block)?;
        let pace = Pace { window: options.window, block: options.block, by_stripe: false };
        let mut progress = Progress::new(codec, goal, pace, options)?;
        if let (Source::Node(node), true) = (source, is_lost) {
            progress.assume(node, progress.goal.range.clone(), Status::Lost);
        }
        let mut core =
            Self { progress, decoded: SmallVec::from_elem(false, layout.code().nodes()) };
        core.advance(buffer)?;
        Ok(core)
    }

    fn advance(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.progress.advance(&mut Output { buffer, decoded: &mut self.decoded })
    }

    fn check_length(&self, buffer: &[u8]) -> Result<()> {
        let is_steady = buffer.len() == len_of(&self.progress.goal.range);
        if is_steady { Ok(()) } else { Err(unsteady_buffer()) }
    }

    fn landing<'a>(&'a mut self, fetch: &Fetch, buffer: &'a mut [u8]) -> Result<Vec<&'a mut [u8]>> {
        self.check_length(buffer)?;
        let Some((goal, entry)) = self.progress.awaited(fetch)? else { return Ok(Vec::new()) };
        if entry.holding.landing == Landing::Nowhere {
            // A fetch can bring corrupt bytes, which must not land on any that have been decoded.
            let may_be_filled = self.decoded[fetch.node.0];
            entry.holding.landing = if may_be_filled { Landing::Apart } else { Landing::InPlace };
        }
        Ok(entry.places(goal, fetch.node, buffer))
    }

    /// Without bytes, they are in the fetch's landing.
    fn answer(
        &mut self,
        fetch: &Fetch,
        bytes: Option<Cow<[u8]>>,
        corrupt: &[Range<u64>],
        buffer: &mut [u8],
    ) -> Result<()> {
        self.check_length(buffer)?;
        let odd = corrupt.iter().find(|it| it.is_empty() || overlap(it, &fetch.range) != **it);
        let widen = |range: &Range<u64>| self.progress.ledger.widened(overlap(range, &fetch.range));
        let blocks = merged(corrupt.iter().filter(|_| odd.is_none()).map(widen).collect());
        let Some((goal, entry)) = self.progress.awaited(fetch)? else { return Ok(()) };
        if let Some(bytes) = &bytes {
            Error::check_count("bytes of the fetch", len_of(&fetch.range), bytes.len())?;
        } else if entry.holding.landing == Landing::Nowhere {
            return Err(fetch.refusal("it cannot have landed, as its landing was never taken"));
        }
        if let Some(odd) = odd {
            return Err(fetch.refusal(format_args!("the corrupt bytes {odd:?} are no part of it")));
        }
        entry.corrupt = blocks;
        entry.hold(goal, fetch.node, bytes, buffer);
        self.progress.note(fetch, Status::Held)?;
        self.advance(buffer)
    }

    fn worsen(&mut self, fetch: &Fetch, status: Status, buffer: &mut [u8]) -> Result<()> {
        self.check_length(buffer)?;
        self.progress.note(fetch, status)?;
        self.advance(buffer)
    }

    fn finish(&mut self, buffer: &mut [u8]) -> Result<()> {
        if !self.progress.is_done() {
            return Err(Error::invalid(
                "reader",
                "it is not done: some fetches have had no answer",
            ));
        }
        let bytes = merged(self.progress.take_gaps().collect());
        if bytes.is_empty() {
            return Ok(());
        }
        self.check_length(buffer)?;
        let start = self.progress.goal.range.start;
        bytes.iter().for_each(|gap| buffer[counted_from(start, gap)].fill(0));
        Err(Error::Unreadable { bytes, nodes: self.progress.blamed.iter().copied().collect() })
    }
}

impl Memory for Output<'_> {
    fn decode(&mut self, decode: Decode) -> Result<()> {
        decode.plan.writes().iter().for_each(|symbol| self.decoded[symbol.node.0] = true);
        decode.run_into(self.buffer)
    }
}

impl<B> fmt::Debug for Reader<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Goal { source, range, .. } = &self.core.progress.goal;
        f.debug_struct("Reader").field("of", source).field("range", range).finish_non_exhaustive()
    }
}
