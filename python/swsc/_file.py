"""Compressed files, as `gzip` has them."""

from __future__ import annotations

import builtins
import io
import operator
import os
import threading
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeGuard, overload

from ._encoding import Writable
from ._file_reader import FileReader
from ._file_writer import FileWriter
from ._items import NumPyArray
from ._options import OpenOptions, ReadOptions, ReadSettings, Settings, WriteOptions

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack

_BUFFER = 1 << 16


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def is_path(file: object) -> TypeGuard[Path]:
    """Some file objects also have a path, which is not theirs to be opened by."""
    has_methods = hasattr(file, "readable") or hasattr(file, "writable")
    return isinstance(file, str | bytes | os.PathLike) and not has_methods


class SwscFile(io.BufferedIOBase):
    """A compressed file, opened to read (`r`), write (`w`), create (`x`) or append (`a`).

    `file` is a path, or a binary file object, which is left open. As with `gzip`, seeking decodes: it goes back by
    starting again, and in a file being written it only goes forward, over zeros. `Array` reads by position.
    """

    __module__ = "swsc"

    def __init__(self, file: Path | Readable | Writable, mode: str = "r", **options: Unpack[OpenOptions]) -> None:
        self._file: Any = None
        self._reader: io.BufferedReader | None = None
        self._writer: FileWriter | None = None
        self._owns_file = is_path(file)
        self._lock = threading.RLock()

        if mode.replace("b", "", 1) not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        reads = "r" in mode
        self.mode = "rb" if reads else "wb"
        ours, theirs = (ReadOptions, WriteOptions) if reads else (WriteOptions, ReadOptions)
        for name in options:
            if name not in ours.__annotations__ and name in theirs.__annotations__:
                raise ValueError(f"{name}= is not for mode {mode!r}")
        keywords: dict[str, Any] = dict(options)
        # Settings are checked before the file is opened, which may empty it.
        settings = ReadSettings(**keywords).decoder() if reads else Settings(**keywords)

        if is_path(file):
            self._file = builtins.open(os.fspath(file), mode.replace("b", "") + "b", buffering=0)
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if reads else "write"):
            raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__}")
        else:
            self._file = file
        if isinstance(settings, Settings):
            self._writer = FileWriter(self._file, settings)
        else:
            self._reader = io.BufferedReader(FileReader(self._file, settings), _BUFFER)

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
        return self._reading().read(size)

    def read1(self, size: int = -1, /) -> bytes:
        """Reads what can be decoded, and waits for the underlying file only if that is nothing."""
        return self._reading().read1(size)

    def readinto(self, buffer: Buffer, /) -> int:
        return self._reading().readinto(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        """Some of the next bytes, without moving on."""
        return self._reading().peek(size)

    def write(self, data: Buffer | NumPyArray, /) -> int:
        with self._lock:
            writer = self._writing()
            start = writer.position
            writer.write(data)
            return writer.position - start

    def flush(self) -> None:
        """Lets a reader decode all that was written. Under a stated layout, part of a symbol waits for the rest."""
        with self._lock:
            self._check_open()
            if self._writer is not None:
                self._writer.flush()

    def tell(self) -> int:
        return self._writing().position if self._reader is None else self._reader.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if self._reader is not None:
            return self._reader.seek(offset, whence)
        with self._lock:
            writer = self._writing()
            if whence not in (io.SEEK_SET, io.SEEK_CUR):
                raise ValueError("a file that is being written cannot seek from its end")
            target = operator.index(offset) + (writer.position if whence == io.SEEK_CUR else 0)
            if target < writer.position:
                raise io.UnsupportedOperation("a file that is being written cannot seek back")
            while writer.position < target:
                writer.write(bytes(min(target - writer.position, _BUFFER)))
            return target

    def rewind(self) -> None:
        """Goes back to the start of a file that is being read."""
        self._reading().seek(0)

    def close(self) -> None:
        """Ends the stream that is being written, and closes the underlying file if it was opened here."""
        # After a wrong call of the constructor there is not even a lock.
        with getattr(self, "_lock", None) or threading.RLock():
            file, writer = getattr(self, "_file", None), getattr(self, "_writer", None)
            self._file = self._reader = self._writer = None
            try:
                if writer is not None:
                    writer.finish()
            finally:
                super().close()
                if file is not None and self._owns_file:
                    file.close()

    def __repr__(self) -> str:
        return "<swsc.SwscFile, closed>" if self.closed else f"<swsc.SwscFile {self.name!r}, mode {self.mode!r}>"

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> FileWriter:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer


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
    """Opens a path or a binary file object as a `SwscFile`, or with `t` in `mode` as text."""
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
    return io.TextIOWrapper(SwscFile(file, mode.replace("t", "", 1), **options), encoding, errors, newline)
