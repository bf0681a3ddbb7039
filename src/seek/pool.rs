//! Worker threads that hand jobs back in the order given.
//!
//! All that a thread needs is allocated before it starts, by the caller, who can do without it.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::vec::Vec;
use std::{io, panic};

use crate::allocate::can_allocate;

/// The most threads in a pool, whatever the caller asks for.
pub(super) const MAX_THREADS: usize = 256;

/// Bytes of content below which a job costs more to hand over than a thread saves. So small frames
/// go in runs.
pub(super) const JOB_BYTES: usize = 128 << 10;

/// Bytes that must be free for a thread to start: its stack, and the small allocations here and
/// in the standard library, which abort if they fail.
pub(super) const THREAD_HEADROOM: usize = 6 << 20;

/// Work for a thread. It comes back with its result inside it, so its buffers can be used again.
pub(super) trait Job: Send + 'static {
    /// What a thread keeps from job to job, such as a model's memory.
    type State: Send + 'static;

    /// The most jobs in flight for each thread.
    const PER_THREAD: usize;

    fn run(&mut self, state: &mut Self::State);
}

/// Threads share one queue, and end when the pool does.
pub(super) struct Pool<J: Job> {
    shared: Arc<Shared<J>>,
    threads: Vec<JoinHandle<()>>,
    /// Jobs submitted and not collected.
    pub(super) in_flight: usize,
}

struct Shared<J> {
    queue: Mutex<Queue<J>>,
    /// For the threads: a job has come, or the pool has ended.
    for_threads: Condvar,
    /// For the owner: a job is done, or a thread has started.
    for_owner: Condvar,
}

struct Queue<J> {
    /// Jobs that no thread has taken, the oldest first.
    waiting: VecDeque<J>,
    /// Jobs that a thread has taken, the oldest first: `None` while one runs, `Err` if it panicked.
    taken: VecDeque<Option<thread::Result<J>>>,
    /// Jobs ever collected, which is the serial number of the first in `taken`.
    collected: usize,
    /// Threads that have begun to run.
    started: usize,
    ended: bool,
}

impl<J: Job> Pool<J> {
    /// A pool with no threads.
    pub(super) fn new() -> Self {
        let (waiting, taken) = Default::default();
        let queue = Mutex::new(Queue { waiting, taken, collected: 0, started: 0, ended: false });
        let shared = Shared { queue, for_threads: Condvar::new(), for_owner: Condvar::new() };
        Self { shared: Arc::new(shared), threads: Vec::new(), in_flight: 0 }
    }

    pub(super) fn threads(&self) -> usize {
        self.threads.len()
    }

    /// Starts one more thread with what `state` makes. Returns false if the system cannot spare
    /// that, or `memory` bytes, [`THREAD_HEADROOM`] included.
    pub(super) fn try_spawn(&mut self, memory: usize, state: impl FnOnce() -> J::State) -> bool {
        let threads = self.threads.len() + 1;
        let jobs = threads * J::PER_THREAD;
        let reserve = |q: &mut Queue<J>| q.waiting.try_reserve(jobs).and(q.taken.try_reserve(jobs));
        if !can_allocate(memory) || reserve(&mut self.shared.lock()).is_err() {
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

    /// The pool must have room: see [`Job::PER_THREAD`].
    pub(super) fn submit(&mut self, job: J) {
        debug_assert!(self.in_flight < self.threads.len() * J::PER_THREAD);
        self.shared.lock().waiting.push_back(job);
        self.shared.for_threads.notify_one();
        self.in_flight += 1;
    }

    /// Waits for the oldest job, if any is in flight.
    pub(super) fn collect(&mut self) -> io::Result<Option<J>> {
        if self.in_flight == 0 {
            return Ok(None);
        }
        let is_back = |queue: &Queue<J>| matches!(queue.taken.front(), Some(Some(_)));
        let mut queue = self.shared.wait(&self.shared.for_owner, is_back);
        // A job that is lost stays in flight, so that no later one takes its place.
        let Some(Some(Ok(job))) = queue.taken.pop_front_if(|job| matches!(job, Some(Ok(_)))) else {
            return Err(io::Error::other("a worker thread has stopped"));
        };
        queue.collected += 1;
        self.in_flight -= 1;
        Ok(Some(job))
    }

    /// Ends the threads for good. It waits for them, so that their memory is free.
    pub(super) fn shut_down(&mut self) {
        self.shared.lock().ended = true;
        self.shared.for_threads.notify_all();
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl<J: Job> Drop for Pool<J> {
    fn drop(&mut self) {
        self.shut_down();
    }
}

type Locked<'a, J> = MutexGuard<'a, Queue<J>>;

impl<J: Job> Shared<J> {
    fn lock(&self) -> Locked<'_, J> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, signal: &Condvar, until: impl Fn(&Queue<J>) -> bool) -> Locked<'_, J> {
        let woken = signal.wait_while(self.lock(), |queue| !until(queue));
        woken.unwrap_or_else(PoisonError::into_inner)
    }

    /// A thread's whole life.
    fn run_jobs(&self, mut state: J::State) {
        self.lock().started += 1;
        loop {
            self.for_owner.notify_one();
            let mut queue = self.wait(&self.for_threads, |it| it.ended || !it.waiting.is_empty());
            let Some(mut job) = queue.waiting.pop_front().filter(|_| !queue.ended) else { return };
            let serial = queue.collected + queue.taken.len();
            queue.taken.push_back(None);
            drop(queue);

            let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| job.run(&mut state)));
            let queue = &mut *self.lock();
            queue.taken[serial - queue.collected] = Some(outcome.map(|()| job));
        }
    }
}
