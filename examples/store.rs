//! A store for one object, with checksums and hedged reads. Node j is the folder `DIR/j`. In its
//! file each block is followed by its checksum. To replace `DIR/object` commits a version.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::{collections::HashMap, path::Path, sync::mpsc, thread, time::Duration, time::Instant};

use subspace_ec::store::{self, Event, Fetch, ReadOptions, Record, SUM_BYTES, Stream, Writer};
use subspace_ec::{Codec, NodeId};
use tempfile::NamedTempFile as Draft;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Sink<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> io::Result<()>;

/// A file that deletes itself, unless it is committed.
fn draft(folder: &Path) -> io::Result<Draft> {
    fs::create_dir_all(folder).and_then(|()| Draft::with_prefix_in("blocks.", folder))
}

/// Gives a draft its name for good. Its folder may be new too, so the one above is also synced.
fn commit(draft: Draft, name: &str) -> Result {
    let folder = draft.path().with_file_name("");
    draft.as_file().sync_all()?;
    draft.persist(folder.join(name))?;
    let mut folders = [folder.join(".."), folder].into_iter().filter(|_| cfg!(unix));
    Ok(folders.try_for_each(|folder| File::open(folder)?.sync_all())?)
}

fn append(file: &mut Draft, bytes: &[u8], sums: &[u8]) -> io::Result<()> {
    let blocks = bytes.chunks(bytes.len() * SUM_BYTES / sums.len()).zip(sums.chunks(SUM_BYTES));
    file.write_all(&blocks.flat_map(<[_; 2]>::from).collect::<Vec<_>>().concat())
}

fn put(dir: &Path, codec: &Codec, file: &str) -> Result {
    let named = |error| format!("{file}: {error}");
    let mut input: Box<dyn BufRead> = match file {
        "-" => Box::new(io::stdin().lock()),
        _ => Box::new(BufReader::new(File::open(file).map_err(named)?)),
    };
    if input.fill_buf().map_err(named)?.is_empty() && file == "-" && dir.join("object").exists() {
        return Err("the input is empty, so the object that is there stays".into());
    }
    let mut record_draft = draft(dir)?;
    let lock = File::create(dir.join("lock"))?;
    lock.lock()?;
    let folders = (0..codec.code().nodes()).map(|node| dir.join(node.to_string()));
    let mut drafts: Vec<Option<Draft>> = folders.map(|folder| draft(&folder).ok()).collect();
    let mut keep = |store::Piece { node, bytes, sums, .. }: store::Piece| {
        drafts[node.0].take_if(|draft| append(draft, bytes, sums).is_err());
    };
    let mut writer = Writer::new(codec, &store::WriteOptions::new())?;
    let mut stripe = Vec::new();
    while input.by_ref().take(writer.stripe_len() as u64).read_to_end(&mut stripe)? > 0 {
        writer.write(&mut &stripe[..])?.into_iter().flatten().for_each(&mut keep);
        stripe.clear();
    }
    writer.end()?.for_each(keep);
    let record = writer.finish((0..drafts.len()).filter(|&it| drafts[it].is_none()).map(NodeId))?;
    record.missed().iter().for_each(|node| eprintln!("node {node} missed the write: rebuild it"));
    let name = format!("blocks.{}", record.version());
    drafts.into_iter().flatten().try_for_each(|draft| commit(draft, &name))?;
    record_draft.write_all(&record.to_bytes())?;
    commit(record_draft, "object")?;
    let nodes = fs::read_dir(dir)?.flatten().flat_map(|node| fs::read_dir(node.path()));
    let is_old = |other: &str| other.starts_with("blocks.") && other != name;
    let old = nodes.flatten().flatten().filter(|it| it.file_name().to_str().is_some_and(is_old));
    Ok(old.map(|file| file.path()).try_for_each(fs::remove_file)?)
}

