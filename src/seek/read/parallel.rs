//! Decodes a whole source, on as many threads as its memory limit has room for.

use std::io::{self, Write};
use std::vec::Vec;

use super::catalog::{Catalog, Prepared};
use super::cursor::{Access, Cursor, IndexedFile};
use super::frame_decoder::{FrameDecoder, INPUT_BYTES, model_memory};
use super::source::{Loaded, ReadAt, enlarge};
use crate::allocate::reserve;
use crate::seek::index::{Frame, size};
use crate::seek::pool::{JOB_BYTES, Job, MAX_THREADS, Pool, THREAD_HEADROOM};

/// Jobs in flight for each thread, if there is room, so that none waits for the sink.
const JOBS_PER_THREAD: usize = 2;

/// Writes the content of `frames`, which are all that the index has, to `sink`.
pub(super) fn copy_all(
    source: &dyn ReadAt,
    catalog: &mut Catalog,
    frames: &[Frame],
    threads: usize,
    sink: &mut dyn Write,
) -> io::Result<()> {
    let mut done = 0;
    if threads > 1
        && let Some(allotment) = Allotment::new(IndexedFile { source, catalog }, frames, threads)
    {
        // A copy needs each sample only in its turn, so threads have the first claim on memory.
        let room = catalog.samples.room;
        catalog.samples.resize(room.min(allotment.sample_room));
        let outcome = allotment.copy(IndexedFile { source, catalog }, frames, sink);
        catalog.samples.resize(room);
        done = outcome?;
    }
    let file = IndexedFile { source, catalog };
    // Whatever the threads could not do, for want of memory or for damage, is met again here.
    let mut cursor = Cursor::new(file.catalog);
    frames[done..].iter().try_for_each(|frame| {
        cursor
            .visit(file, frame, Access::Whole, &frame.content, |piece| sink.write_all(piece.bytes))
    })
}

/// Cuts `frames` into the runs that make a job each. No run has two samples to start from.
fn runs(mut frames: &[Frame]) -> impl Iterator<Item = &[Frame]> {
    std::iter::from_fn(move || {
        let joins = |pair: &[Frame]| {
            pair[0].compressed.end == pair[1].compressed.start
                && !pair[0].is_empty()
                && !pair[1].is_empty()
        };
        let (mut len, mut bytes) = (1, run_memory(frames.get(..1)?));
        while let Some(pair) = frames.get(len - 1..=len).filter(|pair| joins(pair)) {
            bytes = bytes.saturating_add(run_memory(&pair[1..]));
            if bytes > 2 * JOB_BYTES as u64 {
                break;
            }
            len += 1;
        }
        frames.split_off(..len)
    })
}

fn run_memory(run: &[Frame]) -> u64 {
    let (compressed, content) = run_sizes(run);
    compressed.saturating_add(content).saturating_add(size_of_val(run) as u64)
}

/// The compressed bytes and the content of a run.
fn run_sizes(run: &[Frame]) -> (u64, u64) {
    let (first, last) = (&run[0], &run[run.len() - 1]);
    (last.compressed.end - first.compressed.start, last.content.end - first.content.start)
}

/// How many threads and jobs fit in the limit together.
struct Allotment {
    threads: usize,
    jobs: usize,
    /// What each thread's model may take.
    model: u64,
    /// What is left for the samples' models.
    sample_room: u64,
}

impl Allotment {
    fn new(file: IndexedFile, frames: &[Frame], threads: usize) -> Option<Self> {
        let configs = file.catalog.configs(file.source).ok()?;
        let model = configs.iter().map(model_memory).max()?;
        // A job keeps its buffers, so each may come to be as large as any.
        let (mut count, mut largest) = (0, [0; 3]);
        for run in runs(frames) {
            let (compressed, content) = run_sizes(run);
            let sizes = [compressed, content, 2 * size_of_val(run) as u64];
            largest = std::array::from_fn(|at| largest[at].max(sizes[at]));
            count += 1;
        }
        // Where samples differ, each job and each thread may keep one alive.
        let samples = file.catalog.index.samples().count();
        let primer = if samples > 1 { model } else { 0 };
        let job = largest.into_iter().fold(primer, u64::saturating_add);
        let thread = model + primer + largest[0].min(INPUT_BYTES);

        let one_sample = file.catalog.samples.largest;
        let spare = file.catalog.spare_beside(one_sample);
        let threads = threads.min(MAX_THREADS).min(count) as u64;
        let threads = threads.min(spare / thread.saturating_add(job));
        let jobs = ((spare - threads * thread) / job).min(threads * JOBS_PER_THREAD as u64);
        let sample_room = one_sample + (spare - threads * thread - jobs * job);
        let (threads, jobs) = (threads as usize, jobs as usize);
        (threads > 1).then_some(Self { threads, jobs, model, sample_room })
    }

    /// Returns how many frames it wrote. An error is the sink's, or a thread's panic.
    fn copy(&self, file: IndexedFile, frames: &[Frame], sink: &mut dyn Write) -> io::Result<usize> {
        let (mut pool, mut runs, mut done) = (Pool::<Run>::new(), runs(frames), 0);
        let state = || FrameDecoder::new(self.model);
        // Asking for memory takes it for a moment, so even that keeps within the limit.
        let asked = self.model.saturating_add(THREAD_HEADROOM as u64).min(file.catalog.spare / 2);
        while pool.threads() < self.threads
            && pool.try_spawn(asked as usize, JOBS_PER_THREAD, state)
        {}
        let (mut jobs, mut reusable) = (self.jobs.min(pool.threads() * JOBS_PER_THREAD), None);
        loop {
            while pool.in_flight() < jobs
                && let Some(run) = runs.next()
            {
                match reusable.take().unwrap_or_else(Run::default).load(file, run) {
                    Ok(job) => pool.submit(job),
                    Err(_) => jobs = 0,
                }
            }
            let Some(job) = pool.collect()?.filter(|job| job.sound) else { return Ok(done) };
            sink.write_all(&job.content[..run_sizes(&job.frames).1 as usize])?;
            done += job.frames.len();
            reusable = Some(job);
        }
    }
}

/// A run of frames for a thread to decode.
#[derive(Default)]
struct Run {
    frames: Vec<Frame>,
    prepared: Prepared,
    compressed: Vec<u8>,
    content: Vec<u8>,
    sound: bool,
}

impl Run {
    fn load(mut self, file: IndexedFile, frames: &[Frame]) -> io::Result<Self> {
        let (compressed, content) = run_sizes(frames);
        self.prepared = file.catalog.prepare(file.source, &frames[0])?;
        self.frames.clear();
        reserve(&mut self.frames, frames.len())?;
        self.frames.extend_from_slice(frames);
        enlarge(&mut self.content, content)?;
        if let Prepared::Frame(_) = self.prepared {
            let bytes = enlarge(&mut self.compressed, compressed)?;
            file.source.fill_at(frames[0].compressed.start, bytes)?;
        }
        Ok(self)
    }
}

impl Job for Run {
    type State = FrameDecoder;

    fn run(&mut self, decoder: &mut FrameDecoder) {
        let source = Loaded { start: self.frames[0].compressed.start, bytes: &self.compressed };
        let mut rest = &mut self.content[..];
        self.sound = match &self.prepared {
            Prepared::Sample => true,
            Prepared::Frame(primer) => self.frames.iter().all(|frame| {
                let content = rest.split_off_mut(..size(&frame.content) as usize);
                let content = content.unwrap_or_default();
                decoder.read_whole(&source, frame, primer.clone(), content).is_ok()
            }),
        };
    }
}
