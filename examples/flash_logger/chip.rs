//! A simulated NOR flash chip with words of `WORD` bytes, which fails on cue. It is as harsh as
//! `NorFlash` allows: a failure tears any bits, and a word takes one write between erases.

use std::cell::RefCell;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};
use fastrand::Rng;

pub const SECTOR: usize = 512;

/// A shared reference is the flash, so that a test can look at it while a logger has it.
pub struct Chip<const WORD: usize>(pub RefCell<State>);

pub struct State {
    pub bytes: Vec<u8>,
    /// For each word, whether a write has begun on it since it was last erased whole.
    used: Vec<bool>,
    /// The writes and erases that succeed before one is torn.
    pub countdown: Option<u32>,
    /// From a torn call on, every call fails until this is set again.
    pub has_power: bool,
    /// Whether a torn call may leave no trace, though its words count as written.
    pub tears_unseen: bool,
    /// Writes that were refused, since they were a word's second.
    pub refusals: u32,
    random: Rng,
}

impl<const WORD: usize> Chip<WORD> {
    /// A chip that is full of another program's data.
    pub fn new(sectors: usize, seed: u64) -> Self {
        let (mut random, mut bytes) = (Rng::with_seed(seed), vec![0; sectors * SECTOR]);
        random.fill(&mut bytes);
        let used = vec![true; bytes.len() / WORD];
        let (countdown, has_power, tears_unseen, refusals) = (None, true, false, 0);
        Self(RefCell::new(State {
            bytes,
            used,
            countdown,
            has_power,
            tears_unseen,
            refusals,
            random,
        }))
    }
}

impl State {
    fn check_power(&self) -> Result<(), NorFlashErrorKind> {
        if self.has_power { Ok(()) } else { Err(NorFlashErrorKind::Other) }
    }

    /// Makes the bytes at `offset` into `target`, or if the power fails, some of their bits.
    fn change(&mut self, offset: usize, target: &[u8]) -> Result<(), NorFlashErrorKind> {
        self.has_power = self.countdown != Some(0);
        self.countdown = self.countdown.and_then(|calls| calls.checked_sub(1));
        let cells = &mut self.bytes[offset..][..target.len()];
        if self.has_power {
            cells.copy_from_slice(target);
            return Ok(());
        }
        let (random, before) = (&mut self.random, cells.to_vec());
        while !self.tears_unseen && cells == before && before != target {
            let (style, edge) = (random.u8(..5), random.usize(..target.len()));
            for (at, (cell, &byte)) in cells.iter_mut().zip(target).enumerate() {
                let done = match style {
                    0 => random.u8(..),
                    1 if at > edge => 0,
                    2 if at < edge => 0,
                    1..=3 if at == edge => random.u8(..),
                    _ => 0xFF,
                };
                *cell = *cell & !done | byte & done;
            }
        }
        Err(NorFlashErrorKind::Other)
    }
}

impl<const WORD: usize> ErrorType for &Chip<WORD> {
    type Error = NorFlashErrorKind;
}

impl<const WORD: usize> ReadNorFlash for &Chip<WORD> {
    const READ_SIZE: usize = WORD;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        let state = self.0.borrow();
        state.check_power()?;
        bytes.copy_from_slice(&state.bytes[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.borrow().bytes.len()
    }
}

impl<const WORD: usize> NorFlash for &Chip<WORD> {
    const WRITE_SIZE: usize = WORD;
    const ERASE_SIZE: usize = SECTOR;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to)?;
        let (from, to, mut state) = (from as usize, to as usize, self.0.borrow_mut());
        state.check_power()?;
        let outcome = state.change(from, &vec![0xFF; to - from]);
        state.used[from / WORD..to / WORD].fill(outcome.is_err());
        outcome
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len())?;
        let (offset, mut state) = (offset as usize, self.0.borrow_mut());
        state.check_power()?;
        let words = offset / WORD..(offset + bytes.len()) / WORD;
        if state.used[words.clone()].contains(&true) {
            state.refusals += 1;
            return Err(NorFlashErrorKind::Other);
        }
        state.used[words].fill(true);
        state.change(offset, bytes)
    }
}
