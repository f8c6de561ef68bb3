//! A code and the operations on a whole stripe.

use std::boxed::Box;
use std::ffi::{CStr, CString, c_char};
use std::vec::Vec;

use super::arguments::{self, inputs, object, outputs, set, ssec_input, ssec_output, ssec_symbol};
use super::status::{guard, ssec_error, ssec_status};
use crate::{Bounds, CacheHint, Codec, Error, Options, SymbolId};

/// A flag: the buffers are reused, or the outputs are read soon.
pub const SSEC_WARM: u32 = 1;
/// A flag: the buffers come from memory and go back there. With neither flag, their size decides.
pub const SSEC_COLD: u32 = 2;

/// The stack that is enough to encode, update, verify or run a plan.
pub const SSEC_STACK_BYTES: usize = 40960;
const _: () = assert!(SSEC_STACK_BYTES == crate::limits::STACK_BYTES);

/// A code compiled for this CPU.
pub struct ssec_codec {
    pub(super) codec: Codec,
    backend: CString,
}

/// The shape of a code.
#[repr(C)]
pub struct ssec_shape {
    /// The size of the field.
    pub q: u32,
    /// The symbols on each node: b.
    pub rows: u32,
    /// The number of nodes: n.
    pub nodes: usize,
    /// The number of data symbols: M.
    pub data_count: usize,
    /// The number of parity symbols: b * n - M.
    pub parity_count: usize,
    /// What a buffer's length must be a multiple of.
    pub granule: usize,
    /// A hash of the generator matrix, the same in every release.
    pub fingerprint: u64,
    /// The name of the kernels that run. It lives as long as the codec.
    pub backend: *const c_char,
}

/// A figure lies from `min` to `max`. They are equal if it is proven, and 0 if it does not exist.
#[repr(C)]
pub struct ssec_bounds {
    pub min: usize,
    pub max: usize,
}

/// Any `distance - 1` nodes may be lost. A repair needs at most `locality` helpers, and has
/// `availability` disjoint sets of them.
#[repr(C)]
pub struct ssec_figures {
    pub distance: ssec_bounds,
    pub symbol_locality: ssec_bounds,
    pub node_locality: ssec_bounds,
    pub symbol_availability: ssec_bounds,
    pub node_availability: ssec_bounds,
}

/// Opens the code that a spec names, such as "rs:k=10,m=4". `flags` is 0 or one flag.
/// On failure `*codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_open(
    spec: *const c_char,
    flags: u32,
    codec: *mut *mut ssec_codec,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract; a spec ends in a zero byte.
    unsafe {
        guard(error, || {
            set("codec", codec, std::ptr::null_mut())?;
            object("spec", spec)?;
            let hint = match flags {
                0 => CacheHint::Auto,
                SSEC_WARM => CacheHint::Warm,
                SSEC_COLD => CacheHint::Cold,
                _ => {
                    return Err(
                        Error::invalid(flags, "flags must be 0, SSEC_WARM or SSEC_COLD").into()
                    );
                }
            };
            let code = CStr::from_ptr(spec).to_string_lossy().parse()?;
            let opened = Codec::with_options(&code, Options::new().cache(hint))?;
            let backend = CString::new(opened.backend().name()).unwrap_or_default();
            set("codec", codec, Box::into_raw(Box::new(ssec_codec { codec: opened, backend })))
        })
    }
}

/// Frees a codec, or does nothing to null. Its plans stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_free(codec: *mut ssec_codec) {
    // SAFETY: a live handle came from `Box::into_raw`.
    drop((!codec.is_null()).then(|| unsafe { Box::from_raw(codec) }));
}

/// Gives the shape of the code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_shape(
    codec: *const ssec_codec,
    shape: *mut ssec_shape,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let ssec_codec { codec, backend } = object("codec", codec)?;
            let code = codec.code();
            let found = ssec_shape {
                q: code.q(),
                rows: code.rows() as u32,
                nodes: code.nodes(),
                data_count: code.dim(),
                parity_count: code.parity_count(),
                granule: codec.granule(),
                fingerprint: code.fingerprint(),
                backend: backend.as_ptr(),
            };
            set("shape", shape, found)
        })
    }
}

