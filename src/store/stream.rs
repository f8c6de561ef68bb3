//! The reader of objects that have a record: it checks each block, and gives the bytes in order.

use alloc::{borrow::Cow, collections::VecDeque, vec, vec::Vec};
use core::fmt;
use core::ops::{Bound, Range, RangeBounds};

use super::checksum::SUM_BYTES;
use super::choosing::Health;
use super::decoding::Buffers;
use super::fetch::Fetch;
use super::geometry::{len_of, merged};
use super::goal::{Goal, Source};
use super::ledger::Status;
use super::options::ReadOptions;
use super::progress::{Decode, Memory, Progress};
use super::record::Record;
use super::slice::Pace;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::ids::NodeId;

/// One read of an object that a [`Writer`](super::Writer) wrote, or one rebuild of a node, as a state
/// machine that does no I/O.
///
/// [`poll`](Self::poll) says what to do next. Answer its fetches in any order, as their replies come.
/// [The module](super) has an example.
///
/// It gives no byte that has not passed its checksum or been decoded from such bytes. It never asks twice
/// for a byte, and holds no more than its [window](ReadOptions::window), however long the range. An answer
/// to a fetch that has had one, or has been cancelled, is ignored. After an error for a wrong answer, it is
/// as it was.
pub struct Stream {
    progress: Progress,
    record: Record,
    /// That of the next byte to give.
    position: u64,
    stock: Stock,
    /// What cannot be had and has not been reported, the last first.
    gaps: Vec<Range<u64>>,
    /// The checksums that a rebuild gave last.
    sums: Vec<u8>,
}

/// What a [`Stream`] wants of you.
#[derive(Debug)]
#[allow(
    clippy::exhaustive_enums,
    reason = "a caller that passed over one would hang or lose bytes"
)]
pub enum Event<'a> {
    /// Start to get these blocks and their checksums. Poll again without waiting for them.
    Fetch(Fetch),
    /// This fetch is no longer needed, since another way was quicker. It needs no answer.
    Cancel(Fetch),
    /// The next bytes of the range.
    Ready {
        /// Where they start, in the object or on the node that is rebuilt.
        offset: u64,
        /// The bytes. In a rebuild they are whole blocks.
        bytes: &'a [u8],
        /// In a rebuild, the checksums to store with them. Otherwise it is empty.
        sums: &'a [u8],
    },
    /// Nothing can be done until some fetch is answered.
    Wait,
    /// The whole range has been given, and no fetch needs an answer.
    Done,
}

/// The bytes that have been decoded, and the buffers that are free.
#[derive(Default)]
struct Stock {
    /// Each with the position of its first byte, in order.
    decoded: VecDeque<(u64, Vec<u8>)>,
    free: Vec<Vec<u8>>,
}

impl Stream {
    /// Starts to read a range of an object. `..` is all of it.
    pub fn new(
        codec: &Codec,
        record: &Record,
        range: impl RangeBounds<u64>,
        options: &ReadOptions,
    ) -> Result<Self> {
        Self::start(codec, record, Source::Object, bounded(&range, record.object_len()), options)
    }

    /// Starts to get what a node should hold in a range of whole blocks, with its checksums. `..` is all.
    ///
    /// It asks that node first, and rebuilds only the blocks that fail. If the node is gone,
    /// [say so](ReadOptions::lost).
    pub fn rebuild(
        codec: &Codec,
        record: &Record,
        node: NodeId,
        range: impl RangeBounds<u64>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let range = bounded(&range, record.node_len(node));
        if [range.start, range.end].iter().any(|end| end % record.block as u64 != 0) {
            let reason = format_args!("a rebuild takes whole blocks of {} bytes", record.block);
            return Err(Error::invalid(format_args!("bytes {range:?}"), reason));
        }
        Self::start(codec, record, Source::Node(node), range, options)
    }

    fn start(
        codec: &Codec,
        record: &Record,
        source: Source,
        range: Range<u64>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let Some(len) = range.end.checked_sub(range.start) else {
            return Err(Error::invalid(
                format_args!("bytes {range:?}"),
                "they start past their end",
            ));
        };
        let goal = Goal::new(&record.layout, source, range.start, len)?;
        let pace = Pace { window: options.window, block: record.block, by_stripe: true };
        let mut progress = Progress::new(codec, goal, pace, options)?;
        record.missed().iter().for_each(|&node| progress.chooser.worsen(node, Health::Failed));
        Ok(Self {
            progress,
            record: record.clone(),
            position: range.start,
            stock: Stock::default(),
            gaps: Vec::new(),
            sums: Vec::new(),
        })
    }

