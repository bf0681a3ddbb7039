//! Streams tokens over loopback TCP, with a flush after each, as a language model's server would.

use std::io::{self, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use swsc::{Config, SwscReader, SwscWriter};

/// Made-up ids from a vocabulary of 100,000.
const REPLY: [u32; 12] = [791, 38_217, 374, 264, 38_217, 11, 323, 791, 38_217, 374, 99_120, 13];

fn serve(listener: &TcpListener) -> io::Result<()> {
    let (socket, _) = listener.accept()?;
    socket.set_nodelay(true)?;
    let mut writer = SwscWriter::new(socket, Config::ladder(17)?);
    for token in REPLY.repeat(2) {
        thread::sleep(Duration::from_millis(40));
        writer.write_symbol(token)?;
        writer.flush()?;
    }
    writer.try_finish()
}

fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut reader = SwscReader::new(TcpStream::connect(listener.local_addr()?)?);
    let server = thread::spawn(move || serve(&listener));

    while let Some(token) = reader.read_symbol::<u32>()? {
        println!("token {token:>5} arrived, after {:>2} bytes in all", reader.total_in());
    }
    server.join().expect("the server does not panic")
}
