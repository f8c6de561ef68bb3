//! The files that hold one object.

use std::cmp::Reverse;
use std::io::{Read, Seek, SeekFrom};
use std::{fmt, vec, vec::Vec};

use super::member::Member;
use super::object::Seal;
use super::{Object, Result};
use crate::{Code, Codec, NodeId};

/// The files that hold one object, to decode, verify or repair. See the [module](super) for an
/// example.
///
/// Recovery is stripe by stripe: every file may be damaged, so long as each stripe keeps its rank.
/// Memory does not grow with the object, only with the list of damage.
pub struct ShardSet<F> {
    pub(super) object: Object,
    pub(super) codec: Codec,
    pub(super) members: Vec<Member<F>>,
    /// The members that hold each node, the soundest first.
    pub(super) copies: Vec<Vec<usize>>,
}

impl<F: Read + Seek> ShardSet<F> {
    /// An empty set. It builds the object's code, and checks it against the fingerprint.
    pub fn new(object: &Object) -> Result<Self> {
        let (codec, copies) = (object.codec()?, vec![Vec::new(); object.nodes]);
        Ok(Self { object: object.clone(), codec, members: Vec::new(), copies })
    }

    /// The object that it holds.
    pub fn object(&self) -> &Object {
        &self.object
    }

    /// The object's code.
    pub fn code(&self) -> &Code {
        self.codec.code()
    }

    /// Adds a file and returns its node, or [`Error::NotAShard`](super::Error::NotAShard).
    ///
    /// A file that has lost both headers is known by its checksums. Several files for one node stand
    /// in for each other, and all are verified and repaired. A file that also has the header of
    /// another object becomes a [spare](Self::add_spare).
    pub fn add(&mut self, file: F) -> Result<NodeId> {
        Ok(self.insert(Member::identify(&self.object, file)?))
    }

    /// Adds a file that is never written. It stands in for bad sectors, but its node is still lost
    /// if it has no other file.
    pub fn add_spare(&mut self, file: F) -> Result<NodeId> {
        Ok(self.insert(Member { is_spare: true, ..Member::identify(&self.object, file)? }))
    }

    /// The nodes that need a [blank](Self::add_blank) file before they can be repaired.
    pub fn missing_nodes(&self) -> Vec<NodeId> {
        (0..self.object.nodes).map(NodeId).filter(|&node| self.holders(node).is_empty()).collect()
    }

    /// Adds an empty file for a missing node, which a repair then fills.
    pub fn add_blank(&mut self, node: NodeId, mut file: F) -> Result<()> {
        self.codec.code().check(node.into())?;
        if !self.holders(node).is_empty() {
            return Err(crate::Error::Duplicate(node.into()).into());
        }
        if file.seek(SeekFrom::End(0))? != 0 {
            return Err(crate::Error::invalid(
                format_args!("node {node}"),
                "its blank file is not empty",
            )
            .into());
        }
        self.insert(Member {
            file,
            seal: Seal { id: self.object.id(), node },
            size: 0,
            intact_headers: 0,
            is_spare: false,
        });
        Ok(())
    }

    /// Gives the files back, in the order in which they were added.
    pub fn into_files(self) -> Vec<F> {
        self.members.into_iter().map(|member| member.file).collect()
    }

    fn insert(&mut self, member: Member<F>) -> NodeId {
        let (node, size) = (member.seal.node, self.object.shard_size());
        self.copies[node.0].push(self.members.len());
        self.members.push(member);
        let soundness =
            |member: &Member<F>| (!member.is_spare, member.intact_headers, member.size == size);
        self.copies[node.0].sort_by_key(|&index| Reverse(soundness(&self.members[index])));
        node
    }

    /// Whether any file of a node is long enough to have a sector.
    pub(super) fn reaches(&self, node: NodeId, sector: u64) -> bool {
        let end = self.object.offset_of(sector + 1);
        self.copies[node.0].iter().any(|&index| self.members[index].size >= end)
    }
}

impl<F> ShardSet<F> {
    /// The members of a node that are not spares, the soundest first.
    pub(super) fn holders(&self, node: NodeId) -> Vec<usize> {
        self.copies[node.0].iter().copied().filter(|&index| !self.members[index].is_spare).collect()
    }
}

impl<F> fmt::Debug for ShardSet<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut set = f.debug_struct("ShardSet");
        set.field("object", &self.object)
            .field("files", &self.members.len())
            .finish_non_exhaustive()
    }
}
