//! The symbols by which the mode is chosen: those of the batch so far, coded or not.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::scratch::Scratch;
use crate::coder::echo::format::MAX_LAG;
use crate::coder::echo::params::Params;
use crate::coder::echo::transform::{Extension, Form, Transform};

pub struct Excerpt<'a, C: Cell> {
    pub params: Params,
    pub width: u32,
    /// [`MAX_LAG`] earlier symbols, and then its own.
    pub cells: &'a [C::Bytes],
    /// The frame's symbols up to its end.
    pub end: u64,
    pub scratch: &'a mut Scratch<C>,
}

impl<C: Cell> Excerpt<'_, C> {
    pub fn len(&self) -> usize {
        self.cells.len() - MAX_LAG
    }

    /// Its numbers under `form`, in the scratch values.
    pub fn numbers(&mut self, form: Form, extension: Extension) -> &mut [C] {
        // The first differences are left out, since they may be from before the frame.
        let skipped = if let Form::Lag(lag) = form { lag.into() } else { 0 };
        let range = MAX_LAG + skipped..self.cells.len();
        let numbers = &mut self.scratch.values[..range.len()];
        form.apply(extension, self.width, (self.cells, range), numbers);
        numbers
    }

    /// Puts its values under `transform` in the scratch values, and returns how many they are.
    pub fn values(&mut self, transform: Transform, extension: Extension) -> usize {
        let count = self.numbers(transform.form, extension).len();
        let Scratch { values, remainders, .. } = &mut *self.scratch;
        // Its factor comes from these numbers, and leaves fewer strays than the format allows, but in
        // the smallest blocks. There a failure only spoils the estimate.
        transform.divide(&mut values[..count], remainders, self.params.most_remainders());
        count
    }
}
