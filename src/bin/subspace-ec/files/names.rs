//! The names of shard files: `STEM.NODE.shard`. They come from the user, never from a header.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;
use twox_hash::XxHash3_64;

/// File systems allow 255 bytes, and the suffixes need some.
const MAX_STEM_BYTES: usize = 200;

pub const TEMPORARY_PREFIX: &str = "subspace-ec-";
/// A rebuilt shard under a temporary name says nothing of which version is the newer.
pub const REBUILT_PREFIX: &str = "subspace-ec-rebuilt-";
pub const TEMPORARY_SUFFIX: &str = ".partial";
/// The empty file by which writers take turns on Windows.
pub const LOCK: &str = "subspace-ec.lock";

/// The name itself, if that is short enough, is not hidden from `*.shard`, and cannot be another
/// name's [`hashed_stem`].
pub fn stem_for(name: &OsStr) -> OsString {
    let bytes = name.as_encoded_bytes();
    let looks_hashed = matches!(bytes.split_last_chunk::<16>(),
        Some(([b'_', .., b'~'], digits)) if digits.iter().all(u8::is_ascii_hexdigit));
    let is_plain = bytes.len() <= MAX_STEM_BYTES && !bytes.starts_with(b".") && !looks_hashed;
    if is_plain { name.into() } else { hashed_stem(name) }
}

pub fn hashed_stem(name: &OsStr) -> OsString {
    let bytes = name.as_encoded_bytes();
    format!("{}~{:016x}", unhashed_stem(bytes), XxHash3_64::oneshot(bytes)).into()
}

/// Stored shards of a hidden file may have this for their stem.
fn unhashed_stem(name: &[u8]) -> String {
    let mut stem = String::from_utf8_lossy(name).into_owned();
    while stem.len() > MAX_STEM_BYTES {
        stem.pop();
    }
    format!("_{stem}")
}

/// Every stem that the stored shards of a name may have.
pub fn possible_stems(name: &OsStr) -> [OsString; 3] {
    [name.into(), hashed_stem(name), unhashed_stem(name.as_encoded_bytes()).into()]
}

/// Whether the shards of another name can rightly be where this name's would go: it is hidden and
/// was stored with no hash, or the file system ignores case.
pub fn is_namesake(name: &OsStr, other: &[u8]) -> bool {
    let folded = name.to_string_lossy().to_lowercase();
    let is_alike = |stem: &str| stem.to_lowercase() == folded;
    other != name.as_encoded_bytes()
        && (is_alike(&String::from_utf8_lossy(other))
            || other.starts_with(b".") && is_alike(&unhashed_stem(other)))
}

/// Padded, so that the names sort in node order.
pub fn of_shard(stem: &OsStr, node: NodeId, nodes: usize) -> OsString {
    let mut name = stem.to_owned();
    let width = (nodes - 1).to_string().len();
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
    let mut name = shard.as_os_str().to_owned();
    name.push(format!(".displaced-{count}"));
    name.into()
}

pub fn is_displaced(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.as_encoded_bytes().starts_with(b"displaced-"))
}

fn has_temporary_name(path: &Path, prefix: &str) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(prefix.as_bytes()) && name.ends_with(TEMPORARY_SUFFIX.as_bytes())
}

pub fn is_temporary(path: &Path) -> bool {
    has_temporary_name(path, TEMPORARY_PREFIX)
}

pub fn is_being_encoded(path: &Path) -> bool {
    is_temporary(path) && !has_temporary_name(path, REBUILT_PREFIX)
}

/// Whether a file has been moved out of its place, or has not been put there yet.
pub fn is_aside(path: &Path) -> bool {
    is_displaced(path) || is_temporary(path)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// The stem of a path that is named like a shard, or was before it was moved aside.
pub fn former_stem_of(path: &Path) -> Option<&OsStr> {
    stem_of(path.file_stem().filter(|_| is_displaced(path)).map_or(path, Path::new))
}
