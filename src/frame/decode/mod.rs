//! The I/O-free decoder.
//!
//! A call alternates between giving out what has been decoded (`output`) and taking a step, which
//! reads one item (`items`). A header sets up the frame (`setup`), and symbols pass `limits` before
//! they count. Around each step, `unescape` drops escapes and `left_open` looks out for the start of
//! another frame. What the steps share is in `stream`.

mod hints;
mod items;
mod left_open;
mod limits;
mod output;
#[cfg(feature = "std")]
mod primer;
#[cfg(feature = "std")]
pub(crate) mod probe;
mod setup;
mod stream;
mod unescape;

use core::fmt;

#[cfg(feature = "alloc")]
use self::left_open::Withheld;
use self::stream::{Kernels, Next, Options, StreamState};
use crate::coder::Spec;
use crate::config::{Config, Dictionary};
use crate::error::Error;
#[cfg(feature = "std")]
use crate::frame::Primer;
use crate::frame::checked::Recent;
use crate::frame::{Progress, Status};
use crate::memory::Memory;
use crate::symbol::Symbol;
use crate::wire::{Fields, MAX_END, MAX_HEADER, Stop};

/// Reads a stream of frames, from slices into slices, with no I/O. Settings come from the headers.
///
/// Every call can be resumed, with buffers of any size, and gives all that its input holds.
/// Symbols come out before the check that covers them. [`checked_symbols`](Self::checked_symbols)
/// says how many are sure, [`Status::Done`] vouches for a frame, and only
/// [`finish`](Self::finish) for a stream. An error in the stream is permanent.
///
/// ```
/// use swsc::{Config, Decoder, Status};
///
/// let stream = swsc::compress_symbols(&[700u16, 702, 700], Config::echo(12)?)?;
///
/// let (mut decoder, mut symbols) = (Decoder::new(), [0u16; 8]);
/// let progress = decoder.decode(&stream, &mut symbols)?;
/// assert_eq!(symbols[..progress.produced], [700, 702, 700]);
/// assert_eq!(progress.status, Status::Done);
/// decoder.finish()?;
/// # Ok::<(), swsc::Error>(())
/// ```
pub struct Decoder<'m> {
    /// The stage and the model's tables.
    memory: Memory<'m>,
    pub(crate) options: Options,
    stream: StreamState,
    /// The start of an item that the last input ended in. No item is longer than an end record.
    carry: [u8; MAX_END],
    carried: u8,
    /// In a checked frame, the last bytes taken of the block.
    recent: Recent,
    /// The stream's error, which every later call reports.
    failure: Option<Error>,
    /// Whether more input may yet show that the failure is a frame left open.
    failure_may_change: bool,
    /// Symbols that wait for a check, since their block may be the header of another frame.
    #[cfg(feature = "alloc")]
    withheld: Option<alloc::boxed::Box<Withheld>>,
}

const _: () = assert!(MAX_HEADER <= MAX_END, "`carry` must hold any item");

/// What one step did with its input.
struct Advance {
    /// Bytes taken.
    used: usize,
    /// Whether nothing more can be done without more input.
    starved: bool,
}

#[cfg(feature = "alloc")]
impl Decoder<'static> {
    /// The memory limit of every reader that is given none, in bytes.
    pub const DEFAULT_MEMORY_LIMIT: usize = 128 << 20;

    /// A decoder that allocates what each header asks for, within the memory limit.
    pub fn new() -> Self {
        Self::over(Memory::Owned(Default::default()), Options::new(Kernels::Any(Spec::decoder)))
    }

    /// Refuses a frame that needs more than `bytes` bytes, before allocating them. The default
    /// is 128 MiB. [`Config::memory`] is enough, of a `Config` with the dictionary that this
    /// decoder uses. Lent memory is its own limit.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.options.memory_limit = bytes as u64;
        self
    }
}

