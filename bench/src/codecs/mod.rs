//! Each coder behind one interface, streaming wherever it can.

mod flac;

use std::fmt;
use std::io::{Read, Write};

use anyhow::{Context, Result, ensure};
use arcode::bitbit::{BitReader, BitWriter, MSB};
use liblzma::stream::Check;
use swsc::{Config, Dictionary, SwscReader, SwscWriter};
use zstd::zstd_safe::{CCtx, CParameter, DCtx};

use crate::allocator;
use crate::corpus::Stream;

/// Bytes in each write and read, unless flushes cut them shorter.
const PIECE: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    /// A level, with its default memory or a budget.
    Echo(u32, Option<usize>),
    /// With the default memory, or a budget.
    Ladder(Option<usize>),
    Shannon {
        escape: bool,
        dictionary: Dictionary,
        window: u32,
        threshold: u32,
    },
    /// A level, and optionally the log of the window and of each table.
    Zstd(i32, Option<u32>),
    Xz,
    /// A level.
    Flac(u32),
    Deflate,
    Lz4,
    Pco,
    /// The log of the window.
    Heatshrink(u8),
    Ahuff,
    Arcode,
}

pub const LADDER: Codec = Codec::Ladder(None);
pub const SHANNON: Codec = shannon(false, Dictionary::Hash, 4096);
pub const ESCAPE: Codec = shannon(true, Dictionary::Hash, 4096);
pub const TRIE: Codec = shannon(false, Dictionary::Trie, 4096);
pub const ZSTD: Codec = Codec::Zstd(3, None);
pub const ZSTD_19: Codec = Codec::Zstd(19, None);
pub const ZSTD_LEAST: Codec = Codec::Zstd(1, Some(6));

/// The settings of ours that most tables show.
pub const OURS: [Codec; 7] = [echo(1), echo(3), echo(9), LADDER, SHANNON, ESCAPE, TRIE];

pub const fn echo(level: u32) -> Codec {
    Codec::Echo(level, None)
}

pub const fn shannon(escape: bool, dictionary: Dictionary, window: u32) -> Codec {
    Codec::Shannon { escape, dictionary, window, threshold: 1 }
}

/// The name in the tables. It leaves out the memory.
impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Echo(level, _) => write!(f, "echo -{level}"),
            Self::Ladder(_) => write!(f, "ladder"),
            Self::Shannon { escape: true, .. } => write!(f, "shannon-escape"),
            Self::Shannon { dictionary: Dictionary::Trie, .. } => write!(f, "shannon, trie"),
            Self::Shannon { .. } => write!(f, "shannon"),
            ZSTD_LEAST => write!(f, "zstd, least memory"),
            Self::Zstd(level, _) => write!(f, "zstd -{level}"),
            Self::Xz => write!(f, "xz -6"),
            Self::Flac(level) => write!(f, "FLAC -{level}"),
            Self::Deflate => write!(f, "deflate -6"),
            Self::Lz4 => write!(f, "lz4"),
            Self::Pco => write!(f, "pco"),
            Self::Heatshrink(_) => write!(f, "heatshrink"),
            Self::Ahuff => write!(f, "ahuff"),
            Self::Arcode => write!(f, "arcode"),
        }
    }
}

impl Codec {
    pub fn can_take(self, stream: &Stream) -> bool {
        !matches!(self, Self::Flac(_)) || stream.channels().is_some()
    }

    pub fn config(self, width: u32) -> Result<Config> {
        Ok(match self {
            Self::Echo(level, None) => Config::echo(width)?.with_level(level)?,
            Self::Echo(level, Some(budget)) => echo(level).config(width)?.with_memory(budget)?,
            Self::Ladder(None) => Config::ladder(width)?,
            Self::Ladder(Some(budget)) => Config::ladder(width)?.with_memory(budget)?,
            Self::Shannon { escape, dictionary, window, threshold } => {
                let config = Config::shannon(width)?
                    .with_window(window, threshold)?
                    .with_dictionary(dictionary);
                if escape { config.with_escape()? } else { config }
            }
            _ => anyhow::bail!("not one of our coders"),
        })
    }

