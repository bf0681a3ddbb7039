//! The adapters for tokio.

use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};

use swsc::tokio::{SwscReader, SwscWriter};
use swsc::{Config, PositionalReader, Primer, SeekableWriter};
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
    let config = Config::ladder(8).unwrap();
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

/// Runs `work` on a runtime, and returns how many turns it took.
fn turns(work: impl Future<Output = ()>) -> usize {
    let (mut work, mut turns) = (pin!(work), 0);
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    runtime.block_on(poll_fn(|context| {
        turns += 1;
        work.as_mut().poll(context)
    }));
    turns
}

/// Awaits `$call`, but drops its future each time that it is pending, and makes another.
macro_rules! restarted {
    ($call:expr) => {
        poll_fn(|context| pin!($call).poll(context)).await.unwrap()
    };
}

const MI: usize = 1 << 20;

#[test]
fn every_read_yields_though_the_source_is_always_ready() {
    let content = [1, 2, 3, 4].repeat(MI);
    for config in [Config::ladder(8), Config::echo(8)] {
        let stream = swsc::compress(&content, config.unwrap()).unwrap();
        for method in ["read", "fill_buf", "read_symbols", "read_symbol"] {
            let (mut reader, mut room) = (SwscReader::new(&stream[..]), vec![0; content.len()]);
            let turns = turns(async {
                let mut rest = &mut room[..];
                while !rest.is_empty() {
                    let len = match method {
                        "read" => restarted!(reader.read(rest)),
                        "read_symbols" => restarted!(reader.read_symbols(rest)),
                        "read_symbol" => {
                            rest[0] = restarted!(reader.read_symbol()).unwrap();
                            1
                        }
                        _ => {
                            let len = io::Write::write(&mut rest, reader.fill_buf().await.unwrap())
                                .unwrap();
                            reader.consume(len);
                            continue;
                        }
                    };
                    rest = &mut rest[len..];
                }
                restarted!(reader.finish_frame());
            });
            assert!(room == content && (10..40).contains(&turns), "{method}: {turns}");
        }
    }
}

#[test]
fn frames_that_give_nothing_yield_too() {
    let config = Config::echo(8).unwrap();
    let last = swsc::compress(b"end", config).unwrap();
    let mut seekable = SeekableWriter::new(Vec::new(), config, 1).with_frame_size(8192);
    let mut random = fastrand::Rng::with_seed(1);
    seekable.write_symbols(&Vec::from_iter((0..5000).map(|_| random.u8(..))).repeat(80)).unwrap();
    let seekable = seekable.finish().unwrap();
    let index = PositionalReader::new(&seekable).unwrap();
    let sample = index.sample_for(&index.frames().last().unwrap()).unwrap().compressed;

    for (kind, silence) in [
        ("skippable", crate::common::skippable(9, &[0; 100]).repeat(40_000)),
        ("empty", swsc::compress(b"", config).unwrap().repeat(2000)),
        ("samples", seekable[sample.start as usize..sample.end as usize].repeat(30)),
    ] {
        let stream = [&silence[..], &last].concat();
        let (mut reader, mut content) = (SwscReader::new(&stream[..]), [0; 9]);
        let turns = turns(async { assert_eq!(restarted!(reader.read(&mut content)), 3) });
        assert!(content.starts_with(b"end") && (10..60).contains(&turns), "{kind}: {turns}");
    }
}

#[test]
fn each_copy_of_a_large_primer_ends_a_turn() {
    let config = Config::ladder(32).unwrap().with_memory(32 * MI).unwrap();
    let primer = Primer::new(&swsc::compress(b"word", config).unwrap()).unwrap();
    let mut writer = swsc::SwscWriter::with_primer(Vec::new(), &primer);
    io::Write::write_all(&mut writer, b"word").unwrap();
    let (stream, mut content) = (writer.finish().unwrap().repeat(10), Vec::new());
    let mut reader = SwscReader::new(&stream[..]).with_primer(&primer);
    let turns = turns(async { _ = reader.read_to_end(&mut content).await.unwrap() });
    assert!(content == b"word".repeat(10) && turns >= 9, "{turns}");
}

#[test]
fn every_write_yields_and_slow_levels_sooner() {
    let slow = Config::echo(8).unwrap().with_memory(2 * MI).unwrap().with_level(9);
    for (config, len) in [(Config::ladder(8), 2 * MI), (Config::echo(8), 2 * MI), (slow, MI / 16)] {
        let (config, content) = (config.unwrap(), vec![7; len]);
        let stream = swsc::compress(&content, config).unwrap();
        for method in ["write", "write_some_symbols", "write_symbol", "write_symbols"] {
            let mut writer = SwscWriter::new(Vec::new(), config);
            let turns = turns(async {
                while let rest @ [first, ..] = &content[writer.total_symbols() as usize..] {
                    match method {
                        "write" => _ = restarted!(writer.write(rest)),
                        "write_some_symbols" => _ = restarted!(writer.write_some_symbols(rest)),
                        "write_symbol" => restarted!(writer.write_symbol(*first)),
                        _ => writer.write_symbols(rest).await.unwrap(),
                    }
                }
                restarted!(writer.shutdown());
            });
            assert!(writer.abort() == stream && (10..40).contains(&turns), "{method}: {turns}");
        }
    }
}

#[test]
fn many_flushes_and_many_short_frames_yield() {
    let config = Config::ladder(8).unwrap();
    let mut writer = SwscWriter::new(Vec::new(), config);
    let flushes = turns(async {
        for _ in 0..20_000 {
            writer.write_symbol(1u8).await.unwrap();
            restarted!(writer.flush());
        }
    });
    let frames = turns(async {
        for _ in 0..2000 {
            SwscWriter::new(Vec::new(), config).finish().await.unwrap();
        }
    });
    assert!(flushes >= 10 && frames >= 10, "{flushes}, {frames}");
}
