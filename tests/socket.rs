//! A live stream over a real loopback socket.

mod common;

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use swsc::{SwscReader, SwscWriter};

/// One thread holds both ends, so a symbol that is held back stops the test at the timeout.
#[test]
fn each_flushed_symbol_arrives_before_the_next_is_sent() {
    for config in common::coders(17) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let sender = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let (receiver, _) = listener.accept().unwrap();
        sender.set_nodelay(true).unwrap();
        receiver.set_read_timeout(Some(Duration::from_secs(30))).unwrap();

        let (mut writer, mut reader) = (SwscWriter::new(sender, config), SwscReader::new(receiver));
        for symbol in common::mixed_symbols(&mut fastrand::Rng::with_seed(1), 17, 3000)
            .into_iter()
            .chain([9; 99])
        {
            writer.write_symbol(symbol).and_then(|()| writer.flush()).unwrap();
            let mut batch = [0u64; 8];
            assert_eq!((reader.read_symbols(&mut batch).unwrap(), batch[0]), (1, symbol));
        }
        drop(writer);
        assert_eq!(reader.read(&mut [0]).unwrap(), 0);
    }
}

#[cfg(feature = "tokio")]
mod asynchronous {
    use std::io::ErrorKind;
    use std::time::Duration;

    use swsc::Config;
    use swsc::tokio::{SwscReader, SwscWriter};
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::{TcpSocket, TcpStream};
    use tokio::time::timeout;

    /// Runs `test` on the two ends of a connection with small buffers, and fails if it stalls.
    fn connected(test: impl AsyncFnOnce(TcpStream, TcpStream)) {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(async {
            let [server, client] = [(); 2].map(|()| TcpSocket::new_v4().unwrap());
            server.set_recv_buffer_size(64 << 10).unwrap();
            client.set_send_buffer_size(64 << 10).unwrap();
            server.bind("127.0.0.1:0".parse().unwrap()).unwrap();
            let listener = server.listen(1).unwrap();
            let sender = client.connect(listener.local_addr().unwrap()).await.unwrap();
            sender.set_nodelay(true).unwrap();
            let (receiver, _) = listener.accept().await.unwrap();
            timeout(Duration::from_secs(120), test(sender, receiver)).await.unwrap();
        });
    }

    /// The outcome of `future` if it is ready at once. Otherwise it is dropped.
    async fn unless_it_waits<T>(future: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            outcome = future => Some(outcome),
            () = async {} => None,
        }
    }

    #[test]
    fn each_flushed_symbol_arrives_and_shutdown_ends_the_stream() {
        for config in crate::common::coders(17) {
            connected(async |sender, receiver| {
                let mut writer = SwscWriter::new(sender, config);
                let mut reader = SwscReader::new(receiver);
                let mut batch = [0u64; 8];
                for symbol in
                    crate::common::mixed_symbols(&mut fastrand::Rng::with_seed(1), 17, 500)
                {
                    assert!(unless_it_waits(reader.read_symbols(&mut batch)).await.is_none());
                    writer.write_symbol(symbol).await.unwrap();
                    writer.flush().await.unwrap();
                    let count = reader.read_symbols(&mut batch).await.unwrap();
                    assert_eq!(batch[..count], [symbol]);
                }
                writer.shutdown().await.unwrap();
                assert_eq!(reader.read(&mut [0]).await.unwrap(), 0);
            });
        }
    }

    #[test]
    fn writes_that_are_dropped_at_a_full_socket_lose_and_repeat_nothing() {
        let mut random = fastrand::Rng::with_seed(2);
        let symbols: Vec<u32> = (0..500_000).map(|_| random.u32(..)).collect();
        connected(async |sender, receiver| {
            let mut writer = SwscWriter::new(sender, Config::ladder(32).unwrap());
            // On a task of its own, which also shows that the futures are `Send`.
            let received = tokio::spawn(async {
                let (mut reader, mut symbols) = (SwscReader::new(receiver), Vec::<u32>::new());
                while let Some(symbol) = reader.read_symbol().await.unwrap() {
                    symbols.push(symbol);
                }
                symbols
            });
            let (mut rest, mut dropped) = (&symbols[..], 0);
            while !rest.is_empty() {
                let taken = match unless_it_waits(writer.write_some_symbols(rest)).await {
                    Some(taken) => taken,
                    None => {
                        dropped += 1;
                        writer.write_some_symbols(rest).await
                    }
                };
                rest = &rest[taken.unwrap()..];
            }
            tokio::spawn(async move { writer.shutdown().await }).await.unwrap().unwrap();
            assert!(dropped > 0 && received.await.unwrap() == symbols);
        });
    }

    #[test]
    fn a_writer_that_is_dropped_leaves_what_it_flushed_and_an_open_frame() {
        connected(async |sender, receiver| {
            let mut writer = SwscWriter::new(sender, Config::ladder(8).unwrap());
            writer.write_all(b"flushed").await.unwrap();
            writer.flush().await.unwrap();
            writer.write_all(b" and not").await.unwrap();
            drop(writer);
            let mut bytes = Vec::new();
            let error = SwscReader::new(receiver).read_to_end(&mut bytes).await.unwrap_err();
            assert_eq!((&bytes[..], error.kind()), (&b"flushed"[..], ErrorKind::UnexpectedEof));
        });
    }
}