/// Works out the figures of the code. A large custom code can take a second.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_figures(
    codec: *const ssec_codec,
    figures: *mut ssec_figures,
    error: *mut ssec_error,
) -> ssec_status {
    let bounds = |of: Option<Bounds>| ssec_bounds {
        min: of.map_or(0, Bounds::min),
        max: of.map_or(0, Bounds::max),
    };
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let found = object("codec", codec)?.codec.code().figures();
            let found = ssec_figures {
                distance: bounds(Some(found.distance)),
                symbol_locality: bounds(found.symbol_locality),
                node_locality: bounds(found.node_locality),
                symbol_availability: bounds(Some(found.symbol_availability)),
                node_availability: bounds(Some(found.node_availability)),
            };
            set("figures", figures, found)
        })
    }
}

/// # Safety
/// `symbols` is null or has room for `capacity`.
unsafe fn copy_out(
    found: &[SymbolId],
    symbols: *mut ssec_symbol,
    capacity: usize,
) -> super::arguments::Result<()> {
    Error::check_count("room for symbols", found.len(), capacity.min(found.len()))?;
    // SAFETY: each index is below the capacity, and index 0 shows whether the list is null.
    (0..found.len())
        .try_for_each(|at| unsafe { set("symbols", symbols.wrapping_add(at), found[at].into()) })
}

/// Lists where each symbol of a stripe is stored: the `data_count` data symbols, then the
/// `parity_count` parity symbols, each in the order that `ssec_encode` takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_symbols(
    codec: *const ssec_codec,
    symbols: *mut ssec_symbol,
    capacity: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let code = object("codec", codec)?.codec.code();
            code.check_whole()?;
            let found: Vec<SymbolId> =
                code.data_symbols().iter().copied().chain(code.parity_symbols()).collect();
            copy_out(&found, symbols, capacity)
        })
    }
}

/// Lists the parity symbols that change when a data symbol does. There are at most `parity_count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_dependents(
    codec: *const ssec_codec,
    changed: ssec_symbol,
    symbols: *mut ssec_symbol,
    capacity: usize,
    count: *mut usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let found = object("codec", codec)?.codec.code().dependents(changed.id())?;
            set("count", count, found.len())?;
            copy_out(&found, symbols, capacity)
        })
    }
}

/// Computes the parity symbols from the data symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_encode(
    codec: *const ssec_codec,
    data: *const ssec_input,
    data_count: usize,
    parity: *mut ssec_output,
    parity_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let data = inputs("data", data, data_count)?;
            Ok(object("codec", codec)?
                .codec
                .encoding()?
                .run(data, outputs("parity", parity, parity_count, data)?)?)
        })
    }
}

/// Like `ssec_encode`, and also gives the CRC-32C of every `block` bytes of every buffer, a shorter
/// last block included: the data's, then the parity's, buffer by buffer. `sum_count` must be exact.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_encode_crc32c(
    codec: *const ssec_codec,
    data: *const ssec_input,
    data_count: usize,
    parity: *mut ssec_output,
    parity_count: usize,
    block: usize,
    sums: *mut u32,
    sum_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let data = inputs("data", data, data_count)?;
            let parity = outputs("parity", parity, parity_count, data)?;
            let sums = arguments::sums(sums, sum_count, data, parity)?;
            Ok(object("codec", codec)?.codec.encode_with_checksums(data, parity, block, sums)?)
        })
    }
}

/// Brings the symbols that `ssec_codec_dependents` lists up to date, after one data symbol changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_update(
    codec: *const ssec_codec,
    changed: ssec_symbol,
    before: ssec_input,
    after: ssec_input,
    dependents: *mut ssec_output,
    dependent_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let versions = [before, after];
            let versions = inputs("before and after", versions.as_ptr(), versions.len())?;
            let dependents = outputs("dependents", dependents, dependent_count, versions)?;
            let codec = &object("codec", codec)?.codec;
            Ok(codec.update_outputs(
                changed.id(),
                versions[0].as_ref(),
                versions[1].as_ref(),
                dependents,
            )?)
        })
    }
}

/// Sets `*is_good` to whether the stripe is a codeword. On failure it is false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_verify(
    codec: *const ssec_codec,
    data: *const ssec_input,
    data_count: usize,
    parity: *const ssec_input,
    parity_count: usize,
    is_good: *mut bool,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            set("is_good", is_good, false)?;
            let data = inputs("data", data, data_count)?;
            let parity = inputs("parity", parity, parity_count)?;
            set("is_good", is_good, object("codec", codec)?.codec.verify(data, parity)?)
        })
    }
}
