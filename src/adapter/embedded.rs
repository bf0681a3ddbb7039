//! The adapters for embedded-io and embedded-io-async, which differ only in `async` and `await`.

use embedded_io::ErrorKind;

use crate::error::{Error, Kind};

/// An error of an adapter whose sink or source fails with `E`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AdapterError<E> {
    /// The sink or source failed.
    #[error(transparent)]
    Io(E),
    /// The call or the stream is at fault. As embedded-io has no `UnexpectedEof`, the kind of
    /// [`Error::Truncated`] is `Other`.
    #[error(transparent)]
    Swsc(#[from] Error),
    /// The sink took no bytes.
    #[error("the sink takes no more bytes")]
    WriteZero,
}

impl<E: embedded_io::Error> embedded_io::Error for AdapterError<E> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Io(error) => error.kind(),
            Self::Swsc(error) => match error.kind() {
                Kind::InvalidInput => ErrorKind::InvalidInput,
                Kind::InvalidData => ErrorKind::InvalidData,
                Kind::OutOfMemory => ErrorKind::OutOfMemory,
                Kind::UnexpectedEof => ErrorKind::Other,
            },
            Self::WriteZero => ErrorKind::WriteZero,
        }
    }
}

/// Evaluates `$call` until it is not interrupted.
macro_rules! uninterrupted {
    ($call:expr) => {
        loop {
            match $call {
                Err(error) if embedded_io::Error::kind(&error) == ErrorKind::Interrupted => {}
                outcome => break outcome.map_err(AdapterError::Io),
            }
        }
    };
}