/// The blocks and their checksums. What cannot be read stays zeros, and so fails its checksum.
fn get_blocks(path: &str, block_len: usize, fetch: &Fetch) -> io::Result<[Vec<u8>; 2]> {
    let mut file = File::open(path)?;
    let mut bytes = vec![0; fetch.range.clone().count()];
    let mut sums = vec![0; fetch.blocks.clone().count() * SUM_BYTES];
    let blocks = bytes.chunks_mut(block_len).zip(sums.chunks_mut(SUM_BYTES));
    for (number, (block, sum)) in fetch.blocks.clone().zip(blocks) {
        file.seek(SeekFrom::Start(number * (block_len + SUM_BYTES) as u64))?;
        _ = file.read_exact(block).and_then(|()| file.read_exact(sum));
    }
    Ok([bytes, sums])
}

/// Runs each fetch on a thread of its own. It hedges after 50 ms, and gives up after 10 s.
fn drive(dir: &str, record: &Record, mut stream: Stream, sink: Sink) -> Result {
    let (sender, replies) = mpsc::channel();
    let mut started = HashMap::new();
    let block_len = record.block_len();
    loop {
        match stream.poll()? {
            Event::Fetch(fetch) => {
                started.insert(fetch.clone(), Instant::now());
                let path = format!("{dir}/{}/blocks.{}", fetch.node, record.version());
                let sender = sender.clone();
                thread::spawn(move || sender.send((get_blocks(&path, block_len, &fetch), fetch)));
            }
            Event::Wait => match replies.recv_timeout(Duration::from_millis(50)) {
                Ok((reply, fetch)) => match (started.remove(&fetch), reply) {
                    (_, Ok([bytes, sums])) => _ = stream.arrived(&fetch, bytes, &sums)?,
                    (_, Err(_)) => stream.failed(&fetch)?,
                },
                Err(_) => {
                    started.iter().try_for_each(|(fetch, at)| match at.elapsed().as_secs() {
                        ..10 => stream.slow(fetch),
                        _ => stream.failed(fetch),
                    })?
                }
            },
            Event::Cancel(fetch) => _ = started.remove(&fetch),
            Event::Ready { bytes, sums, .. } => sink(bytes, sums)?,
            Event::Done => return Ok(()),
        }
    }
}

pub(crate) fn run(arguments: &[&str], output: &mut impl Write) -> Result {
    let number = |text: &str| text.parse::<u64>().map_err(|_| format!("{text} is not a number"));
    let open = |dir: &str| -> Result<(Codec, Record)> {
        let bytes = fs::read(format!("{dir}/object")).map_err(|it| format!("{dir}: {it}"))?;
        let code = Record::spec_of(&bytes)?.parse()?;
        Ok((Codec::new(&code)?, Record::from_bytes(&code, &bytes)?))
    };
    match *arguments {
        ["put", dir, spec, file] => put(dir.as_ref(), &Codec::new(&spec.parse()?)?, file),
        ["get", dir, offset, len] => {
            let (codec, record) = open(dir)?;
            let range = number(offset)?..number(offset)?.saturating_add(number(len)?);
            let stream = Stream::new(&codec, &record, range, &ReadOptions::new())?;
            drive(dir, &record, stream, &mut |bytes, _| output.write_all(bytes))?;
            Ok(output.flush()?)
        }
        ["rebuild", dir, node] => {
            let (codec, record) = open(dir)?;
            let node = NodeId(number(node)?.try_into()?);
            let stream = Stream::rebuild(&codec, &record, node, .., &ReadOptions::new())?;
            let mut file = draft(&Path::new(dir).join(node.to_string()))?;
            drive(dir, &record, stream, &mut |bytes, sums| append(&mut file, bytes, sums))?;
            commit(file, &format!("blocks.{}", record.version()))
        }
        _ => Err("usage: store put DIR SPEC FILE|-, get DIR OFFSET LEN, rebuild DIR NODE".into()),
    }
}

fn main() {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let arguments: Option<Vec<&str>> = arguments.iter().map(|it| it.to_str()).collect();
    if let Err(error) = run(&arguments.unwrap_or_default(), &mut io::stdout()) {
        eprintln!("{error}");
        std::process::exit(1);
    }
}
