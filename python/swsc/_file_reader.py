"""The content of a compressed file, of which no error loses any."""

from __future__ import annotations

import io
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _native
from ._blocking import read_some
from ._errors import Error

if TYPE_CHECKING:
    from typing_extensions import Buffer

_INPUT = 1 << 17
_ROOM = 1 << 20
_BUFFER = 1 << 16


class FileReader:
    """`BufferedReader` drops what a call has gathered when the raw stream raises. So to it, an error is the end.

    The call then either gives what it has and leaves the error to the next, or raises and puts the bytes back.
    """

    def __init__(self, file: Any, decoder: _native.Decoder) -> None:
        self._raw = _RawReader(file, decoder)
        self._buffered = io.BufferedReader(self._raw, _BUFFER)
        self._lock = threading.RLock()

    def read(self, size: int | None) -> bytes:
        if size is not None and size != -1:
            return self._call(self._buffered.read, size, (Error, BlockingIOError))
        try:
            # Less than all would pass for all.
            return self._call(self._buffered.read, size, ())
        finally:
            # `BufferedReader` does not count what this call gave, and would seek to the wrong place in its buffer.
            self._buffered.tell()

    def read1(self, size: int) -> bytes:
        return self._call(self._buffered.read1, size, ())

    def readline(self, size: int | None) -> bytes:
        return self._call(self._buffered.readline, size, (Error,))

    def readlines(self) -> list[bytes]:
        return io.BytesIO(self.read(-1)).readlines()

    def peek(self, size: int) -> bytes:
        return self._call(self._buffered.peek, size, ())

    def readinto(self, buffer: Buffer) -> int:
        with self._lock:
            size = self._buffered.readinto(buffer)
            if self._raw.failure is None:
                return size
            return self._settle(memoryview(buffer).cast("B")[:size], (Error, BlockingIOError))

    def tell(self) -> int:
        """While another thread reads, it is somewhere in that read."""
        return self._buffered.tell()

    def seek(self, offset: int, whence: int) -> int:
        with self._lock:
            try:
                return self._buffered.seek(offset, whence)
            except BaseException:
                self._resume()
                raise

    def fails_within(self, size: int) -> bool:
        """Whether under `size` sound bytes, and then an `Error`, come next. A pipe is not asked: it could block."""
        with self._lock:
            return self._raw.fails_within(size)

    def _call(self, method: Callable[[Any], bytes], size: int | None, passing: tuple[type, ...]) -> bytes:
        with self._lock:
            data = method(size)
            return data if self._raw.failure is None else data[: self._settle(memoryview(data), passing)]

    def _settle(self, data: memoryview, passing: tuple[type, ...]) -> int:
        """How much of `data` to give before a failure of the `passing` kinds. If that is nothing, it raises."""
        failure, self._raw.failure = self._raw.failure, None
        assert failure is not None
        size = len(data) if isinstance(failure, passing) else 0
        if isinstance(failure, Error):
            size = max(0, size - self._raw.suspect())
        self._raw.put_back(data[size:])
        # `BufferedReader` has counted those bytes, and would seek to the wrong place in its buffer. This corrects it.
        self._buffered.tell()
        if size == 0:
            raise failure
        return size

    def _resume(self) -> None:
        """After a seek that failed, the raw stream has moved, and what is in the buffer is from elsewhere."""
        if self._raw.has_moved:
            self._buffered.detach()
            self._buffered = io.BufferedReader(self._raw, _BUFFER)
            self._raw.has_moved = False


class _RawReader(io.RawIOBase):
    def __init__(self, file: Any, decoder: _native.Decoder) -> None:
        self._file = file
        self._decoder = decoder
        self._input = memoryview(b"")
        self._fetched = 0
        self._position = 0
        self._size: int | None = None
        # Content from the position on that has already been decoded.
        self._ahead = bytearray()
        # Why the latest `readinto` gave nothing, if it was not the end.
        self.failure: BaseException | None = None
        # Whether the latest seek left its place and did not reach its target.
        self.has_moved = False

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Even a pipe can go forward."""
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Buffer, /) -> int:
        try:
            return self._give(memoryview(buffer))
        except BaseException as error:
            self.failure = error
            return 0

    def put_back(self, data: memoryview) -> None:
        self._ahead[:0] = data
        self._position -= len(data)

    def suspect(self) -> int:
        """After an `Error`, how many of the latest bytes may be wrong: none at a cut, else all of the frame."""
        return 0 if self._decoder.starved else self._position + len(self._ahead) - self._decoder.checked

    def fails_within(self, size: int) -> bool:
        if len(self._ahead) < size and getattr(self._file, "seekable", bool)():
            room = memoryview(bytearray(_BUFFER))
            try:
                while len(self._ahead) < size and (produced := self._decode(room)):
                    self._ahead += room[:produced]
            except Error:
                return self.suspect() == 0
        return False

    def _give(self, room: memoryview) -> int:
        if size := min(len(room), len(self._ahead)):
            room[:size] = self._ahead[:size]
            del self._ahead[:size]
        else:
            size = self._decode(room)
        self._position += size
        return size

    def _decode(self, room: memoryview) -> int:
        produced = 0
        while room and not produced:
            if self._decoder.starved and not self._fetch():
                self._decoder.finish()
                self._size = self._position + len(self._ahead)
                break
            consumed, produced = self._decoder.decode(self._input, room, False)
            self._input = self._input[consumed:]
        return produced

    def readall(self) -> bytes:
        content, room = io.BytesIO(), memoryview(bytearray(_ROOM // 4))
        while produced := self.readinto(room):
            content.write(room[:produced])
        return content.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        start = self._position
        try:
            self._seek(offset, whence)
        except BaseException:
            self.has_moved = self._position != start
            raise
        return self._position

    def _seek(self, offset: int, whence: int) -> None:
        if whence == io.SEEK_END:
            if self._size is None:
                self._skip_to(sys.maxsize)
            offset += self._size or 0
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        if offset < self._position:
            self._rewind()
        self._skip_to(offset)

    def _fetch(self) -> bool:
        data = read_some(self._file, _INPUT)
        self._input = memoryview(data)
        self._fetched += len(data)
        return len(data) > 0

    def _rewind(self) -> None:
        if not hasattr(self._file, "seek"):
            raise io.UnsupportedOperation("the underlying file cannot seek back")
        # The stream need not start at the start of the file.
        self._file.seek(self._file.tell() - self._fetched if hasattr(self._file, "tell") else 0)
        self._decoder.reset()
        self._ahead.clear()
        self._input, self._fetched, self._position = memoryview(b""), 0, 0

    def _skip_to(self, target: int) -> None:
        room = memoryview(bytearray(max(0, min(target - self._position, _ROOM))))
        while self._position < target and self._give(room[: target - self._position]):
            pass