    /// Says what to do next.
    ///
    /// When it comes to bytes that cannot be had, it fails with [`Error::Unreadable`], which names them.
    /// If you want the bytes after those, poll on.
    pub fn poll(&mut self) -> Result<Event<'_>> {
        let goal = &self.progress.goal;
        let is_at_end = self.position == goal.range.end;
        let stripe = if is_at_end { u64::MAX } else { goal.stripe_at(self.position) };
        self.stock.release_before(self.position);
        self.progress.unread_stripe = stripe;
        self.progress.advance(&mut self.stock)?;
        if let Some(fetch) = self.progress.next_cancelled() {
            return Ok(Event::Cancel(fetch));
        }
        if let Some(fetch) = self.progress.next_fetch() {
            return Ok(Event::Fetch(fetch));
        }
        if is_at_end {
            return Ok(Event::Done);
        }
        let admitted = &self.progress.slices.admitted;
        let slice = &admitted[(stripe - admitted[0].stripe.index) as usize];
        if slice.open_segments > 0 { Ok(Event::Wait) } else { self.next_bytes(stripe) }
    }

    /// The stripe has the next byte, and is done.
    fn next_bytes(&mut self, stripe: u64) -> Result<Event<'_>> {
        if !self.progress.stuck.is_empty() {
            self.gaps = merged(self.gaps.drain(..).chain(self.progress.take_gaps()).collect());
            self.gaps.reverse();
        }
        let offset = self.position;
        if let Some(gap) = self.gaps.pop_if(|gap| gap.start == offset) {
            self.position = gap.end;
            let nodes = self.progress.blamed.iter().copied().collect();
            return Err(Error::Unreadable { bytes: vec![gap], nodes });
        }
        let Progress { goal, ledger, .. } = &self.progress;
        let stripe = goal.layout.geometry.extent(stripe);
        let (symbol, columns) = goal.wanted_in(&stripe, offset).next().expect("a byte is wanted");
        let next_gap = self.gaps.last().map_or(u64::MAX, |gap| gap.start);
        let mut end = next_gap.min(offset + columns.len() as u64);
        let bytes = match self.stock.decoded.front() {
            Some((start, bytes)) if *start <= offset => &bytes[(offset - start) as usize..],
            later => {
                end = later.map_or(end, |&(start, _)| end.min(start));
                let on_node = goal.layout.span(&stripe, symbol, &columns).start;
                let entry = ledger.entry_at(symbol.node, on_node).expect("its slice is done");
                entry.spare_from(on_node)
            }
        };
        let bytes = &bytes[..bytes.len().min(len_of(&(offset..end)))];
        self.position += bytes.len() as u64;
        if let Source::Node(node) = goal.source {
            self.sums.resize(bytes.len() / self.record.block * SUM_BYTES, 0);
            self.record.seal(node).fill(self.record.block, offset, bytes, &mut self.sums);
        }
        Ok(Event::Ready { offset, bytes, sums: &self.sums })
    }

    /// Gives it the bytes of a fetch and their stored checksums, [`SUM_BYTES`] for each block. It returns
    /// the ranges of the node that fail them, which it works round and which you may want to rebuild.
    ///
    /// Give zeros for any part that you could not read. The bytes may be a slice, which it copies, or a
    /// `Vec`, which it keeps.
    pub fn arrived<'a>(
        &mut self,
        fetch: &Fetch,
        bytes: impl Into<Cow<'a, [u8]>>,
        sums: &[u8],
    ) -> Result<Vec<Range<u64>>> {
        self.take_in(fetch, bytes.into(), sums)
    }

    fn take_in(&mut self, fetch: &Fetch, bytes: Cow<[u8]>, sums: &[u8]) -> Result<Vec<Range<u64>>> {
        let Some((_, entry)) = self.progress.awaited(fetch)? else { return Ok(Vec::new()) };
        Error::check_count("bytes of the fetch", len_of(&fetch.range), bytes.len())?;
        self.record.check_sums(&bytes, sums)?;
        let block = self.record.block;
        let mut kept = self.stock.take(bytes.len());
        let mut corrupt = Vec::new();
        match bytes {
            Cow::Owned(bytes) => {
                corrupt.extend(self.record.failures(fetch.node, fetch.range.start, &bytes, sums));
                kept = bytes;
            }
            // Each block is checked while its copy has left it in the cache.
            Cow::Borrowed(bytes) => {
                kept.clear();
                kept.reserve_exact(bytes.len());
                let offsets = fetch.range.clone().step_by(block);
                for (offset, (block, sum)) in
                    offsets.zip(bytes.chunks(block).zip(sums.chunks(SUM_BYTES)))
                {
                    kept.extend_from_slice(block);
                    corrupt.extend(self.record.failures(fetch.node, offset, block, sum));
                }
            }
        }
        let corrupt = merged(corrupt);
        entry.corrupt.clone_from(&corrupt);
        entry.holding.spare = kept;
        self.progress.note(fetch, Status::Held)?;
        Ok(corrupt)
    }

    /// Says that a fetch will bring nothing. It then asks that node for its other bytes only if there is
    /// no other way.
    pub fn failed(&mut self, fetch: &Fetch) -> Result<()> {
        self.progress.note(fetch, Status::Lost)
    }

    /// Says that a fetch is taking too long, by your clock. It then also asks for the cheapest way round
    /// that node, if the [budgets](ReadOptions::hedge_budget) allow, and takes whichever is complete first.
    /// The fetch still needs an answer, unless it is cancelled.
    pub fn slow(&mut self, fetch: &Fetch) -> Result<()> {
        self.progress.note(fetch, Status::Slow)
    }
}

