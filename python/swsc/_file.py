"""Compressed files, as `gzip` has them."""

from __future__ import annotations

import contextlib
import copy
import io
import operator
import os
import sys
import threading
from typing import TYPE_CHECKING, Any, Literal, Protocol, overload

from ._encoding import Writable
from ._errors import Error
from ._file_reader import FileReader
from ._file_writer import FileWriter, UnsharedFile
from ._items import NumPyArray
from ._locations import Path, as_unopened, check_file_object, is_path
from ._options import LogSettings, OpenOptions, ReadOptions, ReadSettings, Settings, WriteOptions
from ._text_file import TextReader, TextWriter, has_mark, without_mark, writes_utf8
from ._threads import holding

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack

_ZEROS = 1 << 16


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class SwscFile(io.BufferedIOBase):
    """A compressed file, opened to read (`r`), write (`w`), create (`x`) or append (`a`).

    `file` is a path, a URL, an `fsspec.open`, or a binary file object, which is left open. As with `gzip`, seeking
    decodes: it goes back by starting again, and in a file being written it only goes forward, over zeros. `Array`
    reads by position. With `log=True` each flush is checked, and `recover` reads the file after any crash.
    """

    __module__ = "swsc"

    def __init__(self, file: Path | Readable | Writable, mode: str = "r", **options: Unpack[OpenOptions]) -> None:
        self._file: Any = None
        self._reader: FileReader | None = None
        self._writer: FileWriter | None = None
        # What is closed with this file.
        self._owned: Any = None
        self._lock = threading.RLock()
        # The position of a writer when its latest call ended.
        self._written = 0

        if mode.replace("b", "", 1) not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        reads = "r" in mode
        self.mode = "rb" if reads else "wb"
        ours, theirs = (ReadOptions, WriteOptions) if reads else (WriteOptions, ReadOptions)
        for name in options:
            if name not in ours.__annotations__ and name in theirs.__annotations__:
                raise ValueError(f"{name}= is not for mode {mode!r}")
        keywords: dict[str, Any] = dict(options)
        is_log = keywords.pop("log", False)
        if is_log and reads:
            raise ValueError(
                f"log= is not for mode {mode!r}: a log opens as any file does, or after a crash with recover"
            )
        # Settings are checked before the file is opened, which may empty it.
        settings = ReadSettings(**keywords).decoder() if reads else (LogSettings if is_log else Settings)(**keywords)

        letter = mode.replace("b", "")
        if (unopened := as_unopened(file, letter)) is not None:
            self._file, self._owned = unopened.open(), unopened
        elif is_path(file):
            self._file = self._owned = (io.FileIO if reads else UnsharedFile)(os.fspath(file), letter)
        else:
            check_file_object(file, "read" if reads else "write")
            self._file = file
        if isinstance(settings, Settings):
            self._writer = FileWriter(self._file, settings)
        else:
            self._reader = FileReader(self._file, settings)

    @property
    def name(self) -> Any:
        """The name of the underlying file, or "" if it has none."""
        self._check_open()
        return getattr(self._file, "name", "")

    def fileno(self) -> int:
        self._check_open()
        if not hasattr(self._file, "fileno"):
            raise io.UnsupportedOperation("fileno")
        return int(self._file.fileno())

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        self._check_open()
        return self._writer is not None

    def seekable(self) -> bool:
        self._check_open()
        return True

    def read(self, size: int | None = -1, /) -> bytes:
        """Before a cut, or a damaged frame, it gives fewer than `size` bytes, and the next call raises."""
        return self._reading().read(size)

    def read1(self, size: int = -1, /) -> bytes:
        """Reads what can be decoded, and waits for the underlying file only if that is nothing."""
        return self._reading().read1(size)

    def readinto(self, buffer: Buffer, /) -> int:
        return self._reading().readinto(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._reading().readline(size)

    def readlines(self, hint: int | None = -1, /) -> list[bytes]:
        return self._reading().readlines() if hint is None or hint <= 0 else super().readlines(hint)

    def peek(self, size: int = 0, /) -> bytes:
        """Some of the next bytes, without moving on."""
        return self._reading().peek(size)

    def write(self, data: Buffer | NumPyArray, /) -> int:
        """If a non-blocking file is full, the `BlockingIOError` has the bytes taken in `characters_written`."""
        with holding(self._lock):
            writer = self._writing()
            start = writer.position
            try:
                writer.write(data)
            except BlockingIOError as error:
                error.characters_written = writer.position - start
                raise
            self._written = writer.position
            return self._written - start

    def flush(self) -> None:
        """Lets a reader decode all that was written. Under a stated layout, part of a symbol waits for the rest."""
        self._check_open()
        if (writer := self._writer) is not None and not writer.is_inherited:
            with holding(self._lock):
                if self._writer is not None:
                    writer.flush()

    def tell(self) -> int:
        """It does not wait for a `write` on another thread, and gives the position before that."""
        if (reader := self._reader) is not None:
            return reader.tell()
        writer = self._writing()
        if self._lock.acquire(blocking=False):
            try:
                self._written = writer.position
            finally:
                self._lock.release()
        return self._written

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if (reader := self._reader) is not None:
            return reader.seek(offset, whence)
        with self._lock:
            writer = self._writing()
            if whence not in (io.SEEK_SET, io.SEEK_CUR):
                raise ValueError("a file that is being written cannot seek from its end")
            target = operator.index(offset) + (writer.position if whence == io.SEEK_CUR else 0)
            # zipfile ignores `seekable`. It takes a file for one that can seek back if `seek(tell())` works, as for
            # other callers that must. Nothing but the caller tells the two apart.
            if target < writer.position or sys._getframe(1).f_globals.get("__name__") == "zipfile":
                raise io.UnsupportedOperation("a file that is being written cannot seek back")
            while writer.position < target:
                writer.write(bytes(min(target - writer.position, _ZEROS)))
            return target

    def rewind(self) -> None:
        """Goes back to the start of a file that is being read."""
        self._reading().seek(0, io.SEEK_SET)

    def close(self) -> None:
        """Ends the stream that is being written, and closes the underlying file if it was opened here.

        After a `BlockingIOError` it is still open. In a forked child that has not written, the stream is left alone.
        """
        # After a wrong call of the constructor there is not even a lock.
        if not hasattr(self, "_lock"):
            return super().close()
        if self._writer is not None and self._writer.is_inherited:
            # To close a remote file would upload it.
            return self._let_go(closes=isinstance(self._owned, io.FileIO))
        with holding(self._lock):
            try:
                if self._writer is not None:
                    self._writer.finish()
            except BlockingIOError:
                raise
            except BaseException:
                self._let_go()
                raise
            self._let_go()

    def _let_go(self, *, closes: bool = True) -> None:
        self._reader = self._writer = None
        super().close()
        if closes:
            owned, self._owned, self._file = self._owned, None, None
            if owned is not None:
                owned.close()

    def __repr__(self) -> str:
        return "<swsc.SwscFile, closed>" if self.closed else f"<swsc.SwscFile {self.name!r}, mode {self.mode!r}>"

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> FileReader:
        if (reader := self._reader) is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return reader

    def _writing(self) -> FileWriter:
        if (writer := self._writer) is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return writer


@overload
def open(
    file: Path | Readable | Writable,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    **options: Unpack[OpenOptions],
) -> SwscFile: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: Literal["rt", "wt", "xt", "at"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[OpenOptions],
) -> io.TextIOWrapper: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: str,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[OpenOptions],
) -> SwscFile | io.TextIOWrapper: ...
def open(
    file: Path | Readable | Writable,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[OpenOptions],
) -> SwscFile | io.TextIOWrapper:
    """Opens a path, a URL or a binary file object as a `SwscFile`, or with `t` in `mode` as text."""
    if "t" not in mode:
        for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
            if value is not None:
                raise ValueError(f"{name}= is only for text modes")
        return SwscFile(file, mode, **options)
    if "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A wrong argument must show before the file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    is_log = options.get("log", False)
    if "a" in mode and has_mark(encoding):
        if start := _start_of_log(file) if is_log else _start_of_content(file, options.get("primer")):
            encoding = without_mark(encoding, start)
    binary = SwscFile(file, mode.replace("t", "", 1), **options)
    if binary.readable():
        return TextReader(binary, binary._reading, encoding=encoding, errors=errors, newline=newline)
    text = TextWriter(binary, binary._writing(), encoding=encoding, errors=errors, newline=newline)
    if isinstance(settings := binary._writing().settings, LogSettings):
        if writes_utf8(text):
            settings.expect_utf8()
        # This writes the byte order mark, if there is one. The next run will not look whether this one did.
        text.write("")
    return text


def _start_of_log(file: Any) -> bytes:
    """Like `_start_of_content`, by the size alone: a log may be torn anywhere."""
    try:
        if (unopened := as_unopened(file, "a")) is not None:
            size = unopened.fs.size(unopened.path)
        else:
            size = os.path.getsize(file) if is_path(file) else file.tell()
    except (AttributeError, OSError):
        return b""
    return b"\0" if size else b""


def _start_of_content(file: Any, primer: Any) -> bytes:
    """The first bytes in a file that is about to be appended to. A zero stands for content that cannot be read."""
    unknown = b"\0"
    if (unopened := as_unopened(file, "a")) is not None:
        file = copy.copy(unopened)
        file.mode = "rb"
    elif not is_path(file):
        with contextlib.suppress(AttributeError, OSError):
            return unknown if file.tell() else b""
        return b""
    elif not os.path.isfile(file):
        return b""
    try:
        with SwscFile(file, primer=primer) as earlier:
            return earlier.read(4)
    except FileNotFoundError:
        return b""
    except PermissionError:
        return unknown
    except Error as error:
        # A file of no bytes is cut off at its start.
        return b"" if error.offset == 0 and "cut off" in str(error) else unknown
