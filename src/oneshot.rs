//! Whole slices in one call.

use alloc::vec::Vec;

use crate::allocate::{reserve, reserve_exact};
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Decoder, Encoder, Progress, Status};
use crate::symbol::Symbol;

/// Compresses `bytes`, which are in the layout of `config`, into one frame.
///
/// ```
/// let text = "to be or not to be, ".repeat(50);
/// let stream = swsc::compress(text.as_bytes(), swsc::Config::echo(8)?)?;
/// assert!(stream.len() < 100);
/// assert_eq!(swsc::decompress(&stream, 1 << 20)?, text.as_bytes());
/// # Ok::<(), swsc::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::SymbolTooLarge`] if a symbol needs more bits than the width, and
/// [`Error::OutOfMemory`].
pub fn compress(bytes: &[u8], config: Config) -> Result<Vec<u8>, Error> {
    encode_all(bytes, config, Encoder::encode_bytes)
}

/// Compresses `symbols` into one frame.
///
/// ```
/// let stream = swsc::compress_symbols(&[9906u32, 1917, 0], swsc::Config::echo(17)?)?;
/// assert_eq!(swsc::decompress_symbols::<u32>(&stream, 1 << 20)?, [9906, 1917, 0]);
/// # Ok::<(), swsc::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::SymbolTooLarge`] or [`Error::NotUnicode`] for a symbol that the settings do not allow,
/// and [`Error::OutOfMemory`].
pub fn compress_symbols<T: Symbol>(symbols: &[T], config: Config) -> Result<Vec<u8>, Error> {
    encode_all(symbols, config, Encoder::encode)
}

/// Gives back the bytes of a whole stream, if they are at most `limit`.
///
/// A few bytes can stand for 65,536 symbols, so choose a limit that you can afford to allocate.
/// The result never has room for more than that. The decoder's own memory comes on top.
///
/// # Errors
///
/// [`Error::OutputLimit`] past `limit` bytes, [`Error::Truncated`] if the stream is cut off, and
/// any other error of a [`Decoder`].
pub fn decompress(stream: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
    decode_all(stream, limit, Decoder::decode_bytes)
}

/// Gives back the symbols of a whole stream, if they are at most `limit` symbols.
///
/// # Errors
///
/// Those of [`decompress`], [`Error::TypeTooNarrow`] if a symbol does not fit `T`, and
/// [`Error::PartialSymbol`] if the content ends inside one.
pub fn decompress_symbols<T: Symbol>(stream: &[u8], limit: usize) -> Result<Vec<T>, Error> {
    decode_all(stream, limit, Decoder::decode)
}

type Call<C, I, O> = fn(&mut C, &[I], &mut [O]) -> Result<Progress, Error>;

fn encode_all<T>(
    input: &[T],
    config: Config,
    encode: Call<Encoder<'static>, T, u8>,
) -> Result<Vec<u8>, Error> {
    let mut stream = Vec::new();
    encode_frame(&mut Encoder::new(config), input, &mut stream, encode).map(|()| stream)
}

/// Adds a frame of `input` to `stream`. If a symbol is refused, the frame ends before it.
pub(crate) fn encode_frame<T>(
    encoder: &mut Encoder<'static>,
    mut input: &[T],
    stream: &mut Vec<u8>,
    encode: Call<Encoder<'static>, T, u8>,
) -> Result<(), Error> {
    // With no room for output the encoder stops at each block, which is taken from its buffer.
    let mut outcome = Ok(());
    while !input.is_empty() && outcome.is_ok() {
        outcome = encode(encoder, input, &mut []).map(|done| input = &input[done.consumed..]);
        take_unsent(encoder, stream)?;
    }
    while encoder.finish(&mut [])?.status != Status::Done {
        take_unsent(encoder, stream)?;
    }
    outcome
}

fn take_unsent(encoder: &mut Encoder, stream: &mut Vec<u8>) -> Result<(), Error> {
    while let unsent @ [_, ..] = encoder.unsent() {
        reserve(stream, unsent.len())?;
        stream.extend_from_slice(unsent);
        encoder.mark_sent(unsent.len());
    }
    Ok(())
}

fn decode_all<T: Symbol>(
    mut input: &[u8],
    limit: usize,
    decode: Call<Decoder<'static>, u8, T>,
) -> Result<Vec<T>, Error> {
    // Past its first `len` items, `content` is room.
    let (mut decoder, mut content, mut len) = (Decoder::new(), Vec::new(), 0);
    loop {
        if len == content.len() {
            add_room(&mut content, limit)?;
        }
        let spare = &mut [T::default()];
        let room = if len < limit { &mut content[len..] } else { spare };
        let progress = decode(&mut decoder, input, room)?;
        (input, len) = (&input[progress.consumed..], len + progress.produced);
        if len > limit {
            return Err(Error::OutputLimit { needed: len as u64, allowed: limit as u64 });
        } else if progress.status == Status::NeedsInput {
            content.truncate(len);
            return decoder.finish().map(|()| content);
        }
    }
}

/// Lengthens `content`, unless it has `limit` items.
fn add_room<T: Symbol>(content: &mut Vec<T>, limit: usize) -> Result<(), Error> {
    /// The most bytes to clear at once, so that they are still in the cache when they are filled.
    const STEP: usize = 64 << 10;
    let len = content.len();
    if len == content.capacity() {
        // Growing may copy, and then the old room and the new are both held. So the last step
        // is taken early, if the allocator allows it.
        let doubled = len.saturating_mul(2).max(1024).min(limit);
        if doubled <= limit / 8 || reserve_exact(content, (limit - len) as u64).is_err() {
            reserve_exact(content, (doubled - len) as u64)?;
        }
    }
    content.resize((len + STEP / size_of::<T>()).min(content.capacity()).min(limit), T::default());
    Ok(())
}
