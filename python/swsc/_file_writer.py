"""The frames of a file that is being written.

A stated layout, a primer or a log has one writer. Plain bytes go to the library's guess. Typed items keep their own
layout, since `load` and `Array` count symbols by it, until they prove to have been a header or a part: the guess then
takes the rest.
"""

from __future__ import annotations

import io
import os
import sys
from typing import TYPE_CHECKING, cast

from ._encoding import Sink, Writable
from ._items import Items, NumPyArray, inspect
from ._lead import is_marked_lead
from ._options import Settings
from ._slow_writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

# Fewer bytes of typed items than this may be a header. Plain bytes after more are taken for more of the same.
_LONGEST_HEADER = 1 << 20


class UnsharedFile(io.FileIO):
    """A file that refuses to write once another process has, through the descriptor that `fork` shares.

    Its bytes would continue a frame from an outdated state, and nothing after them could be read.
    """

    def __init__(self, path: str | bytes, mode: str) -> None:
        super().__init__(path, mode)
        self._end = self._offset()

    def write(self, data: Buffer, /) -> int:
        if self._offset() != self._end:
            raise RuntimeError(
                f"another process has written to {self.name!r} since a fork, so this one cannot go on: "
                "give each process a file of its own"
            )
        try:
            return super().write(data)
        finally:
            self._end = self._offset()

    def _offset(self) -> int | None:
        return self.tell() if self.seekable() else None


class FileWriter:
    def __init__(self, file: Writable, settings: Settings) -> None:
        self.sink = Sink(file)
        self.settings = settings
        self._writer: Writer | None = None
        # The layout of the first items, and while the writer is the one that they chose, the bytes of its symbols.
        self._first_layout: str | None = None
        self._typed_size: int | None = None
        # The bytes that a writer before this one took.
        self._base = 0
        self._has_ended = False
        self._process = os.getpid()

    @property
    def is_inherited(self) -> bool:
        """Whether this is a forked child that has not written. The stream is then its parent's to flush and to end."""
        return self._process != os.getpid()

    def adopt(self) -> None:
        self._process = os.getpid()

    @property
    def position(self) -> int:
        return self._base + (self._writer.taken if self._writer else 0)

    def write(self, data: Buffer | NumPyArray) -> None:
        items = inspect(_in_pickles_order(data))
        self.adopt()
        # While the file takes nothing, no more output may pile up.
        self.sink.send(b"")
        for piece in items.pieces:
            if piece:
                self.sink.feed(self._writer_for(items), [piece])

    def flush(self) -> None:
        self.settings.allow_flush(self.position)
        if self._writer and self._typed_size and self.position % self._typed_size:
            # The caller has stated no layout, and expects every byte. Only the end of a frame carries part of a symbol.
            self._end_typed(self._writer)
        if self._writer:
            self._writer.flush()
            self.sink.send(self._writer.take())
        self.sink.flush()

    def finish(self) -> None:
        """After an error from the file it can be called again."""
        if not self._has_ended and (self._writer or not self._base):
            writer, output = self._writer or self._writer_for(Items(None)), io.BytesIO()
            Sink(output).finish(writer)
            if (config := writer.config) and is_marked_lead(config, self.position):
                Sink(output).finish(self.settings.writer(config))
            self._has_ended, self._typed_size = True, None
            self.sink.send(output.getvalue())
        self.sink.flush()

    def _writer_for(self, items: Items) -> Writer:
        if self._writer and self._typed_size and items.layout != self._first_layout:
            if items.layout is not None or self.position < _LONGEST_HEADER:
                self._end_typed(self._writer)
        if self._writer is None:
            self._writer = self._start(items)
        return self._writer

    def _start(self, items: Items) -> Writer:
        settings = self.settings
        if self._base:
            return settings.guessing_writer(items if items.layout else Items(self._first_layout))
        if (config := settings.config_for(items)) is None:
            return settings.guessing_writer(items)
        writer = settings.writer(config)
        if not settings.has_fixed_layout:
            self._first_layout, self._typed_size = items.layout, config.container
        return writer

    def _end_typed(self, writer: Writer) -> None:
        writer.finish()
        # A file that stops after a frame looks whole, so the end of this one waits for the start of the next.
        self.sink.defer(writer.take())
        self._base, self._writer, self._typed_size = writer.taken, None, None


def _in_pickles_order(data: Buffer | NumPyArray) -> Buffer | NumPyArray:
    """`pickle.dump` hands a large `PickleBuffer` to `write`, and means its memory, even in Fortran order."""
    pickle = sys.modules.get("pickle")
    if pickle is None or not isinstance(data, pickle.PickleBuffer) or memoryview(data).c_contiguous:
        return data
    return cast(memoryview, data.raw())
