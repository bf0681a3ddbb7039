//! The adapters for tokio.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use swsc::tokio::{SwscReader, SwscWriter};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};

use super::{Adapter, Reader, Sink, Source, Writer, pending_if_blocked, poll_once, wrap};

pub const TOKIO: Adapter = Adapter {
    name: "tokio",
    writer: |sink, config| Box::new(Tokio(SwscWriter::new(sink, config))),
    reader: |source, (memory, output)| {
        Box::new(Tokio(SwscReader::new(source).with_memory_limit(memory).with_output_limit(output)))
    },
};

wrap!(Tokio, SwscWriter<Sink>, SwscReader<Source>, poll_once, AsyncBufReadExt::consume);

impl AsyncWrite for Sink {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        pending_if_blocked(io::Write::write(self.get_mut(), bytes))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        pending_if_blocked(io::Write::flush(self.get_mut()))
    }

    /// Leaves a mark, and does not flush.
    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        self.poll_write(context, b"!").map_ok(drop)
    }
}

impl AsyncRead for Source {
    fn poll_read(
        self: Pin<&mut Self>,
        _: &mut Context,
        room: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let outcome = io::Read::read(self.get_mut(), room.initialize_unfilled());
        pending_if_blocked(outcome.map(|len| room.advance(len)))
    }
}

#[test]
fn shutdown_ends_the_frame_flushes_and_shuts_the_sink_once_wherever_it_waits() {
    let config = swsc::Config::ladder(8).unwrap();
    let frame = swsc::compress(b"hello", config).unwrap();
    for at in 0..=frame.len() {
        let sink = Sink::new(Vec::new(), 99, Some((at, io::ErrorKind::WouldBlock)));
        let mut writer = SwscWriter::new(sink, config);
        poll_once(writer.write_all(b"hello")).unwrap();
        assert_eq!(poll_once(writer.shutdown()).unwrap_err().kind(), io::ErrorKind::WouldBlock);
        poll_once(writer.shutdown()).unwrap();
        let calls = writer.get_ref().calls;
        poll_once(writer.shutdown()).and_then(|()| poll_once(writer.flush())).unwrap();
        assert_eq!(crate::common::cause(poll_once(writer.write(b"x"))).1, swsc::Error::Finished);
        let sink = writer.abort();
        assert_eq!((sink.inner, sink.calls), ([&frame[..], b"!"].concat(), calls));
        assert!(sink.flushes > 0);
    }
}
