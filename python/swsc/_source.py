"""Compressed bytes by position, from a path, a file object or memory."""

from __future__ import annotations

import contextlib
import copy
import io
import itertools
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any

from . import _native
from ._errors import Error
from ._locations import as_unopened, check_file_object, is_path, is_url
from ._options import ReadSettings

# What the native reader takes in place of a file: `read(offset, size)`, and the size of the whole.
Callback = tuple[Callable[[int, int], bytes | memoryview], int]

# What fsspec's file systems call a file's version, in lower case, the best first.
_STAMPS = ("etag", "generation", "crc", "blob_id", "mtime", "lastmodified", "last_modified", "last-modified", "created")
# Content for one task of a thread.
_TASK = 1 << 22
# The most threads that share a read, however many are asked for.
_MOST_THREADS = 256
# Bytes at each end by which a file object is known to be the file behind its descriptor.
_LIKENESS = 64

# One lock for each file object, however many arrays read it. A forked child needs its own.
_locks: weakref.WeakValueDictionary[tuple[int, int], Any] = weakref.WeakValueDictionary()


def in_memory(stream: memoryview) -> Callback:
    return (lambda offset, size: stream[offset : offset + size]), len(stream)


def changed(origin: object) -> Error:
    return Error(f"{origin!r} has changed since the array was opened")


def open_source(file: Any, storage_options: dict[str, Any] | None = None) -> Source:
    if isinstance(file, Url):
        return FileSource(file, is_unopened=True)
    if is_url(file):
        return FileSource(Url(as_unopened(file, "r", storage_options)), is_unopened=True)
    if (unopened := as_unopened(file, "r", storage_options)) is not None:
        return FileSource(unopened, is_unopened=True)
    return PathSource(os.fsdecode(file)) if is_path(file) else FileSource(file)


class Url:
    """An `fsspec.open` that fetches only what is read, and not a block of megabytes around it. Pickles name it."""

    def __init__(self, unopened: Any) -> None:
        self.fs, self.path = unopened.fs, unopened.path

    def open(self) -> Any:
        return self.fs.open(self.path, "rb", cache_type="none")

    def __repr__(self) -> str:
        return repr(self.fs.unstrip_protocol(self.path))


class PathSource:
    """A file that stays open, so that it is read to the end even if another takes its name."""

    is_local = True

    def __init__(self, path: str) -> None:
        try:
            self.native = _native.File(path)
        except OSError as error:
            if error.errno is None:
                raise
            raise OSError(error.errno, os.strerror(error.errno), path) from None
        self.origin = os.path.realpath(path)
        self.first_stamp = self.stamp()

    def stamp(self) -> object:
        return self.native.stamp()


class FileSource:
    """A seekable file object or an `fsspec.open`, read so that threads and forked processes do not collide."""

    def __init__(self, file: Any, *, is_unopened: bool = False) -> None:
        self._unopened = file if is_unopened else None
        file = file.open() if is_unopened else file
        check_file_object(file, "read", "seek")
        self._inherited: list[object] = []
        self._was_replaced = False
        self._own(file)
        with self._lock:
            file.seek(0, io.SEEK_END)
            self.size: int = file.tell()
        self._raw = self._duplicate()
        self.is_local = self._raw is not None
        # What another process is given to open the same.
        self.origin = self._path() or self._unopened or file
        self.first_stamp = self.stamp()

    @property
    def native(self) -> Callback:
        return self.read, self.size

    def stamp(self) -> object:
        """What the file system says of the file, which a write changes, or None if it says nothing."""
        if self._raw is not None:
            status = os.fstat(self._raw)
            return status.st_ino, status.st_mtime_ns
        self._follow_fork()
        named = self._unopened or (self._file if self._is_remote() else None)
        if named is None or not hasattr(named, "path"):
            return None
        try:
            named.fs.invalidate_cache(named.path)
            details = {name.lower(): value for name, value in named.fs.info(named.path).items()}
        except (AttributeError, NotImplementedError, OSError):
            return None
        return next((str(details[name]) for name in _STAMPS if details.get(name) is not None), None)

    def _is_remote(self) -> bool:
        return hasattr(self._file, "fs") and not isinstance(self._file, io.BytesIO)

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

    def _path(self) -> str | None:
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
        self._follow_fork()
        if self._was_replaced:
            raise changed(self.origin)
        return self._seek_and_read(offset, size)

    def _follow_fork(self) -> None:
        """A forked child must not share a connection or an offset with its parent. fsspec's files reopen as copies."""
        if self._process == os.getpid():
            return
        # The originals are kept, since dropping them would close what the parent still reads.
        self._inherited.append((self._unopened, self._file))
        if self._unopened is not None:
            self._unopened = copy.deepcopy(self._unopened)
            self._own(self._unopened.open())
        else:
            self._own(copy.deepcopy(self._file) if self._is_remote() else self._file)
        self._was_replaced = self.stamp() != self.first_stamp

    def _seek_and_read(self, offset: int, size: int) -> bytes:
        file, data = self._file, b""
        with self._lock:
            file.seek(offset)
            while len(data) < size and (more := file.read(size - len(data))):
                data += more
        return data


Source = PathSource | FileSource


def check_output(size: int, settings: ReadSettings) -> None:
    if settings.output_limit is not None and size > settings.output_limit:
        raise Error(f"the output needs {size} bytes, and {settings.output_limit} are allowed (see output_limit=)")


def read_in_parallel(reader: _native.Reader, start: int, room: memoryview, threads: int) -> None:
    """Fills `room` with the content from byte `start` on. No frame is decoded by two threads."""
    # It is slow to import, and most programs do without.
    from concurrent.futures import ThreadPoolExecutor

    inside = (border - start for border in reader.borders(_TASK) if start < border < start + len(room))
    pool = ThreadPoolExecutor(min(threads, _MOST_THREADS), "swsc")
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
