"""All that can be read of a log after a crash."""

from __future__ import annotations

import builtins
import dataclasses
import io
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from ._blocking import read_some, wait_for
from ._file import Readable
from ._locations import Path, as_unopened, check_file_object, is_path
from ._options import ReadOptions, ReadSettings

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# Compressed bytes that are read at a time.
_INPUT = 1 << 16


@dataclasses.dataclass(frozen=True)
class Content:
    """Bytes that follow on from the content before, unless a gap came between.

    Only the last of a cut frame that is no log's is not `checked`, and may be wrong.
    """

    __module__ = "swsc"

    data: bytes
    checked: bool


@dataclasses.dataclass(frozen=True)
class Gap:
    """A place where content may be missing: the compressed bytes from `start` to `end` gave none."""

    __module__ = "swsc"

    start: int
    end: int
    cause: Literal["cut", "fill", "junk", "unreadable"]
    message: str
    data = b""

    def __str__(self) -> str:
        return self.message


def recover(file: Path | Readable, **options: Unpack[ReadOptions]) -> Recovery:
    """Reads a path, a URL or a binary file object past cuts, fill, junk and damage.

    The result yields each `Content` and `Gap` in order, or has the content alone as `read()` or `lines()`.
    """
    return Recovery(file, **options)


class Recovery:
    """What `recover` returns. It reads its file once, only as far as it must, and at the end closes what it opened."""

    __module__ = "swsc"

    def __init__(self, file: Path | Readable, **options: Unpack[ReadOptions]) -> None:
        self._owned: Any = None
        self._file: Any = None
        self._native = ReadSettings(**options).recovery()
        self._lock = threading.RLock()
        # An error from the file ends the input, and is raised after all that came before it.
        self._failure: OSError | None = None
        # What a `read` had gathered when it raised.
        self._unread: Content | None = None
        self._is_closed = False
        if (unopened := as_unopened(file, "r")) is not None:
            self._file, self._owned = unopened.open(), unopened
        elif is_path(file):
            self._file = self._owned = builtins.open(file, "rb", buffering=0)
        else:
            check_file_object(file, "read")
            self._file = file

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Content | Gap:
        with self._lock:
            if self._is_closed:
                raise ValueError("the recovery is closed")
            if (unread := self._unread) is not None:
                self._unread = None
                return unread
            while (fields := self._take()) is None:
                if self._file is None:
                    failure, self._failure = self._failure, None
                    raise failure or StopIteration
                self._fetch()
            return Content(*fields) if len(fields) == 2 else Gap(*fields)

    def read(self) -> bytes:
        """All the content that is left, with no sign of the gaps. If it raises, it leaves that for the next call."""
        content, is_checked = io.BytesIO(), True
        with self._lock:
            try:
                for part in self:
                    content.write(part.data)
                    is_checked &= isinstance(part, Gap) or part.checked
            except BaseException:
                if content.tell():
                    self._unread = Content(content.getvalue(), is_checked)
                raise
        return content.getvalue()

    def lines(self) -> Iterator[bytes]:
        """The lines that are left, each as soon as it is whole. One that a gap cuts short comes with no b"\\n"."""
        line = bytearray()
        for part in self:
            for piece in io.BytesIO(part.data):
                line += piece
                if piece.endswith(b"\n"):
                    yield bytes(line)
                    line.clear()
            if line and isinstance(part, Gap):
                yield bytes(line)
                line.clear()
        if line:
            yield bytes(line)

    def close(self) -> None:
        """Stops early. A file object that was passed in stays open."""
        self._is_closed = True
        self._let_go()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __del__(self) -> None:
        if hasattr(self, "_owned"):
            self._let_go()

    def _take(self) -> tuple[bytes, bool] | tuple[int, int, Any, str] | None:
        try:
            return self._native.take()
        except (ValueError, MemoryError):
            # Nothing follows a passed limit or a failed allocation.
            self._let_go()
            raise

    def _fetch(self) -> None:
        try:
            data = read_some(self._file, _INPUT)
        except BlockingIOError:
            if wait_for(self._file, writing=False):
                return
            raise
        except OSError as error:
            data, self._failure = b"", error
        self._native.feed(data)
        if not data:
            self._let_go()

    def _let_go(self) -> None:
        owned, self._owned, self._file = self._owned, None, None
        if owned is not None:
            owned.close()
