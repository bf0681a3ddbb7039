//! The decompressing adapter.

use core::marker::PhantomData;
use core::ops::Range;
use core::{fmt, slice};
use std::boxed::Box;
use std::io::{self, BufRead, ErrorKind, Read};
use std::vec::Vec;

use super::uninterrupted;
use crate::{Config, Decoder, Dictionary, Error, Primer, Progress, Status, Symbol};

/// The input buffer before a header says how much memory the stream may use.
const FIRST_BUFFER: usize = 32;

/// Decompresses a stream of frames from a source. Settings come from the headers.
///
/// It gives the original bytes through [`Read`] and [`BufRead`], and symbols through its own
/// methods. It buffers, so the source needs no `BufReader`.
///
/// - It returns what it can decode before it asks the source for more.
/// - Data comes out before the check that covers it, which is at most 65,536 symbols on. Only
///   `Ok(0)` vouches for all of it.
/// - A stream that is cut off gives what it holds, then `UnexpectedEof`. Reading can go on if
///   the source grows, as it can after any error from the source. `Interrupted` is retried here.
/// - Damage gives `InvalidData` with an [`Error`] inside, from then on.
///
/// ```
/// let config = swsc::Config::ladder(21)?.with_layout(swsc::Layout::Utf8)?;
/// let stream = swsc::compress("宽字符".as_bytes(), config)?;
/// let mut reader = swsc::SwscReader::new(&stream[..]);
/// assert_eq!(reader.symbols::<char>().collect::<Result<String, _>>()?, "宽字符");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SwscReader<R> {
    source: R,
    decoder: Decoder<'static>,
    /// Room for compressed bytes, of which `unread` are waiting.
    input: Box<[u8]>,
    unread: Range<usize>,
    /// Room for `fill_buf`. The decoder still holds the `shown` bytes until they are consumed,
    /// so that typed calls can follow.
    peek: Box<[u8]>,
    shown: Range<usize>,
    total_out: u64,
    single_frame: bool,
    /// Whether the single frame has ended.
    stopped: bool,
}

const _: () =
    assert!((size_of::<SwscReader<io::Empty>>() + FIRST_BUFFER) as u64 <= Config::READER_BYTES);

impl<R: Read> SwscReader<R> {
    /// Does no I/O. Memory is allocated when the first header is read.
    pub fn new(source: R) -> Self {
        Self {
            source,
            decoder: Decoder::new(),
            input: Box::default(),
            unread: 0..0,
            peek: Box::default(),
            shown: 0..0,
            total_out: 0,
            single_frame: false,
            stopped: false,
        }
    }

