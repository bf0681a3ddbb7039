//! The integers that hold symbols and values: 16, 32 or 64 bits, in wrapping arithmetic.

use core::fmt::Debug;
use core::panic::{RefUnwindSafe, UnwindSafe};

pub trait Cell:
    Copy + Debug + Default + Ord + Send + Sync + UnwindSafe + RefUnwindSafe + 'static
{
    const BITS: u32;
    /// The little-endian form, as in a batch.
    type Bytes: Copy;
    /// Wide enough for a sum of products that is shifted down to a prediction.
    type Sum: Cell;

    /// Keeps the low bits of `value`.
    fn of(value: u64) -> Self;
    fn get(self) -> u64;
    /// As a signed number.
    fn signed(self) -> i64;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// The low `width` bits as a signed number.
    fn sign_extend(self, width: u32) -> Self;
    /// From 0, -1, 1, -2 and so on to 0, 1, 2, 3.
    fn zigzag(self) -> Self;
    fn unzigzag(self) -> Self;
    fn load(bytes: Self::Bytes) -> Self;
    fn store(self) -> Self::Bytes;
    fn cells(stage: &[u8]) -> &[Self::Bytes];
    fn cells_mut(stage: &mut [u8]) -> &mut [Self::Bytes];

    /// All the bits in 32, for a hash. The odd multiplier, from MurmurHash3, spreads the high half.
    #[inline(always)]
    fn digest(self) -> u32 {
        let value = self.get();
        (value as u32).wrapping_add(((value >> 32) as u32).wrapping_mul(0x85EB_CA6B))
    }
}

macro_rules! cells {
    ($($cell:ty: $signed:ty, $sum:ty);*) => {$(
        impl Cell for $cell {
            const BITS: u32 = <$cell>::BITS;
            type Bytes = [u8; size_of::<$cell>()];
            type Sum = $sum;

            #[inline(always)]
            fn of(value: u64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn get(self) -> u64 {
                self.into()
            }
            #[inline(always)]
            fn signed(self) -> i64 {
                (self as $signed).into()
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline(always)]
            fn sign_extend(self, width: u32) -> Self {
                let spare = Self::BITS - width;
                (self.wrapping_shl(spare) as $signed).wrapping_shr(spare) as Self
            }
            #[inline(always)]
            fn zigzag(self) -> Self {
                self << 1 ^ (self as $signed >> (Self::BITS - 1)) as Self
            }
            #[inline(always)]
            fn unzigzag(self) -> Self {
                self >> 1 ^ (self & 1).wrapping_neg()
            }
            #[inline(always)]
            fn load(bytes: Self::Bytes) -> Self {
                Self::from_le_bytes(bytes)
            }
            #[inline(always)]
            fn store(self) -> Self::Bytes {
                self.to_le_bytes()
            }
            #[inline(always)]
            fn cells(stage: &[u8]) -> &[Self::Bytes] {
                stage.as_chunks().0
            }
            #[inline(always)]
            fn cells_mut(stage: &mut [u8]) -> &mut [Self::Bytes] {
                stage.as_chunks_mut().0
            }
        }
    )*};
}

cells!(u16: i16, u32; u32: i32, u64; u64: i64, u64);
