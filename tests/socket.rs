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