    /// Refuses a frame that needs more than `bytes` bytes, before allocating them. The default
    /// is 128 MiB, and [`Config::memory`] is always enough.
    #[must_use]
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        Self { decoder: self.decoder.with_memory_limit(bytes), ..self }
    }

    /// Fails once the content passes `bytes` bytes in its layout, for typed calls too. By
    /// default there is no limit.
    #[must_use]
    pub fn with_output_limit(self, bytes: u64) -> Self {
        Self { decoder: self.decoder.with_output_limit(bytes), ..self }
    }

    /// Chooses the dictionary for Shannon frames that are not primed.
    #[must_use]
    pub fn with_dictionary(self, dictionary: Dictionary) -> Self {
        Self { decoder: self.decoder.with_dictionary(dictionary), ..self }
    }

    /// Gives the primer for frames that name it. Frames that name none do without.
    #[must_use]
    pub fn with_primer(self, primer: &Primer) -> Self {
        Self { decoder: self.decoder.with_primer(primer), ..self }
    }

    /// Stops at the end of the first data frame. [`into_parts`](Self::into_parts) gives back
    /// what follows it.
    #[must_use]
    pub fn single_frame(self) -> Self {
        Self { single_frame: true, ..self }
    }

    /// Reads symbols, and returns how many: zero at the end of the stream.
    ///
    /// A symbol that does not fit `T`, or an incomplete last symbol, is `InvalidInput`, and is
    /// left to be read another way.
    #[inline]
    pub fn read_symbols<T: Symbol>(&mut self, symbols: &mut [T]) -> io::Result<usize> {
        self.shown = 0..0;
        match self.decoder.give_symbols(symbols)? {
            given if given == symbols.len() => Ok(given),
            given => self.pump(symbols, given, Decoder::decode),
        }
    }

    /// Reads one symbol, or `None` at the end of the stream.
    #[inline]
    pub fn read_symbol<T: Symbol>(&mut self) -> io::Result<Option<T>> {
        let mut symbol = T::default();
        Ok((self.read_symbols(slice::from_mut(&mut symbol))? == 1).then_some(symbol))
    }

    /// An iterator over the symbols. It ends after any error but `WouldBlock`.
    pub fn symbols<T: Symbol>(&mut self) -> Symbols<'_, R, T> {
        Symbols { reader: Some(self), symbol: PhantomData }
    }

    /// Starts on the stream in `source`, with the same memory and options, and returns the old one.
    pub fn reset(&mut self, source: R) -> R {
        self.decoder.reset();
        (self.unread, self.shown, self.total_out, self.stopped) = (0..0, 0..0, 0, false);
        std::mem::replace(&mut self.source, source)
    }

    /// The settings of the latest frame, once a read has passed its header.
    pub fn config(&self) -> Option<Config> {
        self.decoder.config()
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

    /// Returns the source, and the bytes that were read from it but not used.
    pub fn into_parts(self) -> (R, Vec<u8>) {
        (self.source, self.input[self.unread].into())
    }

    /// Compressed bytes used, not counting those read ahead.
    pub fn total_in(&self) -> u64 {
        self.decoder.total_in()
    }

    /// Bytes given through [`Read`] and [`BufRead`].
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// Symbols given, by any call.
    pub fn total_symbols(&self) -> u64 {
        self.decoder.total_symbols()
    }

    /// Decodes until content is waiting, and returns false if the stream ends first.
    pub(super) fn has_content(&mut self) -> io::Result<bool> {
        self.pump(&mut [], 0, Decoder::decode_bytes)?;
        Ok(self.decoder.has_content())
    }

    /// Fills `output`, which has `produced` items already, as far as it can without waiting for
    /// the source. It waits only while there is nothing to give.
    fn pump<T>(
        &mut self,
        output: &mut [T],
        mut produced: usize,
        decode: impl Fn(&mut Decoder<'static>, &[u8], &mut [T]) -> Result<Progress, Error>,
    ) -> io::Result<usize> {
        while !self.stopped {
            let progress = match decode(
                &mut self.decoder,
                &self.input[self.unread.clone()],
                &mut output[produced..],
            ) {
                Ok(progress) => progress,
                // The decoder will say it again.
                Err(_) if produced > 0 => break,
                Err(error) => return Err(error.into()),
            };
            self.unread.start += progress.consumed;
            produced += progress.produced;
            self.size_buffers();
            match progress.status {
                Status::Done => self.stopped = self.single_frame,
                Status::Pending if produced == output.len() && self.decoder.has_content() => break,
                Status::Pending => {}
                Status::NeedsInput if produced > 0 => break,
                Status::NeedsInput => {
                    let read = uninterrupted(|| self.source.read(&mut self.input))?;
                    self.unread = 0..read.min(self.input.len());
                    if read == 0 {
                        self.decoder.finish()?;
                        break;
                    }
                }
            }
        }
        Ok(produced)
    }

    fn size_buffers(&mut self) {
        let sizes = self.config().map(|config| (config.buffer_bytes(), config.peek_bytes()));
        let (input, peek) = sizes.unwrap_or((FIRST_BUFFER, 0));
        for (buffer, len) in [(&mut self.input, input), (&mut self.peek, peek)] {
            if buffer.len() < len {
                let mut larger = std::vec![0; len];
                larger[..buffer.len()].copy_from_slice(buffer);
                *buffer = larger.into();
            }
        }
    }
}

impl<R: Read> Read for SwscReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.shown = 0..0;
        let given = match self.decoder.give_bytes(bytes) {
            given if given == bytes.len() => given,
            given => self.pump(bytes, given, Decoder::decode_bytes)?,
        };
        self.total_out += given as u64;
        Ok(given)
    }
}

impl<R: Read> BufRead for SwscReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.shown.is_empty() && self.has_content()? {
            self.shown = 0..self.decoder.peek_bytes(&mut self.peek);
            if self.shown.is_empty() {
                // Packed symbols that do not make up a byte: hold their bits, and decode more.
                self.decoder.give_bytes(&mut self.peek);
            }
        }
        Ok(&self.peek[self.shown.clone()])
    }

    fn consume(&mut self, amount: usize) {
        let amount = amount.min(self.shown.len());
        self.decoder.give_bytes(&mut self.peek[self.shown.start..][..amount]);
        self.shown.start += amount;
        self.total_out += amount as u64;
    }
}

impl<R: fmt::Debug> fmt::Debug for SwscReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SwscReader")
            .field("source", &self.source)
            .field("decoder", &self.decoder)
            .finish_non_exhaustive()
    }
}

/// The iterator that [`SwscReader::symbols`] returns.
#[derive(Debug)]
pub struct Symbols<'a, R, T> {
    /// `None` after an error that would only come again.
    reader: Option<&'a mut SwscReader<R>>,
    symbol: PhantomData<T>,
}

impl<R: Read, T: Symbol> Iterator for Symbols<'_, R, T> {
    type Item = io::Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let outcome = self.reader.as_mut()?.read_symbol();
        if outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock) {
            self.reader = None;
        }
        outcome.transpose()
    }
}
