//! Writes and verifies shards: one buffer a node, its b symbols one after the other.

use alloc::vec::Vec;

use super::handle::Codec;
use crate::error::{Error, Result};
use crate::ids::SymbolId;
use crate::kernels::lengths::{self, Measured, check_granule, common_length};
use crate::kernels::{AsOutput, Buffer, Purpose, Span, in_turn};
use crate::limits;

impl Codec {
    /// Cuts bytes into data symbols, pads them with zeros, and encodes: one shard a node.
    ///
    /// The shards do not record the length. Keep it for [`join`](Self::join).
    ///
    /// ```
    /// use subspace_ec::Codec;
    ///
    /// let codec = Codec::new(&"spread:q=2,b=2,dim=4".parse()?)?;
    /// let mut shards: Vec<_> = codec.split(b"hello, world")?.into_iter().map(Some).collect();
    /// (shards[0], shards[1], shards[4]) = (None, None, None);
    /// assert_eq!(codec.join(&shards, 12)?, b"hello, world");
    /// codec.reconstruct(&mut shards)?;
    /// assert!(shards.iter().all(Option::is_some));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn split(&self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let len = bytes.len().div_ceil(self.code().dim()).next_multiple_of(self.length_unit());
        self.split_into_symbols(bytes, len)
    }

    /// The data symbols must have room for the bytes.
    pub(crate) fn split_into_symbols(&self, bytes: &[u8], len: usize) -> Result<Vec<Vec<u8>>> {
        let code = self.code();
        self.encoding()?;
        let total = len.checked_mul(code.symbol_count());
        limits::check("bytes of a stripe", total, isize::MAX as usize)?;
        let shard = |_| with_room(len * code.rows());
        let mut shards = (0..code.nodes()).map(shard).collect::<Result<Vec<_>>>()?;
        for (symbol, chunk) in code.data_symbols().iter().zip(bytes.chunks(len.max(1))) {
            shards[symbol.node.0].resize(symbol.row * len, 0);
            shards[symbol.node.0].extend_from_slice(chunk);
        }
        shards.iter_mut().for_each(|shard| shard.resize(len * code.rows(), 0));
        self.encode_shards(&mut shards)?;
        Ok(shards)
    }

    /// Computes the parity symbols of n shards whose data symbols are filled in.
    ///
    /// ```
    /// # use subspace_ec::Codec;
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut shards = [[1], [2], [0]];
    /// codec.encode_shards(&mut shards)?;
    /// assert!(shards[2] == [3] && codec.verify_shards(&shards)?);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn encode_shards(&self, shards: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.check_count(shards.len())?;
        let len = self.symbol_len(lengths::of_outputs(shards).enumerate())?;
        let code = self.code();
        let rows = code.rows();
        let jobs = &self.encoding()?.jobs[..];
        if let ([job], Some(nodes), 1) = (jobs, code.leading_data_nodes(), rows) {
            let (data, parity) = shards.split_at_mut(nodes);
            let data = data.iter_mut().map(|shard| &*shard.as_mut());
            let parity = parity.iter_mut().map(AsOutput::as_output);
            return job.run(data, parity, Span::whole(len), Purpose::Write).map(drop);
        }
        for (job, own) in in_turn::with_outputs(jobs) {
            let mut data = code.data_symbols().iter();
            let mut parity = 0;
            let mut next_data = data.next().map(|&it| code.flat_index(it));
            let symbols = shards.iter_mut().flat_map(|shard| rows_mut(shard.as_mut(), rows, len));
            let buffers = symbols.enumerate().filter_map(move |(index, bytes)| {
                if next_data == Some(index) {
                    next_data = data.next().map(|&it| code.flat_index(it));
                    return Some(Buffer::input(bytes));
                }
                parity += 1;
                own.contains(&(parity - 1)).then(|| Buffer::output(bytes))
            });
            job.run(core::iter::empty(), buffers, Span::whole(len), Purpose::Write)?;
        }
        Ok(())
    }

    /// Whether n shards are a codeword.
    pub fn verify_shards(&self, shards: &[impl AsRef<[u8]>]) -> Result<bool> {
        self.check_count(shards.len())?;
        let len = self.symbol_len(lengths::of(shards).enumerate())?;
        if let (Some(nodes), 1) = (self.code().leading_data_nodes(), self.code().rows()) {
            return self.verify(&shards[..nodes], &shards[nodes..]);
        }
        let stored = |symbol: SymbolId| row(shards[symbol.node.0].as_ref(), symbol, len);
        let data = self.code().data_symbols().iter().copied().map(stored);
        let parity = self.code().parity_symbols().map(stored).map(Buffer::stored);
        in_turn::run(&self.encoding()?.jobs, data, parity, Span::whole(len), true)
    }

    #[inline]
    pub(super) fn check_count(&self, shards: usize) -> Result<()> {
        self.encoding()?;
        Error::check_count("shards", self.code().nodes(), shards)
    }

    /// The length of a symbol, given the places and the lengths of some shards.
    #[inline]
    pub(super) fn symbol_len(
        &self,
        lengths: impl Iterator<Item = (usize, usize)>,
    ) -> Result<usize> {
        let measured = lengths.map(|(index, len)| Measured { list: "shards", index, len });
        self.symbol_len_of(common_length(measured)?)
    }

    #[inline]
    pub(super) fn symbol_len_of(&self, shard_len: usize) -> Result<usize> {
        let rows = self.code().rows();
        check_granule(shard_len, rows * self.length_unit())
            .map(|len| if rows == 1 { len } else { len / rows })
    }

    /// Parts the symbols of a stripe, given node by node, into data and parity.
    pub(crate) fn by_role<T>(&self, symbols: impl Iterator<Item = T>) -> (Vec<T>, Vec<T>) {
        let mut data = Vec::with_capacity(self.code().dim());
        let mut parity = Vec::with_capacity(self.code().parity_count());
        for (symbol, buffer) in self.code().symbols().zip(symbols) {
            let is_data = self.code().data_symbols().get(data.len()) == Some(&symbol);
            if is_data { &mut data } else { &mut parity }.push(buffer);
        }
        (data, parity)
    }
}

/// The bytes of a symbol. If its shard is short they are none, which no job takes.
#[inline]
pub(super) fn row(shard: &[u8], symbol: SymbolId, len: usize) -> &[u8] {
    shard.get(symbol.row * len..(symbol.row + 1) * len).unwrap_or_default()
}

#[inline]
pub(super) fn rows_mut(
    mut shard: &mut [u8],
    rows: usize,
    len: usize,
) -> impl Iterator<Item = &mut [u8]> {
    (0..rows).map(move |_| shard.split_off_mut(..len).unwrap_or_default())
}

/// An empty vector with room for a length that the caller chose, which may be more than there is.
pub(crate) fn with_room(bytes: usize) -> Result<Vec<u8>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { bytes })?;
    Ok(vector)
}
