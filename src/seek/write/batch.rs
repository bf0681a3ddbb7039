//! Compresses runs of frames: on threads while the system has room for them, or else on the
//! caller's.

use std::collections::VecDeque;
use std::io;
use std::vec::Vec;

use crate::allocate::{can_allocate, reserve};
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Encoder, Primer};
use crate::oneshot::encode_frame;
use crate::seek::index::format::Sizes;
use crate::seek::pool::{Job, MAX_THREADS, Pool, THREAD_HEADROOM};

/// A run of frames: their content, and once it has run, their compressed bytes too.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) content: Vec<u8>,
    /// Symbols that follow the content, in its last frame.
    pub(super) unaligned: Unaligned,
    /// One for each frame. They come with their bytes of content, and running fills in the rest.
    pub(super) entries: Vec<Sizes>,
    /// Whether its frames ended for their size, and not at a flush or at the end.
    pub(super) more_follows: bool,
    pub(super) frames: Vec<u8>,
    /// A refused symbol ends the last of `frames`. Its index counts from the batch's start.
    pub(super) error: Option<Error>,
}

/// Packed symbols that do not end on a byte. As bytes, their padding could pass for more symbols.
#[derive(Clone, Copy, Default)]
pub(super) struct Unaligned {
    pub(super) symbols: [u64; 7],
    pub(super) len: usize,
}

impl Unaligned {
    pub(super) fn symbols(&self) -> &[u64] {
        &self.symbols[..self.len]
    }
}

impl Batch {
    fn encode(&mut self, encoder: &mut Encoder<'static>) -> Result<(), Error> {
        let (mut rest, mut symbols, last) = (&self.content[..], 0, self.entries.len() - 1);
        for (at, entry) in self.entries.iter_mut().enumerate() {
            // Unaligned symbols count in the entry, and are not in the content.
            let content = rest.split_off(..entry.content as usize).unwrap_or(rest);
            let start = self.frames.len();
            encoder.reset();
            let outcome = if at == last && self.unaligned.len > 0 {
                let begun = begin_frame(encoder, content, &mut self.frames);
                let symbols = self.unaligned.symbols();
                begun.and(encode_frame(encoder, symbols, &mut self.frames, Encoder::encode))
            } else {
                encode_frame(encoder, content, &mut self.frames, Encoder::encode_bytes)
            };
            entry.compressed = (self.frames.len() - start) as u64;
            entry.symbols = encoder.total_symbols();
            if let Err(Error::SymbolTooLarge { index, value, width }) = outcome {
                return Err(Error::SymbolTooLarge { index: symbols + index, value, width });
            }
            symbols += outcome.map(|()| entry.symbols)?;
        }
        Ok(())
    }

    fn lacked_memory(&self) -> bool {
        matches!(self.error, Some(Error::OutOfMemory { .. }))
    }
}

/// Starts a frame with `bytes`, and leaves it open.
fn begin_frame(encoder: &mut Encoder, mut bytes: &[u8], frames: &mut Vec<u8>) -> Result<(), Error> {
    let mut room = [0; 1024];
    while !bytes.is_empty() {
        let progress = encoder.encode_bytes(bytes, &mut room)?;
        reserve(frames, progress.produced)?;
        frames.extend_from_slice(&room[..progress.produced]);
        bytes = &bytes[progress.consumed..];
    }
    Ok(())
}

impl Job for Batch {
    type State = Encoder<'static>;
    /// So that the other threads have work while one is slow.
    const PER_THREAD: usize = 3;

    fn run(&mut self, encoder: &mut Self::State) {
        self.frames.clear();
        self.error = self.encode(encoder).err();
    }
}

/// Takes batches, and gives them back compressed, in order.
pub(super) struct Compressor {
    config: Config,
    primer: Option<Primer>,
    /// The most threads to start, and the most batches to give them. Both fall with the memory.
    threads: usize,
    batches: usize,
    pool: Pool<Batch>,
    /// Batches for the caller's thread, which has none while the pool has threads.
    for_caller: VecDeque<Batch>,
    encoder: Option<Encoder<'static>>,
}

impl Compressor {
    pub(super) fn new(config: Config, primer: Option<Primer>, threads: usize) -> Self {
        let threads = if threads > 1 { threads.min(MAX_THREADS) } else { 0 };
        let (pool, batches) = (Pool::new(), threads * Batch::PER_THREAD);
        Self { config, primer, threads, batches, pool, for_caller: VecDeque::new(), encoder: None }
    }

    /// Whether one must be collected before the next is submitted.
    pub(super) fn is_full(&self) -> bool {
        let most = self.batches.min(self.threads * Batch::PER_THREAD).max(1);
        !self.for_caller.is_empty() || self.pool.in_flight >= most
    }

    /// From now on, keeps fewer batches in flight than there are now.
    pub(super) fn use_less_memory(&mut self) {
        self.threads = self.threads.min(self.pool.threads());
        self.batches = self.pool.in_flight.saturating_sub(1);
    }

    /// Takes `batch`. The first thread starts only if more follows, to work on meanwhile.
    pub(super) fn submit(&mut self, batch: Batch) {
        let running = self.pool.threads();
        let all_busy = self.pool.in_flight >= running;
        if running < self.threads && all_busy && (batch.more_follows || running > 0) {
            self.encoder = None;
            // It is of use only if there is room for its frames, and for the next content too.
            let memory =
                self.config.memory().saturating_add(3 * batch.content.len() + THREAD_HEADROOM);
            if self.for_caller.try_reserve((running + 1) * Batch::PER_THREAD).is_err()
                || !self.pool.try_spawn(memory, || encoder(self.config, &self.primer))
            {
                self.threads = running;
            }
        }
        match self.pool.threads() {
            0 => self.for_caller.push_back(batch),
            _ => self.pool.submit(batch),
        }
    }

    /// The oldest batch, if there is one. After an error it is still there.
    pub(super) fn collect(&mut self) -> io::Result<Option<Batch>> {
        match self.pool.collect()? {
            Some(batch) if batch.lacked_memory() => self.fall_back_to_caller(batch)?,
            Some(batch) => return Ok(Some(batch)),
            None => {}
        }
        let Some(batch) = self.for_caller.front_mut() else { return Ok(None) };
        if self.encoder.is_none() && !can_allocate(self.config.memory()) {
            return Err(Error::OutOfMemory { needed: self.config.memory() as u64 }.into());
        }
        batch.run(self.encoder.get_or_insert_with(|| encoder(self.config, &self.primer)));
        if let Some(error) = batch.error.filter(|_| batch.lacked_memory()) {
            self.encoder = None;
            return Err(error.into());
        }
        Ok(self.for_caller.pop_front())
    }

    /// Ends the threads, and frees what they made. Their batches are to be done again.
    fn fall_back_to_caller(&mut self, oldest: Batch) -> io::Result<()> {
        let mut next = Some(oldest);
        while let Some(batch) = next {
            self.for_caller.push_back(Batch { frames: Vec::new(), ..batch });
            next = self.pool.collect()?;
        }
        self.pool.shut_down();
        self.threads = 0;
        Ok(())
    }
}

fn encoder(config: Config, primer: &Option<Primer>) -> Encoder<'static> {
    primer.as_ref().map_or_else(|| Encoder::new(config), Encoder::with_primer)
}
