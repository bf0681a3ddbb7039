//! Whole slices in one call.

use alloc::vec::Vec;

use crate::{Config, Decoder, Encoder, Error, Progress, Status, Symbol};

/// Compresses `bytes`, which are in the layout of `config`, into one frame.
pub fn compress(bytes: &[u8], config: Config) -> Result<Vec<u8>, Error> {
    encode_all(bytes, config, Encoder::encode_bytes)
}

/// Compresses `symbols` into one frame.
///
/// ```
/// let stream = swsc::compress_symbols(&[9906u32, 1917, 0], swsc::Config::ladder(17)?)?;
/// assert_eq!(swsc::decompress_symbols::<u32>(&stream, 1 << 20)?, [9906, 1917, 0]);
/// # Ok::<(), swsc::Error>(())
/// ```
pub fn compress_symbols<T: Symbol>(symbols: &[T], config: Config) -> Result<Vec<u8>, Error> {
    encode_all(symbols, config, Encoder::encode)
}

/// Gives back the bytes of a whole stream, or an error if they are more than `limit`.
///
/// A few bytes can stand for 65,536 symbols, so choose a limit that you can afford to allocate.
pub fn decompress(stream: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
    decode_all(stream, limit, Decoder::decode_bytes)
}

/// Gives back the symbols of a whole stream, or an error if they are more than `limit` symbols.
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
    let mut outcome = Ok(());
    while !input.is_empty() && outcome.is_ok() {
        let progress = extend(stream, |room| encode(encoder, input, room));
        outcome = progress.map(|progress| input = &input[progress.consumed..]);
    }
    while extend(stream, |room| encoder.finish(room))?.status != Status::Done {}
    outcome
}

fn decode_all<T: Symbol>(
    mut input: &[u8],
    limit: usize,
    decode: Call<Decoder<'static>, u8, T>,
) -> Result<Vec<T>, Error> {
    let (mut decoder, mut content) = (Decoder::new(), Vec::new());
    loop {
        let progress = extend(&mut content, |room| decode(&mut decoder, input, room))?;
        input = &input[progress.consumed..];
        if content.len() > limit {
            return Err(Error::OutputLimit { needed: content.len() as u64, allowed: limit as u64 });
        } else if progress.status == Status::NeedsInput {
            return decoder.finish().map(|()| content);
        }
    }
}

/// Lets `call` add to `output`.
pub(crate) fn extend<T: Symbol>(
    output: &mut Vec<T>,
    call: impl FnOnce(&mut [T]) -> Result<Progress, Error>,
) -> Result<Progress, Error> {
    /// Items of room for each call: small, as a stream of tiny frames clears them for every frame.
    const STEP: usize = 4096;
    let len = output.len();
    output
        .try_reserve(STEP)
        .map_err(|_| Error::OutOfMemory { needed: ((len + STEP) * size_of::<T>()) as u64 })?;
    output.resize(len + STEP, T::default());
    let progress = call(&mut output[len..]);
    output.truncate(len + progress.map_or(0, |progress| progress.produced));
    progress
}
