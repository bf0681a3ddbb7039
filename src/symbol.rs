//! The types that typed calls take and give.

/// A type that holds one symbol: `char`, or an integer of 8 to 64 bits. Sealed.
///
/// A signed integer stands for its bits, in two's complement. So negative numbers need the full
/// width of their type, and must be read as that type.
///
/// ```
/// let stream = swsc::compress_symbols(&[3i16, -1, -4], swsc::Config::echo(16)?)?;
/// assert_eq!(swsc::decompress_symbols::<i16>(&stream, 3)?, [3, -1, -4]);
/// # Ok::<(), swsc::Error>(())
/// ```
pub trait Symbol: Copy + Default + sealed::Sealed {}

mod sealed {
    pub trait Sealed: Sized {
        const BITS: u32;
        fn value(self) -> u64;
        fn from_value(value: u64) -> Option<Self>;
    }
}

macro_rules! integer_symbols {
    ($($integer:ty: $unsigned:ty),*) => {$(
        impl Symbol for $integer {}

        impl sealed::Sealed for $integer {
            const BITS: u32 = <$integer>::BITS;

            #[inline]
            fn value(self) -> u64 {
                (self as $unsigned).into()
            }

            #[inline]
            fn from_value(value: u64) -> Option<Self> {
                <$unsigned>::try_from(value).ok().map(|bits| bits as Self)
            }
        }
    )*};
}

integer_symbols!(u8: u8, u16: u16, u32: u32, u64: u64, i8: u8, i16: u16, i32: u32, i64: u64);

impl Symbol for char {}

impl sealed::Sealed for char {
    const BITS: u32 = 21;

    #[inline]
    fn value(self) -> u64 {
        self.into()
    }

    #[inline]
    fn from_value(value: u64) -> Option<Self> {
        char::from_u32(value.try_into().ok()?)
    }
}
