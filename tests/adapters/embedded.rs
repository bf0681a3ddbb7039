//! The adapters for embedded-io and embedded-io-async.

use std::io;

use embedded_io::{BufRead, Error as _, ErrorType, Read, Write};
use swsc::embedded_io::{AdapterError, SwscReader, SwscWriter};
use swsc::{Decoder, Encoder};

use super::{Adapter, Limits, Reader, Sink, Source, Writer, wrap};
use crate::common::faults::Faulty;

pub const BLOCKING: Adapter = Adapter {
    name: "embedded-io",
    writer: |sink, config| Box::new(Blocking(SwscWriter::new(sink, Encoder::new(config)))),
    reader: |source, limits| Box::new(Blocking(SwscReader::new(source, decoder(limits)))),
};

wrap!(Blocking, SwscWriter<'static, Sink>, SwscReader<'static, Source>, settle, BufRead::consume);

fn decoder((memory, output): Limits) -> Decoder<'static> {
    Decoder::new().with_memory_limit(memory).with_output_limit(output)
}

/// It also holds each error's kind to that of the blocking adapters.
fn settle<T>(outcome: Result<T, AdapterError<io::Error>>) -> io::Result<T> {
    outcome.map_err(|error| {
        let kind = error.kind();
        let error = match error {
            AdapterError::Io(error) => error,
            AdapterError::Swsc(error) => error.into(),
            _ => return io::ErrorKind::from(kind).into(),
        };
        assert_eq!(kind, error.kind().into());
        error
    })
}

impl<T> ErrorType for Faulty<T> {
    type Error = io::Error;
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::Write::write(self, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::Write::flush(self)
    }
}

impl Read for Source {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        io::Read::read(self, bytes)
    }
}

#[cfg(feature = "embedded-io-async")]
pub mod asynchronous {
    use std::future::poll_fn;
    use std::io;

    use embedded_io_async::{BufRead, Read, Write};
    use swsc::Encoder;
    use swsc::embedded_io_async::{AdapterError, SwscReader, SwscWriter};

    use super::super::{
        Adapter, Reader, Sink, Source, Writer, pending_if_blocked, poll_once, wrap,
    };

    pub const ASYNC: Adapter = Adapter {
        name: "embedded-io-async",
        writer: |sink, config| Box::new(Async(SwscWriter::new(sink, Encoder::new(config)))),
        reader: |source, limits| Box::new(Async(SwscReader::new(source, super::decoder(limits)))),
    };

    wrap!(Async, SwscWriter<'static, Sink>, SwscReader<'static, Source>, settle, BufRead::consume);

    fn settle<T>(call: impl Future<Output = Result<T, AdapterError<io::Error>>>) -> io::Result<T> {
        poll_once(async { super::settle(call.await) })
    }

    impl Write for Sink {
        async fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            poll_fn(|_| pending_if_blocked(io::Write::write(self, bytes))).await
        }

        async fn flush(&mut self) -> io::Result<()> {
            poll_fn(|_| pending_if_blocked(io::Write::flush(self))).await
        }
    }

    impl Read for Source {
        async fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
            poll_fn(|_| pending_if_blocked(io::Read::read(self, bytes))).await
        }
    }
}
