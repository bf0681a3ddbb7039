//! Restores a frame and compresses it again, through embedded-io's adapters, as bytes.

#![no_std]
#![no_main]

use embedded_io::{Read, Write};
use swsc::embedded_io::{SwscReader, SwscWriter};
use swsc::{Decoder, Encoder};
use swsc_device::{CONFIG, run};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut DECODER: [u8; CONFIG.decoder_memory()] = [0; _];
    static mut ENCODER: [u8; CONFIG.encoder_memory()] = [0; _];
    run(|host| {
        let mut reader = SwscReader::new(host, Decoder::for_config(CONFIG, DECODER));
        let mut writer = SwscWriter::new(host, Encoder::new_in(CONFIG, ENCODER)?);
        // An odd length cuts symbols in two.
        let mut bytes = [0; 33];
        while let len @ 1.. = reader.read(&mut bytes)? {
            writer.write_all(&bytes[..len])?;
        }
        writer.try_finish()
    })
}
