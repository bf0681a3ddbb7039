"""Keeps Ctrl-C alive while a seekable writer works on a frame, which at a high level takes seconds."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Buffer


class SlowWriter:
    """A native writer whose long calls run on another thread. One that is interrupted runs on, and the next waits."""

    def __init__(self, writer: _native.Writer) -> None:
        self._writer = writer
        self._busy = threading.Lock()

    @property
    def taken(self) -> int:
        with self._busy:
            return self._writer.taken

    def write(self, data: Buffer) -> int:
        return int(self._call(self._writer.write, data))

    def flush(self) -> None:
        self._call(self._writer.flush)

    def finish(self) -> None:
        self._call(self._writer.finish)

    def restart(self) -> bool:
        return False

    def take(self) -> bytes:
        with self._busy:
            return self._writer.take()

    def _call(self, method: Callable[..., Any], *arguments: object) -> Any:
        outcome: list[Any] = []
        done = threading.Event()

        def run() -> None:
            with self._busy:
                try:
                    outcome.append(method(*arguments))
                except BaseException as error:
                    outcome.append(error)
                finally:
                    done.set()

        if not _start(run):
            run()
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
