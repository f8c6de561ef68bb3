//! What every small record is wrapped in: a magic word, a version, its code's fingerprint and a checksum.
//! This is a stored format, which `docs/format.md` defines.

use alloc::vec::Vec;
use core::fmt::Display;

use crate::error::{Error, Result};
use crate::mix::fnv1a;

const VERSION: u16 = 1;

pub fn seal(magic: &str, fingerprint: u64, body: impl Iterator<Item = u8>) -> Vec<u8> {
    let head = magic.bytes().chain(VERSION.to_le_bytes()).chain(fingerprint.to_le_bytes());
    let mut bytes: Vec<u8> = head.chain(body).collect();
    bytes.extend(fnv1a(bytes.iter().copied()).to_le_bytes());
    bytes
}

/// A record whose checksum is right, and what is left of its body.
pub struct Opened<'a> {
    what: &'static str,
    pub magic: &'static str,
    pub fingerprint: u64,
    pub rest: &'a [u8],
}

impl<'a> Opened<'a> {
    /// `what` is its name in errors.
    pub fn new(what: &'static str, magics: &[&'static str], bytes: &'a [u8]) -> Result<Self> {
        let mut it = Self { what, magic: "", fingerprint: 0, rest: bytes };
        let magic: [u8; 4] = it.take()?;
        it.magic = magics.iter().find(|known| known.as_bytes() == magic).ok_or_else(|| {
            it.malformed(format_args!("it does not start with {}", magics.join(" or ")))
        })?;
        let version = u16::from_le_bytes(it.take()?);
        if version != VERSION {
            return Err(
                it.malformed(format_args!("version {version} is not known, only {VERSION}"))
            );
        }
        let (rest, checksum) = it.rest.split_last_chunk().ok_or_else(|| it.cut_short())?;
        if fnv1a(bytes[..bytes.len() - 8].iter().copied()) != u64::from_le_bytes(*checksum) {
            return Err(it.malformed("its checksum is wrong: it was damaged or cut short"));
        }
        it.rest = rest;
        it.fingerprint = u64::from_le_bytes(it.take()?);
        Ok(it)
    }

    pub fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (first, rest) = self.rest.split_first_chunk().ok_or_else(|| self.cut_short())?;
        self.rest = rest;
        Ok(*first)
    }

    /// A 64-bit number. One that is too large for this machine becomes the largest, which no check passes.
    pub fn take_size(&mut self) -> Result<usize> {
        Ok(u64::from_le_bytes(self.take()?).try_into().unwrap_or(usize::MAX))
    }

    /// Checks that nothing is left.
    pub fn finish(&self) -> Result<()> {
        match self.rest.len() {
            0 => Ok(()),
            count => Err(self.malformed(format_args!("it has {count} bytes too many"))),
        }
    }

    pub fn malformed(&self, reason: impl Display) -> Error {
        Error::invalid(self.what, reason)
    }

    fn cut_short(&self) -> Error {
        self.malformed("it is cut short")
    }
}
