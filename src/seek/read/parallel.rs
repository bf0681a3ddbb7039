//! Decodes a whole source, on as many threads as its memory limit has room for.
//!
//! The caller's thread does all the I/O. Threads report no errors: at the first run that fails they
//! stop, and the caller goes on alone from there. So errors do not depend on the number of threads.

use std::io::{self, Write};
use std::vec::Vec;

use super::catalog::{Catalog, Prepared};
use super::cursor::{Access, Cursor, Reading};
use super::frame_decoder::{FrameDecoder, INPUT_BYTES};
use super::source::{Loaded, ReadAt, enlarge};
use crate::allocate::reserve;
use crate::seek::index::{Frame, size};
use crate::seek::pool::{JOB_BYTES, Job, MAX_THREADS, Pool, THREAD_HEADROOM};

/// A copy of the content of `frames`, which are all that the index has.
pub(super) struct WholeCopy<'a> {
    pub(super) source: &'a dyn ReadAt,
    pub(super) catalog: &'a mut Catalog,
    pub(super) frames: &'a [Frame],
}

/// How many threads and jobs fit in the limit together.
struct Allotment {
    threads: usize,
    jobs: usize,
    /// Bytes that each thread's model may take.
    model: u64,
    /// Bytes that are left for the samples' models.
    sample_room: u64,
}

impl WholeCopy<'_> {
    pub(super) fn write_to(self, sink: &mut dyn Write, threads: usize) -> io::Result<()> {
        let mut done = 0;
        if let Some(allotment) = (threads > 1).then(|| self.allot(threads)).flatten() {
            // A copy needs each sample only in its turn, so threads have the first claim on memory.
            let room = self.catalog.samples.room;
            self.catalog.samples.resize(room.min(allotment.sample_room));
            let outcome = self.on_threads(&allotment, sink);
            self.catalog.samples.resize(room);
            done = outcome?;
        }
        // Whatever the threads could not do, for want of memory or for damage, is met again here.
        let cursor = &mut Cursor::new(self.catalog);
        let mut reading = Reading { source: self.source, catalog: self.catalog, cursor };
        self.frames[done..].iter().try_for_each(|frame| {
            reading.visit(frame, Access::Whole, &frame.content, |piece| sink.write_all(piece.bytes))
        })
    }

    /// `None` unless two threads or more fit.
    fn allot(&self, threads: usize) -> Option<Allotment> {
        let configs = self.catalog.configs(self.source).ok()?;
        let model = configs.iter().map(|config| config.reader_bytes()).max()?;
        // A job keeps its buffers, so each may come to be as large as any.
        let largest = |size: fn(&[Frame]) -> u64| runs(self.frames).map(size).max().unwrap_or(0);
        let (compressed, content) = (largest(compressed_len), largest(content_len));
        let entries = largest(|run| 2 * size_of_val(run) as u64);
        // Where samples differ, each job and each thread may keep one alive.
        let samples = self.catalog.index.samples().count();
        let primer = if samples > 1 { model } else { 0 };
        let job = [compressed, content, entries].into_iter().fold(primer, u64::saturating_add);
        let thread = model + primer + compressed.min(INPUT_BYTES);

        let one_sample = self.catalog.samples.largest;
        let spare = self.catalog.spare_beside(one_sample);
        let threads = threads.min(MAX_THREADS).min(runs(self.frames).count()) as u64;
        let threads = threads.min(spare / thread.saturating_add(job));
        let jobs = ((spare - threads * thread) / job).min(threads * Run::PER_THREAD as u64);
        let sample_room = one_sample + (spare - threads * thread - jobs * job);
        let (threads, jobs) = (threads as usize, jobs as usize);
        (threads > 1).then_some(Allotment { threads, jobs, model, sample_room })
    }

    /// Returns how many frames it wrote. An error is the sink's, or a thread's panic.
    fn on_threads(&self, allotment: &Allotment, sink: &mut dyn Write) -> io::Result<usize> {
        let (mut pool, mut runs, mut done) = (Pool::<Run>::new(), runs(self.frames), 0);
        let state = || FrameDecoder::new(allotment.model);
        // Asking for memory takes it for a moment, so even that keeps within the limit.
        let asked = (allotment.model + THREAD_HEADROOM as u64).min(self.catalog.spare / 2);
        while pool.threads() < allotment.threads && pool.try_spawn(asked as usize, state) {}
        let (mut jobs, mut reusable) = (allotment.jobs.min(pool.threads() * Run::PER_THREAD), None);
        loop {
            while pool.in_flight < jobs
                && let Some(run) = runs.next()
            {
                match self.load(reusable.take().unwrap_or_default(), run) {
                    Ok(job) => pool.submit(job),
                    Err(_) => jobs = 0,
                }
            }
            let Some(job) = pool.collect()?.filter(|job| job.is_sound) else { return Ok(done) };
            sink.write_all(&job.content[..content_len(&job.frames) as usize])?;
            done += job.frames.len();
            reusable = Some(job);
        }
    }

    /// Makes `job` one for `frames`. The source is read here, on the caller's thread.
    fn load(&self, mut job: Run, frames: &[Frame]) -> io::Result<Run> {
        job.prepared = self.catalog.prepare(self.source, &frames[0])?;
        job.frames.clear();
        reserve(&mut job.frames, frames.len())?;
        job.frames.extend_from_slice(frames);
        enlarge(&mut job.content, content_len(frames))?;
        if let Prepared::Frame(_) = job.prepared {
            let bytes = enlarge(&mut job.compressed, compressed_len(frames))?;
            self.source.fill_at(frames[0].compressed.start, bytes)?;
        }
        Ok(job)
    }
}

