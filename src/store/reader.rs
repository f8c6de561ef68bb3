//! The reader as its caller sees it: what it is asked, and what it is told.

use alloc::{borrow::Cow, vec::Vec};
use core::fmt;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::goal::{Goal, len_of, overlap};
use super::layout::{Layout, check_within};
use super::ledger::{Fetch, Landing, Ledger, Status};
use super::options::ReadOptions;
use super::progress::{Progress, State};
use super::slice::Slices;
use super::ways::Ways;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::ids::NodeId;
use crate::kernels::lengths::unsteady_buffer;
use crate::limits;

static READERS: AtomicUsize = AtomicUsize::new(0);

/// One read of an object, or one rebuild of a node, as a state machine that does no I/O.
///
/// Take fetches from [`next_fetch`](Self::next_fetch) until there is none, and start them all. Tell it the
/// outcome of each as it comes, in any order, and after each one take fetches again. When it
/// [is done](Self::is_done), [`finish`](Self::finish) gives your buffer back. [The module](super) has an example.
///
/// It never asks twice for a byte. It trusts the bytes that it is given, so check them against your
/// checksums first. An answer to a fetch that has had one, or has been cancelled, is ignored. After an
/// error for a wrong answer, it is as it was.
pub struct Reader<B> {
    buffer: B,
    core: Core,
}

/// Whose bytes fill the buffer.
#[derive(Clone, Copy)]
enum Wanted {
    Object,
    HeldBy(NodeId),
    LostOf(NodeId),
}

struct Core {
    progress: Progress,
    next_id: u64,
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
        Self::start(codec, layout, Wanted::Object, offset, buffer, options)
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
        Self::start(codec, layout, Wanted::LostOf(node), offset, buffer, options)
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
        Self::start(codec, layout, Wanted::HeldBy(node), offset, buffer, options)
    }

    fn start(
        codec: &Codec,
        layout: &Layout,
        wanted: Wanted,
        offset: u64,
        mut buffer: B,
        options: &ReadOptions,
    ) -> Result<Self> {
        let core = Core::new(codec, layout, wanted, offset, buffer.as_mut(), options)?;
        Ok(Self { buffer, core })
    }

    /// The next thing to fetch. If there is none and it is not done, it waits for an answer.
    pub fn next_fetch(&mut self) -> Option<Fetch> {
        let entry = self.core.progress.state.ledger.next_unsent()?;
        entry.id = Some(self.core.next_id);
        self.core.next_id += 1;
        entry.fetch(self.core.progress.reader)
    }

    /// The next fetch that is no longer needed, since another way was quicker. It needs no answer.
    pub fn next_cancelled(&mut self) -> Option<Fetch> {
        self.core.progress.cancelled.pop()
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
    /// round that node, if the [budget](ReadOptions::hedge_budget) allows, and takes whichever is complete
    /// first. The fetch still needs an answer, unless it is [cancelled](Self::next_cancelled).
    pub fn slow(&mut self, fetch: &Fetch) -> Result<()> {
        self.core.worsen(fetch, Status::Slow, self.buffer.as_mut())
    }

    /// Whether every byte is in the buffer, or is known to be lost for good.
    pub fn is_done(&self) -> bool {
        self.core.progress.slices.is_empty() && self.core.progress.state.ledger.entries.is_empty()
    }

    /// Gives the buffer back, filled. It fails if the reader is not done, and with
    /// [`Error::Unreadable`] if some bytes cannot be had. A buffer that you only lent then has all the
    /// others, and zeros for those.
    pub fn finish(mut self) -> Result<B> {
        if !self.is_done() {
            return Err(Error::invalid(
                "reader",
                "it is not done: some fetches have had no answer",
            ));
        }
        let State { gaps, blamed: nodes, goal, .. } = self.core.progress.state;
        if gaps.is_empty() {
            return Ok(self.buffer);
        }
        let (bytes, buffer) = (merged(gaps), self.buffer.as_mut());
        for gap in &bytes {
            let place =
                len_of(&(goal.range.start..gap.start))..len_of(&(goal.range.start..gap.end));
            buffer.get_mut(place).ok_or_else(unsteady_buffer)?.fill(0);
        }
        Err(Error::Unreadable { bytes, nodes })
    }
}

fn merged(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let joins = next.start <= last.end;
        last.end = if joins { last.end.max(next.end) } else { last.end };
        joins
    });
    ranges
}

