//! Appends the multiply table of one coefficient to a program, in each format.

#![allow(dead_code, reason = "each architecture uses some of the formats")]

use alloc::vec::Vec;

use super::table_format::{affine8, multiples16, nibble8, quarter};

static MULTIPLES8: &[u8; 256 * 8] = include_bytes!(concat!(env!("OUT_DIR"), "/multiples8"));
static NIBBLE8: &[u8; 256 * 32] = include_bytes!(concat!(env!("OUT_DIR"), "/nibble8"));
static AFFINE8: &[u8; 256 * 8] = include_bytes!(concat!(env!("OUT_DIR"), "/affine8"));

pub fn push_multiples8(coefficient: u16, tables: &mut Vec<u8>) {
    tables.extend_from_slice(&MULTIPLES8[usize::from(coefficient) * 8..][..8]);
}

pub fn push_nibble8(coefficient: u16, tables: &mut Vec<u8>) {
    tables.extend_from_slice(&NIBBLE8[usize::from(coefficient) * 32..][..32]);
}

pub fn push_affine8(coefficient: u16, tables: &mut Vec<u8>) {
    tables.extend_from_slice(&AFFINE8[usize::from(coefficient) * 8..][..8]);
}

pub fn push_multiples16(coefficient: u16, tables: &mut Vec<u8>) {
    tables.extend(multiples16(coefficient).into_iter().flat_map(u16::to_le_bytes));
}

pub fn push_nibble16(coefficient: u16, tables: &mut Vec<u8>) {
    let multiples = multiples16(coefficient);
    for (from, to) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
        tables.extend_from_slice(&nibble8(quarter(&multiples, from, to)));
    }
}

pub fn push_affine16(coefficient: u16, tables: &mut Vec<u8>) {
    let multiples = multiples16(coefficient);
    for (from, to) in [(0, 0), (1, 1), (1, 0), (0, 1)] {
        tables.extend_from_slice(&affine8(quarter(&multiples, from, to)));
    }
}
