//! Worker threads that hand jobs back in the order given.
//!
//! All that a thread needs is allocated before it starts, by the caller, who can do without it.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::vec::Vec;
use std::{io, mem, panic};

use crate::allocate::can_allocate;

pub(super) const MAX_THREADS: usize = 256;

/// Handing a thread less content than this costs more than it saves, so small frames go in runs.
pub(super) const JOB_BYTES: usize = 128 << 10;

/// Memory that must be free for a thread to start: its stack, and the small allocations here and
/// in the standard library, which abort if they fail.
pub(super) const THREAD_HEADROOM: usize = 6 << 20;

pub(super) trait Job: Send + 'static {
    /// What a thread keeps from job to job, such as a model's memory.
    type State: Send + 'static;

    fn run(&mut self, state: &mut Self::State);
}

/// Threads share one queue, and end when the pool does.
pub(super) struct Pool<J> {
    shared: Arc<Shared<J>>,
    threads: Vec<JoinHandle<()>>,
    in_flight: usize,
}

struct Shared<J> {
    queue: Mutex<Queue<J>>,
    /// For the threads: a job has come, or the pool has ended.
    for_threads: Condvar,
    /// For the owner: a job is done, or a thread has started.
    for_owner: Condvar,
}

struct Queue<J> {
    /// The jobs in flight, the oldest first.
    slots: VecDeque<Slot<J>>,
    /// Jobs ever collected, and ever taken by a thread.
    collected: usize,
    taken: usize,
    started: usize,
    ended: bool,
}

enum Slot<J> {
    Waiting(J),
    Running,
    Done(J),
    /// Its thread panicked.
    Lost,
}

impl<J: Job> Pool<J> {
    /// A pool with no threads.
    pub(super) fn new() -> Self {
        let queue =
            Queue { slots: VecDeque::new(), collected: 0, taken: 0, started: 0, ended: false };
        let shared = Shared {
            queue: Mutex::new(queue),
            for_threads: Condvar::new(),
            for_owner: Condvar::new(),
        };
        Self { shared: Arc::new(shared), threads: Vec::new(), in_flight: 0 }
    }

    pub(super) fn threads(&self) -> usize {
        self.threads.len()
    }

    pub(super) fn in_flight(&self) -> usize {
        self.in_flight
    }

    /// Starts one more thread with what `state` makes, and has room for `depth` jobs for it.
    /// Returns false if the system cannot spare that, or `memory` bytes, [`THREAD_HEADROOM`] included.
    pub(super) fn try_spawn(
        &mut self,
        memory: usize,
        depth: usize,
        state: impl FnOnce() -> J::State,
    ) -> bool {
        let threads = self.threads.len() + 1;
        if !can_allocate(memory) || self.shared.lock().slots.try_reserve(threads * depth).is_err() {
            return false;
        }
        let (shared, state) = (Arc::clone(&self.shared), state());
        let builder = thread::Builder::new().name("swsc".into());
        let Ok(thread) = builder.spawn(move || shared.run_jobs(state)) else { return false };
        self.threads.push(thread);
        // A thread allocates as it starts, which must not race with the owner for the last bytes.
        drop(self.shared.wait(&self.shared.for_owner, |queue| queue.started == threads));
        true
    }

    /// The pool must have a thread.
    pub(super) fn submit(&mut self, job: J) {
        self.shared.lock().slots.push_back(Slot::Waiting(job));
        self.shared.for_threads.notify_one();
        self.in_flight += 1;
    }

    /// Waits for the oldest job, if any is in flight.
    pub(super) fn collect(&mut self) -> io::Result<Option<J>> {
        if self.in_flight == 0 {
            return Ok(None);
        }
        let is_back = |queue: &Queue<J>| matches!(queue.slots[0], Slot::Done(_) | Slot::Lost);
        let mut queue = self.shared.wait(&self.shared.for_owner, is_back);
        // A job that is lost stays in flight, so that no later one takes its place.
        let Slot::Done(job) = mem::replace(&mut queue.slots[0], Slot::Lost) else {
            return Err(io::Error::other("a worker thread has stopped"));
        };
        queue.slots.pop_front();
        queue.collected += 1;
        self.in_flight -= 1;
        Ok(Some(job))
    }
}

impl<J> Pool<J> {
    /// Ends the threads for good. It waits for them, so that their memory is free.
    pub(super) fn shut_down(&mut self) {
        self.shared.lock().ended = true;
        self.shared.for_threads.notify_all();
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl<J> Drop for Pool<J> {
    fn drop(&mut self) {
        self.shut_down();
    }
}

impl<J> Shared<J> {
    fn lock(&self) -> MutexGuard<'_, Queue<J>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(
        &self,
        signal: &Condvar,
        until: impl Fn(&Queue<J>) -> bool,
    ) -> MutexGuard<'_, Queue<J>> {
        signal
            .wait_while(self.lock(), |queue| !until(queue))
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl<J: Job> Shared<J> {
    fn run_jobs(&self, mut state: J::State) {
        self.lock().started += 1;
        self.for_owner.notify_one();
        while let Some((number, mut job)) = self.take() {
            let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| job.run(&mut state)));
            let mut queue = self.lock();
            let at = number - queue.collected;
            queue.slots[at] = if outcome.is_ok() { Slot::Done(job) } else { Slot::Lost };
            self.for_owner.notify_one();
        }
    }

    /// Waits for a job, and returns it with its number, until the pool ends.
    fn take(&self) -> Option<(usize, J)> {
        let has_work = |queue: &Queue<J>| queue.taken < queue.collected + queue.slots.len();
        let mut queue = self.wait(&self.for_threads, |queue| queue.ended || has_work(queue));
        if queue.ended {
            return None;
        }
        let (number, at) = (queue.taken, queue.taken - queue.collected);
        queue.taken += 1;
        match mem::replace(&mut queue.slots[at], Slot::Running) {
            Slot::Waiting(job) => Some((number, job)),
            _ => None,
        }
    }
}