impl Core {
    fn new(
        codec: &Codec,
        layout: &Layout,
        wanted: Wanted,
        offset: u64,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<Self> {
        let node = match wanted {
            Wanted::Object => None,
            Wanted::HeldBy(node) | Wanted::LostOf(node) => Some(node),
        };
        let (code, granule, node_len) = (layout.code(), codec.granule(), layout.node_len());
        code.check_fingerprint(codec.code().fingerprint())?;
        let mut named =
            options.lost.iter().chain(options.costs.iter().map(|(node, _)| node)).chain(&node);
        named.try_for_each(|&node| code.check(node.into()))?;
        options.site.iter().try_for_each(|(placement, _)| placement.check_against(code))?;
        match node {
            Some(_) => check_within("node", offset, buffer.len(), node_len)?,
            None => check_within("object", offset, buffer.len(), layout.object_len())?,
        }
        let block = Some(options.block);
        let block = limits::check("bytes of a checksum block", block, limits::MAX_CHECKSUM_BLOCK)?;
        if block == 0 {
            return Err(Error::invalid("checksum block", "it must be at least 1 byte"));
        }
        let goal =
            Goal { layout: layout.clone(), node, range: offset..offset + buffer.len() as u64 };
        let mut ledger = Ledger::new(block, granule, node_len);
        if let Wanted::LostOf(node) = wanted {
            ledger.add(node, goal.range.clone(), Status::Lost);
        }
        let slices = Slices::new(&goal, options.window, block, granule);
        let (ways, gaps, blamed) = (Ways::new(codec, options), Vec::new(), Vec::new());
        let state = State { goal, ledger, ways, gaps, blamed, decoded: Vec::new() };
        let mut progress = Progress {
            slices,
            state,
            cancelled: Vec::new(),
            reader: READERS.fetch_add(1, Relaxed),
        };
        progress.advance(None, buffer)?;
        Ok(Self { progress, next_id: 0 })
    }

    /// The index of a fetch's entry, if it still needs an answer.
    fn awaited(&self, fetch: &Fetch, buffer: &[u8]) -> Result<Option<usize>> {
        let State { ledger, goal, .. } = &self.progress.state;
        if buffer.len() != len_of(&goal.range) {
            return Err(unsteady_buffer());
        }
        let has_its_id = |&at: &usize| ledger.entries[at].id == Some(fetch.id);
        let likely = ledger.first_after(fetch.node, fetch.range.start);
        match (likely..ledger.entries.len()).chain(0..likely).find(has_its_id) {
            Some(at) if ledger.entries[at].fetch(self.progress.reader).as_ref() == Some(fetch) => {
                Ok(ledger.entries[at].is_awaited().then_some(at))
            }
            None if fetch.id < self.next_id && fetch.reader == self.progress.reader => Ok(None),
            _ => Err(refusal(fetch, "this reader did not ask for that")),
        }
    }

    fn landing<'a>(&'a mut self, fetch: &Fetch, buffer: &'a mut [u8]) -> Result<Vec<&'a mut [u8]>> {
        let Some(at) = self.awaited(fetch, buffer)? else { return Ok(Vec::new()) };
        let State { ledger, goal, decoded, .. } = &mut self.progress.state;
        let entry = &mut ledger.entries[at];
        if entry.landing == Landing::Nowhere {
            // A fetch can bring corrupt bytes, which must not land on any that have been decoded.
            let may_be_filled = decoded.contains(&fetch.node);
            entry.landing = if may_be_filled { Landing::Apart } else { Landing::InPlace };
        }
        Ok(entry.places(goal, buffer))
    }

    /// Without bytes, they are in the fetch's landing.
    fn answer(
        &mut self,
        fetch: &Fetch,
        bytes: Option<Cow<[u8]>>,
        corrupt: &[Range<u64>],
        buffer: &mut [u8],
    ) -> Result<()> {
        let Some(at) = self.awaited(fetch, buffer)? else { return Ok(()) };
        let State { ledger, goal, .. } = &mut self.progress.state;
        if let Some(bytes) = &bytes {
            Error::check_count("bytes of the fetch", len_of(&fetch.range), bytes.len())?;
        } else if ledger.entries[at].landing == Landing::Nowhere {
            return Err(refusal(fetch, "it cannot have landed, as its landing was never taken"));
        }
        if let Some(odd) =
            corrupt.iter().find(|it| it.is_empty() || overlap(it, &fetch.range) != **it)
        {
            return Err(refusal(
                fetch,
                format_args!("the corrupt bytes {odd:?} are no part of it"),
            ));
        }
        let corrupt = merged(corrupt.iter().map(|range| ledger.widened(range.clone())).collect());
        ledger.entries[at].hold(goal, bytes, corrupt, buffer);
        self.progress.advance(Some(&fetch.range), buffer)
    }

    fn worsen(&mut self, fetch: &Fetch, status: Status, buffer: &mut [u8]) -> Result<()> {
        let Some(at) = self.awaited(fetch, buffer)? else { return Ok(()) };
        let State { ledger, ways, .. } = &mut self.progress.state;
        ledger.entries[at].status = status;
        let nodes = if status == Status::Slow { &mut ways.slow } else { &mut ways.failed };
        if !nodes.contains(&fetch.node) {
            nodes.push(fetch.node);
        }
        self.progress.advance(Some(&fetch.range), buffer)
    }
}

fn refusal(Fetch { id, node, range, .. }: &Fetch, reason: impl fmt::Display) -> Error {
    Error::invalid(format_args!("fetch {id}, of bytes {range:?} of node {node}"), reason)
}

impl<B> fmt::Debug for Reader<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Goal { node, range, .. } = &self.core.progress.state.goal;
        f.debug_struct("Reader").field("node", node).field("range", range).finish_non_exhaustive()
    }
}
