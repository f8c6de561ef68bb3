//! Matrices with the structures that the compiler looks for, which chance would never give.

use libfuzzer_sys::arbitrary::{Result, Unstructured};

/// Bytes, subfields of them, words, and bit-sliced fields.
pub const FIELDS: [u32; 12] = [2, 2, 4, 16, 256, 256, 256, 256, 65536, 65536, 8, 32];
/// Enough for a tile to be added up in many parts.
pub const MAX_WIDTH: usize = 140;

type Column = Vec<u16>;

/// The most rows and the most entries, which keep the time to compile about the same in each field.
fn bounds(q: u32) -> (usize, usize) {
    match q {
        2 => (20, 600),
        8 => (6, 36),
        32 => (4, 16),
        _ => (13, 160),
    }
}

pub fn max_width(q: u32) -> usize {
    MAX_WIDTH.min(bounds(q).1)
}

/// The columns of a matrix over GF(q).
pub fn columns(input: &mut Unstructured, q: u32) -> Result<Vec<Column>> {
    let (max_height, max_entries) = bounds(q);
    let height = input.int_in_range(1..=max_height)?;
    let width = input.int_in_range(1..=MAX_WIDTH.min(max_entries / height))?;
    // With few kinds of column in one matrix, each kind has a say in how it is compiled.
    let kinds: [u8; 3] = input.arbitrary()?;
    let mut columns = Vec::new();
    while columns.len() < width && (columns.is_empty() || !input.is_empty()) {
        let kind = *input.choose(&kinds)?;
        extend(&mut columns, kind, input, (q, height))?;
    }
    columns.truncate(width);

    let first = input.choose_index(height)?;
    let last = input.choose_index(height)?;
    let change = kinds.iter().fold(0, |all, kind| all ^ kind) >> 4;
    for (index, column) in columns.iter_mut().enumerate() {
        let total = column[first.min(last)..=last].iter().fold(0, |total, entry| total ^ entry);
        match change {
            0 => column[last] = column[first],
            1 => column[last] = 0,
            2 => column[last] &= 1,
            // Some rows add up to zeros and ones, as a local group's do.
            3 | 4 => column[last] ^= total ^ u16::from(index % 3 > 0),
            _ => {}
        }
    }
    Ok(columns)
}

fn extend(
    columns: &mut Vec<Column>,
    kind: u8,
    input: &mut Unstructured,
    (q, height): (u32, usize),
) -> Result<()> {
    let mut dense = || -> Result<Column> {
        (0..height).map(|_| Ok(input.int_in_range(0..=q - 1)? as u16)).collect()
    };
    match kind % 8 {
        0 | 1 if q > 2 => columns.push(dense()?),
        2 if q > 2 => {
            let sparse = |entry: u16| if entry & 2 == 0 { entry & 1 } else { entry };
            columns.push(dense()?.into_iter().map(sparse).collect());
        }
        // The blocks of a Cauchy matrix: one column, with its rows swapped in twos or fours.
        kind @ (3 | 4) if q > 2 => {
            let first = dense()?;
            let flipped = |by: usize| (0..height).map(|row| first[(row ^ by) % height]).collect();
            columns.extend((0..if kind == 3 { 2 } else { 4 }).map(flipped));
        }
        5 => {
            columns.extend((0..height).map(|one| (0..height).map(|r| (r == one).into()).collect()))
        }
        6 if !columns.is_empty() => {
            let earlier = input.choose(columns)?.clone();
            columns.extend(vec![earlier; input.int_in_range(1..=8)?]);
        }
        _ => {
            let bits = input.int_in_range(0..=(1_u32 << height) - 1)?;
            columns.push((0..height).map(|row| (bits >> row & 1) as u16).collect());
        }
    }
    Ok(())
}
