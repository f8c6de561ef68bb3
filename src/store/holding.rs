//! Where the bytes of a fetch are kept: in the caller's buffer if they are wanted there, or else apart.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::ops::Range;

use super::geometry::{counted_from, len_of, overlap};
use super::goal::{Goal, Run};
use super::ledger::{Entry, Holding, Landing};
use crate::ids::NodeId;

impl Entry {
    /// Notes where the bytes that are not wanted go in `spare`, and returns their number.
    fn index_spare(&mut self, goal: &Goal, node: NodeId) -> usize {
        let starts = &mut self.holding.starts;
        starts.clear();
        let mut len = 0;
        for run in goal.runs(node, self.range.clone()).filter(|run| run.in_output.is_none()) {
            let (on_node, in_spare) = starts.last().copied().unwrap_or((self.range.start, 0));
            if run.on_node.start - on_node != (len - in_spare) as u64 {
                starts.push((run.on_node.start, len));
            }
            len += len_of(&run.on_node);
        }
        len
    }

    /// The spare bytes from an offset of the node on. That offset must be among them.
    #[inline]
    pub fn spare_from(&self, offset: u64) -> &[u8] {
        let Holding { spare, starts, .. } = &self.holding;
        let before = &starts[..starts.partition_point(|&(on_node, _)| on_node <= offset)];
        let (on_node, in_spare) = before.last().copied().unwrap_or((self.range.start, 0));
        &spare[in_spare + (offset - on_node) as usize..]
    }

    /// The longest run of its bytes from an offset on that lies in one place. `output` gives a range of
    /// the caller's buffer.
    #[inline]
    pub fn bytes_from<'a>(
        &'a self,
        goal: &Goal,
        node: NodeId,
        range: Range<u64>,
        output: &dyn Fn(Range<usize>) -> &'a [u8],
    ) -> &'a [u8] {
        let range = overlap(&range, &self.range);
        if self.holding.spare.len() == len_of(&self.range) {
            return &self.holding.spare[counted_from(self.range.start, &range)];
        }
        match goal.runs(node, range).next() {
            Some(Run { on_node, in_output: Some(start) }) => {
                output(start..start + len_of(&on_node))
            }
            Some(Run { on_node, .. }) => &self.spare_from(on_node.start)[..len_of(&on_node)],
            None => &[],
        }
    }

    /// Where its bytes are to be written, in order.
    pub fn places<'a>(
        &'a mut self,
        goal: &Goal,
        node: NodeId,
        mut buffer: &'a mut [u8],
    ) -> Vec<&'a mut [u8]> {
        if self.holding.landing == Landing::Apart {
            self.holding.spare.resize(len_of(&self.range), 0);
            return vec![&mut self.holding.spare];
        }
        let spare_len = self.index_spare(goal, node);
        self.holding.spare.resize(spare_len, 0);
        let mut spare = &mut self.holding.spare[..];
        let mut passed = 0;
        let place = |run: Run| match (run.in_output, len_of(&run.on_node)) {
            (None, len) => spare.split_off_mut(..len),
            (Some(start), len) => {
                let gap = start - passed;
                passed = start + len;
                buffer.split_off_mut(..gap + len).map(|place| &mut place[gap..])
            }
        };
        let places = goal.runs(node, self.range.clone()).map(place).collect::<Option<_>>();
        places.expect("a node's wanted bytes are in the buffer's order")
    }

    /// Stores the fetched bytes. With `None`, the caller has already written them to the landing.
    /// The corrupt ranges must be set first.
    pub fn hold(&mut self, goal: &Goal, node: NodeId, bytes: Option<Cow<[u8]>>, buffer: &mut [u8]) {
        let was_apart = core::mem::take(&mut self.holding.landing) == Landing::Apart;
        let apart = was_apart.then(|| core::mem::take(&mut self.holding.spare));
        let Some(bytes) = bytes.or(apart.map(Cow::Owned)) else { return };
        let spare_len = self.index_spare(goal, node);
        if spare_len == bytes.len() {
            self.holding.spare = bytes.into_owned();
            return;
        }
        let mut spare = Vec::with_capacity(spare_len);
        let part = |range: &Range<u64>| &bytes[counted_from(self.range.start, range)];
        for Run { on_node, in_output } in goal.runs(node, self.range.clone()) {
            let Some(place) = in_output else {
                spare.extend_from_slice(part(&on_node));
                continue;
            };
            // A hedge may have filled the place, so no corrupt byte must get there.
            let corrupt = self.corrupt_from(on_node.start).iter();
            let corrupt = corrupt.take_while(|bad| bad.start < on_node.end).cloned();
            let mut start = on_node.start;
            for bad in corrupt.chain([on_node.end..on_node.end; 1]) {
                let good = start..bad.start.max(start);
                buffer[place..][counted_from(on_node.start, &good)].copy_from_slice(part(&good));
                start = bad.end.min(on_node.end);
            }
        }
        self.holding.spare = spare;
    }

    /// A held entry's part, with a copy of the spare bytes in it.
    pub fn part(&self, goal: &Goal, node: NodeId, range: Range<u64>) -> Self {
        let mut part = Self { id: self.id, ..Self::new(range.clone(), self.status, self.origin) };
        let corrupt = self.corrupt_from(range.start).iter().take_while(|bad| bad.start < range.end);
        part.corrupt = corrupt.map(|bad| overlap(bad, &range)).collect();
        part.holding.spare = Vec::with_capacity(part.index_spare(goal, node));
        for Run { on_node, .. } in goal.runs(node, range).filter(|run| run.in_output.is_none()) {
            let bytes = &self.spare_from(on_node.start)[..len_of(&on_node)];
            part.holding.spare.extend_from_slice(bytes);
        }
        part
    }
}
