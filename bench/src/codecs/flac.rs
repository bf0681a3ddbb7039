//! libFLAC on 16-bit samples in memory, through its C interface. It has no safe binding that decodes.

use std::ffi::c_void;
use std::slice;

use anyhow::{Result, ensure};
use libflac_sys::*;

use crate::allocator;

/// Samples of each channel in one call.
const PIECE: usize = 4096;

unsafe extern "C" {
    /// Exported for the `flac` command, and left out of the public headers.
    fn FLAC__stream_encoder_set_do_md5(encoder: *mut FLAC__StreamEncoder, on: FLAC__bool) -> i32;
}

/// Returns the bytes that the encoder allocated.
pub fn encode(level: u32, channels: usize, bytes: &[u8], sink: &mut Vec<u8>) -> Result<usize> {
    let mut wide = Vec::<i32>::with_capacity(PIECE * channels);
    let before = allocator::in_use();
    // SAFETY: the encoder is used only between `new` and `delete`, and `sink` outlives it. Each
    // call reads no more samples than `wide` has.
    unsafe {
        let encoder = FLAC__stream_encoder_new();
        ensure!(!encoder.is_null(), "libFLAC has no memory");
        FLAC__stream_encoder_set_channels(encoder, channels as u32);
        FLAC__stream_encoder_set_bits_per_sample(encoder, 16);
        FLAC__stream_encoder_set_compression_level(encoder, level);
        FLAC__stream_encoder_set_do_md5(encoder, 0);
        let sink = (&raw mut *sink).cast();
        let mut ok = FLAC__stream_encoder_init_stream(encoder, Some(put), None, None, None, sink)
            == FLAC__STREAM_ENCODER_INIT_STATUS_OK;
        for samples in bytemuck::cast_slice::<u8, i16>(bytes).chunks(PIECE * channels) {
            wide.clear();
            wide.extend(samples.iter().map(|&sample| i32::from(sample)));
            let count = (wide.len() / channels) as u32;
            ok = ok && FLAC__stream_encoder_process_interleaved(encoder, wide.as_ptr(), count) != 0;
        }
        let memory = allocator::in_use().saturating_sub(before);
        ok &= FLAC__stream_encoder_finish(encoder) != 0;
        FLAC__stream_encoder_delete(encoder);
        ensure!(ok, "libFLAC could not encode");
        Ok(memory)
    }
}

unsafe extern "C" fn put(
    _: *const FLAC__StreamEncoder,
    bytes: *const u8,
    len: usize,
    _: u32,
    _: u32,
    sink: *mut c_void,
) -> FLAC__StreamEncoderWriteStatus {
    // SAFETY: `sink` is what `encode` lent, and libFLAC passes `len` bytes.
    unsafe { (*sink.cast::<Vec<u8>>()).extend_from_slice(slice::from_raw_parts(bytes, len)) };
    FLAC__STREAM_ENCODER_WRITE_STATUS_OK
}

/// What is left to read, and to fill.
struct Ends<'a> {
    compressed: &'a [u8],
    samples: &'a mut [i16],
    damaged: bool,
}

/// Returns the bytes that the decoder allocated.
pub fn decode(compressed: &[u8], content: &mut [u8]) -> Result<usize> {
    let mut ends = Ends { compressed, samples: bytemuck::cast_slice_mut(content), damaged: false };
    let before = allocator::in_use();
    // SAFETY: the decoder is used only between `new` and `delete`, and `ends` outlives it.
    unsafe {
        let decoder = FLAC__stream_decoder_new();
        ensure!(!decoder.is_null(), "libFLAC has no memory");
        let status = FLAC__stream_decoder_init_stream(
            decoder,
            Some(read),
            None,
            None,
            None,
            None,
            Some(interleave),
            None,
            Some(note_damage),
            (&raw mut ends).cast(),
        );
        let ok = status == FLAC__STREAM_DECODER_INIT_STATUS_OK
            && FLAC__stream_decoder_process_until_end_of_stream(decoder) != 0;
        let memory = allocator::in_use().saturating_sub(before);
        FLAC__stream_decoder_delete(decoder);
        ensure!(ok && !ends.damaged, "libFLAC could not decode");
        Ok(memory)
    }
}

unsafe extern "C" fn read(
    _: *const FLAC__StreamDecoder,
    room: *mut u8,
    len: *mut usize,
    ends: *mut c_void,
) -> FLAC__StreamDecoderReadStatus {
    // SAFETY: `ends` is what `decode` lent, and `len` is valid.
    let (ends, len) = unsafe { (&mut *ends.cast::<Ends>(), &mut *len) };
    *len = ends.compressed.len().min(*len);
    // SAFETY: `room` has at least `len` bytes.
    unsafe { room.copy_from_nonoverlapping(ends.compressed.as_ptr(), *len) };
    ends.compressed = &ends.compressed[*len..];
    match *len {
        0 => FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM,
        _ => FLAC__STREAM_DECODER_READ_STATUS_CONTINUE,
    }
}

unsafe extern "C" fn interleave(
    _: *const FLAC__StreamDecoder,
    frame: *const FLAC__Frame,
    planes: *const *const i32,
    ends: *mut c_void,
) -> FLAC__StreamDecoderWriteStatus {
    // SAFETY: `ends` is what `decode` lent, and `frame` is valid.
    let (ends, header) = unsafe { (&mut *ends.cast::<Ends>(), &(*frame).header) };
    let (count, channels) = (header.blocksize as usize, header.channels as usize);
    let Some(samples) = ends.samples.split_off_mut(..count * channels) else {
        return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
    };
    // SAFETY: there is a plane of `count` samples for each channel.
    let plane = |channel: usize| unsafe { slice::from_raw_parts(*planes.add(channel), count) };
    // Loops with a known stride run on vectors, so that this copy adds little to libFLAC's time.
    match channels {
        1 => samples.iter_mut().zip(plane(0)).for_each(|(to, &from)| *to = from as i16),
        2 => (samples.as_chunks_mut().0.iter_mut().zip(plane(0).iter().zip(plane(1))))
            .for_each(|(to, (&left, &right))| *to = [left as i16, right as i16]),
        _ => (0..channels).for_each(|channel| {
            let rows = samples.chunks_exact_mut(channels);
            rows.zip(plane(channel)).for_each(|(row, &from)| row[channel] = from as i16);
        }),
    }
    FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE
}

unsafe extern "C" fn note_damage(
    _: *const FLAC__StreamDecoder,
    _: FLAC__StreamDecoderErrorStatus,
    ends: *mut c_void,
) {
    // SAFETY: `ends` is what `decode` lent.
    unsafe { (*ends.cast::<Ends>()).damaged = true };
}
