//! Worker threads that hand jobs back in the order given.

use std::boxed::Box;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::vec::Vec;
use std::{io, thread};

/// Jobs in flight for each thread: one in work and one in wait.
const DEPTH: usize = 2;
const MAX_THREADS: usize = 256;

/// Does a job in place. It may keep state, such as a model's memory, from job to job.
pub(super) type Worker<J> = Box<dyn FnMut(&mut J) + Send>;

/// Job n goes to thread n mod `threads`, which starts when first needed. With one thread, jobs
/// are done on the caller's.
pub(super) struct Pool<J> {
    threads: usize,
    hire: Box<dyn Fn() -> Worker<J> + Send>,
    lanes: Vec<Lane<J>>,
    submitted: usize,
    collected: usize,
}

enum Lane<J> {
    Inline(Worker<J>, Option<J>),
    /// The thread ends when either channel closes.
    Thread(Sender<J>, Receiver<J>),
}

impl<J: Send + 'static> Pool<J> {
    pub(super) fn new(threads: usize, hire: impl Fn() -> Worker<J> + Send + 'static) -> Self {
        let threads = threads.clamp(1, MAX_THREADS);
        Self { threads, hire: Box::new(hire), lanes: Vec::new(), submitted: 0, collected: 0 }
    }

    pub(super) fn is_full(&self) -> bool {
        self.submitted - self.collected >= if self.threads == 1 { 1 } else { DEPTH * self.threads }
    }

    /// Takes `job`, unless a thread cannot be started. The pool must not be full.
    pub(super) fn submit(&mut self, job: impl FnOnce() -> J) -> io::Result<()> {
        let lane = self.submitted % self.threads;
        if lane == self.lanes.len() {
            self.lanes.push(self.open_lane()?);
        }
        match &mut self.lanes[lane] {
            Lane::Inline(worker, done) => worker(done.insert(job())),
            Lane::Thread(jobs, _) => jobs.send(job()).map_err(|_| lost())?,
        }
        self.submitted += 1;
        Ok(())
    }

    /// Waits for the oldest job, if any is in flight.
    pub(super) fn collect(&mut self) -> io::Result<Option<J>> {
        if self.collected == self.submitted {
            return Ok(None);
        }
        let job = match &mut self.lanes[self.collected % self.threads] {
            Lane::Inline(_, done) => done.take(),
            Lane::Thread(_, done) => Some(done.recv().map_err(|_| lost())?),
        };
        self.collected += 1;
        Ok(job)
    }

    fn open_lane(&self) -> io::Result<Lane<J>> {
        let mut worker = (self.hire)();
        if self.threads == 1 {
            return Ok(Lane::Inline(worker, None));
        }
        let ((jobs, inbox), (outbox, done)) = (channel(), channel());
        thread::Builder::new().name("swsc".into()).spawn(move || {
            inbox.iter().try_for_each(|mut job| {
                worker(&mut job);
                outbox.send(job)
            })
        })?;
        Ok(Lane::Thread(jobs, done))
    }
}

fn lost() -> io::Error {
    io::Error::other("a worker thread has stopped")
}
