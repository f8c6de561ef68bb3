//! How many more nodes a damaged stripe can lose.

use alloc::vec::Vec;

use crate::code::Code;
use crate::ids::SymbolId;
use crate::linalg::Matrix;

/// In a code of up to this many symbols, the figure is worked out exactly.
const EXACT_SYMBOLS: usize = 64;
/// About a millisecond, so that verifying stays bound by the disk.
const STEPS: usize = 1 << 20;

/// How many more nodes can be lost, whichever they are, or `None` if data is already lost. Only the
/// first `used` data symbols hold data. The bad symbols are in order, and each of their nodes stores
/// something.
pub fn spare_losses(code: &Code, used: usize, bad: &[SymbolId]) -> Option<usize> {
    let nodes = bad.chunk_by(|a, b| a.node == b.node).count();
    let sure = (code.distance().min() - 1).checked_sub(nodes);
    let is_plain_count = code.spec().is_known_mds() && bad.len() == nodes * code.rows();
    if is_plain_count || bad.is_empty() && used == code.dim() {
        return sure;
    }
    // The stripe is a word of the code whose padding and bad symbols are always zero.
    let mut to_vector = code.to_vector();
    let mut vectors = Matrix::zero(code.symbol_count(), used);
    for symbol in code.symbols().filter(|symbol| bad.binary_search(symbol).is_err()) {
        vectors[code.flat_index(symbol)].copy_from_slice(&to_vector(symbol)[..used]);
    }
    let generator = vectors.transposed();
    if code.symbol_count() > EXACT_SYMBOLS {
        return sure.or_else(|| (generator.rank(code.field()) == used).then_some(0));
    }
    let rows: Vec<&[u16]> = generator.rows().collect();
    let left = Code::from_generator(code.q(), code.rows(), &rows).ok()?;
    sure.max(Some(left.distance_within(STEPS).min() - 1))
}
