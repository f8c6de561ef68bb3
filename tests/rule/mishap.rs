//! What disks and people do to shards between commands.

use crate::command::new_version;
use crate::dice::Dice;
use crate::disk::{File, SHARD_FOLDERS, folder_of, name_of};
use crate::version::{FORMAT, intact_headers, seal};
use crate::walk::Walk;

pub fn strike(walk: &mut Walk) {
    let mishap = match walk.dice.below(100) {
        0..35 => damage,
        35..44 => copy,
        44..57 => rename,
        57..67 => delete,
        67..82 => restrict_file,
        82..85 => return restrict_folder(walk),
        85..94 => return copy_from_elsewhere(walk),
        94..96 => return change_a_disk(walk),
        _ => return lift_restrictions(walk),
    };
    // Several at once, or a walk would seldom reach the edge of what a code survives.
    let count = *walk.dice.pick(&[1, 1, 1, 2, 2, 3, 3, 5]);
    let paths = walk.shard_paths();
    for path in walk.dice.some(&paths, count) {
        let step = mishap(walk, &path);
        walk.log(step);
    }
}

/// A disk is added, replaced or emptied, or loses some of its files.
pub fn change_a_disk(walk: &mut Walk) {
    let at = walk.dice.below(walk.folders.len());
    let throw = walk.dice.below(4);
    let old = walk.folders[at];
    let mut held = walk.shard_paths();
    held.retain(|path| folder_of(path) == old);
    let new = SHARD_FOLDERS.into_iter().find(|folder| !walk.folders.contains(folder));
    let (step, lost) = match (throw, new) {
        (0, Some(new)) => {
            walk.folders.push(new);
            (format!("add the disk {new}"), 0)
        }
        (1, Some(new)) => {
            walk.folders[at] = new;
            (format!("replace the disk {old} by {new}"), held.len())
        }
        (2, _) => (format!("empty the disk {old}"), held.len()),
        _ => (format!("the disk {old} loses files"), 1 + walk.dice.below(2)),
    };
    walk.log(step);
    for path in walk.dice.some(&held, lost) {
        let step = delete(walk, &path);
        walk.log(step);
    }
}

fn damage(walk: &mut Walk, path: &str) -> String {
    let File { mut bytes, mode } = walk.disk.read(path);
    let what = spoil(&mut walk.dice, &mut bytes);
    walk.disk.write(path, &bytes, mode);
    format!("damage {path}: {what}")
}

fn spoil(dice: &mut Dice, bytes: &mut Vec<u8>) -> String {
    let at = dice.below(bytes.len());
    let len = *dice.pick(&[1, 1, 7, 40, 136, 600]);
    let range = at..bytes.len().min(at + len);
    let headers = intact_headers(bytes);
    match dice.below(12) {
        0..3 => {
            bytes[range.clone()].iter_mut().for_each(|byte| *byte ^= 0xFF);
            format!("flip {range:?}")
        }
        3 => {
            bytes[range.clone()].fill(0);
            format!("zero {range:?}")
        }
        4 => {
            bytes.truncate(if dice.percent(20) { 0 } else { at });
            format!("truncate to {}", bytes.len())
        }
        5 => {
            bytes.extend(dice.bytes(len));
            format!("append {len} bytes")
        }
        6 | 7 => {
            let count = 1 + dice.below(2);
            let headers = dice.some(&headers, count);
            headers.iter().for_each(|header| bytes[header.clone()].fill(0));
            format!("zero the headers at {headers:?}")
        }
        8 => {
            bytes.splice(at..at, dice.bytes(len));
            format!("insert {len} bytes at {at}")
        }
        9 => {
            bytes.drain(range.clone());
            format!("remove {range:?}")
        }
        10 => {
            let len = if dice.percent(50) { bytes.len() } else { len };
            *bytes = dice.bytes(len);
            format!("replace by {len} bytes of junk")
        }
        _ => {
            for header in &headers {
                let header = &mut bytes[header.clone()];
                header[FORMAT].copy_from_slice(&2u32.to_le_bytes());
                seal(header);
            }
            format!("forge format version 2 at {headers:?}")
        }
    }
}

fn copy(walk: &mut Walk, path: &str) -> String {
    let to = destination(walk, path);
    let File { bytes, mode } = walk.disk.read(path);
    walk.disk.write(&to, &bytes, mode);
    format!("cp -pf {path} {to}")
}

/// One shard of an old or unheard-of version, as from a backup, lands on a file that is there.
fn copy_from_elsewhere(walk: &mut Walk) {
    let version = if walk.dice.percent(70) { new_version(walk) } else { walk.some_version() };
    let paths = walk.shard_paths();
    let version = &walk.versions[version];
    let path = walk.dice.pick(&paths);
    // The first node holds the whole of a small file.
    let node = if walk.dice.percent(50) { 0 } else { walk.dice.below(version.shards.len()) };
    walk.disk.write(path, &version.shards[node], 0o644);
    let id = version.id;
    let len = version.content.len();
    walk.log(format!("write {path}: shard {node} of {id:016x}, which has {len} bytes"));
}

fn rename(walk: &mut Walk, path: &str) -> String {
    let to = destination(walk, path);
    walk.disk.rename(path, &to);
    format!("mv -f {path} {to}")
}

fn destination(walk: &mut Walk, path: &str) -> String {
    let folder = *walk.dice.pick(&walk.folders);
    match walk.dice.below(10) {
        0..3 => {
            let paths = walk.shard_paths();
            walk.dice.pick(&paths).clone()
        }
        3..5 => walk.some_shard_path(),
        5..7 => format!("{path}.displaced-1"),
        7 => format!("{folder}/{}", name_of(path)),
        8 => format!("{folder}/saved-{}", walk.dice.below(4)),
        // As a kill between two renames leaves it, which a timer hits too seldom.
        _ => format!("{folder}/subspace-ec-{:06}.partial", walk.dice.below(1_000_000)),
    }
}

fn delete(walk: &mut Walk, path: &str) -> String {
    walk.disk.delete(path);
    format!("rm -f {path}")
}

fn restrict_file(walk: &mut Walk, path: &str) -> String {
    let mode = *walk.dice.pick(&[0o000, 0o000, 0o200, 0o444]);
    walk.disk.chmod(path, mode);
    format!("chmod {mode:03o} {path}")
}

fn restrict_folder(walk: &mut Walk) {
    let folder = *walk.dice.pick(&walk.folders);
    let mode = *walk.dice.pick(&[0o000, 0o300, 0o500]);
    walk.disk.closed.insert(folder, mode);
    walk.log(format!("chmod {mode:03o} {folder}"));
}

fn lift_restrictions(walk: &mut Walk) {
    walk.disk.closed.clear();
    walk.shard_paths().iter().for_each(|path| walk.disk.chmod(path, 0o644));
    walk.log("chmod 755 *; chmod 644 */*".into());
}
