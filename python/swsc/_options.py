"""The keywords of compression and decompression, and primers."""

from __future__ import annotations

import dataclasses
import operator
import os
import sys
from typing import TYPE_CHECKING, Literal, TypedDict

from . import _native
from ._items import Items, flat
from ._slow_writer import SlowWriter, Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

    _Coder = Literal["echo", "ladder", "shannon", "shannon-escape"]
    _Dictionary = Literal["hash", "trie"]

MEMORY_LIMIT = 128 << 20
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

    def __init__(self, frame: Buffer, *, memory_limit: int = MEMORY_LIMIT) -> None:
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
        for name in ("level", "width", "channels", "row_length", "window", "threshold", "memory", "frame_symbols"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, check_count(name, value, None if name in ("memory", "frame_symbols") else 1 << 32))
        if self.frame_symbols == 0:
            raise ValueError("frame_symbols must be at least 1")
        self._threads = thread_count(self.threads)
        self._primer = _primer(self.primer, MEMORY_LIMIT)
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

    @property
    def states_layout(self) -> bool:
        """Whether the caller has said what a symbol is."""
        return not (self.layout is None and self.width is None and self._primer is None)

    def config_for(self, items: Items) -> _native.Config | None:
        """How to code `items`, or None if their layout is left to the guess."""
        if self._primer is not None:
            return self._primer.config
        if items.layout is None and not self.states_layout:
            return None
        settings, layout = self, self.layout or items.layout
        if self.coder == "echo" and layout == items.layout and self.channels is None and self.row_length is None:
            settings = object.__new__(Settings)
            vars(settings).update(vars(self), channels=items.channels, row_length=items.row_length)
        return _native.Config(settings, layout, self.width)

    def guess(self, data: Buffer) -> tuple[_native.Config, int]:
        """How to code plain bytes, and how many stand before the first symbol."""
        config, offset = _native.guess(self, data)
        return (_native.Config(self, "u8", None), 0) if is_lead(config, memoryview(data).nbytes) else (config, offset)

    def writer(self, config: _native.Config) -> Writer:
        if self._primer is not None:
            return _native.Writer.primed(self._primer)
        if self.threads is None and self.frame_symbols is None:
            return _native.Writer.plain(config)
        frame_size = self.frame_symbols and min(-(-self.frame_symbols * config.symbol_bits // 8), sys.maxsize)
        writer = _native.Writer.seekable(config, self._threads, frame_size)
        is_slow = (self.level or 0) >= _SLOW_LEVEL or (self.frame_symbols or 0) >= _SLOW_FRAME_SYMBOLS
        return SlowWriter(writer) if is_slow else writer


@dataclasses.dataclass(kw_only=True)
class ReadSettings:
    """`ReadOptions`, checked."""

    primer: Primer | Buffer | None = None
    memory_limit: int | None = None
    output_limit: int | None = None
    dictionary: _Dictionary | None = None

    def __post_init__(self) -> None:
        self.memory = MEMORY_LIMIT if self.memory_limit is None else check_count("memory_limit", self.memory_limit)
        if self.output_limit is not None:
            self.output_limit = check_count("output_limit", self.output_limit)
        _check_choice("dictionary", self.dictionary, _DICTIONARIES)

    def decoder(self) -> _native.Decoder:
        return _native.Decoder(_primer(self.primer, self.memory), self.memory, self.output_limit, self.dictionary)


def is_lead(config: _native.Config, size: int) -> bool:
    """Whether a stream of `size` bytes looks like the lead: the bytes that a guess finds before the first symbol.

    `Decompressor` expects another stream after a lead, so a writer adds an empty one to content as short as that.
    """
    return 0 < size < (config.container or 0)


def thread_count(threads: int | None) -> int:
    """The threads that `threads=` asks for: 0 is one for each core."""
    count = 1 if threads is None else check_count("threads", threads)
    cores = len(os.sched_getaffinity(0)) if count == 0 and hasattr(os, "sched_getaffinity") else None
    return min(count or cores or os.cpu_count() or 1, 256)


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


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
