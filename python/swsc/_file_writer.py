"""The frames of a file that is being written, whose layout may not be known at first."""

from __future__ import annotations

import codecs
import io
import os
import sys
from typing import TYPE_CHECKING, cast

from . import _native
from ._encoding import Sink, Writable
from ._items import Items, NumPyArray, inspect
from ._options import Settings, is_lead
from ._slow_writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

# Plain bytes are held until there are enough for the guess. A flush makes do with fewer, down to the least.
_SAMPLE = 1 << 20
_LEAST_SAMPLE = 1 << 12


class FileWriter:
    def __init__(self, file: Writable, settings: Settings) -> None:
        self.sink = Sink(file)
        self._settings = settings
        self._held = bytearray()
        self._frame: tuple[Writer, _native.Config] | None = None
        # The bytes in frames that have ended, and the last three that were written.
        self._earlier = 0
        self._last = b""
        self._process = os.getpid()

    @property
    def is_inherited(self) -> bool:
        """Whether this is a forked child that has not written. The stream is then its parent's to flush and to end."""
        return self._process != os.getpid()

    def adopt(self) -> None:
        self._process = os.getpid()

    @property
    def position(self) -> int:
        return self._earlier + len(self._held) + (self._frame[0].taken if self._frame else 0)

    def write(self, data: Buffer | NumPyArray) -> None:
        items = inspect(_in_pickles_order(data))
        self.adopt()
        # While the file takes nothing, no more output may pile up.
        self.sink.send(b"")
        for piece in items.pieces:
            if self._frame is None and piece:
                piece = self._begin(items, piece)
            self._feed(piece)

    def flush(self) -> None:
        if self._held:
            self._guess(len(self._held) >= _LEAST_SAMPLE)
        if self._frame and not self._settings.states_layout and self._is_inside_symbol(*self._frame):
            # The caller knows of no symbols, and expects every byte. Only the end of a frame carries part of one.
            self._end()
        if self._frame:
            self._frame[0].flush()
            self.sink.send(self._frame[0].take())
        self.sink.flush()

    def finish(self) -> None:
        """After an error from the file it can be called again."""
        if self._held:
            self._guess(True)
        elif self._frame is None and self._earlier == 0:
            self._start(self._settings.config_for(Items(None)) or self._layout("u8"))
        self._end(is_last=True)
        self.sink.flush()

    def _begin(self, items: Items, piece: memoryview) -> memoryview:
        """Starts a frame if the layout can be known, and returns what is left of `piece` for it."""
        if self._earlier:
            # A flush has split a symbol, and later ones would again.
            self._start(self._layout("u8"))
        elif not self._held and (config := self._settings.config_for(items)):
            self._start(config)
        else:
            room = _SAMPLE - len(self._held)
            self._held += piece[:room]
            if len(self._held) == _SAMPLE:
                self._guess(True)
            return piece[room:]
        return piece

    def _guess(self, by_trial: bool) -> None:
        config, offset = self._settings.guess(self._held) if by_trial else (self._layout("utf8"), 0)
        # The held bytes were accepted, so they are let go only when no error or Ctrl-C can lose them.
        held, output = memoryview(bytes(self._held)), io.BytesIO()
        if offset:
            Sink(output).write_all(self._settings.writer(config), [held[:offset]])
        writer = self._settings.writer(config)
        Sink(output).feed(writer, [held[offset:]])
        self._frame, self._earlier, self._held, self._last = (writer, config), offset, bytearray(), bytes(held[-3:])
        self.sink.send(output.getvalue())

    def _layout(self, layout: str) -> _native.Config:
        """Settings that suit single bytes are sure to be valid."""
        try:
            return _native.Config(self._settings, layout, None)
        except ValueError:
            return _native.Config(self._settings, "u8", None)

    def _start(self, config: _native.Config) -> None:
        self._frame = self._settings.writer(config), config

    def _feed(self, piece: memoryview) -> None:
        if self._frame:
            self._last = (self._last + piece[-3:])[-3:]
            self.sink.feed(self._frame[0], [piece])

    def _end(self, *, is_last: bool = False) -> None:
        if self._frame:
            writer, config = self._frame
            writer.finish()
            output = io.BytesIO()
            output.write(writer.take())
            if is_last and is_lead(config, self.position):
                Sink(output).finish(self._settings.writer(config))
            self._frame, self._earlier = None, self.position
            self.sink.send(output.getvalue())

    def _is_inside_symbol(self, writer: Writer, config: _native.Config) -> bool:
        if config.layout == "utf8":
            return codecs.utf_8_decode(self._last, "replace", False)[1] < len(self._last)
        return 8 * writer.taken % config.symbol_bits != 0


def _in_pickles_order(data: Buffer | NumPyArray) -> Buffer | NumPyArray:
    """`pickle.dump` hands a large `PickleBuffer` to `write`, and means its memory, even in Fortran order."""
    pickle = sys.modules.get("pickle")
    if pickle is None or not isinstance(data, pickle.PickleBuffer) or memoryview(data).c_contiguous:
        return data
    return cast(memoryview, data.raw())
