//! A step as bytes. This is a stored format, which `docs/format.md` defines.

use alloc::vec::Vec;

use super::helper::HelperStep;
use super::placement::check_rack;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::field::Element;
use crate::ids::{NodeId, RackId};
use crate::limits::MAX_DIM;
use crate::linalg::Matrix;
use crate::mix::fnv1a;

const OF_A_NODE: [u8; 4] = *b"SSEH";
const OF_A_RACK: [u8; 4] = *b"SSER";
const VERSION: u16 = 1;

impl HelperStep {
    /// The step as bytes, with a version, the code's fingerprint and a checksum.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.rack.map_or(OF_A_NODE, |_| OF_A_RACK).to_vec();
        bytes.extend(VERSION.to_le_bytes());
        bytes.extend(self.code.fingerprint().to_le_bytes());
        bytes.extend((self.rack.map_or(self.node().0, |rack| rack.0) as u64).to_le_bytes());
        let counts = [self.reads.len(), self.symbols_sent()].into_iter();
        let reads = self
            .reads
            .iter()
            .flat_map(|it| self.rack.map(|_| it.node.0).into_iter().chain([it.row]));
        let numbers = counts.chain(reads).map(|number| number as u16);
        bytes.extend(
            numbers.chain(self.matrix.entries().iter().copied()).flat_map(u16::to_le_bytes),
        );
        bytes.extend(fnv1a(bytes.iter().copied()).to_le_bytes());
        bytes
    }

    /// Reads a step that has arrived, and checks that it is whole and fits this code.
    pub fn from_bytes(code: &Code, bytes: &[u8]) -> Result<Self> {
        let mut rest = bytes;
        let magic = take(&mut rest)?;
        if magic != OF_A_NODE && magic != OF_A_RACK {
            return Err(malformed("it does not start with SSEH or SSER"));
        }
        let version = u16::from_le_bytes(take(&mut rest)?);
        if version != VERSION {
            return Err(malformed(format_args!("version {version} is not known, only {VERSION}")));
        }
        let (mut rest, checksum) = rest.split_last_chunk().ok_or_else(cut_short)?;
        if fnv1a(bytes[..bytes.len() - 8].iter().copied()) != u64::from_le_bytes(*checksum) {
            return Err(malformed("its checksum is wrong: it was damaged or cut short"));
        }
        code.check_fingerprint(u64::from_le_bytes(take(&mut rest)?))?;
        let owner = u64::from_le_bytes(take(&mut rest)?).try_into().unwrap_or(usize::MAX);
        let rack = (magic == OF_A_RACK).then_some(RackId(owner));
        rack.map_or(Ok(()), check_rack)?;
        let mut number = || take(&mut rest).map(u16::from_le_bytes);
        let (read, sent) = (usize::from(number()?), usize::from(number()?));
        let (sender, most) = if rack.is_some() { ("rack", MAX_DIM) } else { ("node", code.rows()) };
        if sent == 0 || sent > read || read > most {
            return Err(malformed(format_args!(
                "a {sender} cannot send {sent} symbols from {read}"
            )));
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
            return Err(malformed("its reads are not in rising order"));
        }
        if !rest.is_empty() {
            return Err(malformed(format_args!("it has {} bytes too many", rest.len())));
        }
        let matrix = Matrix::from_rows(read, entries.chunks(read));
        Ok(Self { code: code.clone(), rack, reads, matrix })
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk().ok_or_else(cut_short)?;
    *bytes = rest;
    Ok(*first)
}

fn cut_short() -> Error {
    malformed("it is cut short")
}

fn malformed(reason: impl core::fmt::Display) -> Error {
    Error::invalid("helper step", reason)
}
