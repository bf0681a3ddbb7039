//! The types that typed calls take and give.

/// A type that holds one symbol: `u8`, `u16`, `u32`, `u64` or `char`. Sealed.
pub trait Symbol: Copy + Default + Into<u64> + sealed::Sealed {}

mod sealed {
    pub trait Sealed: Sized {
        const BITS: u32;
        fn from_value(value: u64) -> Option<Self>;
    }
}

macro_rules! integer_symbols {
    ($($integer:ty),*) => {$(
        impl Symbol for $integer {}

        impl sealed::Sealed for $integer {
            const BITS: u32 = <$integer>::BITS;

            #[inline]
            fn from_value(value: u64) -> Option<Self> {
                value.try_into().ok()
            }
        }
    )*};
}

integer_symbols!(u8, u16, u32, u64);

impl Symbol for char {}

impl sealed::Sealed for char {
    const BITS: u32 = 21;

    #[inline]
    fn from_value(value: u64) -> Option<Self> {
        char::from_u32(value.try_into().ok()?)
    }
}
