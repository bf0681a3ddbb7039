//! Primers: a warmed model that frames start from.

use core::fmt;
use std::boxed::Box;
use std::sync::{Arc, OnceLock};

use crate::allocate::zeroed;
use crate::coder::{Encodes, Side, State};
use crate::config::Config;
use crate::error::Error;

/// A model warmed on typical content, for messages too short to learn from themselves. It is what
/// zstd calls a dictionary.
///
/// A primer is made from that content *compressed*. Keep those bytes, and give them to both
/// sides: another release may compress the same content differently. Each primed frame
/// starts with a copy of the model, and names the primer in its header. Clones share one model.
///
/// ```
/// use std::io::{Read, Write};
/// use swsc::{Config, Layout, Primer, SwscReader, SwscWriter};
///
/// let config = Config::echo(21)?.with_layout(Layout::Utf8)?;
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
pub struct Primer(Arc<Shared>);

struct Shared {
    id: u32,
    config: Config,
    snapshot: Arc<Snapshot>,
}

/// What a frame's symbols left, however its flushes ended.
struct Snapshot {
    history: Box<[u8]>,
    decoder: Model,
    /// Made for the first encoder, so that those who only read do not pay for it.
    encoder: OnceLock<Model>,
}

struct Model {
    state: State,
    tables: Box<[u8]>,
}

impl Primer {
    /// A primer of the model that a decoder has left at the end of a frame: its `state`, and copies
    /// of its `history` and `tables`.
    pub(super) fn of_model(
        id: u32,
        config: Config,
        state: State,
        history: &[u8],
        tables: &[u8],
    ) -> Result<Self, Error> {
        let mut decoder = Model { state, tables: zeroed(tables.len() as u64)? };
        decoder.tables.copy_from_slice(tables);
        let snapshot = Snapshot { history: history.into(), decoder, encoder: OnceLock::new() };
        Ok(Self(Arc::new(Shared { id, config, snapshot: snapshot.into() })))
    }

    /// The same primer, for frames whose flushes are [checked](Config::with_checked_flushes) and
    /// padded as those of `config` are. The rest of `config` plays no part. A reader takes either.
    #[must_use]
    pub fn with_flushes_of(&self, config: Config) -> Self {
        let (config, snapshot) = (self.config().with_flushes_of(config), self.0.snapshot.clone());
        Self(Arc::new(Shared { id: self.id(), config, snapshot }))
    }

    /// The number by which headers and errors name this primer: the CRC-32 of its frame, or for
    /// the sample of a seekable stream its final check.
    pub fn id(&self) -> u32 {
        self.0.id
    }

    /// The settings of the frames that are written with it: at first, those of its own.
    pub fn config(&self) -> Config {
        self.0.config
    }

    /// Copies its history and tables into a decoder's working `memory`. Returns the rest of the
    /// model, for the coder to resume from.
    pub(super) fn load_decoder(&self, memory: &mut [u8]) -> &State {
        self.load(Side::Decoder, &self.0.snapshot.decoder, memory)
    }

    /// The same for an encoder. The first makes the model, and `None` is the allocator's refusal.
    pub(super) fn load_encoder(&self, coder: &dyn Encodes, memory: &mut [u8]) -> Option<&State> {
        let (Snapshot { decoder, encoder, .. }, spec) = (&*self.0.snapshot, &self.config().spec());
        let mirror = || {
            let mut tables = zeroed(spec.table_bytes(Side::Encoder)).ok()?;
            let state = coder.mirror(spec, (&decoder.state, &decoder.tables), &mut tables)?;
            Some(encoder.get_or_init(|| Model { state, tables }))
        };
        Some(self.load(Side::Encoder, encoder.get().or_else(mirror)?, memory))
    }

    fn load<'a>(&self, side: Side, model: &'a Model, memory: &mut [u8]) -> &'a State {
        let (history, tables) = (&self.0.snapshot.history, &model.tables);
        memory[..history.len()].copy_from_slice(history);
        memory[self.config().model_offset(side)..][..tables.len()].copy_from_slice(tables);
        &model.state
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
