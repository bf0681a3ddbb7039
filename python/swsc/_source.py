"""Compressed bytes by position, from a path, a file object or memory."""

from __future__ import annotations

import contextlib
import copy
import io
import itertools
import os
import sys
import threading
import weakref
from collections.abc import Callable
from typing import Any

from . import _native
from ._errors import Error
from ._file import is_path
from ._options import ReadSettings

# What the native reader takes in place of a path: `read(offset, size)`, and the size of the whole.
Callback = tuple[Callable[[int, int], bytes | memoryview], int]

# Content for one task of a thread.
_TASK = 1 << 22
# Bytes at each end by which a file object is known to be the file behind its descriptor.
_LIKENESS = 64

# One lock for each file object, however many arrays read it. A forked child needs its own.
_locks: weakref.WeakValueDictionary[tuple[int, int], Any] = weakref.WeakValueDictionary()


def in_memory(stream: memoryview) -> Callback:
    return (lambda offset, size: stream[offset : offset + size]), len(stream)


def open_reader(file: Any, memory_limit: int) -> tuple[_native.Reader, Any]:
    """A reader of a path or a file object, and what another process should be given to open the same."""
    if is_path(file) and not is_unopened(file):
        path = os.fsdecode(file)
        return _open_path(path, memory_limit), os.path.realpath(path)
    source = FileSource(file)
    return _native.Reader((source.read, source.size), memory_limit), source.path or file


def is_unopened(file: object) -> bool:
    """Whether it is what `fsspec.open` returns."""
    fsspec = sys.modules.get("fsspec.core")
    return fsspec is not None and isinstance(file, fsspec.OpenFile)


def _open_path(path: str, memory_limit: int) -> _native.Reader:
    try:
        return _native.Reader(path, memory_limit)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), path) from None


class FileSource:
    """A seekable file object or an `fsspec.open`, read so that threads and forked processes do not collide."""

    def __init__(self, file: Any) -> None:
        self._unopened = file if is_unopened(file) else None
        file = file if self._unopened is None else file.open()
        if isinstance(file, io.TextIOBase) or not (hasattr(file, "read") and hasattr(file, "seek")):
            raise TypeError(f"file must be a path or a seekable binary file object, not {type(file).__name__}")
        self._own(file)
        with self._lock:
            file.seek(0, io.SEEK_END)
            self.size: int = file.tell()
        self._raw = self._duplicate()

    def _own(self, file: Any) -> None:
        self._file, self._lock = file, _locks.setdefault((os.getpid(), id(file)), threading.RLock())
        self._process = os.getpid()

    def _duplicate(self) -> int | None:
        """A descriptor of our own, if the object is just a file of the system's. A `GzipFile` has one, and is not."""
        try:
            descriptor, ends = self._file.fileno(), (0, max(0, self.size - _LIKENESS))
            alike = os.fstat(descriptor).st_size == self.size and all(
                os.pread(descriptor, _LIKENESS, end) == self._seek_and_read(end, _LIKENESS) for end in ends
            )
        except (AttributeError, NotImplementedError, OSError):
            return None
        if not alike:
            return None
        descriptor = os.dup(descriptor)
        weakref.finalize(self, os.close, descriptor)
        return int(descriptor)

    @property
    def path(self) -> str | None:
        """The path under which another process would find this very file, if there is one."""
        name = getattr(self._file, "name", None)
        with contextlib.suppress(OSError):
            if self._raw is not None and isinstance(name, str | bytes):
                if os.path.samestat(os.stat(name), os.fstat(self._raw)):
                    return os.path.realpath(os.fsdecode(name))
        return None

    def read(self, offset: int, size: int) -> bytes:
        if self._raw is not None:
            return os.pread(self._raw, size, offset)
        if self._process != os.getpid():
            self._own(self._reopened())
        return self._seek_and_read(offset, size)

    def _reopened(self) -> Any:
        """A forked child must not share a connection or an offset with its parent. fsspec's files reopen as copies."""
        if self._unopened is not None:
            # The original is kept, since dropping it would close what the parent still reads.
            self._copy = copy.deepcopy(self._unopened)
            return self._copy.open()
        is_remote = hasattr(self._file, "fs") and not isinstance(self._file, io.BytesIO)
        return copy.deepcopy(self._file) if is_remote else self._file

    def _seek_and_read(self, offset: int, size: int) -> bytes:
        file, data = self._file, b""
        with self._lock:
            file.seek(offset)
            while len(data) < size and (more := file.read(size - len(data))):
                data += more
        return data


def check_output(size: int, settings: ReadSettings) -> None:
    if settings.output_limit is not None and size > settings.output_limit:
        raise Error(f"the output needs {size} bytes, and {settings.output_limit} are allowed (see output_limit=)")


def read_in_parallel(reader: _native.Reader, start: int, room: memoryview, threads: int) -> None:
    """Fills `room` with the content from byte `start` on. No frame is decoded by two threads."""
    # It is slow to import, and most programs do without.
    from concurrent.futures import ThreadPoolExecutor

    inside = (border - start for border in reader.borders(_TASK) if start < border < start + len(room))
    pool = ThreadPoolExecutor(threads, "swsc")
    try:
        ranges = itertools.pairwise([0, *inside, len(room)])
        try:
            tasks = [pool.submit(_read_part, reader, start, room, *part) for part in ranges]
        except RuntimeError:
            # The system has no thread to spare, or Python is exiting.
            pool.shutdown(cancel_futures=True)
            return reader.read(start, room, 0)
        for task in tasks:
            task.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _read_part(reader: _native.Reader, start: int, room: memoryview, first: int, end: int) -> None:
    with room[first:end] as part:
        reader.read(start + first, part, 0)
