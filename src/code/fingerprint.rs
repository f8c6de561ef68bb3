//! The hash that tells one code's bytes from another's. This is stored-data format.

use alloc::sync::Arc;

use super::{Code, Vectors};
use crate::error::{Error, Result};
use crate::kernels::{Arithmetic, WordOrder};
use crate::linalg::Point;
use crate::mix::fnv1a;

impl Code {
    /// A 64-bit hash of the shape, generator matrix and layout, the same in every release.
    ///
    /// Store it beside the data to catch a mistaken spec. It is not proof against forgery.
    pub fn fingerprint(&self) -> u64 {
        #[cfg(feature = "std")]
        return *self.0.fingerprint.get_or_init(|| self.hash());
        #[cfg(not(feature = "std"))]
        self.hash()
    }

    fn hash(&self) -> u64 {
        let shape = [self.q() as usize, self.rows(), self.nodes(), self.dim()];
        let shape = shape.into_iter().flat_map(|count| (count as u64).to_le_bytes());
        let layout = match self.arithmetic() {
            Ok(Arithmetic::Nibbles) => "packed",
            Ok(Arithmetic::CantorBytes | Arithmetic::CantorWords(WordOrder::LittleEndian)) => {
                "cantor"
            }
            Ok(Arithmetic::CantorWords(WordOrder::BigEndian)) => "cantor-big-endian",
            Ok(Arithmetic::CantorWords(WordOrder::Split)) => "cantor-split",
            _ => "",
        };
        match (self.held(), &self.0.vectors) {
            (Ok(vectors), _) => {
                let entries = vectors.entries().iter().flat_map(|entry| entry.to_le_bytes());
                fnv1a(shape.chain(entries).chain(layout.bytes()))
            }
            (Err(_), Vectors::Points(all)) => {
                let words = |point: &Point| [point.x, self.field().exp(point.log_scale)];
                let points = all.points.iter().flat_map(words).flat_map(u16::to_le_bytes);
                fnv1a(shape.chain(points).chain(layout.bytes()))
            }
            (Err(_), _) => {
                let tag = (self.spec().family_tag() as u64).to_le_bytes();
                fnv1a(shape.chain(tag).chain(layout.bytes()))
            }
        }
    }

    pub(crate) fn check_fingerprint(&self, found: u64) -> Result<()> {
        let expected = self.fingerprint();
        if found == expected { Ok(()) } else { Err(Error::WrongCode { expected, found }) }
    }

    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        if Arc::ptr_eq(&self.0, &other.0) {
            Ok(())
        } else {
            self.check_fingerprint(other.fingerprint())
        }
    }
}
