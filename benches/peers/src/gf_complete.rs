//! Safe calls into gf-complete's GF(2^16).

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use crate::ffi::int;

const GF_MULT_SPLIT_TABLE: c_int = 11;
const GF_REGION_ALTMAP: c_int = 0x20;

/// `gf_t`, with each union of functions as its member for words of up to 32 bits.
#[repr(C)]
struct Gf {
    multiply: Option<unsafe extern "C" fn(*const Gf, u32, u32) -> u32>,
    divide: *mut c_void,
    inverse: *mut c_void,
    multiply_region: Option<unsafe extern "C" fn(*const Gf, *const u8, *mut u8, u32, c_int, c_int)>,
    extract_word: *mut c_void,
    scratch: *mut c_void,
}

#[link(name = "gf_complete")]
unsafe extern "C" {
    fn gf_init_hard(
        gf: *mut Gf,
        w: c_int,
        mult_type: c_int,
        region_type: c_int,
        divide_type: c_int,
        modulus: u64,
        arg1: c_int,
        arg2: c_int,
        base: *mut Gf,
        scratch: *mut c_void,
    ) -> c_int;
    fn gf_free(gf: *mut Gf, recursive: c_int) -> c_int;
}

/// GF(2^16) with gf-complete's default modulus.
pub struct Field(Box<Gf>);

impl Field {
    /// The default method, on little-endian words.
    pub fn standard() -> Self {
        Self::new(0, 0, [0, 0])
    }

    /// The method that its manual finds fastest, on words laid out as [`to_altmap`] does.
    pub fn altmap() -> Self {
        Self::new(GF_MULT_SPLIT_TABLE, GF_REGION_ALTMAP, [16, 4])
    }

    fn new(method: c_int, region: c_int, [arg1, arg2]: [c_int; 2]) -> Self {
        // SAFETY: every field may be null.
        let mut gf: Box<Gf> = Box::new(unsafe { std::mem::zeroed() });
        // SAFETY: `gf` is a `gf_t`, and null asks the library to allocate its own scratch.
        let ready = unsafe {
            gf_init_hard(&mut *gf, 16, method, region, 0, 0, arg1, arg2, null_mut(), null_mut())
        };
        assert_eq!(ready, 1, "gf-complete has this method");
        Self(gf)
    }

    pub fn multiply(&self, a: u16, b: u16) -> u16 {
        let multiply = self.0.multiply.expect("the field is set up");
        // SAFETY: the field is set up, and both numbers are its elements.
        unsafe { multiply(&*self.0, a.into(), b.into()) as u16 }
    }

    /// Sets `output` to `factor` times `input`, or adds that to it.
    ///
    /// The library aborts unless both start at the same even offset from a 16-byte boundary.
    pub fn multiply_region(&self, factor: u16, input: &[u8], output: &mut [u8], add: bool) {
        assert_eq!(input.len(), output.len());
        let multiply = self.0.multiply_region.expect("the field is set up");
        let from = input.as_ptr();
        let to = output.as_mut_ptr();
        let len = int(input.len());
        // SAFETY: the field is set up, and both buffers have `len` bytes.
        unsafe { multiply(&*self.0, from, to, factor.into(), len, add.into()) }
    }
}

impl Drop for Field {
    fn drop(&mut self) {
        // SAFETY: the field is set up, and is not used again.
        unsafe { gf_free(&mut *self.0, 0) };
    }
}

/// Lays each 16 words out as their high bytes, then their low bytes.
pub fn to_altmap(words: &[u8]) -> Vec<u8> {
    let split = |block: &[u8; 32]| -> [u8; 32] {
        std::array::from_fn(|at| block[2 * (at % 16) + usize::from(at < 16)])
    };
    words.as_chunks().0.iter().flat_map(split).collect()
}
