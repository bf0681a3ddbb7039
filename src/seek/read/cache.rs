//! The models of the samples in a source, kept for later reads as far as memory allows.
//!
//! No call waits for the lock for long. One that cannot have it does without the cache, which costs
//! time and nothing else.

use std::boxed::Box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{RwLock, TryLockResult};
use std::thread;
use std::vec::Vec;

use crate::allocate::{reserve, reserve_exact};
use crate::error::Error;
use crate::frame::Primer;

/// How often to try a lock. Nobody holds it while decoding, so a few tries are enough, unless a
/// `fork` has left it with no holder.
const LOCK_TRIES: usize = 1000;

#[derive(Default)]
pub(super) struct SampleCache {
    /// The bytes that the models may take together. One model is kept even if it takes more.
    pub(super) room: u64,
    /// What all the samples' models would take, and the largest of them.
    pub(super) total: u64,
    pub(super) largest: u64,
    /// Every sample of the source, in order.
    samples: Vec<Sample>,
    /// The box keeps a reader free of interior mutability, which its API shows.
    shared: Box<Shared>,
}

#[derive(Default)]
struct Shared {
    kept: RwLock<Vec<Kept>>,
    /// Counts the uses of all samples.
    clock: AtomicU64,
}

struct Sample {
    /// Where it stands in the source.
    offset: u64,
    /// What its model takes.
    memory: u64,
    /// The clock at its latest use, or zero.
    used: AtomicU64,
}

struct Kept {
    /// Its place in `samples`.
    number: usize,
    primer: Primer,
}

impl SampleCache {
    /// Lists a sample that stands after those listed so far, and whose model takes `memory`.
    pub(super) fn list(&mut self, offset: u64, memory: u64) -> Result<(), Error> {
        reserve(&mut self.samples, 1)?;
        (self.total, self.largest) = (self.total.saturating_add(memory), self.largest.max(memory));
        self.samples.push(Sample { offset, memory, used: AtomicU64::new(0) });
        Ok(())
    }

    /// What the list takes.
    pub(super) fn list_memory(&self) -> u64 {
        (self.samples.capacity() * size_of::<Sample>()) as u64
    }

    /// Whether a sample stands at `offset`, and its model is not kept.
    pub(super) fn is_missing(&self, offset: u64) -> bool {
        self.number(offset).is_some_and(|number| self.find(number).is_none())
    }

    /// The model of the sample at `offset`, if it is kept.
    pub(super) fn get(&self, offset: u64) -> Option<Primer> {
        let number = self.number(offset)?;
        self.find(number).inspect(|_| _ = self.touch(number))
    }

    /// Makes room for the sample at `offset`, and keeps the model that `decode` then gives.
    /// Threads that miss the same sample at once each decode it, so that none waits for another.
    pub(super) fn insert_with<E>(
        &self,
        offset: u64,
        decode: impl FnOnce() -> Result<Primer, E>,
    ) -> Result<Primer, E> {
        let Some(number) = self.number(offset) else { return decode() };
        let (memory, used) = (self.samples[number].memory, self.touch(number));
        let lock = || lock_if_free_soon(|| self.shared.kept.try_write());
        if let Some(mut kept) = lock() {
            self.evict(&mut kept, memory, used);
        }
        let primer = decode()?;
        if let Some(mut kept) = lock().filter(|kept| kept.iter().all(|it| it.number != number)) {
            // Other threads may have taken the room.
            self.evict(&mut kept, memory, used);
            if reserve_exact(&mut kept, 1).is_ok() {
                kept.push(Kept { number, primer: primer.clone() });
            }
        }
        Ok(primer)
    }

    /// Changes the room, and drops the models that no longer fit.
    pub(super) fn resize(&mut self, room: u64) {
        self.room = room;
        if let Ok(mut kept) = self.shared.kept.try_write() {
            self.evict(&mut kept, 0, u64::MAX);
        }
    }

    /// Frees `memory` bytes of the room for a sample whose previous use was at `used`.
    ///
    /// The model that has lain unused the longest goes, if it has not been used since then.
    /// Otherwise reads are going round more samples than fit, and that model is the next to be
    /// needed, so the latest goes.
    fn evict(&self, kept: &mut Vec<Kept>, memory: u64, used: u64) {
        let last_use = |kept: &Kept| self.samples[kept.number].used.load(Relaxed);
        let mut total = kept.iter().map(|kept| self.samples[kept.number].memory).sum::<u64>();
        while total.saturating_add(memory) > self.room {
            let by_use = || (0..kept.len()).map(|at| (last_use(&kept[at]), at));
            let stale = by_use().min().filter(|&(oldest, _)| oldest < used);
            let Some((_, at)) = stale.or_else(|| by_use().max()) else { break };
            total -= self.samples[kept.swap_remove(at).number].memory;
        }
    }

    fn find(&self, number: usize) -> Option<Primer> {
        let kept = lock_if_free_soon(|| self.shared.kept.try_read())?;
        Some(kept.iter().find(|kept| kept.number == number)?.primer.clone())
    }

    /// The place in `samples` of the one that stands at `offset`.
    fn number(&self, offset: u64) -> Option<usize> {
        self.samples.binary_search_by_key(&offset, |sample| sample.offset).ok()
    }

    /// Notes a use of a sample, and returns the clock at its previous one.
    fn touch(&self, number: usize) -> u64 {
        self.samples[number].used.swap(self.shared.clock.fetch_add(1, Relaxed) + 1, Relaxed)
    }
}

/// Takes a lock if it comes free soon.
fn lock_if_free_soon<G>(try_lock: impl Fn() -> TryLockResult<G>) -> Option<G> {
    (0..LOCK_TRIES).find_map(|_| try_lock().map_err(|_| thread::yield_now()).ok())
}
