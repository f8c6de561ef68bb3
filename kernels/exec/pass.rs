//! What a kernel of a transform is told: a few values to take through the registers, along some bytes.

use core::ptr;

use crate::kernels::stage::WordOrder;

/// The most values of a pass.
pub const MAX_VALUES: usize = 32;
/// The most sources, and the most targets, of a pass of sums.
pub const MAX_DOT: [usize; 2] = [8, 4];

/// Runs one pass.
///
/// # Safety
/// - The CPU has the kernel's features, and the pass has the tables of its multiplier.
/// - Each factor is an element of that field. For a kernel of bytes it is less than 256.
/// - Each source is initialised for the pass's length. Each target is writable for that, and initialised if
///   the pass adds. A target may be a source, but overlaps nothing otherwise.
/// - The length is a multiple of the kernel's value, and of 64 if split words are stored.
pub type PassKernel = unsafe fn(&Pass);

pub trait Loop {
    /// # Safety
    /// That of a [`PassKernel`].
    unsafe fn run(pass: &Pass);
}

pub struct Pass {
    pub sources: [*const u8; MAX_VALUES],
    pub targets: [*mut u8; MAX_VALUES],
    /// What they mean is up to the kernel.
    pub factors: [u16; 2 * MAX_VALUES],
    /// How many sources a pass of sums has.
    pub count: usize,
    pub len: usize,
    /// A bit for each value that is multiplied by a scale of its own.
    pub scaled: u32,
    pub adds: bool,
    /// Whether the sources, and the targets, are as the caller stores them. Otherwise each pair of vectors
    /// has the low bytes of some words and then their high bytes.
    pub stored: [bool; 2],
    pub field: FieldTables,
}

#[derive(Clone, Copy)]
pub struct FieldTables {
    /// The table of each factor below 256. For words, those of the high bytes follow.
    pub list: *const u8,
    /// The distance from one to the next.
    pub spacing: usize,
    pub order: WordOrder,
    /// Whether words are kept as two elements of a subfield, which a factor below 256 multiplies apart.
    /// The last of the tables then leads into that form and out of it.
    pub is_tower: bool,
}

impl Pass {
    pub fn new(field: FieldTables) -> Self {
        Self {
            sources: [ptr::null(); MAX_VALUES],
            targets: [ptr::null_mut(); MAX_VALUES],
            factors: [0; 2 * MAX_VALUES],
            count: 0,
            len: 0,
            scaled: 0,
            adds: false,
            stored: [false; 2],
            field,
        }
    }
}
