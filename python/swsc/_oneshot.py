"""Whole buffers in one call."""

from __future__ import annotations

import contextlib
import io
import itertools
from typing import TYPE_CHECKING

from . import _native
from ._encoding import Sink
from ._errors import Error
from ._items import NumPyArray, flat, inspect
from ._lead import is_marked_lead
from ._options import ReadOptions, ReadSettings, Settings, WriteOptions, thread_count
from ._source import check_output, in_memory, read_in_parallel

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack

# Room for the first content. A stream that fits needs no estimate of its size.
_FIRST_ROOM = 1 << 14
_MOST_GROWTH = 1 << 23


def compress(data: Buffer | NumPyArray, **options: Unpack[WriteOptions]) -> bytes:
    """Compresses any buffer or array, in C order, with the echo coder at level 3 unless `options` say otherwise.

    The layout comes from the item type, or for plain bytes from a guess. With `threads` or `frame_symbols`
    the stream is a seekable one. `save` keeps the dtype and the shape as well.
    """
    return encode(data, Settings(**options))


def encode(data: Buffer | NumPyArray, settings: Settings) -> bytes:
    """It has one layout throughout, since nothing would tell a `Decompressor` that another section follows."""
    items = inspect(data)
    pieces = iter(items.pieces)
    first = next(pieces, memoryview(b""))
    config = settings.config_for(items)
    config, offset = (config, 0) if config else settings.guess(first)
    output = io.BytesIO()
    sink = Sink(output)
    if offset:
        sink.write_all(settings.writer(settings.config_for_lead(config)), [first[:offset]])
    writer = settings.writer(config)
    sink.write_all(writer, itertools.chain([first[offset:]], pieces))
    if is_marked_lead(config, writer.taken):
        sink.finish(settings.writer(config))
    return output.getvalue()


def decompress(data: Buffer, *, threads: int | None = None, **options: Unpack[ReadOptions]) -> bytes:
    """The content of all the frames in `data`. Raises `Error` if it is damaged, cut off or followed by junk.

    A few bytes can stand for gigabytes, so give `output_limit` for data that you do not trust.
    `threads` share the frames of a seekable stream.
    """
    stream, settings = flat(data), ReadSettings(**options)
    if (count := thread_count(threads)) > 1:
        # Without a sound index, the plain way reads the stream or finds the fault.
        with contextlib.suppress(Error, MemoryError, OverflowError):
            reader = _native.Reader(in_memory(stream), settings.memory)
            check_output(reader.total_bytes, settings)
            output = _room(reader.total_bytes)
            with output.getbuffer() as room:
                read_in_parallel(reader, 0, room, count)
            return output.getvalue()
    return decode(stream, settings.decoder(), settings)


def decode(stream: memoryview, decoder: _native.Decoder, settings: ReadSettings) -> bytes:
    output, used, size, estimated = _room(_FIRST_ROOM), 0, 0, False
    while True:
        with output.getbuffer() as room:
            consumed, produced = decoder.decode(stream[used:], room[size:], False)
        used, size = used + consumed, size + produced
        if decoder.starved:
            break
        if consumed or produced:
            continue
        if estimated:
            output.seek(size + min(size, _MOST_GROWTH))
            output.write(b"\0")
        else:
            estimated = True
            with contextlib.suppress(MemoryError, OverflowError):
                larger = _room(max(size, _estimate(stream, decoder, settings)))
                larger.write(output.getvalue())
                output = larger
    decoder.finish()
    output.truncate(size)
    return output.getvalue()


def decode_into(stream: memoryview, room: memoryview, settings: ReadSettings) -> None:
    """Decodes a stream whose content must fill `room` exactly."""
    decoder, size = settings.decoder(), 0
    while True:
        consumed, produced = decoder.decode(stream, room[size:], False)
        stream, size = stream[consumed:], size + produced
        if decoder.starved:
            break
        if not (consumed or produced):
            raise Error(f"the stream holds more than the {len(room)} bytes expected")
    decoder.finish()
    if size < len(room):
        raise Error(f"the stream holds {size} bytes, and {len(room)} were expected")


def _room(size: int) -> io.BytesIO:
    """Memory that is first touched by the decoder, without the GIL, and that becomes `bytes` with no copy."""
    return io.BytesIO(bytes(size))


def _estimate(stream: memoryview, decoder: _native.Decoder, settings: ReadSettings) -> int:
    """The size of the content, if the stream is seekable or a single frame. Nothing but speed rests on it."""
    try:
        size = _native.Reader(in_memory(stream), settings.memory).total_bytes
    except Error:
        size = decoder.content_size_hint(stream) or 0
    return min(size, len(stream) << 16, size if settings.output_limit is None else settings.output_limit)
