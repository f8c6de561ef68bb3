//! Times the reader, on nodes that are in memory.

use std::borrow::Cow;
use std::hint::black_box;

use peers::reference::noise;
use subspace_ec::store::{Fetch, Layout, ReadOptions, Reader};
use subspace_ec::{Code, Codec, NodeId, Result, SymbolId};

use crate::Fallible;
use crate::buffers::settle_the_allocator;
use crate::case::{KIB, SECTOR_BYTES};
use crate::racers::Name;
use crate::timing::{Score, interleave, seconds_per_call};

const SYMBOL_BYTES: usize = 64 * KIB;
const LOST: NodeId = NodeId(0);

/// In calls a second: a healthy and a degraded read of 4 KiB, and a node's stripe, first by a reader and then by its plan.
pub fn race(code: &Code, rounds: Option<usize>) -> Fallible<[Vec<Score>; 3]> {
    settle_the_allocator();
    let codec = Codec::new(code)?;
    let object = noise(0, code.dim() * SYMBOL_BYTES);
    let layout = Layout::of_split(code, object.len())?;
    let nodes = codec.split(&object)?;
    let healthy = ReadOptions::new().checksum_block(SECTOR_BYTES);
    let degraded = healthy.clone().lost([LOST]);
    let stored = |it: &Fetch| &nodes[it.node.0][it.range.start as usize..it.range.end as usize];
    // The bytes of a healthy read are copied once. Those of a repair come in a `Vec` for each fetch.
    let drive = |reader: Result<Reader<&mut Vec<u8>>>, is_healthy: bool| -> Result<()> {
        let mut reader = reader?;
        while let Some(fetch) = reader.next_fetch() {
            let bytes = black_box(stored(&fetch));
            reader.arrived(
                &fetch,
                if is_healthy { Cow::Borrowed(bytes) } else { bytes.to_vec().into() },
                &[],
            )?;
        }
        reader.finish().map(drop)
    };
    let mut is_right = true;
    let [healthy, small] = [(&healthy, true), (&degraded, false)].map(|(options, is_healthy)| {
        interleave(&[(Name::Ours, "")], rounds, |_| {
            let mut buffer = vec![0; SECTOR_BYTES];
            let mut read =
                || drive(Reader::new(&codec, &layout, 0, &mut buffer, options), is_healthy);
            let seconds = seconds_per_call(|| is_right &= read().is_ok());
            is_right &= object.starts_with(&buffer);
            seconds.recip()
        })
    });
    let plan = codec.plan_repair(LOST)?;
    let len = nodes[0].len() / code.rows();
    let symbol = |it: &SymbolId| &nodes[it.node.0][it.row * len..][..len];
    let fetch_all = || plan.reads().iter().map(|it| symbol(it).to_vec()).collect::<Vec<_>>();
    let whole = interleave(&[(Name::Ours, ""), (Name::OurOtherCall, "")], rounds, |entry| {
        let mut buffer = vec![0; nodes[0].len()];
        let mut rebuild = || match entry {
            0 => drive(Reader::rebuild(&codec, &layout, LOST, 0, &mut buffer, &degraded), false),
            _ => plan.run(&fetch_all(), &mut buffer.chunks_mut(len).collect::<Vec<_>>()),
        };
        let seconds = seconds_per_call(|| is_right &= rebuild().is_ok());
        is_right &= buffer == nodes[LOST.0];
        seconds.recip()
    });
    is_right.then_some([healthy, small, whole]).ok_or_else(|| format!("{code} is misread").into())
}
