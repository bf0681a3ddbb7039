//! What every writer does between writes to its sink.

use super::Step;
use crate::error::Error;
use crate::frame::Encoder;
use crate::symbol::Symbol;

/// After `None`, the sink must take all that is [`unsent`](Self::unsent). A step that takes
/// input never asks for that in the same try.
#[derive(Debug)]
pub(crate) struct Writing<'m> {
    pub(crate) encoder: Encoder<'m>,
    /// Bytes taken.
    pub(crate) total_in: u64,
}

impl<'m> Writing<'m> {
    pub(crate) fn new(encoder: Encoder<'m>) -> Self {
        Self { encoder, total_in: 0 }
    }

    #[inline]
    pub(crate) fn unsent(&self) -> Option<&[u8]> {
        Some(self.encoder.unsent()).filter(|unsent| !unsent.is_empty())
    }

    /// Takes at least one of `symbols`, if there are any.
    #[inline]
    pub(crate) fn symbols<T: Symbol>(&mut self, symbols: &[T]) -> Step<usize> {
        self.take(symbols, Encoder::take_symbols)
    }

    /// Takes at least one of `bytes`, if there are any.
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Step<usize> {
        let taken = self.take(bytes, Encoder::take_bytes)?;
        self.total_in += taken.unwrap_or(0) as u64;
        Ok(taken)
    }

    /// Readies every whole symbol. What is unsent is then to be sent, and the sink flushed.
    #[inline]
    pub(crate) fn flush(&mut self) -> Step<()> {
        Ok(self.encoder.stage_flush()?.then_some(()))
    }

    /// Like [`flush`](Self::flush), for the rest of the frame.
    pub(crate) fn finish(&mut self) -> Step<()> {
        Ok(self.encoder.stage_finish()?.then_some(()))
    }

    #[inline]
    fn take<T>(
        &mut self,
        input: &[T],
        take: impl FnOnce(&mut Encoder<'m>, &[T]) -> Result<usize, Error>,
    ) -> Step<usize> {
        if input.is_empty() {
            Ok(Some(0))
        } else if self.unsent().is_some() {
            Ok(None)
        } else {
            Ok(Some(take(&mut self.encoder, input)?).filter(|&taken| taken > 0))
        }
    }
}

/// The methods that every writer has alike. It has the field `writing`, and its own
/// `write_some_symbols`. `$result` is what a write returns.
macro_rules! writer_methods {
    ($result:ty $(, $async:tt, $await:tt)?) => {
        /// Writes one symbol.
        ///
        /// # Errors
        ///
        /// Those of [`write_some_symbols`](Self::write_some_symbols). The symbol was not taken.
        #[inline]
        pub $($async)? fn write_symbol<T: Symbol>(&mut self, symbol: T) -> $result {
            self.write_some_symbols(&[symbol])$(.$await)?.map(drop)
        }

        /// Writes all of `symbols`.
        ///
        /// # Errors
        ///
        /// Those of [`write_some_symbols`](Self::write_some_symbols). If the call does not complete,
        /// [`total_symbols`](Self::total_symbols) tells how many were taken: the same call again
        /// would write those twice.
        #[inline]
        pub $($async)? fn write_symbols<T: Symbol>(&mut self, mut symbols: &[T]) -> $result {
            while !symbols.is_empty() {
                symbols = &symbols[self.write_some_symbols(symbols)$(.$await)??..];
            }
            Ok(())
        }

        /// Bytes taken by the calls that take bytes.
        pub fn total_in(&self) -> u64 {
            self.writing.total_in
        }

        /// Symbols taken, by any call.
        pub fn total_symbols(&self) -> u64 {
            self.writing.encoder.total_symbols()
        }
    };
}

/// More of them, for a writer that does nothing when dropped, and so can hold its sink directly. It
/// has the fields `sink: W` and `total_out`, and its own `try_finish`.
#[cfg(any(feature = "embedded-io", feature = "tokio"))]
macro_rules! sink_methods {
    ($error:ty $(, $async:tt, $await:tt)?) => {
        /// Ends the frame, flushes the sink and returns it.
        ///
        /// # Errors
        ///
        /// Those of [`try_finish`](Self::try_finish).
        pub $($async)? fn finish(mut self) -> Result<W, $error> {
            self.try_finish()$(.$await)?.map(|()| self.sink)
        }

        /// Returns the sink with no more I/O. Unless the frame was finished, a reader gets at
        /// least what was flushed, and then an error.
        pub fn abort(self) -> W {
            self.sink
        }

        /// The sink.
        pub fn get_ref(&self) -> &W {
            &self.sink
        }

        /// The sink. Bytes written to it directly damage the frame.
        pub fn get_mut(&mut self) -> &mut W {
            &mut self.sink
        }

        /// Bytes that the sink has taken.
        pub fn total_out(&self) -> u64 {
            self.total_out
        }

        fn mark_sent(&mut self, bytes: usize) {
            self.writing.encoder.mark_sent(bytes);
            self.total_out += bytes as u64;
        }
    };
}

#[cfg(any(feature = "embedded-io", feature = "tokio"))]
pub(crate) use sink_methods;
pub(crate) use writer_methods;
