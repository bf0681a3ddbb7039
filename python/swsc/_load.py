"""Whole arrays out of files."""

from __future__ import annotations

import builtins
import contextlib
import errno
import io
import os
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._array import Array
from ._blocking import wait_for
from ._errors import Error, NoIndexError
from ._file import Readable
from ._locations import Path, as_unopened, check_file_object, is_path
from ._oneshot import decode
from ._options import ReadOptions, ReadSettings, thread_count
from ._source import FileSource, check_output

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Compressed bytes that are read at a time.
_BLOCK = 1 << 18
_NO_ARRAY = "the stream holds no array, nor whole integers of one size: decompress() gives its bytes"


def load(file: Path | Readable, *, threads: int | None = None, **options: Unpack[ReadOptions]) -> NDArray[Any]:
    """The array that `save` wrote to a path, a URL or a binary file object. Nothing is ever unpickled.

    A file object is read from its first byte. Any other stream gives a row of its symbols, as unsigned integers.
    """
    settings, count = ReadSettings(**options), thread_count(threads)
    with contextlib.ExitStack() as stack:
        source: Any = file
        path = None
        if (unopened := as_unopened(file, "r")) is not None:
            source = stack.enter_context(unopened)
        elif is_path(file):
            source = stack.enter_context(builtins.open(file, "rb"))
            path = file if os.path.isfile(file) else None
        if not _can_seek(source):
            source = _read_to_end(source)
        try:
            array = stack.enter_context(Array(path or source, memory_limit=settings.memory))
        except NoIndexError:
            whole = FileSource(source)
            return _load_plain(
                memoryview(b"".join(whole.read(at, _BLOCK) for at in range(0, whole.size, _BLOCK))), settings
            )
        if array._symbol_size and _has_spare_bytes(array._open().reader()):
            raise Error(_NO_ARRAY)
        check_output(array.nbytes, settings)
        return array._whole(count)


def _can_seek(file: Any) -> bool:
    """fsspec's file for a response of unknown length says that it can, and then raises `ValueError`."""
    try:
        if hasattr(file, "seekable") and not file.seekable():
            return False
        file.seek(0, io.SEEK_END)
    except Error:
        raise
    except (AttributeError, ValueError):
        return False
    return True


def _read_to_end(file: Any) -> io.BytesIO:
    check_file_object(file, "read")
    content = io.BytesIO()
    while (piece := file.read(_BLOCK)) != b"":
        if piece is not None:
            content.write(piece)
        elif not wait_for(file, writing=False):
            raise BlockingIOError(errno.EAGAIN, "the file has no bytes ready")
    return content


def _has_spare_bytes(reader: _native.Reader) -> bool:
    """Whether there is content that no symbol holds. Under UTF-8 every byte is in one."""
    configs = reader.configs()
    is_text = any(config.layout == "utf8" for config in configs)
    return not is_text and reader.has_spare_bytes(list({config.symbol_bits for config in configs}))


def _load_plain(stream: memoryview, settings: ReadSettings) -> NDArray[Any]:
    """The symbols of a stream with no index, whose frames must have one layout of whole integers."""
    decoder = settings.decoder()
    content = decode(stream, decoder, settings)
    if _native.is_described(stream):
        raise Error("other data follows the array that the file starts with")
    layout = decoder.config.layout if decoder.config else "u8"
    found = re.fullmatch(r"u(8|16|32|64)(be)?", layout)
    if not found or decoder.mixed or len(content) % (int(found[1]) // 8):
        raise Error(_NO_ARRAY)
    stored = np.dtype(f"{'>' if found[2] else '<'}u{int(found[1]) // 8}")
    return np.frombuffer(content, stored).astype(stored.newbyteorder("="))
