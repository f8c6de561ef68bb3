//! Self-describing, checksummed shards: one file for each node.
//!
//! This module works over readers and writers. Creating, syncing and renaming files is the caller's
//! part. `docs/format.md` specifies the bytes.
//!
//! ```
//! use std::io::Cursor;
//! use subspace_ec::shard::{Header, ShardSet, ShardWriter};
//! use subspace_ec::NodeId;
//!
//! let writer = ShardWriter::new(&"spread:q=2,b=2,dim=4".parse()?, b"greeting", 512)?;
//! let mut files = vec![Cursor::new(Vec::new()); 5];
//! writer.encode(&b"hello, world"[..], &mut files)?;
//!
//! // One node is lost, and another has a bad sector.
//! let lost = files.remove(0);
//! files[0].get_mut()[200] ^= 1;
//!
//! let mut set = ShardSet::new(&Header::read(&mut files[0])?[0].object)?;
//! for file in files {
//!     set.add(file)?;
//! }
//! let mut bytes = Vec::new();
//! set.decode(&mut bytes)?;
//! assert_eq!(bytes, b"hello, world");
//!
//! set.add_blank(NodeId(0), Cursor::new(Vec::new()))?;
//! set.repair()?;
//! assert!(set.verify()?.is_healthy());
//! assert_eq!(set.into_files()[4].get_ref(), lost.get_ref());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cause;
mod chunk;
mod copies;
mod decode;
mod encode;
mod error;
mod fetch;
mod header;
mod locating;
mod margin;
mod member;
mod mend;
mod moved;
mod object;
mod original;
mod positioned;
mod report;
mod set;
mod weighing;

pub use decode::AtLoss;
pub use encode::ShardWriter;
pub use error::{Error, Result};
pub use header::Header;
pub use object::Object;
pub use report::{FileReport, Report};
pub use set::{AddOptions, ShardSet};
