//! What can still be recovered, by a look at the bytes and the reference's ranks.

use std::ops::Range;

use subspace_ec::NodeId;

use crate::damage::{File, History};
use crate::objects::Encoded;

pub struct Account<'a> {
    encoded: &'a Encoded,
    /// By stripe, the columns that some file holds.
    held: Vec<Vec<usize>>,
}

impl<'a> Account<'a> {
    /// At first only the padding is known.
    pub fn new(encoded: &'a Encoded) -> Self {
        let padding = |stripe| {
            let data = encoded.subject.code.data_symbols().iter().enumerate();
            let unused = data.filter(|&(index, _)| encoded.bytes_of(stripe, index).is_empty());
            unused.map(|(_, &symbol)| encoded.subject.column(symbol)).collect()
        };
        Self { encoded, held: (0..encoded.stripes()).map(padding).collect() }
    }

    /// Notes the sectors of a node that are anywhere in a file.
    pub fn add(&mut self, file: &File, node: NodeId) {
        let rows = self.encoded.subject.code.rows();
        for sector in 0..self.held.len() * rows {
            let place = self.encoded.record(sector);
            let record = &self.encoded.shards[node.0][place.clone()];
            let is_anywhere = || {
                file.history == History::OneInsertion
                    || file.bytes.windows(record.len()).any(|it| it[0] == record[0] && it == record)
            };
            if file.bytes.get(place) == Some(record) || is_anywhere() {
                self.held[sector / rows].push(node.0 * rows + sector % rows);
            }
        }
    }

    /// Whether no byte of a range of the original follows from what the files hold.
    pub fn has_lost(&self, bytes: &Range<u64>) -> bool {
        let subject = self.encoded.subject;
        let size = self.encoded.object.sector_size();
        let data = subject.code.data_symbols();
        (bytes.start as usize / size..(bytes.end as usize).div_ceil(size)).all(|sector| {
            let wanted = subject.column(data[sector % data.len()]);
            !subject.ranks().determines(&self.held[sector / data.len()], &[wanted])
        })
    }
}
