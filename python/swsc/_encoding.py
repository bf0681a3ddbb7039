"""Drives the native writer, and hands its output on."""

from __future__ import annotations

import errno
import io
from collections.abc import Iterable
from typing import Protocol

from ._blocking import wait_for
from ._slow_writer import Writer


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Sink:
    """A file that gets every byte, in order, in spite of short writes and of errors that pass.

    If a non-blocking file is full, it raises `BlockingIOError`, unless it `waits`.
    """

    def __init__(self, file: Writable, *, waits: bool = False) -> None:
        self._file = file
        self._unsent = b""
        self._deferred = b""
        self.waits = waits

    def defer(self, data: bytes) -> None:
        """`data` goes out with the next bytes, or at the next flush."""
        self._deferred += data

    def send(self, data: bytes) -> None:
        if data:
            self._unsent, self._deferred = self._unsent + self._deferred + data, b""
        while self._unsent:
            try:
                written = self._file.write(self._unsent)
                if written == 0 or (written is None and isinstance(self._file, io.RawIOBase)):
                    raise BlockingIOError(errno.EAGAIN, "the file took none of the bytes written to it", 0)
            except BlockingIOError as error:
                # A buffered file takes what it has room for, and then raises.
                self._unsent = self._unsent[getattr(error, "characters_written", 0) :]
                self._wait(error)
            else:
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
        self._unsent, self._deferred = self._unsent + self._deferred, b""
        self.send(b"")
        while flush := getattr(self._file, "flush", None):
            try:
                flush()
                return
            except BlockingIOError as error:
                self._wait(error)

    def _wait(self, error: BlockingIOError) -> None:
        if not (self.waits and wait_for(self._file, writing=True)):
            raise error
