//! What every reader does between reads from its source.

use core::ops::Range;

use super::Step;
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Decoder, Progress, Status};
use crate::symbol::Symbol;

/// A reader's room for bytes: on the heap, or in the reader itself.
pub(crate) trait Buffer: AsRef<[u8]> + AsMut<[u8]> + Default {
    /// Grows to `len` bytes if it can, and keeps what it holds.
    fn grow(&mut self, _len: usize) {}
}

impl Buffer for [u8; FIRST_BUFFER] {}

#[cfg(feature = "std")]
impl Buffer for std::boxed::Box<[u8]> {
    fn grow(&mut self, len: usize) {
        if self.len() < len {
            let mut larger = std::vec![0; len];
            larger[..self.len()].copy_from_slice(self);
            *self = larger.into();
        }
    }
}

/// Stands between a reader and its decoder, and may hold input back to keep a step short.
pub(crate) trait Pace: Default {
    /// Calls `decode` on `input`, or on the start of it.
    #[inline(always)]
    fn run<'m>(
        &mut self,
        decoder: &mut Decoder<'m>,
        input: &[u8],
        decode: impl FnOnce(&mut Decoder<'m>, &[u8]) -> Result<Progress, Error>,
    ) -> Result<Progress, Error> {
        decode(decoder, input)
    }
}

/// Holds nothing back.
impl Pace for () {}

/// The input buffer before a header says how much memory the stream may use.
pub(crate) const FIRST_BUFFER: usize = 32;

/// After `None`, the source must be read into [`room`](Self::room), and
/// [`received`](Self::received) told how much came. A step asks for that only with nothing to give.
pub(crate) struct Reading<'m, B, P = ()> {
    pub(crate) decoder: Decoder<'m>,
    pub(crate) pace: P,
    /// Room for compressed bytes, of which `unread` are waiting.
    input: B,
    unread: Range<u32>,
    /// Room for `fill_buf`. The decoder still holds the `shown` bytes until they are consumed,
    /// so that typed calls can follow.
    peek: B,
    shown: Range<u32>,
    /// Bytes given.
    pub(crate) total_out: u64,
    pub(crate) single_frame: bool,
    /// Whether the single frame has ended.
    stopped: bool,
    /// Whether the last byte used was the last of a data frame.
    at_frame_end: bool,
}

