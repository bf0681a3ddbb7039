//! The echo coder's settings.
//!
//! A level keeps to an earlier memory budget, and no header records that there was one. So the
//! model itself tells: a budget never gives exactly the model that its level has by default. Thus
//! a reader's `Config` equals the writer's, and equal ones behave alike.

use super::Config;
use crate::coder::{Params, echo};
use crate::error::Error;

impl Config {
    /// The echo coder at level 3, for symbols of `width` bits, in at most 2,500 KiB a side up to
    /// 32 bits. It finds repeats, channels, rows, signs and common factors by itself.
    ///
    /// ```
    /// use swsc::Config;
    ///
    /// let seconds: Vec<u64> = (0..9000).map(|at| (1_700_000_000 + at * at) * 1_000_000_000).collect();
    /// let stream = swsc::compress_symbols(&seconds, Config::echo(64)?.with_level(5)?)?;
    /// assert!(stream.len() < 900);
    /// # Ok::<(), swsc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWidth`] unless `width` is from 1 to 64.
    pub const fn echo(width: u32) -> Result<Self, Error> {
        match Self::new(Params::Echo(echo::Params::LEAST), width) {
            Ok(config) => Ok(config.with_echo(config.level_model(echo::Params::LEAST))),
            error => error,
        }
    }

    /// Echo only: sets the encoder's effort and the size of the window, from 1, which works in
    /// 256 KiB a side, to 9, the smallest. Decoding is about as fast at every level.
    ///
    /// After [`with_memory`](Self::with_memory) it takes no more memory than that left.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] if `level` is out of range, and [`Error::WrongCoder`].
    /// [`Error::BudgetTooSmall`] if the level needs more memory than a budget left.
    pub const fn with_level(self, level: u32) -> Result<Self, Error> {
        let mut params = match self.echo_setting("level", level, 1, 9) {
            Ok(params) => params,
            Err(error) => return Err(error),
        };
        let budgeted = !params.has_model_of(self.level_model(params));
        params.level = level as u8;
        if budgeted {
            return self.within(params, self.memory());
        }
        Ok(self.with_echo(self.level_model(params)))
    }

    /// Echo only: says that the symbols are samples of this many interleaved channels, 1 to 64, in
    /// place of the encoder's own search.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] if `channels` is out of range, and [`Error::WrongCoder`].
    pub const fn with_channels(self, channels: u32) -> Result<Self, Error> {
        match self.echo_setting("channel count", channels, 1, echo::Params::MAX_CHANNELS) {
            Ok(mut params) => {
                params.channels = channels as u8;
                Ok(self.with_echo(params))
            }
            Err(error) => Err(error),
        }
    }

    /// Echo only: says that the symbols stand in rows of this many, 2 to 65,535, with all channels
    /// counted, in place of the encoder's own search. Rows are used only where they help.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] if `symbols` is out of range, and [`Error::WrongCoder`].
    pub const fn with_row_length(self, symbols: u32) -> Result<Self, Error> {
        match self.echo_setting("row length", symbols, 2, u16::MAX as u32) {
            Ok(mut params) => {
                params.row = symbols as u16;
                Ok(self.with_echo(params))
            }
            Err(error) => Err(error),
        }
    }

    /// The parameters to change, if there is such a setting and `value` is in its range.
    const fn echo_setting(
        self,
        setting: &'static str,
        value: u32,
        least: u32,
        most: u32,
    ) -> Result<echo::Params, Error> {
        match self.params {
            Params::Echo(params) if least <= value && value <= most => Ok(params),
            Params::Echo(_) => Err(Error::InvalidSetting { setting, value, least, most }),
            _ => Err(Error::WrongCoder { setting }),
        }
    }

    const fn with_echo(self, params: echo::Params) -> Self {
        Self { params: Params::Echo(params), ..self }
    }

    /// `params` with the model that their level has by default.
    const fn level_model(self, params: echo::Params) -> echo::Params {
        let (window, budget) = params.allowance();
        let mut params = params.least();
        while let Some(larger) = params.larger(self.width())
            && larger.window() <= window
            && self.with_echo(larger).memory() <= budget
        {
            params = larger;
        }
        params
    }

    /// `params` with the largest model for which [`memory`](Self::memory) is at most `budget`.
    pub(super) const fn within(self, params: echo::Params, budget: usize) -> Result<Self, Error> {
        let default = self.level_model(params);
        let mut params = params.least();
        let least = self.with_budgeted(params, default).memory();
        if least > budget {
            return Err(Error::BudgetTooSmall { budget, least });
        }
        while let Some(larger) = params.larger(self.width())
            && self.with_budgeted(larger, default).memory() <= budget
        {
            params = larger;
        }
        Ok(self.with_budgeted(params, default))
    }

    /// Takes `params`, but with a model that can be told from the level's `default`.
    const fn with_budgeted(self, params: echo::Params, default: echo::Params) -> Self {
        let params = if params.has_model_of(default) { params.with_other_table() } else { params };
        self.with_echo(params)
    }
}
