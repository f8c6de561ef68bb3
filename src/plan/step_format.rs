//! A step as bytes. This is a stored format, which `docs/format.md` defines.

use alloc::vec::Vec;

use super::helper::HelperStep;
use super::placement::check_rack;
use crate::code::Code;
use crate::envelope::{Opened, seal};
use crate::error::Result;
use crate::field::Element;
use crate::ids::{NodeId, RackId};
use crate::limits::MAX_DIM;
use crate::linalg::Matrix;

const OF_A_NODE: &str = "SSEH";
const OF_A_RACK: &str = "SSER";

impl HelperStep {
    /// The step as bytes, with a version, the code's fingerprint and a checksum.
    pub fn to_bytes(&self) -> Vec<u8> {
        let owner = self.rack.map_or(self.node().0, |rack| rack.0) as u64;
        let counts = [self.reads.len(), self.symbols_sent()].into_iter();
        let reads = self
            .reads
            .iter()
            .flat_map(|it| self.rack.map(|_| it.node.0).into_iter().chain([it.row]));
        let numbers = counts.chain(reads).map(|number| number as u16);
        let words = numbers.chain(self.matrix.entries().iter().copied());
        let body = owner.to_le_bytes().into_iter().chain(words.flat_map(u16::to_le_bytes));
        seal(self.rack.map_or(OF_A_NODE, |_| OF_A_RACK), self.code.fingerprint(), body)
    }

    /// Reads a step that has arrived, and checks that it is whole and fits this code.
    pub fn from_bytes(code: &Code, bytes: &[u8]) -> Result<Self> {
        let mut step = Opened::new("helper step", &[OF_A_NODE, OF_A_RACK], bytes)?;
        code.check_fingerprint(step.fingerprint)?;
        let owner = step.take_size()?;
        let rack = (step.magic == OF_A_RACK).then_some(RackId(owner));
        rack.map_or(Ok(()), check_rack)?;
        let mut number = || step.take().map(u16::from_le_bytes);
        let read = usize::from(number()?);
        let sent = usize::from(number()?);
        let (sender, most) = if rack.is_some() { ("rack", MAX_DIM) } else { ("node", code.rows()) };
        if sent == 0 || sent > read || read > most {
            return Err(
                step.malformed(format_args!("a {sender} cannot send {sent} symbols from {read}"))
            );
        }
        let symbol = |_| {
            let node = if rack.is_some() { number()?.into() } else { owner };
            Ok(NodeId(node).row(number()?.into()))
        };
        let reads = (0..read).map(symbol).collect::<Result<Vec<_>>>()?;
        let entries = (0..read * sent).map(|_| number()).collect::<Result<Vec<Element>>>()?;
        reads.iter().try_for_each(|&symbol| code.check(symbol.into()))?;
        code.field().check(&entries)?;
        if !reads.is_sorted_by(|a, b| a < b) {
            return Err(step.malformed("its reads are not in rising order"));
        }
        step.finish()?;
        let matrix = Matrix::from_rows(read, entries.chunks(read));
        Ok(Self { code: code.clone(), rack, reads, matrix })
    }
}
