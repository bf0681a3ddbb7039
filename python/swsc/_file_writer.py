"""The frames of a file that is being written, whose layout may not be known at first."""

from __future__ import annotations

import codecs
import io
from typing import TYPE_CHECKING

from . import _native
from ._encoding import Sink, Writable
from ._items import Items, NumPyArray, inspect
from ._options import Settings
from ._slow_writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

# Plain bytes are held until there are enough for the guess. A flush makes do with fewer, down to the least.
_SAMPLE = 1 << 20
_LEAST_SAMPLE = 1 << 12


class FileWriter:
    def __init__(self, file: Writable, settings: Settings) -> None:
        self._sink = Sink(file)
        self._settings = settings
        self._held = bytearray()
        self._frame: tuple[Writer, _native.Config] | None = None
        # The bytes in frames that have ended, and the last three that were written.
        self._earlier = 0
        self._last = b""

    @property
    def position(self) -> int:
        return self._earlier + len(self._held) + (self._frame[0].taken if self._frame else 0)

    def write(self, data: Buffer | NumPyArray) -> None:
        items = inspect(data)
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
            self._sink.send(self._frame[0].take())
        self._sink.flush()

    def finish(self) -> None:
        if self._held:
            self._guess(True)
        elif self._frame is None and self._earlier == 0:
            self._start(self._settings.config_for(Items(None)) or self._layout("u8"))
        self._end()
        self._sink.flush()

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
        config, offset = _native.guess(self._settings, self._held) if by_trial else (self._layout("utf8"), 0)
        # The held bytes were accepted, so they are let go only when no error or Ctrl-C can lose them.
        held, output = memoryview(bytes(self._held)), io.BytesIO()
        if offset:
            Sink(output).write_all(self._settings.writer(config), [held[:offset]])
        writer = self._settings.writer(config)
        Sink(output).feed(writer, [held[offset:]])
        self._frame, self._earlier, self._held, self._last = (writer, config), offset, bytearray(), bytes(held[-3:])
        self._sink.send(output.getvalue())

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
            self._sink.feed(self._frame[0], [piece])

    def _end(self) -> None:
        if self._frame:
            writer = self._frame[0]
            writer.finish()
            self._frame, self._earlier = None, self._earlier + writer.taken
            self._sink.send(writer.take())

    def _is_inside_symbol(self, writer: Writer, config: _native.Config) -> bool:
        if config.layout == "utf8":
            return codecs.utf_8_decode(self._last, "replace", False)[1] < len(self._last)
        return 8 * writer.taken % config.symbol_bits != 0