/// Defines `SwscWriter` and `SwscReader` over the traits of the crate `$io`.
macro_rules! adapters {
    ($io:ident $(, $async:tt, $await:tt)?) => {
        use $io::{BufRead, ErrorKind, ErrorType, Read, Write};

        pub use $crate::adapter::embedded::AdapterError;
        use $crate::adapter::embedded::uninterrupted;
        use $crate::adapter::Step;
        use $crate::adapter::reading::{FIRST_BUFFER, Reading, reader_methods};
        use $crate::adapter::writing::{Writing, sink_methods, writer_methods};
        use $crate::frame::{Decoder, Encoder};
        use $crate::symbol::Symbol;

        /// Compresses what is written to it into one frame on a sink.
        ///
        /// - After `flush`, every whole symbol can be decoded from what the sink has.
        /// - An error from `write`, [`write_symbol`](Self::write_symbol) or
        ///   [`write_some_symbols`](Self::write_some_symbols) means that nothing was taken. They,
        ///   `flush` and [`try_finish`](Self::try_finish) can be called again.
        /// - Dropping it does no I/O, so it leaves the frame open unless it was finished.
        #[derive(Debug)]
        pub struct SwscWriter<'m, W> {
            sink: W,
            writing: Writing<'m>,
            total_out: u64,
        }

        impl<'m, W: Write> SwscWriter<'m, W> {
            /// Writes the frame of `encoder`, such as one from [`Encoder::new_in`]. Does no I/O.
            pub fn new(sink: W, encoder: Encoder<'m>) -> Self {
                Self { sink, writing: Writing::new(encoder), total_out: 0 }
            }

            writer_methods!(Result<(), AdapterError<W::Error>> $(, $async, $await)?);
            sink_methods!(AdapterError<W::Error> $(, $async, $await)?);

            /// Writes at least one of `symbols`, if there are any, and returns how many.
            ///
            /// # Errors
            ///
            /// Those of the sink. `InvalidInput` for a symbol that the settings do not allow, after
            /// part of a symbol or after the frame is finished. None were taken.
            pub $($async)? fn write_some_symbols<T: Symbol>(
                &mut self,
                symbols: &[T],
            ) -> Result<usize, AdapterError<W::Error>> {
                self.drive(|writing| writing.symbols(symbols))$(.$await)?
            }

            /// Ends the frame and flushes the sink. It can be called again, after an error or
            /// not. From the first call on, a write is an error.
            ///
            /// # Errors
            ///
            /// Those of the sink.
            pub $($async)? fn try_finish(&mut self) -> Result<(), AdapterError<W::Error>> {
                self.complete(Writing::finish)$(.$await)?
            }

            $($async)? fn complete(
                &mut self,
                step: impl FnMut(&mut Writing<'m>) -> Step<()>,
            ) -> Result<(), AdapterError<W::Error>> {
                self.drive(step)$(.$await)??;
                self.send()$(.$await)??;
                uninterrupted!(self.sink.flush()$(.$await)?)
            }

            $($async)? fn drive<T>(
                &mut self,
                mut step: impl FnMut(&mut Writing<'m>) -> Step<T>,
            ) -> Result<T, AdapterError<W::Error>> {
                loop {
                    if let Some(outcome) = step(&mut self.writing)? {
                        return Ok(outcome);
                    }
                    self.send()$(.$await)??;
                }
            }

            $($async)? fn send(&mut self) -> Result<(), AdapterError<W::Error>> {
                while let Some(unsent) = self.writing.unsent() {
                    match uninterrupted!(self.sink.write(unsent)$(.$await)?)?.min(unsent.len()) {
                        0 => return Err(AdapterError::WriteZero),
                        written => self.mark_sent(written),
                    }
                }
                Ok(())
            }
        }

        impl<W: ErrorType> ErrorType for SwscWriter<'_, W> {
            type Error = AdapterError<W::Error>;
        }

        impl<W: Write> Write for SwscWriter<'_, W> {
            $($async)? fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
                self.drive(|writing| writing.bytes(bytes))$(.$await)?
            }

            $($async)? fn flush(&mut self) -> Result<(), Self::Error> {
                self.complete(Writing::flush)$(.$await)?
            }
        }

        /// Decompresses a stream of frames from a source, which it reads 32 bytes at a time.
        ///
        /// - It returns what it can decode before it asks the source for more.
        /// - A stream that is cut off gives what it holds, then
        ///   [`Error::Truncated`](crate::Error::Truncated). Reading can go on if the source grows,
        ///   as it can after any error from the source. Damage is an error from then on.
        #[derive(Debug)]
        pub struct SwscReader<'m, R> {
            source: R,
            reading: Reading<'m, [u8; FIRST_BUFFER]>,
        }

        impl<'m, R: Read> SwscReader<'m, R> {
            /// Reads with `decoder`, such as one from [`Decoder::for_config`], and under its
            /// limits. Does no I/O.
            pub fn new(source: R, decoder: Decoder<'m>) -> Self {
                Self { source, reading: Reading::new(decoder) }
            }

            reader_methods!(Result<Option<T>, AdapterError<R::Error>> $(, $async, $await)?);

            /// Reads symbols, and returns how many: zero at the end of the stream.
            ///
            /// # Errors
            ///
            /// Those of the source, and of a stream that is damaged or cut off. A symbol that does
            /// not fit `T`, or an incomplete last symbol, is an error, and is left to be read
            /// another way.
            pub $($async)? fn read_symbols<T: Symbol>(
                &mut self,
                symbols: &mut [T],
            ) -> Result<usize, AdapterError<R::Error>> {
                self.drive(|reading| reading.symbols(symbols))$(.$await)?
            }

            /// Reads on to the end of the frame, and checks it.
            ///
            /// # Errors
            ///
            /// Those of the source, and of a stream that is damaged or cut off. Content that is
            /// left is an error, and can still be read.
            pub $($async)? fn finish_frame(&mut self) -> Result<(), AdapterError<R::Error>> {
                self.drive(Reading::finish_frame)$(.$await)?
            }

            /// Returns the source, and the bytes that were read from it but not used. They
            /// include the end of the frame, unless a read or
            /// [`finish_frame`](Self::finish_frame) has passed it.
            pub fn into_parts(self) -> (R, impl AsRef<[u8]> + use<R>) {
                (self.source, self.reading.into_unread())
            }

            $($async)? fn drive<T: Default>(
                &mut self,
                mut step: impl FnMut(&mut Reading<'m, [u8; FIRST_BUFFER]>) -> Step<T>,
            ) -> Result<T, AdapterError<R::Error>> {
                loop {
                    if let Some(outcome) = step(&mut self.reading)? {
                        return Ok(outcome);
                    }
                    let len = uninterrupted!(self.source.read(self.reading.room())$(.$await)?)?;
                    if !self.reading.received(len)? {
                        return Ok(T::default());
                    }
                }
            }
        }

        impl<R: ErrorType> ErrorType for SwscReader<'_, R> {
            type Error = AdapterError<R::Error>;
        }

        impl<R: Read> Read for SwscReader<'_, R> {
            $($async)? fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Self::Error> {
                self.drive(|reading| reading.bytes(bytes))$(.$await)?
            }
        }

        impl<R: Read> BufRead for SwscReader<'_, R> {
            $($async)? fn fill_buf(&mut self) -> Result<&[u8], Self::Error> {
                self.drive(Reading::show)$(.$await)??;
                Ok(self.reading.shown())
            }

            fn consume(&mut self, amount: usize) {
                self.reading.consume(amount);
            }
        }
    };
}

pub(crate) use {adapters, uninterrupted};
