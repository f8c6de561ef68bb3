//! The reader on wide codes with m nodes lost, against `join` on the same shards.

use std::hint::black_box;

use peers::reference::noise;
use subspace_ec::store::{Layout, ReadOptions, Reader};
use subspace_ec::{Code, Codec, NodeId};

use crate::Fallible;
use crate::racers::Name;
use crate::timing::{interleave, seconds_per_call};

const SPECS: [&str; 2] = ["rs:k=128,m=128,matrix=fft", "rs:k=342,m=681,matrix=rs-simd"];
const SHARD_BYTES: usize = 512;

pub fn table(rounds: Option<usize>) -> Fallible<String> {
    let mut text =
        "| share of the speed of `join` | told the losses | finding them |\n|---|--:|--:|\n"
            .to_owned();
    for spec in SPECS {
        let [told, finding] = race(&spec.parse()?, rounds)?;
        text += &format!("| `{spec}` | {told:.2}× | {finding:.2}× |\n");
    }
    Ok(text)
}

fn race(code: &Code, rounds: Option<usize>) -> Fallible<[f64; 2]> {
    let codec = Codec::new(code)?;
    let object = noise(0, code.dim() * SHARD_BYTES);
    let layout = Layout::of_split(code, object.len())?;
    let mut shards: Vec<_> = codec.split(&object)?.into_iter().map(Some).collect();
    let lots = noise(1, code.nodes());
    let mut lost = Vec::from_iter((0..code.nodes()).map(NodeId));
    lost.sort_by_key(|node| lots[node.0]);
    lost.truncate(code.parity_count());
    lost.iter().for_each(|node| shards[node.0] = None);
    let options = [ReadOptions::new().lost(lost), ReadOptions::new()];
    let read = |options: &ReadOptions| {
        let mut reader = Reader::new(&codec, &layout, 0, vec![0; object.len()], options)?;
        while let Some(fetch) = reader.next_fetch() {
            match &shards[fetch.node.0] {
                Some(shard) => reader.arrived(
                    &fetch,
                    &shard[fetch.range.start as usize..fetch.range.end as usize],
                    &[],
                )?,
                None => reader.failed(&fetch)?,
            }
        }
        reader.finish()
    };
    let call = |entry: usize| {
        entry
            .checked_sub(1)
            .map_or_else(|| codec.join(&shards, object.len()), |it| read(&options[it]))
    };
    if (0..3).any(|entry| call(entry).as_ref() != Ok(&object)) {
        return Err(format!("{code}: a read is wrong").into());
    }
    let entries = [(Name::Ours, ""), (Name::Floor, ""), (Name::OurOtherCall, "")];
    let scores = interleave(&entries, rounds, |entry| {
        seconds_per_call(|| drop(black_box(call(entry)))).recip()
    });
    Ok([scores[1].ratio.recip(), scores[2].ratio.recip()])
}