/// Cuts `frames` into the runs that make a job each. No run has two samples to start from.
fn runs(mut frames: &[Frame]) -> impl Iterator<Item = &[Frame]> {
    std::iter::from_fn(move || {
        let joins = |pair: &[Frame]| {
            pair[0].compressed.end == pair[1].compressed.start && !pair.iter().any(Frame::is_empty)
        };
        let (mut len, mut bytes) = (1, run_memory(frames.get(..1)?));
        while let Some(pair) = frames.get(len - 1..=len).filter(|pair| joins(pair)) {
            bytes = bytes.saturating_add(run_memory(&pair[1..]));
            // Twice, since this counts the compressed bytes and the entries too.
            if bytes > 2 * JOB_BYTES as u64 {
                break;
            }
            len += 1;
        }
        frames.split_off(..len)
    })
}

fn run_memory(run: &[Frame]) -> u64 {
    compressed_len(run).saturating_add(content_len(run)).saturating_add(size_of_val(run) as u64)
}

fn compressed_len(run: &[Frame]) -> u64 {
    run[run.len() - 1].compressed.end - run[0].compressed.start
}

fn content_len(run: &[Frame]) -> u64 {
    run[run.len() - 1].content.end - run[0].content.start
}

/// A run of frames for a thread to decode.
#[derive(Default)]
struct Run {
    frames: Vec<Frame>,
    prepared: Prepared,
    compressed: Vec<u8>,
    content: Vec<u8>,
    /// Whether all of it decoded. If not, the caller decodes it again, to get the error.
    is_sound: bool,
}

impl Job for Run {
    type State = FrameDecoder;
    /// If there is room, so that no thread waits for the sink.
    const PER_THREAD: usize = 2;

    fn run(&mut self, decoder: &mut FrameDecoder) {
        let source = Loaded { start: self.frames[0].compressed.start, bytes: &self.compressed };
        let mut rest = &mut self.content[..];
        let mut decode = |frame: &Frame, primer: &Option<_>| {
            decoder.begin(&source, frame, primer.clone())?;
            let content = rest.split_off_mut(..size(&frame.content) as usize);
            decoder.read_whole(&source, content.unwrap_or_default())
        };
        self.is_sound = match &self.prepared {
            Prepared::Frame(primer) => self.frames.iter().all(|it| decode(it, primer).is_ok()),
            Prepared::Sample => true,
        };
    }
}