impl Stock {
    /// A free buffer of just this capacity, or else an empty one. Then as many bytes are let go of, so
    /// that the free buffers and the others together never outgrow the window.
    fn take(&mut self, len: usize) -> Vec<u8> {
        if let Some(at) = self.free.iter().rposition(|buffer| buffer.capacity() == len) {
            return self.free.swap_remove(at);
        }
        let mut freed = 0;
        while freed < len
            && let Some(buffer) = self.free.pop()
        {
            freed += buffer.capacity();
        }
        Vec::new()
    }

    fn release_before(&mut self, position: u64) {
        while self.decoded.front().is_some_and(|(start, it)| start + it.len() as u64 <= position) {
            self.free.extend(self.decoded.pop_front().map(|(_, buffer)| buffer));
        }
    }
}

impl Memory for Stock {
    fn decode(&mut self, decode: Decode) -> Result<()> {
        let len = decode.columns.len();
        let mut buffers: Buffers<Vec<u8>> = decode.is_kept.iter().map(|_| self.take(len)).collect();
        for buffer in &mut buffers {
            buffer.reserve_exact(len - buffer.len());
            buffer.resize(len, 0);
        }
        decode
            .run(&mut buffers.iter_mut().map(Vec::as_mut_slice).collect::<Buffers<_>>(), &|_| {
                &[]
            })?;
        for ((&symbol, &is_kept), mut buffer) in
            decode.plan.writes().iter().zip(decode.is_kept).zip(buffers)
        {
            let Some(all) = decode.goal.positions(decode.stripe, symbol).filter(|_| is_kept) else {
                self.free.push(buffer);
                continue;
            };
            // Padding past the object's end has no position.
            let start = all.start + decode.columns.start as u64;
            buffer.truncate((all.end - start) as usize);
            let at = self.decoded.partition_point(|&(other, _)| other < start);
            self.decoded.insert(at, (start, buffer));
        }
        Ok(())
    }

    fn recycle(&mut self, buffer: Vec<u8>) {
        self.free.extend((buffer.capacity() > 0).then_some(buffer));
    }
}

fn bounded(range: &impl RangeBounds<u64>, len: u64) -> Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    match range.end_bound() {
        Bound::Included(&end) => start..end.saturating_add(1),
        Bound::Excluded(&end) => start..end,
        Bound::Unbounded => start..len,
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Goal { source, range, .. } = &self.progress.goal;
        f.debug_struct("Stream").field("of", source).field("range", range).finish_non_exhaustive()
    }
}
