//! The command line on large files, against plain writes and a plain copy in the same run.
//!
//!     cargo bench --features cli --bench files [-- FOLDER [MEGABYTES…]]
//!
//! It needs Linux, and room for five times the largest size.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use subspace_ec::shard::ShardWriter;

const CODES: [(&str, &[&str]); 2] =
    [("9 nodes", &[]), ("`rs:k=10,m=4`", &["--code", "rs:k=10,m=4"])];
const BLOCK_BYTES: usize = 1 << 20;

struct Run {
    seconds: f64,
    peak_bytes: u64,
    json: serde_json::Value,
}

fn run(folder: &Path, arguments: &[&str]) -> io::Result<Run> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_subspace-ec"));
    command.args(arguments).arg("--json").current_dir(folder);
    let start = Instant::now();
    let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let status = format!("/proc/{}/status", child.id());
    // The mark only rises, and the entry has none once the process has ended.
    let watcher = thread::spawn(move || {
        let peak = || {
            thread::sleep(Duration::from_millis(2));
            let text = fs::read_to_string(&status).ok()?;
            text.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<u64>().ok()
        };
        std::iter::from_fn(peak).last().unwrap_or(0) << 10
    });
    let output = child.wait_with_output()?;
    let seconds = start.elapsed().as_secs_f64();
    assert!(output.status.success(), "{arguments:?}: {output:?}");
    Ok(Run {
        seconds,
        peak_bytes: watcher.join().unwrap(),
        json: serde_json::from_slice(&output.stdout)?,
    })
}

fn timed(work: impl FnOnce() -> io::Result<()>) -> io::Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

/// Writes some files side by side, then syncs them and their folder, as `encode` does.
fn write_plainly(paths: &[PathBuf], len: u64) -> io::Result<()> {
    let block: Vec<u8> =
        (0..BLOCK_BYTES).map(|at| (at.wrapping_mul(0x9E37_79B9) >> 20) as u8).collect();
    let files = paths.iter().map(File::create).collect::<io::Result<Vec<_>>>()?;
    for start in (0..len).step_by(BLOCK_BYTES) {
        let part = &block[..(len - start).min(BLOCK_BYTES as u64) as usize];
        files.iter().try_for_each(|mut file| file.write_all(part))?;
    }
    files.iter().try_for_each(File::sync_all)?;
    File::open(paths[0].parent().unwrap())?.sync_all()
}

fn copy_plainly(from: &Path, to: &Path) -> io::Result<()> {
    fs::copy(from, to)?;
    File::open(to)?.sync_all()?;
    File::open(to.parent().unwrap())?.sync_all()
}

/// Plain writes read nothing, so the original is brought into the page cache.
fn warm(path: &Path) -> io::Result<()> {
    let mut file = File::open(path)?;
    let mut block = vec![0; BLOCK_BYTES];
    while file.read(&mut block)? > 0 {}
    Ok(())
}

/// The best of some runs in a row. The first tends to pay for memory that the system must find.
fn best(runs: usize, mut work: impl FnMut() -> io::Result<f64>) -> io::Result<f64> {
    (0..runs).try_fold(f64::INFINITY, |best, _| Ok(best.min(work()?)))
}

