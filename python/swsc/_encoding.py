"""Drives the native writer, and hands its output on."""

from __future__ import annotations

import errno
import io
from collections.abc import Iterable
from typing import Protocol

from ._slow_writer import Writer


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Sink:
    """A file that gets every byte, in order, in spite of short writes and of errors that pass."""

    def __init__(self, file: Writable) -> None:
        self._file = file
        self._unsent = b""

    def send(self, data: bytes) -> None:
        self._unsent += data
        while self._unsent:
            written = self._file.write(self._unsent)
            if written == 0 or (written is None and isinstance(self._file, io.RawIOBase)):
                raise BlockingIOError(errno.EAGAIN, "the file took none of the bytes written to it")
            self._unsent = self._unsent[written:] if type(written) is int else b""

    def feed(self, writer: Writer, pieces: Iterable[memoryview]) -> None:
        """Compresses `pieces`. Python handles signals between the writer's turns."""
        for piece in pieces:
            while piece:
                piece = piece[writer.write(piece) :]
                self.send(writer.take())

    def finish(self, writer: Writer) -> None:
        writer.finish()
        self.send(writer.take())

    def write_all(self, writer: Writer, pieces: Iterable[memoryview]) -> None:
        self.feed(writer, pieces)
        self.finish(writer)

    def flush(self) -> None:
        self.send(b"")
        if flush := getattr(self._file, "flush", None):
            flush()