impl<'m, B: Buffer, P: Pace> Reading<'m, B, P> {
    pub(crate) fn new(decoder: Decoder<'m>) -> Self {
        Self {
            decoder,
            pace: P::default(),
            input: B::default(),
            unread: 0..0,
            peek: B::default(),
            shown: 0..0,
            total_out: 0,
            single_frame: false,
            stopped: false,
            at_frame_end: false,
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn reset(&mut self) {
        self.decoder.reset();
        (self.unread, self.shown, self.total_out) = (0..0, 0..0, 0);
        (self.stopped, self.at_frame_end) = (false, false);
    }

    /// The room and the pace, unless the pace has held input back: then the step is to be repeated.
    #[cfg(feature = "tokio")]
    pub(crate) fn paced_room(&mut self) -> Option<(&mut [u8], &mut P)> {
        self.unread.is_empty().then(|| (self.input.as_mut(), &mut self.pace))
    }

    pub(crate) fn room(&mut self) -> &mut [u8] {
        self.input.as_mut()
    }

    /// Takes `len` bytes from the room. Returns false at the proper end of the stream, where the
    /// call's outcome is its type's default.
    pub(crate) fn received(&mut self, len: usize) -> Result<bool, Error> {
        self.unread = 0..len.min(self.room().len()) as u32;
        if len == 0 { self.decoder.finish().map(|()| false) } else { Ok(true) }
    }

    /// Bytes that were read ahead.
    pub(crate) fn into_unread(self) -> Unread<B> {
        Unread(self.input, self.unread)
    }

    #[inline]
    pub(crate) fn symbols<T: Symbol>(&mut self, symbols: &mut [T]) -> Step<usize> {
        self.shown = 0..0;
        match self.decoder.give_symbols(symbols)? {
            given if given == symbols.len() => Ok(Some(given)),
            given => self.pump(symbols, given, Decoder::decode),
        }
    }

    pub(crate) fn bytes(&mut self, bytes: &mut [u8]) -> Step<usize> {
        self.shown = 0..0;
        let given = match self.decoder.give_bytes(bytes) {
            given if given == bytes.len() => Some(given),
            given => self.pump(bytes, given, Decoder::decode_bytes)?,
        };
        self.total_out += given.unwrap_or(0) as u64;
        Ok(given)
    }

    /// Decodes until content is waiting, and gives false if the stream ends first.
    pub(crate) fn has_content(&mut self) -> Step<bool> {
        Ok(self.pump::<u8>(&mut [], 0, Decoder::decode_bytes)?.map(|_| self.decoder.has_content()))
    }

    /// Makes sure that some bytes are [`shown`](Self::shown), unless the stream has ended.
    pub(crate) fn show(&mut self) -> Step<()> {
        while self.shown.is_empty() {
            match self.has_content()? {
                Some(true) => self.shown = 0..self.decoder.peek_bytes(self.peek.as_mut()) as u32,
                other => return Ok(other.map(drop)),
            }
            if self.shown.is_empty() {
                // Packed symbols that do not make up a byte: hold their bits, and decode more.
                self.decoder.give_bytes(self.peek.as_mut());
            }
        }
        Ok(Some(()))
    }

    pub(crate) fn shown(&self) -> &[u8] {
        &self.peek.as_ref()[widen(&self.shown)]
    }

    pub(crate) fn consume(&mut self, amount: usize) {
        let amount = amount.min(self.shown.len());
        self.decoder.give_bytes(&mut self.peek.as_mut()[widen(&self.shown)][..amount]);
        self.shown.start += amount as u32;
        self.total_out += amount as u64;
    }

    /// Goes on to the checked end of the frame, over no content.
    pub(crate) fn finish_frame(&mut self) -> Step<()> {
        while !self.at_frame_end {
            match self.decode::<u8>(&mut [], Decoder::decode)?.status {
                Status::NeedsInput => return Ok(None),
                _ if self.decoder.has_content() => return Err(Error::UnreadContent),
                _ => {}
            }
        }
        Ok(Some(()))
    }

    /// Fills `output`, which has `produced` items already, as far as the input goes.
    fn pump<T>(
        &mut self,
        output: &mut [T],
        mut produced: usize,
        decode: impl Fn(&mut Decoder<'m>, &[u8], &mut [T]) -> Result<Progress, Error>,
    ) -> Step<usize> {
        while !self.stopped {
            let progress = match self.decode(&mut output[produced..], &decode) {
                Ok(progress) => progress,
                // The decoder will say it again.
                Err(_) if produced > 0 => break,
                Err(error) => return Err(error),
            };
            produced += progress.produced;
            let full = produced == output.len();
            match progress.status {
                // What follows the frame may be the caller's own data.
                Status::Done if full && produced > 0 => break,
                Status::Pending if full && self.decoder.has_content() => break,
                Status::Done | Status::Pending => {}
                Status::NeedsInput if produced > 0 => break,
                Status::NeedsInput => return Ok(None),
            }
        }
        Ok(Some(produced))
    }

    fn decode<T>(
        &mut self,
        output: &mut [T],
        decode: impl Fn(&mut Decoder<'m>, &[u8], &mut [T]) -> Result<Progress, Error>,
    ) -> Result<Progress, Error> {
        let input = &self.input.as_ref()[widen(&self.unread)];
        let progress = self
            .pace
            .run(&mut self.decoder, input, |decoder, input| decode(decoder, input, output))?;
        self.unread.start += progress.consumed as u32;
        self.at_frame_end &= progress.consumed == 0;
        if progress.status == Status::Done {
            (self.at_frame_end, self.stopped) = (true, self.single_frame);
        }
        let config = self.decoder.config();
        self.input.grow(config.as_ref().map_or(FIRST_BUFFER, Config::buffer_bytes));
        self.peek.grow(config.as_ref().map_or(0, Config::peek_bytes));
        Ok(progress)
    }
}

impl<B, P> core::fmt::Debug for Reading<'_, B, P> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.decoder.fmt(f)
    }
}

/// Part of a buffer.
pub(crate) struct Unread<B>(B, Range<u32>);

impl<B: Buffer> AsRef<[u8]> for Unread<B> {
    fn as_ref(&self) -> &[u8] {
        &self.0.as_ref()[widen(&self.1)]
    }
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// The methods that every reader has alike. It has the fields `source: R` and `reading`, and its own
/// `read_symbols`. `$result` is what `read_symbol::<T>` returns.
macro_rules! reader_methods {
    ($result:ty $(, $async:tt, $await:tt)?) => {
        /// Reads one symbol, or `None` at the end of the stream.
        ///
        /// # Errors
        ///
        /// Those of [`read_symbols`](Self::read_symbols).
        #[inline]
        pub $($async)? fn read_symbol<T: Symbol>(&mut self) -> $result {
            let mut symbol = [T::default()];
            Ok((self.read_symbols(&mut symbol)$(.$await)?? == 1).then_some(symbol[0]))
        }

        /// Stops at the end of the first data frame. [`into_parts`](Self::into_parts) gives back
        /// what follows it, once a read has given zero or after
        /// [`finish_frame`](Self::finish_frame).
        #[must_use]
        pub fn single_frame(mut self) -> Self {
            self.reading.single_frame = true;
            self
        }

        /// The settings of the latest frame, once a read has passed its header.
        pub fn config(&self) -> Option<$crate::config::Config> {
            self.reading.decoder.config()
        }

        /// The source.
        pub fn get_ref(&self) -> &R {
            &self.source
        }

        /// The source. Bytes read from it directly are lost to the stream.
        pub fn get_mut(&mut self) -> &mut R {
            &mut self.source
        }

        /// Returns the source, and drops any bytes that were read ahead.
        pub fn into_inner(self) -> R {
            self.source
        }

        /// Compressed bytes used, not counting those read ahead.
        pub fn total_in(&self) -> u64 {
            self.reading.decoder.total_in()
        }

        /// Bytes given by the calls that give bytes.
        pub fn total_out(&self) -> u64 {
            self.reading.total_out
        }

        /// Symbols given, by any call.
        pub fn total_symbols(&self) -> u64 {
            self.reading.decoder.total_symbols()
        }
    };
}

/// More of them, for such a reader that makes its own decoder and buffers.
#[cfg(feature = "std")]
macro_rules! reader_options {
    () => {
        /// Does no I/O. Memory is allocated when the first header is read.
        pub fn new(source: R) -> Self {
            Self {
                source,
                reading: $crate::adapter::reading::Reading::new($crate::frame::Decoder::new()),
            }
        }

        /// Refuses a frame that needs more than `bytes` bytes, before allocating them. The
        /// default is 128 MiB. [`Config::memory`](crate::Config::memory) is enough, of a `Config`
        /// with the dictionary that this reader uses.
        #[must_use]
        pub fn with_memory_limit(mut self, bytes: usize) -> Self {
            self.reading.decoder = self.reading.decoder.with_memory_limit(bytes);
            self
        }

        /// Fails once the content passes `bytes` bytes in its layout, for typed calls too. By
        /// default there is no limit.
        #[must_use]
        pub fn with_output_limit(mut self, bytes: u64) -> Self {
            self.reading.decoder = self.reading.decoder.with_output_limit(bytes);
            self
        }

        /// Chooses the dictionary for Shannon frames that are not primed.
        #[must_use]
        pub fn with_dictionary(mut self, dictionary: $crate::config::Dictionary) -> Self {
            self.reading.decoder = self.reading.decoder.with_dictionary(dictionary);
            self
        }

        /// Gives the primer for frames that name it. Frames that name none do without.
        #[must_use]
        pub fn with_primer(mut self, primer: &$crate::frame::Primer) -> Self {
            self.reading.decoder = self.reading.decoder.with_primer(primer);
            self
        }

        /// Starts on the stream in `source`, with the same memory and options, and returns the
        /// old one.
        pub fn reset(&mut self, source: R) -> R {
            self.reading.reset();
            core::mem::replace(&mut self.source, source)
        }

        /// Returns the source, and the bytes that were read from it but not used. They include
        /// the end of the frame, unless a read or [`finish_frame`](Self::finish_frame) has passed it.
        pub fn into_parts(self) -> (R, std::vec::Vec<u8>) {
            (self.source, self.reading.into_unread().as_ref().into())
        }
    };
}

pub(crate) use reader_methods;
#[cfg(feature = "std")]
pub(crate) use reader_options;
