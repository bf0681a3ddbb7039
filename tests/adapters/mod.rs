//! Every adapter behind one pair of blocking traits, so that one set of tests holds them all.
//!
//! Under an `async` adapter, `WouldBlock` from the sink or source is `Pending`. Each future is
//! polled once and dropped, so every retry is also a cancellation.

#[cfg(feature = "embedded-io")]
mod embedded;
#[cfg(feature = "tokio")]
mod tokio;

use std::collections::VecDeque;
use std::fmt::Debug;
use std::io::{self, BufRead, Write};

use swsc::{Config, SwscReader, SwscWriter};

use crate::common::faults::Faulty;

pub type Sink = Faulty<Vec<u8>>;
pub type Source = Faulty<VecDeque<u8>>;

pub trait Writer: Write + Debug + Send + Sync {
    fn write_symbol(&mut self, symbol: u64) -> io::Result<()>;
    fn write_symbols(&mut self, symbols: &[u64]) -> io::Result<()>;
    fn write_some_symbols(&mut self, symbols: &[u64]) -> io::Result<usize>;
    fn try_finish(&mut self) -> io::Result<()>;
    fn sink(&mut self) -> &mut Sink;
    /// Bytes in, symbols, and bytes out.
    fn totals(&self) -> [u64; 3];
}

pub trait Reader: BufRead + Debug + Send + Sync {
    fn read_symbol(&mut self) -> io::Result<Option<u64>>;
    fn read_symbols(&mut self, symbols: &mut [u64]) -> io::Result<usize>;
    fn finish_frame(&mut self) -> io::Result<()>;
    fn source(&mut self) -> &mut Source;
    /// Bytes in, symbols, and bytes out.
    fn totals(&self) -> [u64; 3];
    fn single_frame(self: Box<Self>) -> Box<dyn Reader>;
    /// The bytes that were read ahead, and then the rest of the source.
    fn into_rest(self: Box<Self>) -> Vec<u8>;
}

/// On memory, and on output.
pub type Limits = (usize, u64);

#[derive(Clone, Copy)]
pub struct Adapter {
    pub name: &'static str,
    writer: fn(Sink, Config) -> Box<dyn Writer>,
    reader: fn(Source, Limits) -> Box<dyn Reader>,
}

pub const ADAPTERS: &[Adapter] = &[
    Adapter {
        name: "std",
        writer: |sink, config| Box::new(Std(SwscWriter::new(sink, config))),
        reader: |source, (memory, output)| {
            Box::new(Std(SwscReader::new(source)
                .with_memory_limit(memory)
                .with_output_limit(output)))
        },
    },
    #[cfg(feature = "embedded-io")]
    embedded::BLOCKING,
    #[cfg(feature = "embedded-io-async")]
    embedded::asynchronous::ASYNC,
    #[cfg(feature = "tokio")]
    tokio::TOKIO,
];

impl Adapter {
    pub fn writer(self, config: Config) -> Box<dyn Writer> {
        (self.writer)(Faulty::sound(Vec::new()), config)
    }

    pub fn reader(self, stream: &[u8]) -> Box<dyn Reader> {
        self.limited_reader(stream, (128 << 20, u64::MAX))
    }

    pub fn limited_reader(self, stream: &[u8], limits: Limits) -> Box<dyn Reader> {
        (self.reader)(Faulty::sound(stream.to_vec().into()), limits)
    }
}

/// Defines `$wrapper`, which makes a [`Writer`] of `$writer` and a [`Reader`] of `$reader`.
/// `$settle` makes an `io::Result` of what their calls return.
macro_rules! wrap {
    ($wrapper:ident, $writer:ty, $reader:ty, $settle:path, $consume:expr) => {
        #[derive(Debug)]
        struct $wrapper<T>(T);

        impl std::io::Write for $wrapper<$writer> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                $settle(self.0.write(bytes))
            }
            fn flush(&mut self) -> io::Result<()> {
                $settle(self.0.flush())
            }
        }

        impl Writer for $wrapper<$writer> {
            fn write_symbol(&mut self, symbol: u64) -> io::Result<()> {
                $settle(self.0.write_symbol(symbol))
            }
            fn write_symbols(&mut self, symbols: &[u64]) -> io::Result<()> {
                $settle(self.0.write_symbols(symbols))
            }
            fn write_some_symbols(&mut self, symbols: &[u64]) -> io::Result<usize> {
                $settle(self.0.write_some_symbols(symbols))
            }
            fn try_finish(&mut self) -> io::Result<()> {
                $settle(self.0.try_finish())
            }
            fn sink(&mut self) -> &mut Sink {
                self.0.get_mut()
            }
            fn totals(&self) -> [u64; 3] {
                [self.0.total_in(), self.0.total_symbols(), self.0.total_out()]
            }
        }

        impl std::io::Read for $wrapper<$reader> {
            fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
                $settle(self.0.read(bytes))
            }
        }

        impl std::io::BufRead for $wrapper<$reader> {
            fn fill_buf(&mut self) -> io::Result<&[u8]> {
                $settle(self.0.fill_buf())
            }
            fn consume(&mut self, amount: usize) {
                $consume(&mut self.0, amount);
            }
        }

        impl Reader for $wrapper<$reader> {
            fn read_symbol(&mut self) -> io::Result<Option<u64>> {
                $settle(self.0.read_symbol())
            }
            fn read_symbols(&mut self, symbols: &mut [u64]) -> io::Result<usize> {
                $settle(self.0.read_symbols(symbols))
            }
            fn finish_frame(&mut self) -> io::Result<()> {
                $settle(self.0.finish_frame())
            }
            fn source(&mut self) -> &mut Source {
                self.0.get_mut()
            }
            fn totals(&self) -> [u64; 3] {
                [self.0.total_in(), self.0.total_symbols(), self.0.total_out()]
            }
            fn single_frame(self: Box<Self>) -> Box<dyn Reader> {
                Box::new(Self(self.0.single_frame()))
            }
            fn into_rest(self: Box<Self>) -> Vec<u8> {
                let (source, ahead) = self.0.into_parts();
                [ahead.as_ref(), &Vec::from(source.inner)[..]].concat()
            }
        }
    };
}
#[cfg(any(feature = "embedded-io", feature = "tokio"))]
use wrap;

wrap!(Std, SwscWriter<Sink>, SwscReader<Source>, std::convert::identity, BufRead::consume);

/// The outcome of `future` if it is ready at once.
#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
pub fn poll_once<T>(future: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    use std::task::{Context, Poll, Waker};
    match std::pin::pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => Err(io::ErrorKind::WouldBlock.into()),
    }
}

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
fn pending_if_blocked<T>(outcome: io::Result<T>) -> std::task::Poll<io::Result<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => std::task::Poll::Pending,
        outcome => outcome.into(),
    }
}
