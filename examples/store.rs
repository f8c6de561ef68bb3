//! A store for one object, with checksums and hedged reads. Node j is the folder `DIR/j`.
//!
//!     store put DIR SPEC FILE
//!     store get DIR OFFSET LENGTH
//!     store rebuild DIR NODE

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::{Duration, Instant, SystemTime};

use subspace_ec::store::{Fetch, Layout, ReadOptions, Reader};
use subspace_ec::{Code, Codec, NodeId};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: store put DIR SPEC FILE | get DIR OFFSET LENGTH | rebuild DIR NODE";
const SUM_BYTES: usize = 8;
const BYTES_PER_GET: u64 = 8 << 20;
const HEDGE_AFTER: Duration = Duration::from_millis(50);
const GIVE_UP_AFTER: Duration = Duration::from_secs(10);

/// Each node has one file, in which each block is followed by its checksum.
#[derive(Clone)]
struct Store {
    dir: PathBuf,
    codec: Codec,
    layout: Layout,
    block: usize,
    /// Differs from object to object, so that a disk of another store fails its checksums.
    id: u64,
}

fn block_len(code: &Code) -> usize {
    4096_usize.next_multiple_of(code.granule().unwrap_or(1))
}

impl Store {
    /// The record is what a real store would keep in its database: the spec, the time and the layout.
    fn new(dir: &Path, record: &[u8]) -> Result<Self> {
        let parts: Vec<&[u8]> = record.splitn(3, |&byte| byte == b'\n').collect();
        let [spec, _time, layout] = parts[..] else { Err("the object's record is damaged")? };
        let codec = Codec::new(&str::from_utf8(spec)?.parse()?)?;
        let (layout, block) = (Layout::from_bytes(codec.code(), layout)?, block_len(codec.code()));
        Ok(Self { dir: dir.into(), codec, layout, block, id: xxh3_64(record) })
    }

    fn open(dir: &str) -> Result<Self> {
        let record = fs::read(Path::new(dir).join("object"));
        Self::new(dir.as_ref(), &record.map_err(|error| format!("no object in {dir}: {error}"))?)
    }

    fn path(&self, node: NodeId, name: &str) -> PathBuf {
        self.dir.join(node.to_string()).join(name)
    }

    fn checksum(&self, node: NodeId, offset: u64, block: &[u8]) -> [u8; SUM_BYTES] {
        xxh3_64_with_seed(block, self.id ^ (node.0 as u64) << 48 ^ offset).to_le_bytes()
    }

    fn create(&self, node: NodeId, name: &str) -> io::Result<BufWriter<File>> {
        fs::create_dir_all(self.path(node, ""))?;
        File::create(self.path(node, name)).map(BufWriter::new)
    }

    fn append(&self, file: &mut impl Write, node: NodeId, start: u64, bytes: &[u8]) -> Result<()> {
        for (offset, block) in (start..).step_by(self.block).zip(bytes.chunks(self.block)) {
            file.write_all(block)?;
            file.write_all(&self.checksum(node, offset, block))?;
        }
        Ok(())
    }

    /// The bytes of a fetch, and those among them that are corrupt.
    fn fetch(&self, Fetch { node, range, .. }: &Fetch) -> io::Result<(Vec<u8>, Vec<Range<u64>>)> {
        let mut file = File::open(self.path(*node, "blocks"))?;
        let blocks_before = range.start / self.block as u64;
        file.seek(SeekFrom::Start(range.start + blocks_before * SUM_BYTES as u64))?;
        let (mut bytes, mut corrupt) = (vec![0; (range.end - range.start) as usize], Vec::new());
        for (at, block) in range.clone().step_by(self.block).zip(bytes.chunks_mut(self.block)) {
            let mut sum = [0; SUM_BYTES];
            let outcome = file.read_exact(block).and_then(|()| file.read_exact(&mut sum));
            if outcome.is_err() || sum != self.checksum(*node, at, block) {
                corrupt.push(at..at + block.len() as u64);
            }
        }
        Ok((bytes, corrupt))
    }