/// One row of the table.
fn measure(folder: &Path, code: &[&str], runs: usize) -> io::Result<String> {
    let [original, copy, shards] = ["file", "copy", "shards"].map(|name| folder.join(name));
    let mut peak_bytes = 0;
    let mut json = serde_json::Value::Null;
    let mut command = |arguments: &[&str]| {
        run(folder, arguments).inspect(|run| peak_bytes = peak_bytes.max(run.peak_bytes))
    };
    let encode = best(runs, || {
        _ = fs::remove_dir_all(&shards);
        warm(&original)?;
        let run = command(&[&["encode", "file", "--out", "shards"], code].concat())?;
        json = run.json;
        Ok(run.seconds)
    })?;
    let paths = json["paths"].as_array().unwrap().iter();
    let paths: Vec<PathBuf> = paths.map(|path| folder.join(path.as_str().unwrap())).collect();
    let shard_size = json["object"]["shard_size"].as_u64().unwrap();

    let decode = best(runs, || {
        let run = command(&["decode", "shards", "--out", "copy"])?;
        fs::remove_file(&copy).map(|()| run.seconds)
    })?;
    let copying = best(runs, || {
        let seconds = timed(|| copy_plainly(&original, &copy))?;
        fs::remove_file(&copy).map(|()| seconds)
    })?;
    fs::remove_file(&paths[0])?;
    let repair = command(&["repair", "shards", "--node", "0"])?;
    let writing = best(runs, || {
        paths.iter().try_for_each(fs::remove_file)?;
        timed(|| write_plainly(&paths, shard_size))
    })?;
    fs::remove_dir_all(&shards)?;

    let shards_read = repair.json["bytes_read"].as_f64().unwrap() / shard_size as f64;
    let encode = encode / writing;
    let decode = decode / copying;
    let peak = peak_bytes as f64 / 1e6;
    Ok(format!("{encode:.2}× | {decode:.2}× | {shards_read:.2} | {peak:.1} MB"))
}

/// One row of the second table: small objects in one folder, every tenth with a shard lost.
fn measure_many(folder: &Path, objects: usize) -> io::Result<String> {
    let shards = folder.join("many");
    let code = "rs:k=4,m=2".parse().expect("the spec is valid");
    fs::create_dir(&shards)?;
    for object in 0..objects {
        let create = |node| File::create_new(shards.join(format!("{object}.{node}.shard")));
        let mut files = (0..6).map(create).collect::<io::Result<Vec<_>>>()?;
        ShardWriter::new(&code, object.to_string().as_bytes(), 512)
            .and_then(|writer| writer.encode(&[object as u8; 5000][..], &mut files))
            .map_err(io::Error::other)?;
    }
    let verify = run(folder, &["verify", "many", "--all"])?;
    let mut tenths = (0..objects).step_by(10);
    tenths.try_for_each(|object| fs::remove_file(shards.join(format!("{object}.1.shard"))))?;
    let repair = run(folder, &["repair", "many", "--all"])?;
    let one = run(folder, &["verify", "many", "--object", "7"])?;
    fs::remove_dir_all(&shards)?;
    let peak = verify.peak_bytes.max(repair.peak_bytes) as f64 / 1e6;
    let [verify, repair, one] = [verify, repair, one].map(|run| run.seconds);
    Ok(format!("{verify:.2} s | {repair:.2} s | {one:.2} s | {peak:.0} MB"))
}

fn main() -> io::Result<()> {
    let mut arguments = env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let folder =
        tempfile::tempdir_in(arguments.next().unwrap_or(env!("CARGO_TARGET_TMPDIR").into()))?;
    let sizes: Vec<u64> = arguments.map(|size| size.parse().expect("a size in MB")).collect();
    println!(
        "| file | code | encode / plain writes | decode / plain copy | shards read for a node | peak memory |"
    );
    println!("|--:|---|--:|--:|--:|--:|");
    for megabytes in if sizes.is_empty() { vec![100, 5000] } else { sizes } {
        write_plainly(&[folder.path().join("file")], megabytes * 1_000_000)?;
        for (name, code) in CODES {
            let row = measure(folder.path(), code, if megabytes > 1000 { 3 } else { 9 })?;
            println!("| {megabytes} MB | {name} | {row} |");
        }
    }
    println!("\n| objects | `verify --all` | `repair --all` | `verify` of one | peak memory |");
    println!("|--:|--:|--:|--:|--:|");
    for objects in [1000, 10_000] {
        println!("| {objects} | {} |", measure_many(folder.path(), objects)?);
    }
    Ok(())
}
