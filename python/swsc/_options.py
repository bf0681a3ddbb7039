"""The keywords of compression and decompression, and primers."""

from __future__ import annotations

import contextlib
import dataclasses
import operator
import os
import sys
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from . import _native
from ._items import Items, flat
from ._lead import LEAD_WIDTH, is_under_a_symbol
from ._slow_writer import SlowWriter, Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

    _Coder = Literal["echo", "ladder", "shannon", "shannon-escape"]
    _Dictionary = Literal["hash", "trie"]

# From these on, one frame of a seekable stream can take a second to compress.
_SLOW_LEVEL = 5
_SLOW_FRAME_SYMBOLS = 1 << 21

_DICTIONARIES = ("hash", "trie")
_SHANNON = ("window", "threshold", "lambda_", "window_factor", "dictionary")
_KEYWORDS_OF = {
    "echo": ("level", "memory", "channels", "row_length"),
    "ladder": ("memory",),
    "shannon": _SHANNON,
    "shannon-escape": _SHANNON,
}
_TUNING = tuple(dict.fromkeys(name for names in _KEYWORDS_OF.values() for name in names))


class Primer:
    """A model warmed on a sample, for messages too short to learn from themselves.

    `frame` is the sample compressed, as `compress` returns it. Keep those bytes and give them to both sides.
    """

    __module__ = "swsc"

    def __init__(self, frame: Buffer, *, memory_limit: int = _native.MEMORY_LIMIT) -> None:
        self._frame = bytes(flat(frame))
        self._memory_limit = check_count("memory_limit", memory_limit)
        self._native = _native.Primer(self._frame, self._memory_limit)

    @property
    def id(self) -> int:
        """The number by which frames and errors name this primer."""
        return self._native.id

    def __getstate__(self) -> tuple[bytes, int]:
        return self._frame, self._memory_limit

    def __setstate__(self, state: tuple[bytes, int]) -> None:
        self._frame, self._memory_limit = state
        self._native = _native.Primer(*state)

    def __repr__(self) -> str:
        return f"<swsc.Primer {self.id:08x}>"


class CoderOptions(TypedDict, total=False):
    """The keywords that say how symbols are coded. They can all be written as JSON."""

    coder: _Coder | None
    level: int | None
    layout: str | None
    width: int | None
    memory: int | None
    channels: int | None
    row_length: int | None
    window: int | None
    threshold: int | None
    lambda_: float | None
    window_factor: float | None
    dictionary: _Dictionary | None


class SaveOptions(CoderOptions, total=False):
    threads: int | None
    frame_symbols: int | None


class WriteOptions(SaveOptions, total=False):
    primer: Primer | Buffer | None


class ReadOptions(TypedDict, total=False):
    primer: Primer | Buffer | None
    memory_limit: int | None
    output_limit: int | None
    dictionary: _Dictionary | None


class OpenOptions(WriteOptions, total=False):
    memory_limit: int | None
    output_limit: int | None
    log: bool


@dataclasses.dataclass(kw_only=True)
class Settings:
    """`WriteOptions`, checked as far as they can be without the data."""

    coder: _Coder | None = None
    level: int | None = None
    layout: str | None = None
    width: int | None = None
    memory: int | None = None
    channels: int | None = None
    row_length: int | None = None
    window: int | None = None
    threshold: int | None = None
    lambda_: float | None = None
    window_factor: float | None = None
    dictionary: _Dictionary | None = None
    threads: int | None = None
    frame_symbols: int | None = None
    primer: Primer | Buffer | None = None

    def __post_init__(self) -> None:
        for name in ("level", "width", "channels", "row_length", "window", "threshold", "memory"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, check_count(name, value, None if name == "memory" else 1 << 32))
        self.frame_symbols = _check_frame_symbols(self.frame_symbols)
        self._threads = thread_count(self.threads)
        self._checks_flushes = False
        self._primer = _primer(self.primer, _native.MEMORY_LIMIT)
        if self._primer is None:
            self._choose_coder()
            self.config_for(Items("u8" if self.width is None else None))
        elif stated := [name for name in SaveOptions.__annotations__ if getattr(self, name) is not None]:
            raise ValueError(f"a primed stream is one frame with the primer's settings, so it takes no {stated[0]}=")

    def _choose_coder(self) -> None:
        stated = [name for name in _TUNING if getattr(self, name) is not None]
        if self.coder is None:
            self.coder = "shannon" if set(stated) & set(_SHANNON) else "echo"
        _check_choice("coder", self.coder, tuple(_KEYWORDS_OF))
        _check_choice("dictionary", self.dictionary, _DICTIONARIES)
        for name in stated:
            if name not in _KEYWORDS_OF[self.coder]:
                raise ValueError(f"the {self.coder} coder takes no {name}=")
        if "lambda_" in stated and {"window", "threshold"} & set(stated):
            raise ValueError("lambda_= sets the window and the threshold, so it takes neither")
        if "window_factor" in stated and "lambda_" not in stated:
            raise ValueError("window_factor= needs lambda_=")

    def allow_flush(self, position: int) -> None:
        """Raises if there may be no flush after `position` bytes."""

    def check_flushes(self) -> None:
        if self._is_seekable:
            raise ValueError("a stream with checked flushes is not seekable: it takes no threads= or frame_symbols=")
        self._checks_flushes = True

    @property
    def _is_seekable(self) -> bool:
        return self.threads is not None or self.frame_symbols is not None

    @property
    def _states_layout(self) -> bool:
        return self.layout is not None or self.width is not None

    @property
    def has_fixed_layout(self) -> bool:
        """Whether the layout stays, whatever is written."""
        return self._states_layout or self._primer is not None

    def config_for(self, items: Items) -> _native.Config | None:
        """How to code `items`, or None if their layout is left to the guess."""
        if self._primer is not None:
            return self._primer.config
        if items.layout is None and not self._states_layout:
            return None
        layout = self.layout or items.layout
        return _native.Config(self, layout, self.width, items.shape if layout == items.layout else ())

    def config_as(self, layout: str) -> _native.Config:
        """How to code any bytes as `layout`."""
        return _native.Config(self, layout, None, ())

    def guess(self, data: Buffer) -> tuple[_native.Config, int]:
        """The one layout that best suits plain bytes, and how many stand before the first symbol."""
        config, offset = _native.guess(self, data)
        return (self.config_as("u8"), 0) if is_under_a_symbol(config, memoryview(data).nbytes) else (config, offset)

    def config_for_lead(self, config: _native.Config) -> _native.Config:
        """How to code the bytes before the first symbol of `config`."""
        return _native.Config(self, config.layout, LEAD_WIDTH, ())

    def writer(self, config: _native.Config) -> Writer:
        if not self._is_seekable:
            return _native.Writer.plain(config, self._primer, self._checks_flushes)
        return self._interruptible(_native.Writer.seekable(config, self._threads, self.frame_symbols))

    def guessing_writer(self, expected: Items) -> Writer:
        """A writer that follows changes of layout. It keeps that of `expected` unless another is clearly better."""
        threads = self._threads if self._is_seekable else None
        writer = _native.Writer.guessing(self, expected.layout, expected.shape, threads, self.frame_symbols)
        return self._interruptible(writer) if self._is_seekable else writer

    def _interruptible(self, writer: _native.Writer) -> Writer:
        is_slow = (self.level or 0) >= _SLOW_LEVEL or (self.frame_symbols or 0) >= _SLOW_FRAME_SYMBOLS
        return SlowWriter(writer) if is_slow else writer


