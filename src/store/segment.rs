//! Some columns of one stripe, in which each symbol has one status.

use alloc::vec::Vec;
use core::ops::Range;

use smallvec::SmallVec;

use super::ledger::Status;
use crate::codec::Plan;

const STATUSES: usize = Status::Lost as usize + 1;

/// What is known of one symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    pub status: Status,
    /// It is wanted, and has neither come nor been decoded.
    pub is_open: bool,
}

/// Node by node.
pub type Cells = SmallVec<[Cell; 64]>;

/// It keeps counts, so that news of one symbol takes no look at the others.
#[derive(Clone)]
pub struct Segment {
    pub columns: Range<usize>,
    cells: Cells,
    /// By status: all the cells, and the open ones.
    counts: [u32; STATUSES],
    open_counts: [u32; STATUSES],
    /// No cell before this one is unasked.
    asked_below: usize,
    /// The plans whose reads have been asked for, the latest last.
    pub begun: SmallVec<[Plan; 2]>,
    /// Its slice has counted it as done.
    pub is_closed: bool,
}

impl Segment {
    /// Nothing is wanted or asked for yet.
    pub fn new(columns: Range<usize>, symbols: usize) -> Self {
        let mut counts = [0; STATUSES];
        counts[Status::Unasked as usize] = symbols as u32;
        Self {
            columns,
            cells: SmallVec::from_elem(Cell { status: Status::Unasked, is_open: false }, symbols),
            counts,
            open_counts: [0; STATUSES],
            asked_below: 0,
            begun: SmallVec::new(),
            is_closed: false,
        }
    }

    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// An open cell closes as it comes to be held.
    #[inline]
    pub fn set(&mut self, index: usize, status: Status, is_open: bool) {
        let new = Cell { status, is_open: is_open && status > Status::Held };
        let old = core::mem::replace(&mut self.cells[index], new);
        self.counts[old.status as usize] -= 1;
        self.counts[new.status as usize] += 1;
        self.open_counts[old.status as usize] -= u32::from(old.is_open);
        self.open_counts[new.status as usize] += u32::from(new.is_open);
        while self.cells.get(self.asked_below).is_some_and(|cell| cell.status != Status::Unasked) {
            self.asked_below += 1;
        }
    }

    #[inline]
    pub fn set_status(&mut self, index: usize, status: Status) {
        self.set(index, status, self.cells[index].is_open);
    }

    pub fn close(&mut self, index: usize) {
        self.set(index, self.cells[index].status, false);
    }

    #[inline]
    pub fn has(&self, status: Status) -> bool {
        self.counts[status as usize] > 0
    }

    /// How many cells have this status or a better one.
    #[inline]
    pub fn count_up_to(&self, worst: Status) -> usize {
        self.counts[..=worst as usize].iter().sum::<u32>() as usize
    }

    /// How many open cells have this status or a worse one.
    #[inline]
    pub fn count_open(&self, best: Status) -> usize {
        self.open_counts[best as usize..].iter().sum::<u32>() as usize
    }

    /// The indices of those cells.
    pub fn open(&self, best: Status) -> impl Iterator<Item = usize> {
        let is_meant = move |(_, cell): &(usize, &Cell)| cell.is_open && cell.status >= best;
        self.cells.iter().enumerate().filter(is_meant).map(|(index, _)| index)
    }

    /// The cells among which are all the unasked ones.
    pub fn maybe_unasked(&self) -> Range<usize> {
        self.asked_below..self.cells.len()
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.count_open(Status::Zero) == 0
    }

    /// Keeps the columns from one on, and adds a segment for those before to a list.
    pub fn split_off_front(&mut self, column: usize, list: &mut Vec<Self>) {
        list.push(Self { columns: self.columns.start..column, ..self.clone() });
        self.columns.start = column;
    }
}
