//! From symbols to the values that blocks hold, and back: differences, and a common factor.

use alloc::vec::Vec;

use crate::bits::low_mask;
use crate::coder::Batch;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;

pub(crate) const MAX_LAG: usize = 64;

/// How a symbol gives a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// It is the number.
    Plain,
    /// It is the number, folded: 0, -1, 1, -2 and so on.
    Zigzag,
    /// The number is its difference from the symbol this many places back.
    Lag(u8),
}

/// A symbol's number is its value times `factor`, plus any remainder that the block gives it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Transform {
    pub(crate) form: Form,
    pub(crate) factor: u64,
}

/// A place in a block, and what to add to the number there.
pub(crate) type Remainder<C> = (u16, C);

impl Transform {
    pub(crate) const NONE: Self = Self { form: Form::Plain, factor: 1 };

    /// Fills `numbers` from the symbols in `batch`. A plain one is taken as `signed` or not.
    pub(crate) fn numbers<C: Cell>(
        form: Form,
        signed: bool,
        width: u32,
        (cells, range): Batch<&[C::Bytes]>,
        numbers: &mut [C],
    ) {
        fastest(
            #[inline(always)]
            || {
                let pairs =
                    numbers.iter_mut().zip(cells[range.clone()].iter().map(|&cell| C::load(cell)));
                match form {
                    Form::Plain if !signed => pairs.for_each(|(number, symbol)| *number = symbol),
                    Form::Plain => {
                        pairs.for_each(|(number, symbol)| *number = symbol.extend(width))
                    }
                    Form::Zigzag => pairs.for_each(|(number, symbol)| *number = symbol.unzigzag()),
                    Form::Lag(lag) => {
                        let earlier = &cells[range.start - usize::from(lag)..];
                        for ((number, symbol), &earlier) in pairs.zip(earlier) {
                            *number = symbol.minus(C::load(earlier)).extend(width);
                        }
                    }
                }
            },
        );
    }

    /// Turns numbers into values, and lists their remainders. If those are more than `most`, it
    /// stops part way and returns false.
    pub(crate) fn divide<C: Cell>(
        self,
        numbers: &mut [C],
        remainders: &mut Vec<Remainder<C>>,
        most: usize,
    ) -> bool {
        remainders.clear();
        if self.factor == 1 {
            return true;
        }
        // A multiple of the factor is divided by a shift, and a product with the inverse of the
        // odd part. Each of Newton's steps doubles the inverse's right bits, from 3.
        let (factor, shift) = (self.factor as i64, self.factor.trailing_zeros());
        let odd = factor >> shift;
        let step =
            |inverse: i64, _| inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse)));
        let inverse = (0..5).fold(odd, step);
        let mut at = 0;
        loop {
            at += fastest(
                #[inline(always)]
                || {
                    let (factor, shift, inverse, rest) =
                        (factor, shift, inverse, &mut numbers[at..]);
                    for (done, cell) in rest.iter_mut().enumerate() {
                        let value = (cell.signed() >> shift).wrapping_mul(inverse);
                        if value.checked_mul(factor) != Some(cell.signed()) {
                            return done;
                        }
                        *cell = C::of(value as u64);
                    }
                    rest.len()
                },
            );
            let Some(cell) = numbers.get_mut(at).filter(|_| remainders.len() < most) else {
                return at == numbers.len();
            };
            remainders.push((at as u16, C::of(cell.signed().rem_euclid(factor) as u64)));
            (*cell, at) = (C::of(cell.signed().div_euclid(factor) as u64), at + 1);
        }
    }

    /// Fills `batch` with the symbols for `values`. `scratch` is at least as long.
    pub(crate) fn restore<C: Cell>(
        self,
        width: u32,
        (values, remainders): (&[C], &[Remainder<C>]),
        scratch: &mut [C],
        (cells, range): Batch<&mut [C::Bytes]>,
    ) {
        fastest(
            #[inline(always)]
            || {
                let mut numbers = values;
                if self.factor > 1 {
                    for (number, value) in scratch.iter_mut().zip(values) {
                        *number = C::of(value.get().wrapping_mul(self.factor));
                    }
                    for &(at, remainder) in remainders {
                        scratch[usize::from(at)] = scratch[usize::from(at)].plus(remainder);
                    }
                    numbers = &scratch[..values.len()];
                }
                let mask = low_mask(width);
                let cut = |symbol: C| C::of(symbol.get() & mask).store();
                let Form::Lag(lag) = self.form else {
                    let pairs = cells[range].iter_mut().zip(numbers);
                    return match self.form {
                        Form::Plain => pairs.for_each(|(cell, &number)| *cell = cut(number)),
                        _ => pairs.for_each(|(cell, &number)| *cell = cut(number.zigzag())),
                    };
                };
                // A channel at a time, so that its running sum stays in a register.
                let (lag, cells) =
                    (usize::from(lag), &mut cells[range.start - usize::from(lag)..range.end]);
                let (earlier, cells) = cells.split_at_mut(lag);
                let numbers = &numbers[..cells.len()];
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
            },
        );
    }
}
