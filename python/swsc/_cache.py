"""One bound on the memory that all open arrays keep between reads."""

from __future__ import annotations

import collections
import contextlib
import os
import threading
import weakref
from typing import NamedTuple, Protocol

from ._options import check_count

DEFAULT_LIMIT = 256 << 20


class Holder(Protocol):
    def release(self) -> None:
        """Frees what can be read again."""


class _Entry(NamedTuple):
    holder: weakref.ref[Holder]
    size: int


class Cache:
    """Counts the bytes of each holder, and over the limit has those that were used least recently release theirs."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        # By the holder's id, the least recently used first.
        self._entries: collections.OrderedDict[int, _Entry] = collections.OrderedDict()
        self._total = 0
        # The garbage collector can run at any line, so it only lists the holders that it has freed.
        self._freed: list[int] = []
        self._lock = threading.RLock()

    def touch(self, holder: Holder) -> None:
        try:
            self._entries.move_to_end(id(holder))
        except KeyError:
            # Another thread has just had it release its memory.
            pass

    def charge(self, holder: Holder, size: int) -> None:
        """Records that `holder` now keeps `size` bytes, and makes room for them."""
        key, freed = id(holder), self._freed
        with self._lock:
            while freed:
                self._remove(freed.pop())
            self._remove(key)
            self._entries[key] = _Entry(weakref.ref(holder, lambda _: freed.append(key)), size)
            self._total += size
            self.trim()

    def trim(self) -> None:
        """The latest holder stays, however large, or each of its reads would start anew."""
        with self._lock:
            while self._total > self.limit and len(self._entries) > 1:
                _, entry = self._entries.popitem(last=False)
                self._total -= entry.size
                if (holder := entry.holder()) is not None:
                    holder.release()

    def after_fork(self) -> None:
        """The thread that held the lock is gone, perhaps between two of its steps."""
        self._lock = threading.RLock()
        self._total = sum(entry.size for entry in list(self._entries.values()))

    def _remove(self, key: int) -> None:
        with contextlib.suppress(KeyError):
            self._total -= self._entries.pop(key).size


CACHE = Cache(DEFAULT_LIMIT)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=CACHE.after_fork)


def set_cache_limit(size: int) -> int:
    """Sets the bytes that all the `Array`s of this process keep between reads, and returns the limit before.

    It is 256 MiB at first. Over it, those that were read least recently drop their index, models and decoded frames,
    and read them again when they are next indexed.
    """
    earlier, CACHE.limit = CACHE.limit, check_count("size", size)
    CACHE.trim()
    return earlier
