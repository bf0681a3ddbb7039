"""The seekable file behind an `Array`: a reader that the cache may take away, and the version of the file."""

from __future__ import annotations

import hashlib
import platform
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._cache import CACHE
from ._source import Source, changed

if TYPE_CHECKING:
    from typing_extensions import Buffer

# Bytes of a frame's entry in the index, and of the compressed input that a decoder holds at most.
_ENTRY = 24
_INPUT = 128 << 10


class _Reach(NamedTuple):
    """The most frames whose checks are read to know a file by. Each costs a read of the disk, or a request."""

    on_opening: int
    on_pickling: int


_LOCAL = _Reach(on_opening=16, on_pickling=1024)
_REMOTE = _Reach(on_opening=1, on_pickling=16)


class Version(NamedTuple):
    """What tells a file from one that replaces it. Pickles hold it as a plain tuple."""

    # The checks of the index and of frames spread over the file, as a hash, and the frames between two of those.
    spread: bytes
    step: int
    # A hash of the checks of all frames, if they are few.
    every: bytes | None
    # What the file system said of the file on opening, and the machine on which that holds, or None for any.
    stamp: object
    machine: str | None


class _Footprint(NamedTuple):
    """Bytes that a reader comes to keep, beside its index."""

    samples: int
    each_decoder: int


class Archive:
    def __init__(self, source: Source, memory_limit: int) -> None:
        # It comes first so that it is freed first: a file that closed inside its destructor would release the GIL.
        self._reader: _native.Reader | None = None
        self.source, self._memory_limit = source, memory_limit
        self._stamp = source.first_stamp
        reader = _native.Reader(source.native, memory_limit)
        self._census = reader.census()
        self._reach = _LOCAL if source.is_local else _REMOTE
        self._step = max(1, -(-self._census.frames // self._reach.on_opening))
        self._spread = _hash_checks(reader, self._step)
        self._every = self._spread if self._step == 1 else None
        self._footprint: _Footprint | None = None
        self._keep(reader)

    def reader(self) -> _native.Reader:
        reader = self._reader
        if reader is None:
            reader = _native.Reader(self.source.native, self._memory_limit)
            if _hash_checks(reader, self._step) != self._spread:
                raise changed(self.source.origin)
            self._keep(reader)
        return reader

    def read(self, starts: int | Buffer, output: Buffer, symbol_size: int) -> None:
        reader = self.reader()
        try:
            reader.read(starts, output, symbol_size)
        finally:
            if reader.decoders == self._decoders:
                CACHE.touch(self)
            elif reader is self._reader:
                self._charge(reader)

    def release(self) -> None:
        """Reads that are under way keep the reader until they end."""
        self._reader = None

    def version(self) -> Version:
        # Checks that are read now are those of the file that was opened only if nobody has written to it since.
        if (
            self._every is None
            and self._census.frames <= self._reach.on_pickling
            and self.source.stamp() == self._stamp
        ):
            self._every = _hash_checks(self.reader(), 1)
        return Version(self._spread, self._step, self._every, self._stamp, self._machine())

    def has_version(self, state: tuple[Any, ...]) -> bool:
        """Where all checks are known they decide, so that a copy of the file is as good as the file."""
        version = Version(*state)
        spread = self._spread if version.step == self._step else _hash_checks(self.reader(), version.step)
        if spread != version.spread:
            return False
        if version.every is not None:
            return version.every == (self._every or _hash_checks(self.reader(), 1))
        return version.stamp == self._stamp or version.machine != self._machine()

    def _machine(self) -> str | None:
        return platform.node() if self.source.is_local else None

    def _keep(self, reader: _native.Reader) -> None:
        self._decoders = 0
        CACHE.charge(self, _ENTRY * self._census.frames)
        self._reader = reader

    def _charge(self, reader: _native.Reader) -> None:
        """Counts the decoders of `reader` at the most that they can come to hold."""
        decoders = reader.decoders
        if self._footprint is None:
            try:
                self._footprint = self._estimate(reader.configs())
            except (OSError, ValueError):
                # Damage and a failing source are for the reads that they concern to report.
                return CACHE.charge(self, self._memory_limit)
        self._decoders = decoders
        size = _ENTRY * self._census.frames + self._footprint.samples + decoders * self._footprint.each_decoder
        CACHE.charge(self, size)

    def _estimate(self, configs: list[_native.Config]) -> _Footprint:
        """A sample leaves a model. A decoder has a model, its input, and the two latest frames."""
        census, limit = self._census, self._memory_limit
        model = max((config.decoder_memory for config in configs), default=0)
        widest = max((config.symbol_bits for config in configs), default=8)
        frame = max(census.most_bytes, census.most_symbols * -(-widest // 8))
        return _Footprint(min(census.empty * model, limit), min(model + _INPUT + 2 * frame, limit))


def _hash_checks(reader: _native.Reader, step: int) -> bytes:
    return hashlib.sha256(reader.checks(step)).digest()[:16]
