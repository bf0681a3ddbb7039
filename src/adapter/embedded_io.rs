//! Adapters for embedded-io's `Write`, `Read` and `BufRead`. They need no allocator.
//!
//! ```
//! use embedded_io::Write;
//! use swsc::embedded_io::{SwscReader, SwscWriter};
//! use swsc::{Config, Decoder, Encoder};
//!
//! let config = Config::ladder(12)?.with_memory(2048)?;
//! let (mut memory, mut packet) = ([0; 2048], [0; 64]);
//!
//! let mut writer = SwscWriter::new(&mut packet[..], Encoder::new_in(config, &mut memory)?);
//! writer.write_symbols(&[700u16, 702, 700])?;
//! writer.flush()?;
//! let len = writer.total_out() as usize;
//!
//! let mut reader = SwscReader::new(&packet[..len], Decoder::for_config(config, &mut memory));
//! assert_eq!(reader.read_symbol()?, Some(700u16));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

crate::adapter::embedded::adapters!(embedded_io);
