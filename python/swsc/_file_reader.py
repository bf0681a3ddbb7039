"""The content of a compressed file, as a raw stream."""

from __future__ import annotations

import errno
import io
import sys
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Buffer

_INPUT = 1 << 17
_ROOM = 1 << 20


class FileReader(io.RawIOBase):
    def __init__(self, file: Any, decoder: _native.Decoder) -> None:
        self._file = file
        # `read1` does not wait for more than has arrived.
        self._read = getattr(file, "read1", file.read)
        self._decoder = decoder
        self._input = memoryview(b"")
        self._fetched = 0
        self._position = 0
        self._size: int | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Even a pipe can go forward."""
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Buffer, /) -> int:
        produced = 0
        while not produced and memoryview(buffer).nbytes:
            if self._decoder.starved and not self._fetch():
                self._decoder.finish()
                self._size = self._position
                break
            consumed, produced = self._decoder.decode(self._input, buffer, False)
            self._input, self._position = self._input[consumed:], self._position + produced
        return produced

    def readall(self) -> bytes:
        content, room = io.BytesIO(), memoryview(bytearray(_ROOM // 4))
        while produced := self.readinto(room):
            content.write(room[:produced])
        return content.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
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
        return self._position

    def _fetch(self) -> bool:
        try:
            data = self._read(_INPUT)
        except io.UnsupportedOperation:
            # Every `BufferedIOBase` has a `read1`, but not every one a working one.
            self._read = self._file.read
            data = self._read(_INPUT)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the file has no bytes ready")
        self._input = memoryview(data)
        self._fetched += len(data)
        return len(data) > 0

    def _rewind(self) -> None:
        if not hasattr(self._file, "seek"):
            raise io.UnsupportedOperation("the underlying file cannot seek back")
        # The stream need not start at the start of the file.
        self._file.seek(self._file.tell() - self._fetched if hasattr(self._file, "tell") else 0)
        self._decoder.reset()
        self._input, self._fetched, self._position = memoryview(b""), 0, 0

    def _skip_to(self, target: int) -> None:
        room = memoryview(bytearray(max(0, min(target - self._position, _ROOM))))
        while self._position < target and self.readinto(room[: target - self._position]):
            pass
