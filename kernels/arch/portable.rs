//! The back end for any CPU: 64-bit integers as vectors.

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Costs, Multiplier, XorOnly};
use crate::kernels::exec::tables::Tables;
use crate::kernels::exec::vector::{Double, Plane, Vector, forward};

pub(super) static KERNELS: KernelSets = KernelSets {
    xor: kernel_set!(XorOnly<u64, false>, sums: [1 x 8]),
    packets: kernel_set!(XorOnly<u64, true>, sums: [1 x 8]),
    bytes: kernel_set!(BitPlanes<8>, sums: [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    words: kernel_set!(BitPlanes<16>, sums: [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    transforms: transform_kernels!(BitPlanes<8>, bytes: [2, 4], words: [2]),
    masks: &[],
    checksummed: None,
};

impl Vector for u64 {
    const BYTES: usize = 8;

    forward! {
        fn zero() -> Self { 0 }
        fn xor(self, other: Self) -> Self { self ^ other }
        fn or(self, other: Self) -> Self { self | other }
        fn is_zero(self) -> bool { self == 0 }
        fn load(from: *const u8) -> Self { Self::from_le_bytes(from.cast::<[u8; 8]>().read()) }
        fn store(self, to: *mut u8) { to.cast::<[u8; 8]>().write(self.to_le_bytes()) }
    }
}

impl Plane for u64 {
    forward! {
        // The order of the words does not matter, so the odd bytes of one are traded for the even of the other.
        fn unzip(Double(a, b): Double<Self>) -> Double<Self> {
            let change = (a >> 8 ^ b) & 0x00FF_00FF_00FF_00FF;
            Double(a ^ change << 8, b ^ change)
        }
        fn zip(bytes: Double<Self>) -> Double<Self> { Self::unzip(bytes) }
    }
}

/// GF(2^W) a bit at a time. With one bit of each element kept, an integer multiplication copies the
/// constant's multiple for that bit into the elements that have it, and nothing carries.
struct BitPlanes<const W: usize>;

impl<const W: usize> Multiplier for BitPlanes<W> {
    type Vector = u64;
    type Operand = [u64; W];
    const TABLES: Tables = if W == 8 { Tables::MULTIPLES8 } else { Tables::MULTIPLES16 };
    const COSTS: Costs = Costs::new(2 * W, 2 * W, None);

    forward! {
        fn operand(input: u64) -> [u64; W] {
            let lowest_bits = u64::MAX / ((1 << W) - 1);
            core::array::from_fn(|bit| (input >> bit) & lowest_bits)
        }
        fn product(planes: [u64; W], table: *const u8) -> u64 {
            (0..W).fold(0, |sum, bit| {
                let multiple = match W {
                    8 => u64::from(table.add(bit).read()),
                    _ => u64::from(u16::from_le_bytes(table.cast::<[u8; 2]>().add(bit).read())),
                };
                sum ^ planes[bit].wrapping_mul(multiple)
            })
        }
    }
}
