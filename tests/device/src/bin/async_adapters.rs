//! Restores a frame and compresses it again, through embedded-io-async's adapters, as symbols.

#![no_std]
#![no_main]

use swsc::embedded_io_async::{SwscReader, SwscWriter};
use swsc::{Decoder, Encoder};
use swsc_device::{CONFIG, run};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut DECODER: [u8; CONFIG.decoder_memory()] = [0; _];
    static mut ENCODER: [u8; CONFIG.encoder_memory()] = [0; _];
    run(|host| {
        embassy_futures::block_on(async {
            let mut reader = SwscReader::new(host, Decoder::for_config(CONFIG, DECODER));
            let mut writer = SwscWriter::new(host, Encoder::new_in(CONFIG, ENCODER)?);
            while let Some(sample) = reader.read_symbol::<u16>().await? {
                writer.write_symbol(sample).await?;
            }
            writer.try_finish().await
        })
    })
}
