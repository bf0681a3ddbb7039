//! The Rust library's side of `bench/python.py`: `library FILE WIDTH` prints the seconds that
//! `compress` and then `decompress` take on the file.

use std::error::Error;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, file, width] = &arguments[..] else { return Err("bench/run-python runs this".into()) };
    let (content, config) = (std::fs::read(file)?, swsc::Config::echo(width.parse()?)?);

    let began = Instant::now();
    let stream = swsc::compress(&content, config)?;
    let (compressing, began) = (began.elapsed(), Instant::now());
    let restored = swsc::decompress(&stream, usize::MAX)?;
    println!("{} {}", compressing.as_secs_f64(), began.elapsed().as_secs_f64());
    assert!(restored == content);
    Ok(())
}
