//! Rebuilds shards, with no plan for the caller to hold.

use alloc::vec::Vec;

use smallvec::{SmallVec, smallvec};

use super::choice::{Few, Repair};
use super::handle::Codec;
use super::shards::{row, rows_mut};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId, Target};
use crate::kernels::lengths::{Measured, common_length, unsteady_buffer};
use crate::kernels::{Buffer, Span, in_turn};

/// Which shards are present and which are missing. It is passed by reference, as a move would be slow.
#[derive(Default)]
pub(super) struct Presence {
    /// The nodes that are present, and then the others, each in order.
    sorted: Few<NodeId>,
    count: usize,
    pub symbol_len: usize,
}

type Wanted = SmallVec<[Target; 8]>;

impl Presence {
    #[inline]
    fn sort<T>(&mut self, shards: &[Option<T>]) {
        // The losses may be new at each call, and so there is no branch on them here.
        self.sorted.extend((0..shards.len()).map(NodeId));
        let sorted = &mut self.sorted[..];
        let mut count = 0;
        for (node, shard) in shards.iter().enumerate() {
            sorted[count] = NodeId(node);
            sorted[shards.len() - 1 - (node - count)] = NodeId(node);
            count += usize::from(shard.is_some());
        }
        sorted[count..].reverse();
        self.count = count;
    }

    #[inline]
    pub fn missing(&self) -> &[NodeId] {
        &self.sorted[self.count..]
    }

    #[inline]
    fn repair<'a>(&'a self, wanted: &'a [Target]) -> Repair<'a> {
        let (present, missing) = self.sorted.split_at(self.count);
        Repair { present, missing, wanted, symbol_len: self.symbol_len }
    }
}

impl Codec {
    /// The first `len` bytes of the data, from whichever shards are present.
    pub fn join(&self, shards: &[Option<impl AsRef<[u8]>>], len: usize) -> Result<Vec<u8>> {
        let presence = &mut Presence::default();
        self.sort_out(shards, presence)?;
        let symbol_len = presence.symbol_len;
        let data = self.code().data_symbols();
        let needed =
            &data[..if len == 0 { 0 } else { len.div_ceil(symbol_len.max(1)).min(data.len()) }];
        let wanted = needed.iter().filter(|symbol| shards[symbol.node.0].is_none());
        let wanted: Wanted = wanted.map(|&symbol| symbol.into()).collect();
        let mut rebuilt = SmallVec::new();
        self.rebuild(shards, presence.repair(&wanted), 1, &mut rebuilt)?;
        if len > symbol_len * data.len() {
            return Err(Error::BadRange { range: 0..len, len: symbol_len * data.len() });
        }
        let mut bytes = Vec::with_capacity(len);
        let mut rebuilt = rebuilt.iter().map(Vec::as_slice);
        for &symbol in needed {
            let is_present = shards[symbol.node.0].is_some();
            let whole =
                if is_present { Some(stored(shards, symbol, symbol_len)) } else { rebuilt.next() };
            let part = whole.and_then(|whole| whole.get(..symbol_len.min(len - bytes.len())));
            bytes.extend_from_slice(part.ok_or_else(unsteady_buffer)?);
        }
        Ok(bytes)
    }

    /// Fills in every missing shard, or none.
    ///
    /// It trusts the others. If one may be corrupt, use [`correct_shards`](Self::correct_shards).
    /// To supply the buffers yourself, use [`reconstruct_into`](Self::reconstruct_into).
    pub fn reconstruct(&self, shards: &mut [Option<Vec<u8>>]) -> Result<()> {
        self.fill_in(shards, |_| true)
    }

