//! A tokio server that streams tokens to several clients at once, with a flush after each, as a
//! language model's server would. Run it with `--features tokio`.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use swsc::Config;
use swsc::tokio::{SwscReader, SwscWriter};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};

/// Made-up ids from a vocabulary of 100,000.
const REPLY: [u32; 9] = [9906, 11, 1268, 649, 358, 11, 1268, 649, 30];

async fn serve(listener: TcpListener) -> io::Result<()> {
    loop {
        let (socket, peer) = listener.accept().await?;
        tokio::spawn(async move {
            if let Err(error) = reply(socket).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

async fn reply(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let mut writer = SwscWriter::new(socket, Config::ladder(17)?);
    for token in REPLY {
        tokio::time::sleep(Duration::from_millis(40)).await;
        writer.write_symbol(token).await?;
        writer.flush().await?;
    }
    // Without this the client would get every token, and then learn that the reply was cut off.
    writer.shutdown().await
}

async fn ask(name: &str, server: SocketAddr) -> io::Result<Vec<u32>> {
    let (mut reader, mut tokens) = (SwscReader::new(TcpStream::connect(server).await?), Vec::new());
    while let Some(token) = reader.read_symbol().await? {
        println!("{name} got token {token:>4}, after {:>2} bytes in all", reader.total_in());
        tokens.push(token);
    }
    Ok(tokens)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(serve(listener));

    let (first, second) = tokio::try_join!(ask("Ada", address), ask("Bob", address))?;
    assert_eq!([first, second], [REPLY; 2]);
    Ok(())
}
