"""Keeps Ctrl-C alive while a seekable writer works on a frame, which at a high level takes seconds."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import Any

from . import _native
from ._threads import holding

# Bytes of content that are soon compressed at any level, so that the caller's own thread can do it.
_QUICK = 1 << 17
# Small writes gather up to this many bytes, beside whose compression the start of a thread costs nothing.
_BATCH = 1 << 20


class SlowWriter:
    """A native writer whose long calls run on another thread. One that is interrupted runs on, and the next waits."""

    def __init__(self, writer: _native.Writer) -> None:
        self._writer = writer
        self._busy = threading.Lock()
        self._gathered = bytearray()
        # The bytes that the latest flush covered. A call may have to compress all those after them.
        self._flushed = 0

    @property
    def taken(self) -> int:
        with holding(self._busy):
            return self._writer.taken + len(self._gathered)

    @property
    def config(self) -> _native.Config | None:
        with holding(self._busy):
            return self._writer.config

    def write(self, data: memoryview) -> int:
        with holding(self._busy):
            if len(self._gathered) + len(data) <= _BATCH:
                # It raises if the writer cannot go on.
                self._writer.write(b"")
                self._gathered += data
                return len(data)
        # A small piece waits for the next call, which finds room for it.
        return int(self._call(lambda: self._writer.write(data) if len(data) > _BATCH else 0, is_quick=False))

    def flush(self) -> None:
        self._call(self._writer.flush, is_quick=self.taken - self._flushed <= _QUICK)
        self._flushed = self.taken

    def finish(self) -> None:
        self._call(self._writer.finish, is_quick=self.taken - self._flushed <= _QUICK)

    def restart(self) -> bool:
        return False

    def take(self) -> bytes:
        with holding(self._busy):
            return self._writer.take()

    def _call(self, method: Callable[[], Any], *, is_quick: bool) -> Any:
        """Hands on what has gathered, and then calls `method`."""

        def call() -> Any:
            with holding(self._busy):
                while self._gathered:
                    before = self._writer.taken
                    try:
                        self._writer.write(self._gathered)
                    finally:
                        del self._gathered[: self._writer.taken - before]
                return method()

        return call() if is_quick else _on_a_thread(call)


def _on_a_thread(call: Callable[[], Any]) -> Any:
    outcome: list[Any] = []
    done = threading.Event()

    def run() -> None:
        try:
            outcome.append(call())
        except BaseException as error:
            outcome.append(error)
        finally:
            done.set()

    if not _start(run):
        return call()
    # With no timeout, Windows would not answer Ctrl-C.
    while not done.wait(0.05):
        pass
    if isinstance(outcome[0], BaseException):
        raise outcome.pop()
    return outcome[0]


def _start(run: Callable[[], None]) -> bool:
    """A thread that is started while Python exits never runs."""
    if sys.is_finalizing():
        return False
    try:
        threading.Thread(target=run, name="swsc", daemon=True).start()
    except RuntimeError:
        return False
    return True


Writer = _native.Writer | SlowWriter
