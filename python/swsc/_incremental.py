"""Compression and decompression of data that comes in pieces."""

from __future__ import annotations

import io
import operator
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Final, Literal, cast

from . import _native
from ._encoding import Sink
from ._items import NumPyArray, flat, inspect
from ._lead import is_marked_lead, is_under_a_symbol
from ._options import ReadOptions, ReadSettings, Settings, WriteOptions
from ._slow_writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack

_ROOM = 1 << 18


class Compressor:
    """Compresses pieces into one stream, as `compression.zstd.ZstdCompressor` does.

    Nothing is guessed, since nothing may wait: without `layout` or `width`, symbols are the items of the first
    piece, or single bytes. After a stream has ended, the next piece starts another with the same settings.
    With `checked_flushes`, `recover` gives each `FLUSH_BLOCK` whole or not at all, for 4 more bytes.
    """

    __module__ = "swsc"

    CONTINUE: Final = 0
    """Output may be held back."""
    FLUSH_BLOCK: Final = 1
    """Every whole symbol so far can be decoded from the output so far, for about a byte."""
    FLUSH_FRAME: Final = 2
    """The stream ends."""

    def __init__(self, *, checked_flushes: bool = False, **options: Unpack[WriteOptions]) -> None:
        self._settings = Settings(**options)
        if checked_flushes:
            self._settings.check_flushes()
        self._lock = threading.Lock()
        self._config: _native.Config | None = None
        self._writer: Writer | None = None
        self._ended = False
        # Output stays here over a call that raises.
        self._output = io.BytesIO()

    def compress(self, data: Buffer | NumPyArray, mode: Literal[0, 1, 2] = CONTINUE) -> bytes:
        """Takes `data`, flushes as `mode` says, and returns the output that is ready."""
        if mode not in (self.CONTINUE, self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError(f"mode must be Compressor.CONTINUE, FLUSH_BLOCK or FLUSH_FRAME, not {mode!r}")
        items = inspect(data)
        with self._lock:
            if self._config is None:
                if items.layout is None and not memoryview(cast("Buffer", data)) and mode != self.FLUSH_FRAME:
                    return b""
                self._config = self._settings.config_for(items) or self._settings.config_as("u8")
            if self._writer is None or (self._ended and not self._writer.restart()):
                self._writer = self._settings.writer(self._config)
            self._ended = False

            sink = Sink(self._output)
            sink.feed(self._writer, items.pieces)
            if mode == self.FLUSH_BLOCK:
                self._writer.flush()
            elif mode == self.FLUSH_FRAME:
                self._writer.finish()
                self._ended = True
            sink.send(self._writer.take())
            if self._ended and is_marked_lead(self._config, self._writer.taken):
                sink.finish(self._settings.writer(self._config))
            output, self._output = self._output, io.BytesIO()
            return output.getvalue()

    def flush(self, mode: Literal[1, 2] = FLUSH_FRAME) -> bytes:
        """Ends the stream, or with `FLUSH_BLOCK` keeps it open, and returns all the output that was held back."""
        if mode not in (self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError(f"mode must be Compressor.FLUSH_BLOCK or FLUSH_FRAME, not {mode!r}")
        return b"" if self._ended else self.compress(b"", mode)


class Decompressor:
    """Decompresses one frame, or one seekable stream, as `lzma.LZMADecompressor` does.

    Content comes out before the check that covers it. Only `eof` vouches for it.
    """

    __module__ = "swsc"

    def __init__(self, **options: Unpack[ReadOptions]) -> None:
        self._decoder = ReadSettings(**options).decoder()
        self._lock = threading.RLock()
        self._input = memoryview(b"")
        self._room = memoryview(bytearray(1 << 12))
        # Bytes of content since the start, or since the lead.
        self._given = 0

    @property
    def eof(self) -> bool:
        """Whether the end of the stream has been reached and checked."""
        with self._lock:
            # A lead with no mark cannot be told from a whole stream until more comes, which `decompress` still takes.
            return self._is_over() or (self._decoder.at_end and not self._input and not self._ends(is_marked_lead))

    @property
    def needs_input(self) -> bool:
        """False while `decompress(b"")` can give more, and at the end."""
        with self._lock:
            return (self._decoder.starved or self._decoder.at_end) and not self._input and not self.eof

    @property
    def unused_data(self) -> bytes:
        """The bytes that followed the end of the stream."""
        with self._lock:
            return bytes(self._input) if self._is_over() else b""

    def decompress(self, data: Buffer, max_length: int = -1) -> bytes:
        """Takes `data`, and returns the content that is ready: at most `max_length` bytes, unless that is negative."""
        limit, view = operator.index(max_length), flat(data)
        with self._lock:
            if self._is_over():
                raise EOFError("the end of the stream has already been reached")
            if view:
                self._input = memoryview(b"".join([self._input, view])) if self._input else view
            try:
                return self._drain(limit)
            finally:
                # What is kept must not change with the caller's buffer.
                if not isinstance(self._input.obj, bytes):
                    self._input = memoryview(bytes(self._input))

    def _drain(self, limit: int) -> bytes:
        output = io.BytesIO()
        while not self._is_over():
            room = self._room if limit < 0 else self._room[: limit - output.tell()]
            consumed, produced = self._step(room)
            output.write(room[:produced])
            if self._decoder.starved or not (consumed or produced):
                break
            if produced == len(self._room) < _ROOM:
                self._room = memoryview(bytearray(_ROOM))
        return output.getvalue()

    def _step(self, room: memoryview) -> tuple[int, int]:
        if self._decoder.at_end:
            # A lead has ended, and must stay so until the stream after it starts.
            if not self._input:
                return 0, 0
            self._given = 0
        consumed, produced = self._decoder.decode(self._input, room, True)
        self._input, self._given = self._input[consumed:], self._given + produced
        return consumed, produced

    def _is_over(self) -> bool:
        """Whether the stream has ended, and no frame can continue it as one does a lead."""
        return self._decoder.at_end and (
            not self._ends(is_under_a_symbol) or _native.is_foreign(bytes(self._input[:1]))
        )

    def _ends(self, is_kind: Callable[[_native.Config, int], bool]) -> bool:
        """Whether the stream that has just ended has no symbols, and is of that kind."""
        config = self._decoder.config
        return config is not None and self._decoder.total_symbols == 0 and is_kind(config, self._given)
