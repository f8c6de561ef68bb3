//! What the convenient calls add, in Markdown.

use super::{microseconds, table};
use crate::cliffs::Jump;
use crate::overheads::Duel;
use crate::small_calls::Row;
use crate::timing::Score;

const WORST_JUMPS: usize = 40;

pub fn overheads(opening: &[Duel], reconstructing: &[Duel]) -> String {
    let row = |Duel { spec, scores }: &Duel, ratio: f64| {
        [
            format!("`{spec}`"),
            microseconds(&scores[0]),
            microseconds(&scores[1]),
            format!("{ratio:.2}×"),
        ]
    };
    let opening = table(
        ["code", "parse and `Codec::new`", "reed-solomon-erasure's `new`", "our time over theirs"],
        opening.iter().map(|duel| row(duel, duel.scores[1].ratio.recip())),
    );
    let reconstructing = table(
        ["code", "`reconstruct`", "kept plan", "its speed over the plan's"],
        reconstructing.iter().map(|duel| row(duel, duel.scores[1].ratio)),
    );
    format!(
        "## Opening a codec\n\nMicroseconds, with the drop.\n\n{opening}\n\
         ## The same losses again\n\nMicroseconds to rebuild as many nodes as the code is sure to \
         survive, with 4 KiB symbols.\n\n{reconstructing}"
    )
}

pub fn small_calls(sectors: &[Row<4>], stripes: &[Row<3>]) -> String {
    let cell =
        |scores: &Vec<Score>| format!("{:.2}× ({:.0} ns)", scores[1].ratio, 1e9 / scores[0].speed);
    let sectors = table(
        ["one sector", "512 bytes", "4 KiB", "4 KiB, with `plan_repair`", "64 KiB"],
        sectors.iter().map(|Row { title, scores }| {
            let [a, b, c, d] = scores.each_ref().map(cell);
            [title.clone(), a, b, c, d]
        }),
    );
    let stripes = table(
        ["both sides", "10+4, 64 bytes", "10+4, 256 bytes", "10+3, 1,400 bytes, a new loss"],
        stripes.iter().map(|Row { title, scores }| {
            let [a, b, c] = scores.each_ref().map(cell);
            [title.clone(), a, b, c]
        }),
    );
    format!("## Against a bare loop\n\n{sectors}\n## Against ISA-L\n\n{stripes}")
}

pub fn cliffs(jumps: &[Jump]) -> String {
    let row = |Jump { costlier, cheaper, seconds, ratio, limit }: &Jump| {
        let figures =
            [format!("{:.2}", seconds * 1e6), format!("{ratio:.2}×"), format!("{limit}×")];
        let [time, ratio, limit] = figures;
        [costlier.clone(), time, cheaper.clone(), ratio, limit]
    };
    let worst = table(
        ["call, code and bytes", "µs", "its neighbour", "slower by", "limit"],
        jumps.iter().take(WORST_JUMPS).map(row),
    );
    let over = jumps.iter().filter(|jump| jump.ratio > jump.limit).count();
    format!(
        "## The worst jumps\n\n{over} of {} pairs are over their limit.\n\n{worst}",
        jumps.len()
    )
}

pub fn reader(rows: &[Row<3>]) -> String {
    let row = |Row { title, scores: [healthy, degraded, node] }: &Row<3>| {
        let whole = format!("{} ({:.2}×)", microseconds(&node[0]), node[1].ratio);
        [format!("`{title}`"), microseconds(&healthy[0]), microseconds(&degraded[0]), whole]
    };
    table(
        ["µs", "4 KiB, healthy", "4 KiB, degraded", "a node (over its plan's speed)"],
        rows.iter().map(row),
    )
}

pub fn streams(rows: &[Row<3>]) -> String {
    let row = |Row { title, scores }: &Row<3>| {
        let cell =
            |scores: &Vec<Score>| format!("{:.1} ({:.2}×)", scores[0].speed / 1e9, scores[1].ratio);
        let [write, from_slices, from_vecs] = scores.each_ref().map(cell);
        [format!("`{title}`"), write, from_slices, from_vecs]
    };
    table(
        [
            "GB/s",
            "write (over `encode_crc32c`)",
            "degraded read (over a copy)",
            "the same, from `Vec`s",
        ],
        rows.iter().map(row),
    )
}