    /// Fills in the missing shards that hold data, and leaves the others missing.
    ///
    /// ```
    /// # use subspace_ec::Codec;
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut shards = [None, Some(vec![2]), Some(vec![3])];
    /// codec.reconstruct_data(&mut shards)?;
    /// assert_eq!(shards[0], Some(vec![1]));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn reconstruct_data(&self, shards: &mut [Option<Vec<u8>>]) -> Result<()> {
        let data = self.code().data_symbols();
        let leading = self.code().leading_data_nodes();
        self.fill_in(shards, |node| match leading {
            Some(count) => node.0 < count,
            None => data.binary_search_by_key(&node, |symbol| symbol.node).is_ok(),
        })
    }

    /// Rebuilds the `wanted` shards, in the caller's buffers, from those that are `present`.
    ///
    /// A shard is a node's symbols, one after the other. The lists may be in any order, and a node
    /// that is in neither counts as lost. It trusts the present shards, and may not read them all.
    /// It allocates no shard, though it may allocate to plan. A [`Plan`](crate::Plan) never does.
    ///
    /// ```
    /// use subspace_ec::{Code, Codec, NodeId};
    ///
    /// let codec = Codec::new(&Code::reed_solomon(2, 2)?)?;
    /// let shards = codec.split(b"abcd")?;
    /// let present = [(NodeId(3), &shards[3]), (NodeId(1), &shards[1])];
    /// let mut buffer = [0; 2];
    /// codec.reconstruct_into(&present, &mut [(NodeId(0), &mut buffer)])?;
    /// assert_eq!(&buffer, b"ab");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn reconstruct_into(
        &self,
        present: &[(NodeId, impl AsRef<[u8]>)],
        wanted: &mut [(NodeId, impl AsMut<[u8]>)],
    ) -> Result<()> {
        self.encoding()?;
        let mut shards: Few<Option<&[u8]>> = smallvec![None; self.code().nodes()];
        let shards = &mut shards[..];
        let mut writes = SmallVec::<[_; 8]>::new();
        let mut place = |node: NodeId, bytes| {
            self.code().check(node.into())?;
            shards[node.0].replace(bytes).map_or(Ok(()), |_| Err(Error::Duplicate(node.into())))
        };
        present.iter().try_for_each(|(node, shard)| place(*node, shard.as_ref()))?;
        wanted.iter().try_for_each(|&(node, _)| place(node, &[]))?;
        for (node, shard) in wanted {
            shards[node.0] = None;
            writes.push((*node, shard.as_mut()));
        }
        let measured = |list| move |(index, len)| Measured { list, index, len };
        let read = present.iter().map(|(_, shard)| shard.as_ref().len()).enumerate();
        let written = writes.iter().map(|(_, shard)| shard.len()).enumerate();
        let lengths = read.map(measured("present")).chain(written.map(measured("wanted")));
        let len = self.symbol_len_of(common_length(lengths)?)?;
        let rows = self.code().rows();
        // In order, the same losses make the same request, whose plan may have been kept.
        writes.sort_unstable_by_key(|&(node, _)| node);
        let wanted: Wanted = writes.iter().map(|&(node, _)| node.into()).collect();
        let presence = &mut Presence { symbol_len: len, ..Presence::default() };
        presence.sort(shards);
        self.choose(presence.repair(&wanted))?.run(|jobs, reads| {
            let reads = reads.iter().map(|&symbol| stored(shards, symbol, len));
            let writes = writes.iter_mut().flat_map(|(_, shard)| rows_mut(shard, rows, len));
            in_turn::run(jobs, reads, writes.map(Buffer::output), Span::whole(len), false).map(drop)
        })
    }

    fn fill_in(
        &self,
        shards: &mut [Option<Vec<u8>>],
        is_wanted: impl Fn(NodeId) -> bool,
    ) -> Result<()> {
        let presence = &mut Presence::default();
        self.sort_out(shards, presence)?;
        let missing = presence.missing().iter().copied();
        let wanted = &mut Wanted::new();
        let mut rebuilt = SmallVec::new();
        wanted.extend(missing.filter(|&node| is_wanted(node)).map(Target::from));
        self.rebuild(shards, presence.repair(wanted), self.code().rows(), &mut rebuilt)?;
        for (target, shard) in wanted.iter().zip(&mut rebuilt) {
            shards[target.node().0] = Some(core::mem::take(shard));
        }
        Ok(())
    }

    /// Makes a vector for each wanted node or symbol, which has `rows` symbols.
    #[inline]
    fn rebuild(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        repair: Repair,
        rows: usize,
        rebuilt: &mut SmallVec<[Vec<u8>; 4]>,
    ) -> Result<()> {
        rebuilt.extend(repair.wanted.iter().map(|_| Vec::new()));
        let len = repair.symbol_len;
        self.choose(repair)?.run(|jobs, reads| {
            let reads = reads.iter().map(|&symbol| stored(shards, symbol, len));
            in_turn::run_into_new(jobs, reads, rebuilt, [rows, len])
        })
    }

    /// Checks some shards, and sorts them out.
    #[inline]
    pub(super) fn sort_out(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        presence: &mut Presence,
    ) -> Result<()> {
        self.check_count(shards.len())?;
        presence.sort(shards);
        let len = |index: usize| shards[index].as_ref().map_or(0, |shard| shard.as_ref().len());
        let lengths = presence.sorted[..presence.count].iter().map(|node| (node.0, len(node.0)));
        presence.symbol_len = self.symbol_len(lengths)?;
        Ok(())
    }
}

#[inline]
fn stored(shards: &[Option<impl AsRef<[u8]>>], symbol: SymbolId, len: usize) -> &[u8] {
    row(shards[symbol.node.0].as_ref().map_or(&[], AsRef::as_ref), symbol, len)
}
