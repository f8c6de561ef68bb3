//! A stripe buffer that is laid out for speed.

use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use bytemuck::Zeroable;

use crate::code::{Code, Role};
use crate::error::{Error, Result};
use crate::ids::SymbolId;
use crate::kernels::lengths::check_granule;
use crate::kernels::{CACHE_LINE, CacheLine};
use crate::limits;

const PAGE: usize = 4096;
/// Each symbol starts this much further into its page, so that they fall in different cache sets.
const STAGGER: usize = 5 * CACHE_LINE;

/// Zeroed buffers for every symbol of a stripe, each aligned to a cache line.
///
/// Any buffers will do for a [`Codec`](crate::Codec); these are convenient and fast.
///
/// ```
/// use subspace_ec::{Codec, NodeId, Stripe};
///
/// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?;
/// let mut stripe = Stripe::new(codec.code(), 4096)?;
/// stripe.split_mut().0[0].fill(9);
/// let (data, parity) = stripe.split_mut();
/// codec.encode(data, parity)?;
/// assert_eq!(stripe.parity()[0][..], [9; 4096]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Debug)]
pub struct Stripe {
    code: Code,
    /// The data, then the parity.
    buffers: Vec<SymbolBuffer>,
}

/// The bytes of one symbol of a [`Stripe`].
pub struct SymbolBuffer {
    lines: Vec<CacheLine>,
    first_line: usize,
    len: usize,
}

impl Stripe {
    /// A stripe whose symbols have `symbol_len` bytes each.
    pub fn new(code: &Code, symbol_len: usize) -> Result<Self> {
        Self::allocate(code, symbol_len, CACHE_LINE)
    }

    /// The same, but each symbol starts on a multiple of `alignment`, as `O_DIRECT` needs. That is a
    /// power of two, such as 512 or 4,096, and must divide `symbol_len`.
    ///
    /// Ask for no more than the disk needs. Symbols that all start on a page share sets of the CPU's
    /// cache, which can slow a codec.
    pub fn aligned(code: &Code, symbol_len: usize, alignment: usize) -> Result<Self> {
        limits::check("bytes of alignment", Some(alignment), limits::MAX_ALIGNMENT)?;
        if !alignment.is_power_of_two() || !symbol_len.is_multiple_of(alignment) {
            let reason = format_args!(
                "it must be a power of two that divides the symbol length, {symbol_len}"
            );
            return Err(Error::invalid(format_args!("alignment {alignment}"), reason));
        }
        Self::allocate(code, symbol_len, alignment.max(CACHE_LINE))
    }

    fn allocate(code: &Code, symbol_len: usize, alignment: usize) -> Result<Self> {
        code.check_whole()?;
        check_granule(symbol_len, code.arithmetic()?.length_unit())?;
        let period = if symbol_len >= PAGE { PAGE.max(alignment) } else { alignment };
        let stagger = STAGGER.next_multiple_of(alignment);
        let buffer =
            |index: usize| SymbolBuffer::new(symbol_len, index.wrapping_mul(stagger), period);
        let buffers = (0..code.symbol_count()).map(buffer).collect::<Result<_>>()?;
        Ok(Self { code: code.clone(), buffers })
    }

    /// The data symbols.
    pub fn data(&self) -> &[SymbolBuffer] {
        &self.buffers[..self.code.dim()]
    }

    /// The parity symbols.
    pub fn parity(&self) -> &[SymbolBuffer] {
        &self.buffers[self.code.dim()..]
    }

    /// The data symbols and the parity symbols at once.
    pub fn split_mut(&mut self) -> (&mut [SymbolBuffer], &mut [SymbolBuffer]) {
        self.buffers.split_at_mut(self.code.dim())
    }

    /// One symbol.
    pub(crate) fn symbol(&self, symbol: SymbolId) -> Result<&[u8]> {
        Ok(&self.buffers[self.position(symbol)?])
    }

    /// One symbol, to change.
    pub fn symbol_mut(&mut self, symbol: SymbolId) -> Result<&mut [u8]> {
        let position = self.position(symbol)?;
        Ok(&mut self.buffers[position])
    }

    /// Some symbols, such as a plan's [reads](crate::Plan::reads).
    pub fn symbols(&self, symbols: &[SymbolId]) -> Result<Vec<&[u8]>> {
        symbols.iter().map(|&symbol| self.symbol(symbol)).collect()
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    fn position(&self, symbol: SymbolId) -> Result<usize> {
        Ok(match self.code.role(symbol)? {
            Role::Data(index) => index,
            Role::Parity(index) => self.code.dim() + index,
        })
    }
}

impl SymbolBuffer {
    /// Its address is `offset` more than a multiple of `period`.
    fn new(len: usize, offset: usize, period: usize) -> Result<Self> {
        let mut lines = Vec::<CacheLine>::new();
        let count = len.div_ceil(CACHE_LINE);
        lines
            .try_reserve_exact(count + period / CACHE_LINE)
            .map_err(|_| Error::OutOfMemory { bytes: len })?;
        let first_line = offset.wrapping_sub(lines.as_ptr().addr()) % period / CACHE_LINE;
        lines.resize(first_line + count, CacheLine::zeroed());
        Ok(Self { lines, first_line, len })
    }
}

impl Deref for SymbolBuffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.lines[self.first_line..])[..self.len]
    }
}

impl DerefMut for SymbolBuffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.lines[self.first_line..])[..self.len]
    }
}

impl AsRef<[u8]> for SymbolBuffer {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsMut<[u8]> for SymbolBuffer {
    #[inline]
    fn as_mut(&mut self) -> &mut [u8] {
        self
    }
}

impl fmt::Debug for SymbolBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SymbolBuffer({} bytes)", self.len())
    }
}
