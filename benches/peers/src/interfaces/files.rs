//! Shard files, in memory. Each call opens the object, as a program that has many must.

use std::io::Cursor;

use subspace_ec::NodeId;
use subspace_ec::shard::{Header, ShardSet, ShardWriter};

use super::{Subject, Task, require, time};
use crate::Fallible;

type File<'a> = Cursor<&'a mut Vec<u8>>;

pub fn seconds(subject: &Subject) -> Fallible<f64> {
    let code = subject.codec.code();
    let writer = ShardWriter::new(code, b"name", subject.block_len)?;
    let mut files = vec![Vec::new(); code.nodes()];
    let encode = |files: &mut [Vec<u8>]| {
        files.iter_mut().for_each(Vec::clear);
        let mut files: Vec<File> = files.iter_mut().map(Cursor::new).collect();
        writer.encode_seekable(Cursor::new(&subject.object), &mut files)?;
        Ok(())
    };
    encode(&mut files)?;
    match subject.task {
        Task::Encode => time(|| encode(&mut files)),
        Task::Scrub => time(|| require(open(subject, &mut files)?.verify()?.is_healthy())),
        Task::Repair => {
            let mut rebuilt = Vec::new();
            let seconds = time(|| {
                rebuilt.clear();
                let mut set = open(subject, &mut files)?;
                set.add_blank(NodeId(0), Cursor::new(&mut rebuilt))?;
                set.repair_node(NodeId(0))?;
                Ok(())
            })?;
            require(rebuilt == files[0]).map(|()| seconds)
        }
        Task::DegradedRead => {
            let decode = |output: &mut Vec<u8>| {
                output.clear();
                open(subject, &mut files)?.decode(output)?;
                Ok(())
            };
            subject.time_checked(&mut Vec::new(), decode, Vec::clone)
        }
    }
}

fn open<'a>(subject: &Subject, files: &'a mut [Vec<u8>]) -> Fallible<ShardSet<File<'a>>> {
    let mut set = ShardSet::new(&Header::read(&mut Cursor::new(&files[1]))?[0].object)?;
    for (node, file) in (0..).map(NodeId).zip(files) {
        if !subject.lost.contains(&node) {
            set.add(Cursor::new(file))?;
        }
    }
    Ok(set)
}