    /// Runs each fetch on a thread of its own. One that is cancelled is simply not waited for.
    fn drive(&self, mut reader: Reader<Vec<u8>>) -> Result<Vec<u8>> {
        let (sender, replies) = mpsc::channel();
        let (mut waiting, mut last_reply) = (HashSet::new(), Instant::now());
        while !reader.is_done() {
            while let Some(fetch) = reader.next_fetch() {
                let (store, sender) = (self.clone(), sender.clone());
                waiting.insert(fetch.clone());
                std::thread::spawn(move || _ = sender.send((store.fetch(&fetch), fetch)));
            }
            let Ok((reply, fetch)) = replies.recv_timeout(HEDGE_AFTER) else {
                if last_reply.elapsed() < GIVE_UP_AFTER {
                    waiting.iter().try_for_each(|fetch| reader.slow(fetch))?;
                } else {
                    waiting.drain().try_for_each(|fetch| reader.failed(&fetch))?;
                    last_reply = Instant::now();
                }
                continue;
            };
            waiting.remove(&fetch);
            last_reply = Instant::now();
            match reply {
                Ok((bytes, corrupt)) => reader.arrived(&fetch, bytes, &corrupt)?,
                Err(_) => reader.failed(&fetch)?,
            }
        }
        Ok(reader.finish()?)
    }

    fn put(dir: &Path, code: &Code, file: &str) -> Result<()> {
        let mut input = File::open(file).map_err(|error| format!("{file}: {error}"))?;
        if !input.metadata()?.is_file() {
            return Err(format!("{file} is not a plain file, so its length is not known").into());
        }
        if dir.join("object").exists() {
            return Err(format!("{} has an object already", dir.display()).into());
        }
        let layout = Layout::new(code, 16 * block_len(code), input.metadata()?.len())?;
        let record =
            [format!("{code}\n{:?}\n", SystemTime::now()).into(), layout.to_bytes()].concat();
        let store = Self::new(dir, &record)?;
        let nodes = (0..code.nodes()).map(NodeId);
        let files = nodes.clone().map(|node| store.create(node, "blocks"));
        let mut files = files.collect::<io::Result<Vec<_>>>()?;
        for stripe in store.layout.stripes() {
            let mut bytes = vec![0; (stripe.in_object.end - stripe.in_object.start) as usize];
            input.read_exact(&mut bytes)?;
            let shards = store.layout.encode(&store.codec, stripe.index, &bytes)?;
            for ((node, file), shard) in nodes.clone().zip(&mut files).zip(shards) {
                store.append(file, node, stripe.on_node.start, &shard)?;
            }
        }
        files.into_iter().try_for_each(|file| file.into_inner()?.sync_all())?;
        Ok(fs::write(dir.join("object"), record)?)
    }

    fn get(&self, offset: u64, len: u64, output: &mut impl Write) -> Result<()> {
        let (whole, options) = (self.layout.object_len(), ReadOptions::new());
        let end = offset.checked_add(len).filter(|&end| end <= whole);
        let end = end.ok_or(format!("the object has only {whole} bytes"))?;
        let options = options.checksum_block(self.block);
        for start in (offset..end).step_by(BYTES_PER_GET as usize) {
            let buffer = vec![0; BYTES_PER_GET.min(end - start) as usize];
            let reader = Reader::new(&self.codec, &self.layout, start, buffer, &options)?;
            output.write_all(&self.drive(reader)?)?;
        }
        Ok(output.flush()?)
    }

    /// The node's good blocks are kept, if it has any.
    fn rebuild(&self, node: NodeId) -> Result<()> {
        self.codec.code().role(node.row(0))?;
        let options = ReadOptions::new().checksum_block(self.block);
        let mut file = self.create(node, "blocks.new")?;
        for Range { start, end } in self.layout.stripes().map(|stripe| stripe.on_node) {
            let buffer = vec![0; (end - start) as usize];
            let reader = Reader::of_node(&self.codec, &self.layout, node, start, buffer, &options)?;
            self.append(&mut file, node, start, &self.drive(reader)?)?;
        }
        file.into_inner()?.sync_all()?;
        Ok(fs::rename(self.path(node, "blocks.new"), self.path(node, "blocks"))?)
    }
}

pub(crate) fn run(arguments: &[&str], output: &mut impl Write) -> Result<()> {
    let number = |text: &str| text.parse::<u64>().map_err(|_| format!("{text} is not a number"));
    match *arguments {
        ["put", dir, spec, file] => Store::put(dir.as_ref(), &spec.parse()?, file),
        ["get", dir, offset, len] => Store::open(dir)?.get(number(offset)?, number(len)?, output),
        ["rebuild", dir, node] => Store::open(dir)?.rebuild(NodeId(number(node)?.try_into()?)),
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let arguments: Option<Vec<&str>> = arguments.iter().map(|it| it.to_str()).collect();
    let arguments = arguments.unwrap_or_default();
    let outcome = run(&arguments, &mut io::stdout()).inspect_err(|error| eprintln!("{error}"));
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
