//! Safe calls into ISA-L's erasure coder.

mod decoder;

use std::ffi::c_int;

use erasure_isa_l_sys as sys;
use subspace_ec::Backend;

pub use decoder::Decoder;

use crate::ffi::{int, pointers, pointers_mut};

const TABLE_BYTES: usize = 32;

type Init = unsafe extern "C" fn(c_int, c_int, *mut u8, *mut u8);
type Encode = unsafe extern "C" fn(c_int, c_int, c_int, *mut u8, *mut *mut u8, *mut *mut u8);
type Update = unsafe extern "C" fn(c_int, c_int, c_int, c_int, *mut u8, *mut u8, *mut *mut u8);

/// Names a path that is in the library, whether or not its header declares it.
macro_rules! path {
    ($init:ident, $encode:ident, $update:ident) => {{
        unsafe extern "C" {
            fn $init(k: c_int, m: c_int, matrix: *mut u8, tables: *mut u8);
            fn $encode(_: c_int, _: c_int, _: c_int, _: *mut u8, _: *mut *mut u8, _: *mut *mut u8);
            fn $update(
                _: c_int,
                _: c_int,
                _: c_int,
                _: c_int,
                _: *mut u8,
                _: *mut u8,
                _: *mut *mut u8,
            );
        }
        Path { init: $init, encode: $encode, update: $update }
    }};
}

/// ISA-L's functions for one instruction set, which this CPU has.
#[derive(Clone, Copy)]
pub struct Path {
    init: Init,
    encode: Encode,
    update: Update,
}

impl Path {
    /// ISA-L's own choice against our best back end, and otherwise the same instruction set.
    pub fn matching(backend: Backend) -> Self {
        assert!(crate::backends::is_available(backend), "this CPU lacks {backend}");
        match backend {
            _ if backend == crate::backends::best() => {
                path!(ec_init_tables, ec_encode_data, ec_encode_data_update)
            }
            Backend::Avx512 => {
                path!(ec_init_tables_base, ec_encode_data_avx512, ec_encode_data_update_avx512)
            }
            Backend::Avx2Gfni => {
                path!(
                    ec_init_tables_gfni,
                    ec_encode_data_avx2_gfni,
                    ec_encode_data_update_avx2_gfni
                )
            }
            Backend::Avx2 => {
                path!(ec_init_tables_base, ec_encode_data_avx2, ec_encode_data_update_avx2)
            }
            Backend::Ssse3 => {
                path!(ec_init_tables_base, ec_encode_data_sse, ec_encode_data_update_sse)
            }
            _ => path!(ec_init_tables_base, ec_encode_data_base, ec_encode_data_update_base),
        }
    }
}

/// A systematic matrix as ISA-L generates it: a row of `k` bytes for each node.
pub struct Generator {
    k: usize,
    rows: Vec<u8>,
}

impl Generator {
    pub fn cauchy(k: usize, m: usize) -> Self {
        Self::new(k, m, sys::gf_gen_cauchy1_matrix)
    }

    pub fn vandermonde(k: usize, m: usize) -> Self {
        Self::new(k, m, sys::gf_gen_rs_matrix)
    }

    fn new(k: usize, m: usize, generate: unsafe extern "C" fn(*mut u8, c_int, c_int)) -> Self {
        let mut rows = vec![0; (k + m) * k];
        // SAFETY: `rows` has room for the k + m rows.
        unsafe { generate(rows.as_mut_ptr(), int(k + m), int(k)) };
        Self { k, rows }
    }

    fn row(&self, node: usize) -> &[u8] {
        &self.rows[node * self.k..][..self.k]
    }

    pub fn encoder(&self, path: Path) -> Tables {
        Tables::new(path, self.k, &self.rows[self.k * self.k..])
    }

    /// Rebuilds lost data nodes from k survivors, as ISA-L's own example does.
    pub fn decoder(&self, path: Path, survivors: &[usize], lost: &[usize]) -> Tables {
        let k = self.k;
        assert_eq!(survivors.len(), k);
        let mut square = pick_rows(&self.rows, k, survivors);
        let mut inverse = vec![0; k * k];
        // SAFETY: both matrices are k × k.
        let status =
            unsafe { sys::gf_invert_matrix(square.as_mut_ptr(), inverse.as_mut_ptr(), int(k)) };
        assert_eq!(status, 0, "the survivors are independent");
        Tables::new(path, k, &pick_rows(&inverse, k, lost))
    }
}

