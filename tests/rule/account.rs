//! What can be decoded from some files, by looking for the pristine bytes in them.

use crate::reference::Column;
use crate::version::{Version, intact_headers};

/// Where a sector has to be in order to count.
#[derive(Clone, Copy)]
pub enum Place {
    Unmoved,
    Anywhere,
}

/// Whether an intact header at either end of the file is one of this version.
pub fn names(file: &[u8], version: &Version) -> bool {
    intact_headers(file).into_iter().any(|header| version.has_header(&file[header]))
}

pub fn is_decodable(version: &Version, files: &[&[u8]], place: Place) -> bool {
    let (mut usable, others): (Vec<&[u8]>, Vec<&[u8]>) =
        files.iter().partition(|file| names(file, version));
    if usable.is_empty() {
        return false; // only a header tells the code and the length
    }
    // A file without headers is still known by its checksums.
    usable.extend(others.iter().filter(|file| intact_headers(file).is_empty()));

    let generator = &version.code.generator;
    let b = generator.b;
    (0..version.stripes()).all(|stripe| {
        let is_stored = |column: &Column| {
            let range = version.record(stripe * b + column % b);
            let record = &version.shards[column / b][range.clone()];
            usable.iter().any(|file| match place {
                Place::Unmoved => file.get(range.clone()) == Some(record),
                Place::Anywhere => contains(file, record),
            })
        };
        let mut known: Vec<Column> = (0..generator.nodes() * b).filter(is_stored).collect();
        known.extend(version.padding(stripe));
        generator.rank(&known) == version.code.data.len()
    })
}

fn contains(file: &[u8], record: &[u8]) -> bool {
    // The checksum's last byte rules out nearly every window at once.
    file.windows(record.len()).any(|window| window.last() == record.last() && window == record)
}
