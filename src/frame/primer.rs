//! Primers: a warmed model that frames start from.

use core::fmt;
use std::boxed::Box;
use std::sync::Arc;

use super::header::Header;
use super::syntax::split;
use super::wire::{Fields, crc32};
use super::{Decoder, Status};
use crate::coder::{self, Side, State};
use crate::memory::allocate;
use crate::{Config, Error};

/// A model warmed on a sample, for messages too short to learn from themselves.
///
/// A primer is made from the sample *compressed*, as one frame. Keep those bytes and give them
/// to both sides: another release may compress the same sample differently. Each primed frame
/// starts with a copy of the model, and names the primer in its header. Clones share one model.
///
/// ```
/// use std::io::{Read, Write};
/// use swsc::{Config, Layout, Primer, SwscReader, SwscWriter};
///
/// let config = Config::ladder(21)?.with_layout(Layout::Utf8)?;
/// let sample = swsc::compress("温度正常，湿度正常。".repeat(9).as_bytes(), config)?;
/// let primer = Primer::new(&sample)?;
///
/// let mut writer = SwscWriter::with_primer(Vec::new(), &primer);
/// writer.write_all("湿度正常。".as_bytes())?;
/// let message = writer.finish()?;
///
/// let mut text = String::new();
/// SwscReader::new(&message[..]).with_primer(&primer).read_to_string(&mut text)?;
/// assert_eq!(text, "湿度正常。");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
pub struct Primer(Arc<Snapshot>);

struct Snapshot {
    id: u32,
    config: Config,
    state: State,
    history: Box<[u8]>,
    encoder_tables: Box<[u8]>,
    decoder_tables: Box<[u8]>,
}

impl Primer {
    /// Decodes `frame`, which must be one whole frame that is not itself primed, and keeps the
    /// model that it leaves. The default memory limit applies.
    pub fn new(frame: &[u8]) -> Result<Self, Error> {
        let (mut decoder, mut rest) = (Decoder::new(), frame);
        loop {
            let progress = decoder.decode_bytes(rest, &mut [0; 1024])?;
            rest = &rest[progress.consumed..];
            match progress.status {
                Status::Pending => {}
                Status::Done => break,
                Status::NeedsInput => return decoder.finish().and(Err(Error::InvalidPrimer)),
            }
        }
        let (Ok((Header::Data { config, .. }, _)), []) =
            (Header::read(&mut Fields::new(frame, 0)), rest)
        else {
            return Err(Error::InvalidPrimer);
        };

        let Decoder { mut memory, mut walk, options, .. } = decoder;
        walk.start_model(&config, &options, &mut memory);
        let (stage, tables) = split(&config, &mut memory);
        let mut encoder_tables = allocate(coder::model_bytes(&config, Side::Encoder))?;
        coder::encoder(&config).mirror(&walk.model, &config, tables, &mut encoder_tables);
        Ok(Self(Arc::new(Snapshot {
            id: crc32(0, frame),
            config,
            state: walk.model,
            history: stage[walk.stage.history(&config)].into(),
            encoder_tables,
            decoder_tables: (*tables).into(),
        })))
    }

    /// The number by which headers and errors name this primer: the CRC-32 of its frame.
    pub fn id(&self) -> u32 {
        self.0.id
    }

    /// The settings of its frame, which every frame primed with it has too.
    pub fn config(&self) -> Config {
        self.0.config
    }

    /// Copies the history and the tables into working memory, and returns the rest of the model.
    pub(super) fn copy_to(&self, side: Side, memory: &mut [u8]) -> State {
        let Snapshot { config, state, history, encoder_tables, decoder_tables, .. } = &*self.0;
        let tables = match side {
            Side::Encoder => encoder_tables,
            Side::Decoder => decoder_tables,
        };
        memory[..history.len()].copy_from_slice(history);
        memory[config.model_offset(side)..][..tables.len()].copy_from_slice(tables);
        *state
    }
}

impl fmt::Debug for Primer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Primer")
            .field("id", &self.id())
            .field("config", &self.config())
            .finish_non_exhaustive()
    }
}
