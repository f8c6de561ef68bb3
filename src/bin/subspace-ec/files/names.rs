//! The names of shard files: `STEM.NODE.shard`. They come from the user, never from a header.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;
use twox_hash::XxHash3_64;

/// File systems allow 255 bytes, and the suffixes need some.
const MAX_STEM_BYTES: usize = 200;

/// A stem that is short enough, and that `*.shard` matches.
pub fn stem_for(original: &OsStr) -> OsString {
    let bytes = original.as_encoded_bytes();
    if bytes.len() <= MAX_STEM_BYTES && !bytes.starts_with(b".") {
        return original.into();
    }
    let mut stem = original.to_string_lossy().into_owned();
    while stem.len() > MAX_STEM_BYTES {
        stem.pop();
    }
    // Names that start alike must not share a stem.
    let hash =
        (bytes.len() > MAX_STEM_BYTES).then(|| format!("~{:016x}", XxHash3_64::oneshot(bytes)));
    format!("_{stem}{}", hash.unwrap_or_default()).into()
}

/// Padded, so that the names sort in node order.
pub fn of_shard(stem: &OsStr, node: NodeId, nodes: usize) -> OsString {
    let (mut name, width) = (stem.to_owned(), (nodes - 1).to_string().len());
    name.push(format!(".{node:0width$}.shard"));
    name
}

/// The stem of a path that is named like a shard.
pub fn stem_of(path: &Path) -> Option<&OsStr> {
    let numbered =
        Path::new(path.file_stem().filter(|_| path.extension() == Some("shard".as_ref()))?);
    numbered.extension()?.to_str()?.parse::<usize>().ok().and(numbered.file_stem())
}

/// Where a file goes that was in a rebuilt shard's way.
pub fn displaced(shard: &Path, count: usize) -> PathBuf {
    shard.with_extension(format!("shard.displaced-{count}"))
}

pub fn is_displaced(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.as_encoded_bytes().starts_with(b"displaced-"))
}