#[cfg(feature = "alloc")]
impl Default for Decoder<'static> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'m> Decoder<'m> {
    /// A decoder that works in `memory`, of any alignment and content. It refuses a frame whose
    /// [`Config::decoder_memory`] is more than that, and the echo coder, which allocates.
    ///
    /// ```
    /// let config = swsc::Config::ladder(12)?.with_memory(2048)?;
    /// let stream = swsc::compress_symbols(&[700u16, 702, 700], config)?;
    ///
    /// let (mut memory, mut symbols) = ([0; 2048], [0u16; 3]);
    /// let _ = swsc::Decoder::new_in(&mut memory).decode(&stream, &mut symbols)?;
    /// assert_eq!(symbols, [700, 702, 700]);
    /// # Ok::<(), swsc::Error>(())
    /// ```
    pub fn new_in(memory: &'m mut [u8]) -> Self {
        let pick = |spec: Spec| {
            // Such a frame is refused at its header. Knowing that, the linker drops its coder.
            assert!(!spec.allocates());
            spec.decoder()
        };
        Self::over(Memory::Lent(memory), Options::new(Kernels::Any(pick)))
    }

    /// Like [`new_in`](Self::new_in), for frames that have the settings `config`. It
    /// may refuse others. If `config` is a constant, only its own coder is linked.
    #[inline(always)]
    pub fn for_config(config: Config, memory: &'m mut [u8]) -> Self {
        let dictionary = if config.uses_trie() { Dictionary::Trie } else { Dictionary::Hash };
        let options = Options::new(Kernels::Only(config.spec().decoder()));
        Self::over(Memory::Lent(memory), Options { dictionary, ..options })
    }

    /// In line, so that a device builds the decoder in its place and its stack holds no copy.
    #[inline(always)]
    fn over(memory: Memory<'m>, options: Options) -> Self {
        Self {
            memory,
            options,
            stream: StreamState::default(),
            carry: [0; MAX_END],
            carried: 0,
            recent: Recent::default(),
            failure: None,
            failure_may_change: false,
            #[cfg(feature = "alloc")]
            withheld: None,
        }
    }

    /// Fails once the content passes `bytes` bytes in its layout, for typed calls too. By
    /// default there is no limit.
    #[must_use]
    pub fn with_output_limit(mut self, bytes: u64) -> Self {
        self.options.output_limit = bytes;
        self
    }

    /// Chooses the dictionary for Shannon frames that are not primed.
    #[must_use]
    pub fn with_dictionary(mut self, dictionary: Dictionary) -> Self {
        self.options.dictionary = dictionary;
        self
    }

    /// Gives the primer for frames that name it. Frames that name none do without.
    #[cfg(feature = "std")]
    #[must_use]
    pub fn with_primer(mut self, primer: &Primer) -> Self {
        self.options.primer = Some(primer.clone());
        self
    }

    /// Starts on a new stream, with the same memory and options.
    pub fn reset(&mut self) {
        // A model that has allocated keeps its memory.
        let model = core::mem::take(&mut self.stream.model);
        (self.stream, self.carried, self.failure) = (StreamState::default(), 0, None);
        (self.stream.model, self.failure_may_change) = (model, false);
        #[cfg(feature = "alloc")]
        self.withheld.take();
    }

    /// Starts on a frame that stands `offset` bytes into its stream. A sample stays in force.
    #[cfg(feature = "std")]
    pub(crate) fn reset_at(&mut self, offset: u64) {
        let sample = self.stream.sample.take();
        self.reset();
        (self.stream.offset, self.stream.sample) = (offset, sample);
    }

    /// Decodes symbols. It stops at the end of each frame, having taken no byte after it.
    ///
    /// # Errors
    ///
    /// An error of the stream, such as damage, a limit that it passes or a primer that it lacks,
    /// comes again at every call. [`Error::TypeTooNarrow`] for a symbol that does not fit `T`, and
    /// [`Error::PartialSymbol`] for an incomplete one, leave it to be read another way.
    pub fn decode<T: Symbol>(
        &mut self,
        input: &[u8],
        symbols: &mut [T],
    ) -> Result<Progress, Error> {
        self.run(input, symbols, Self::give_symbols)
    }

    /// Like [`decode`](Self::decode), but gives bytes in the frame's layout.
    ///
    /// # Errors
    ///
    /// Those of the stream, as for `decode`.
    pub fn decode_bytes(&mut self, input: &[u8], bytes: &mut [u8]) -> Result<Progress, Error> {
        self.run(input, bytes, |decoder, bytes| Ok(decoder.give_bytes(bytes)))
    }

    /// Says whether the stream may end here. Call it when the input is used up, and a call has
    /// given all that it could.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if the stream is cut off, [`Error::UnreadContent`] if content is still
    /// waiting, and any error of the stream so far.
    pub fn finish(&self) -> Result<(), Error> {
        let StreamState { next, offset, awaits_index, awaits_array, .. } = self.stream;
        let between_frames = matches!(next, Next::Header | Next::FrameEnd) && self.carried == 0;
        if let Some(error) = self.failure {
            Err(error)
        } else if let Some(error) = self.suspected_left_open() {
            Err(error)
        } else if self.has_content() {
            Err(Error::UnreadContent)
        } else if between_frames && offset > 0 && !awaits_index && !awaits_array {
            Ok(())
        } else {
            Err(Error::Truncated { offset: self.total_in() })
        }
    }

    /// The settings of the latest frame, once its header has been read.
    pub fn config(&self) -> Option<Config> {
        self.stream.config
    }

    /// Symbols given out since the start of the stream.
    pub fn total_symbols(&self) -> u64 {
        self.stream.symbols() - self.symbols_held() as u64
    }

    /// How many of the stream's first symbols a check has vouched for, also after an error. Where
    /// [flushes are checked](Config::with_checked_flushes), it counts only whole flushes.
    pub fn checked_symbols(&self) -> u64 {
        self.stream.checked_symbols
    }

    pub(crate) fn total_in(&self) -> u64 {
        self.stream.offset + u64::from(self.carried)
    }

    /// Symbols decoded in the latest frame, be it a sample or not.
    #[cfg(feature = "tokio")]
    pub(crate) fn frame_symbols(&self) -> u64 {
        self.stream.stage.symbols()
    }

    /// Whether the latest data frame is a sample.
    #[cfg(feature = "tokio")]
    pub(crate) fn in_sample(&self) -> bool {
        self.stream.in_sample()
    }

    /// Alternates between `give`, which moves content to the output, and decoding more.
    #[inline]
    fn run<T>(
        &mut self,
        input: &[u8],
        output: &mut [T],
        give: impl Fn(&mut Self, &mut [T]) -> Result<usize, Error>,
    ) -> Result<Progress, Error> {
        let (mut consumed, mut produced, mut starved) = (0, 0, false);
        let status = loop {
            match give(self, &mut output[produced..]) {
                Ok(given) => produced += given,
                Err(error) if consumed + produced == 0 => return Err(error),
                Err(_) => break Status::Pending,
            }
            if self.has_content() {
                break Status::Pending;
            } else if let (Some(error), false) =
                (&self.failure, cfg!(feature = "alloc") && self.failure_may_change)
            {
                if consumed + produced == 0 {
                    return Err(*error);
                }
                break Status::Pending;
            } else if self.stream.next == Next::FrameEnd {
                self.stream.next = Next::Header;
                break Status::Done;
            } else if starved {
                break Status::NeedsInput;
            }
            let advance = self.decode_more(&input[consumed..], output.len() - produced);
            (consumed, starved) = (consumed + advance.used, advance.starved);
        };
        Ok(Progress { consumed, produced, status })
    }

    /// Takes one step for a caller whose output has `room` for more items.
    #[inline(never)]
    fn decode_more(&mut self, input: &[u8], room: usize) -> Advance {
        // With the trie, no call pays for symbols that a later one asks for.
        let urgent = self.stream.config.is_some_and(|config| config.uses_trie());
        let wanted = if urgent { room.max(1) } else { usize::MAX };
        self.advance(input, |decoder, fields| decoder.watchful_step(fields, wanted))
    }

    /// Takes one `step`, over the carried bytes and then `input`.
    fn advance(
        &mut self,
        input: &[u8],
        step: impl FnOnce(&mut Self, &mut Fields) -> Result<(), Stop>,
    ) -> Advance {
        let shown =
            if self.stream.has_checked_flushes() { self.before_escape(input) } else { input };
        let Advance { mut used, starved } = self.step_over(shown, step);
        if self.stream.has_checked_flushes() {
            used += self.drop_escape(&input[..used], input.get(used).filter(|_| starved));
        }
        Advance { used, starved: starved && shown.len() == input.len() }
    }

    /// [`advance`](Self::advance), for an `input` that holds no escape.
    #[inline(always)]
    fn step_over(
        &mut self,
        input: &[u8],
        step: impl FnOnce(&mut Self, &mut Fields) -> Result<(), Stop>,
    ) -> Advance {
        let (carried, mut joined) = (usize::from(self.carried), self.carry);
        let (view, borrowed) = if carried == 0 {
            (input, input.len())
        } else {
            let borrowed = input.len().min(MAX_END - carried);
            joined[carried..][..borrowed].copy_from_slice(&input[..borrowed]);
            (&joined[..carried + borrowed], borrowed)
        };
        let start = self.stream.offset;
        let outcome = &step(self, &mut Fields::new(view, start));
        if let Err(Stop::Failed(error)) = outcome {
            self.failure = Some(*error);
        }
        let starved = matches!(outcome, Err(Stop::Starved)) && borrowed == input.len();
        let used = (self.stream.offset - start) as usize;

        // A step that all the input starves leaves only part of one item, which is kept. After
        // any other, the bytes of `input` that it left may belong to whatever follows the frame.
        let kept =
            if starved { &view[used..] } else { view.get(used..carried).unwrap_or_default() };
        self.carry[..kept.len()].copy_from_slice(kept);
        self.carried = kept.len() as u8;
        Advance { used: used + kept.len() - carried, starved }
    }
}

impl fmt::Debug for Decoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("config", &self.config())
            .field("symbols", &self.total_symbols())
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