class LogSettings(Settings):
    """Those of a log. Its layout is fixed before the first write, and its frames make no seekable stream."""

    def __init__(self, *, frame_symbols: int | None = None, **options: Any) -> None:
        if options.get("threads") is not None:
            raise ValueError("a log is not seekable, so it takes no threads=")
        self._config: _native.Config | None = None
        super().__init__(**options)
        self.frame_symbols = _check_frame_symbols(frame_symbols)
        self._config = super().config_for(Items(None)) or self.config_as("u8")

    def expect_utf8(self) -> None:
        """Codes characters, if the caller has not chosen, and the coder's settings suit so wide a symbol."""
        if not super().has_fixed_layout:
            with contextlib.suppress(ValueError):
                self._config = self.config_as("utf8")

    def allow_flush(self, position: int) -> None:
        """Part of a symbol would wait for the next flush, unknown to a caller whose primer has a guessed layout."""
        if self._primer is not None and position % ((config := self._primer.config).container or 1):
            raise ValueError(
                f"a flush of a log must not split a symbol, and the primer's are {config.layout}: "
                "for text or records of any length, compress its sample with layout='utf8' or 'u8'"
            )

    @property
    def has_fixed_layout(self) -> bool:
        return True

    def config_for(self, items: Items) -> _native.Config | None:
        return self._config or super().config_for(items)

    def writer(self, config: _native.Config) -> Writer:
        return _native.Writer.log(config, self._primer, self.frame_symbols)


@dataclasses.dataclass(kw_only=True)
class ReadSettings:
    """`ReadOptions`, checked."""

    primer: Primer | Buffer | None = None
    memory_limit: int | None = None
    output_limit: int | None = None
    dictionary: _Dictionary | None = None

    def __post_init__(self) -> None:
        self.memory = (
            _native.MEMORY_LIMIT if self.memory_limit is None else check_count("memory_limit", self.memory_limit)
        )
        if self.output_limit is not None:
            self.output_limit = check_count("output_limit", self.output_limit)
        _check_choice("dictionary", self.dictionary, _DICTIONARIES)

    def decoder(self) -> _native.Decoder:
        return _native.Decoder(_primer(self.primer, self.memory), self.memory, self.output_limit, self.dictionary)

    def recovery(self) -> _native.Recovery:
        return _native.Recovery(_primer(self.primer, self.memory), self.memory, self.output_limit, self.dictionary)


def thread_count(threads: int | None) -> int:
    """The threads that `threads=` asks for: 0 is one for each core."""
    count = 1 if threads is None else check_count("threads", threads)
    cores = len(os.sched_getaffinity(0)) if count == 0 and hasattr(os, "sched_getaffinity") else None
    return count or cores or os.cpu_count() or 1


def _primer(primer: Primer | Buffer | None, memory_limit: int) -> _native.Primer | None:
    if primer is None:
        return None
    return (primer if isinstance(primer, Primer) else Primer(primer, memory_limit=memory_limit))._native


def check_count(name: str, value: int, end: int | None = None) -> int:
    """`value` as an int from 0 up to `end`. With no end, one that passes all memory means as much as it can."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if count < 0 or (end is not None and count >= end):
        raise ValueError(f"{name}={count} is out of range")
    return min(count, sys.maxsize)


def _check_frame_symbols(value: int | None) -> int | None:
    count = None if value is None else check_count("frame_symbols", value)
    if count == 0:
        raise ValueError("frame_symbols must be at least 1")
    return count


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