fn pick_rows(matrix: &[u8], width: usize, rows: &[usize]) -> Vec<u8> {
    let mut picked = Vec::with_capacity(rows.len() * width);
    rows.iter().for_each(|row| picked.extend_from_slice(&matrix[row * width..][..width]));
    picked
}

/// A matrix expanded for one path.
pub struct Tables {
    path: Path,
    inputs: usize,
    outputs: usize,
    bytes: Vec<u8>,
}

impl Tables {
    pub fn new(path: Path, inputs: usize, matrix: &[u8]) -> Self {
        let mut tables = Self { path, inputs, outputs: 0, bytes: Vec::new() };
        tables.refill(inputs, matrix);
        tables
    }

    /// Expands another matrix into the same memory.
    fn refill(&mut self, inputs: usize, matrix: &[u8]) {
        (self.inputs, self.outputs) = (inputs, matrix.len() / inputs);
        self.bytes.resize(self.bytes.len().max(TABLE_BYTES * matrix.len()), 0);
        let matrix = matrix.as_ptr().cast_mut();
        let tables = self.bytes.as_mut_ptr();
        // SAFETY: there is a table's room for each entry, and the matrix is only read.
        unsafe { (self.path.init)(int(inputs), int(self.outputs), matrix, tables) };
    }

    /// Sets the outputs to the matrix times the inputs, over the length of the first input.
    pub fn encode(&self, inputs: &[impl AsRef<[u8]>], outputs: &mut [impl AsMut<[u8]>]) {
        assert_eq!((inputs.len(), outputs.len()), (self.inputs, self.outputs));
        let len = inputs[0].as_ref().len();
        // SAFETY: the counts and lengths are checked, and the buffers are borrowed.
        unsafe { self.encode_raw(len, &mut pointers(inputs, len), &mut pointers_mut(outputs, len)) }
    }

    /// As [`encode`](Self::encode), with the checks and pointer lists done once for many calls.
    pub fn bind_encode<'a>(
        &'a self,
        inputs: Vec<&'a mut [u8]>,
        mut outputs: Vec<&'a mut [u8]>,
    ) -> impl FnMut() + 'a {
        assert_eq!((inputs.len(), outputs.len()), (self.inputs, self.outputs));
        let len = inputs[0].len();
        let mut inputs = pointers(&inputs, len);
        let mut outputs = pointers_mut(&mut outputs, len);
        // SAFETY: the counts and lengths are checked, and the buffers stay borrowed.
        move || unsafe { self.encode_raw(len, &mut inputs, &mut outputs) }
    }

    /// Adds the matrix's first column times one input to the outputs.
    pub fn update_first(&self, input: &[u8], outputs: &mut [impl AsMut<[u8]>]) {
        assert_eq!(outputs.len(), self.outputs);
        let mut outputs = pointers_mut(outputs, input.len());
        let len = int(input.len());
        let k = int(self.inputs);
        let m = int(self.outputs);
        let tables = self.bytes.as_ptr().cast_mut();
        let input = input.as_ptr().cast_mut();
        // SAFETY: the count and lengths are checked, and only the outputs are written.
        unsafe { (self.path.update)(len, k, m, 0, tables, input, outputs.as_mut_ptr()) }
    }

    /// # Safety
    /// Each input and output needs a pointer to `len` bytes, and the outputs' must be writable.
    unsafe fn encode_raw(&self, len: usize, inputs: &mut [*mut u8], outputs: &mut [*mut u8]) {
        let k = int(self.inputs);
        let m = int(self.outputs);
        let tables = self.bytes.as_ptr().cast_mut();
        // SAFETY: the caller vouches for the buffers, and the tables are only read.
        unsafe {
            (self.path.encode)(int(len), k, m, tables, inputs.as_mut_ptr(), outputs.as_mut_ptr())
        }
    }
}