    /// Compresses into `sink`, flushing after every `flush` symbols if it is given. Returns the
    /// bytes of state that the Rust allocator does not see.
    pub fn encode(
        self,
        stream: &Stream,
        flush: Option<usize>,
        sink: &mut Vec<u8>,
    ) -> Result<usize> {
        let feed = |writer: &mut dyn Write| {
            stream.bytes.chunks(flush.map_or(PIECE, |symbols| symbols * stream.size)).try_for_each(
                |piece| {
                    writer.write_all(piece)?;
                    if flush.is_some() { writer.flush() } else { Ok(()) }
                },
            )
        };
        match self {
            Self::Echo(..) | Self::Ladder(_) | Self::Shannon { .. } => {
                let mut writer = SwscWriter::new(sink, self.config(stream.width)?);
                feed(&mut writer)?;
                writer.try_finish()?;
                return Ok(size_of_val(&writer));
            }
            Self::Zstd(level, log) => {
                let mut context = CCtx::create();
                let mut writer = zstd::Encoder::with_context(sink, &mut context);
                writer.set_parameter(CParameter::CompressionLevel(level))?;
                if let Some(log) = log {
                    writer.set_parameter(CParameter::WindowLog(log.max(10)))?;
                    writer.set_parameter(CParameter::HashLog(log))?;
                    writer.set_parameter(CParameter::ChainLog(log))?;
                }
                feed(&mut writer)?;
                writer.finish()?;
                return Ok(context.sizeof());
            }
            Self::Xz => {
                let before = allocator::in_use();
                let xz = liblzma::stream::Stream::new_easy_encoder(6, Check::None)?;
                let memory = allocator::in_use().saturating_sub(before);
                let mut writer = liblzma::write::XzEncoder::new_stream(sink, xz);
                feed(&mut writer)?;
                writer.finish()?;
                return Ok(memory);
            }
            Self::Flac(level) => {
                let channels = stream.channels().context("FLAC takes only signals")?;
                return flac::encode(level, channels, &stream.bytes, sink);
            }
            Self::Deflate => {
                let mut writer =
                    flate2::write::DeflateEncoder::new(sink, flate2::Compression::new(6));
                feed(&mut writer)?;
                writer.finish()?;
            }
            Self::Lz4 => {
                use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};
                let info =
                    FrameInfo::new().block_size(BlockSize::Max64KB).block_mode(BlockMode::Linked);
                let mut writer = FrameEncoder::with_frame_info(info, sink);
                feed(&mut writer)?;
                writer.finish()?;
            }
            Self::Pco => match stream.size {
                1 => pco_encode::<u8>(&stream.bytes, sink)?,
                2 => pco_encode::<u16>(&stream.bytes, sink)?,
                4 => pco_encode::<u32>(&stream.bytes, sink)?,
                _ => pco_encode::<u64>(&stream.bytes, sink)?,
            },
            Self::Heatshrink(window) => {
                embedded_heatshrink::encode(window, 4, &mut &stream.bytes[..], sink)
            }
            Self::Ahuff => {
                let (mut model, mut bits) =
                    (ahuff::Codec::new(1 << stream.width), endio_bit::BEBitWriter::new(sink));
                stream
                    .symbols()
                    .try_for_each(|symbol| model.write_and_update(symbol as usize, &mut bits))?;
                bits.align()?;
            }
            Self::Arcode => {
                let (mut model, mut bits) = (arcode_model(stream), BitWriter::new(sink));
                let mut coder = arcode::ArithmeticEncoder::new(48);
                for symbol in stream.symbols() {
                    coder.encode(symbol as u32, &model, &mut bits)?;
                    model.update_symbol(symbol as u32);
                }
                coder.finish_encode(&mut bits)?;
                bits.pad_to_byte()?;
            }
        }
        Ok(0)
    }

    /// Decompresses into `content`, which has the right size. Returns what `encode` does.
    pub fn decode(
        self,
        stream: &Stream,
        mut compressed: &[u8],
        mut content: &mut [u8],
    ) -> Result<usize> {
        let drain = |reader: &mut dyn Read, content: &mut [u8]| {
            content.chunks_mut(PIECE).try_for_each(|piece| reader.read_exact(piece))?;
            ensure!(reader.read(&mut [0])? == 0, "too much output");
            Ok(())
        };
        let fill = |content: &mut [u8], next: &mut dyn FnMut() -> Result<u64>| {
            content.chunks_mut(stream.size).try_for_each(|bytes| {
                next().map(|symbol| bytes.copy_from_slice(&symbol.to_le_bytes()[..stream.size]))
            })
        };
        match self {
            Self::Echo(..) | Self::Ladder(_) | Self::Shannon { .. } => {
                let mut reader = SwscReader::new(compressed).with_memory_limit(usize::MAX);
                if let Self::Shannon { dictionary, .. } = self {
                    reader = reader.with_dictionary(dictionary);
                }
                drain(&mut reader, content)?;
                return Ok(size_of_val(&reader));
            }
            Self::Zstd(..) => {
                let mut context = DCtx::create();
                drain(&mut zstd::Decoder::with_context(compressed, &mut context), content)?;
                return Ok(context.sizeof());
            }
            Self::Xz => {
                let before = allocator::in_use();
                let mut reader = liblzma::bufread::XzDecoder::new(compressed);
                drain(&mut reader, content)?;
                return Ok(allocator::in_use().saturating_sub(before));
            }
            Self::Flac(_) => return flac::decode(compressed, content),
            Self::Deflate => drain(&mut flate2::bufread::DeflateDecoder::new(compressed), content)?,
            Self::Lz4 => drain(&mut lz4_flex::frame::FrameDecoder::new(compressed), content)?,
            Self::Pco => match stream.size {
                1 => pco_decode::<u8>(compressed, content)?,
                2 => pco_decode::<u16>(compressed, content)?,
                4 => pco_decode::<u32>(compressed, content)?,
                _ => pco_decode::<u64>(compressed, content)?,
            },
            Self::Heatshrink(window) => {
                embedded_heatshrink::decode(window, 4, &mut compressed, &mut content)
            }
            Self::Ahuff => {
                let (mut model, mut bits) =
                    (ahuff::Codec::new(1 << stream.width), endio_bit::BEBitReader::new(compressed));
                fill(content, &mut || Ok(model.read_and_update(&mut bits)? as u64))?;
            }
            Self::Arcode => {
                let (mut model, mut bits) =
                    (arcode_model(stream), BitReader::<_, MSB>::new(compressed));
                let mut coder = arcode::ArithmeticDecoder::new(48);
                fill(content, &mut || {
                    let symbol = coder.decode(&model, &mut bits)?;
                    model.update_symbol(symbol);
                    Ok(symbol.into())
                })?;
            }
        }
        Ok(0)
    }
}

fn arcode_model(stream: &Stream) -> arcode::Model {
    arcode::Model::builder().num_bits(stream.width).build()
}

fn pco_encode<T: pco::data_types::Number + bytemuck::Pod>(
    bytes: &[u8],
    sink: &mut Vec<u8>,
) -> Result<()> {
    let config = pco::ChunkConfig::default().with_enable_8_bit(true);
    pco::standalone::simple_compress_into::<T, _>(bytemuck::cast_slice(bytes), &config, sink)?;
    Ok(())
}

fn pco_decode<T: pco::data_types::Number + bytemuck::Pod>(
    compressed: &[u8],
    content: &mut [u8],
) -> Result<()> {
    pco::standalone::simple_decompress_into::<T>(compressed, bytemuck::cast_slice_mut(content))?;
    Ok(())
}
