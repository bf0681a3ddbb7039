"""A compressed file in a text mode."""

from __future__ import annotations

import codecs
import io
import operator
import sys
from collections.abc import Callable
from typing import Any

from ._errors import Error
from ._file_reader import FileReader
from ._file_writer import FileWriter

# Characters that are read at a time, the most bytes that one takes ("\r\n" in UTF-32), and the bytes that
# `TextIOWrapper` reads beyond those.
_PIECE = 1 << 16
_WIDEST = 8
_READ_AHEAD = io.DEFAULT_BUFFER_SIZE


class TextReader(io.TextIOWrapper):
    """`TextIOWrapper.read` drops the characters that it has gathered when it meets an error. This gives them first."""

    def __init__(self, file: Any, reading: Callable[[], FileReader], **text_options: Any) -> None:
        """`reading` gives the reader under `file`, or raises once that is closed."""
        super().__init__(file, **text_options)
        self._reading = reading

    def read(self, size: int | None = -1, /) -> str:
        if size is None or operator.index(size) <= 0:
            return super().read(size)
        pieces: list[str] = []
        while size > 0:
            wanted = min(size, _PIECE)
            if self._reading().fails_within(_WIDEST * wanted + _READ_AHEAD):
                piece = self._read_singly(wanted, may_raise=not pieces)
            else:
                piece = super().read(wanted)
            pieces.append(piece)
            size = size - wanted if len(piece) == wanted else 0
        return "".join(pieces)

    def _read_singly(self, size: int, *, may_raise: bool) -> str:
        characters: list[str] = []
        try:
            while len(characters) < size and (character := super().read(1)):
                characters.append(character)
        except Error:
            if may_raise and not characters:
                raise
        return "".join(characters)


class TextWriter(io.TextIOWrapper):
    """`TextIOWrapper` holds text back. A forked child that writes none must not send what its parent wrote."""

    def __init__(self, file: Any, writer: FileWriter, **text_options: Any) -> None:
        super().__init__(file, **text_options)
        self._writer = writer
        # It would also drop that text if the file were not ready for it.
        self._writer.sink.waits = True

    def write(self, text: str, /) -> int:
        self._writer.adopt()
        return super().write(text)

    def flush(self) -> None:
        if not self._writer.is_inherited:
            super().flush()


def without_mark(encoding: str, start: bytes) -> str:
    """The encoding that goes on with text in `encoding` that begins with `start`, with no second byte order mark."""
    name = codecs.lookup(encoding).name
    if name == "utf-8-sig":
        return "utf-8"
    for order in ("le", "be"):
        if start.startswith("\ufeff".encode(f"{name}-{order}")):
            return f"{name}-{order}"
    return f"{name}-{sys.byteorder[0]}e"


def writes_utf8(text: io.TextIOWrapper) -> bool:
    """Whether its bytes are always whole characters of UTF-8. Other handlers of errors may give any bytes."""
    handlers = ("strict", "ignore", "replace", "backslashreplace", "xmlcharrefreplace", "namereplace")
    return codecs.lookup(text.encoding).name in ("utf-8", "utf-8-sig") and text.errors in handlers


def has_mark(encoding: str) -> bool:
    return encoding != "locale" and codecs.lookup(encoding).name in ("utf-8-sig", "utf-16", "utf-32")
