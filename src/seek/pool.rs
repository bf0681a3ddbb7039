//! Worker threads that hand jobs back in the order given.

use std::boxed::Box;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::{io, thread};

/// Jobs in flight for each thread, so that the others have work while one is slow.
const DEPTH: usize = 3;
const MAX_THREADS: usize = 256;

/// Does a job in place. It may keep state, such as a model's memory, from job to job.
pub(super) type Worker<J> = Box<dyn FnMut(&mut J) + Send>;

/// A job, and where to send it once it is done.
type Order<J> = (J, Sender<J>);

/// Threads start as jobs come, share one queue, and end when the pool does. With one thread,
/// jobs are done on the caller's.
pub(super) struct Pool<J> {
    threads: usize,
    hire: Box<dyn Fn() -> Worker<J> + Send>,
    hired: usize,
    inline: Option<Worker<J>>,
    orders: Sender<Order<J>>,
    queue: Arc<Mutex<Receiver<Order<J>>>>,
    /// Where each job in flight will come back, the oldest first.
    in_flight: VecDeque<Receiver<J>>,
}

impl<J: Send + 'static> Pool<J> {
    pub(super) fn new(threads: usize, hire: impl Fn() -> Worker<J> + Send + 'static) -> Self {
        let (orders, queue) = channel();
        Self {
            threads: threads.clamp(1, MAX_THREADS),
            hire: Box::new(hire),
            hired: 0,
            inline: None,
            orders,
            queue: Arc::new(Mutex::new(queue)),
            in_flight: VecDeque::new(),
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.in_flight.len() >= if self.threads == 1 { 1 } else { DEPTH * self.threads }
    }

    /// Takes `job`, unless a thread cannot be started. The pool must not be full.
    pub(super) fn submit(&mut self, job: impl FnOnce() -> J) -> io::Result<()> {
        let (done, back) = channel();
        if self.threads == 1 {
            let mut job = job();
            self.inline.get_or_insert_with(&self.hire)(&mut job);
            done.send(job).map_err(|_| lost())?;
        } else {
            if self.hired < self.threads {
                self.start_thread()?;
            }
            self.orders.send((job(), done)).map_err(|_| lost())?;
        }
        self.in_flight.push_back(back);
        Ok(())
    }

    /// Waits for the oldest job, if any is in flight.
    pub(super) fn collect(&mut self) -> io::Result<Option<J>> {
        let Some(back) = self.in_flight.front() else { return Ok(None) };
        // A job that is lost stays in flight, so that no later one takes its place.
        let job = back.recv().map_err(|_| lost())?;
        self.in_flight.pop_front();
        Ok(Some(job))
    }

    fn start_thread(&mut self) -> io::Result<()> {
        let (mut worker, queue) = ((self.hire)(), Arc::clone(&self.queue));
        let next = move || queue.lock().ok()?.recv().ok();
        thread::Builder::new().name("swsc".into()).spawn(move || {
            std::iter::from_fn(next).try_for_each(|(mut job, done): Order<J>| {
                worker(&mut job);
                done.send(job)
            })
        })?;
        self.hired += 1;
        Ok(())
    }
}

fn lost() -> io::Error {
    io::Error::other("a worker thread has stopped")
}
