//! From symbols to the values that blocks hold, and back.
//!
//! A symbol's `Form` makes a *number* of it, such as its difference from an earlier one. The number
//! over a common factor is the *value*. So times in whole seconds, kept as nanoseconds, become small.

use alloc::vec::Vec;

use super::cell::Cell;
use crate::bits::low_mask;
use crate::coder::Batch;
use crate::coder::cpu::fastest;

/// How a symbol gives a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// It is the number.
    Plain,
    /// It is the number's zigzag code: the data was made so before it came to us.
    Zigzag,
    /// The number is its difference from the symbol this many places back.
    Lag(u8),
}

/// How a plain symbol that is narrower than its cell fills it. Either gives the symbol back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extension {
    Zero,
    Sign,
}

impl Form {
    /// Fills `numbers` from the symbols in `batch`, which have `width` bits.
    pub fn apply<C: Cell>(
        self,
        extension: Extension,
        width: u32,
        (cells, range): Batch<&[C::Bytes]>,
        numbers: &mut [C],
    ) {
        fastest!({
            let symbols = cells[range.clone()].iter().map(|&cell| C::load(cell));
            let pairs = numbers.iter_mut().zip(symbols);
            match self {
                Self::Plain if extension == Extension::Zero => pairs.for_each(|(to, it)| *to = it),
                Self::Plain => pairs.for_each(|(to, symbol)| *to = symbol.sign_extend(width)),
                Self::Zigzag => pairs.for_each(|(to, symbol)| *to = symbol.unzigzag()),
                Self::Lag(lag) => {
                    let earlier = &cells[range.start - usize::from(lag)..];
                    for ((to, symbol), &earlier) in pairs.zip(earlier) {
                        *to = symbol.minus(C::load(earlier)).sign_extend(width);
                    }
                }
            }
        });
    }

    /// Fills `batch` with the symbols for `numbers`.
    pub fn undo<C: Cell>(self, width: u32, numbers: &[C], (cells, range): Batch<&mut [C::Bytes]>) {
        fastest!({
            let mask = low_mask(width);
            let cut = |symbol: C| C::of(symbol.get() & mask).store();
            let pairs = cells[range.clone()].iter_mut().zip(numbers);
            let lag = match self {
                Self::Plain => return pairs.for_each(|(cell, &it)| *cell = cut(it)),
                Self::Zigzag => return pairs.for_each(|(cell, &it)| *cell = cut(it.zigzag())),
                Self::Lag(lag) => usize::from(lag),
            };
            let (earlier, cells) = cells[range.start - lag..range.end].split_at_mut(lag);
            let numbers = &numbers[..cells.len()];
            // A channel at a time, so that its running sum stays in a register.
            for (mut at, &symbol) in earlier.iter().enumerate() {
                let mut symbol = C::load(symbol);
                if lag == 1 {
                    for (cell, &number) in cells.iter_mut().zip(numbers) {
                        symbol = symbol.plus(number);
                        *cell = cut(symbol);
                    }
                    break;
                }
                while at < cells.len() {
                    symbol = symbol.plus(numbers[at]);
                    (cells[at], at) = (cut(symbol), at + lag);
                }
            }
        });
    }
}

/// What to add to one of a block's numbers, which the factor does not divide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Remainder<C> {
    pub place: u16,
    pub amount: C,
}

/// A symbol's number is its value times `factor`, plus any remainder that the block gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transform {
    pub form: Form,
    pub factor: u64,
}

impl Transform {
    pub const NONE: Self = Self { form: Form::Plain, factor: 1 };

    /// Turns numbers into values, and lists their remainders. If those are more than `most`, it
    /// stops part way and returns false.
    pub fn divide<C: Cell>(
        self,
        numbers: &mut [C],
        remainders: &mut Vec<Remainder<C>>,
        most: usize,
    ) -> bool {
        remainders.clear();
        if self.factor == 1 {
            return true;
        }
        let (factor, mut at) = (self.factor as i64, 0);
        loop {
            at += fastest!(divide_multiples(&mut numbers[at..], factor));
            let Some(cell) = numbers.get_mut(at).filter(|_| remainders.len() < most) else {
                return at == numbers.len();
            };
            let amount = C::of(cell.signed().rem_euclid(factor) as u64);
            remainders.push(Remainder { place: at as u16, amount });
            (*cell, at) = (C::of(cell.signed().div_euclid(factor) as u64), at + 1);
        }
    }

    /// The numbers for `values`: those themselves, or else the start of `scratch`.
    pub fn multiply<'a, C: Cell>(
        self,
        values: &'a [C],
        remainders: &[Remainder<C>],
        scratch: &'a mut [C],
    ) -> &'a [C] {
        if self.factor == 1 {
            return values;
        }
        fastest!(for (number, value) in scratch.iter_mut().zip(values) {
            *number = C::of(value.get().wrapping_mul(self.factor));
        });
        for &Remainder { place, amount } in remainders {
            scratch[usize::from(place)] = scratch[usize::from(place)].plus(amount);
        }
        &scratch[..values.len()]
    }
}

/// Divides `numbers` up to the first that is no multiple of `factor`, and returns how many.
#[inline(always)]
fn divide_multiples<C: Cell>(numbers: &mut [C], factor: i64) -> usize {
    // A multiple needs no division: a shift, and a product with the inverse of the factor's odd
    // part modulo 2^64. Each of Newton's steps doubles the inverse's right bits, from 3.
    let shift = factor.trailing_zeros();
    let odd = factor >> shift;
    let step = |inverse: i64, _| inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse)));
    let inverse = (0..5).fold(odd, step);
    for (done, cell) in numbers.iter_mut().enumerate() {
        let value = (cell.signed() >> shift).wrapping_mul(inverse);
        if value.checked_mul(factor) != Some(cell.signed()) {
            return done;
        }
        *cell = C::of(value as u64);
    }
    numbers.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_makes_numbers_and_gives_the_symbols_back() {
        let cells = [10u16, 20, 11, 4095, 3].map(u16::to_le_bytes);
        for (form, extension, expected) in [
            (Form::Plain, Extension::Zero, [11, 4095, 3]),
            (Form::Plain, Extension::Sign, [11, -1, 3]),
            (Form::Zigzag, Extension::Sign, [-6, -2048, -2]),
            (Form::Lag(2), Extension::Sign, [1, -21, -8]),
        ] {
            let (mut numbers, mut back) = ([0u16; 3], cells);
            form.apply(extension, 12, (&cells, 2..5), &mut numbers);
            assert_eq!(numbers.map(Cell::signed), expected);
            back[2..].fill([0; 2]);
            form.undo(12, &numbers, (&mut back, 2..5));
            assert_eq!(back, cells);
        }
    }

    #[test]
    fn a_number_off_the_factor_costs_a_remainder() {
        let transform = Transform { form: Form::Plain, factor: 1000 };
        let numbers = [3000, -2000, 4007, -1].map(|number: i32| number as u32);
        let (mut values, mut remainders) = (numbers, Vec::new());
        assert!(!transform.divide(&mut { numbers }, &mut remainders, 1));
        assert!(transform.divide(&mut values, &mut remainders, 2));
        assert_eq!(values.map(Cell::signed), [3, -2, 4, -1]);
        assert_eq!(remainders[0], Remainder { place: 2, amount: 7 });
        assert_eq!(transform.multiply(&values, &remainders, &mut [0; 9]), numbers);
    }
}
