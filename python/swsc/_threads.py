"""Locks that a daemon thread may hold when Python exits."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager
from typing import Any


def holding(lock: Any) -> AbstractContextManager[object]:
    """`lock`, for a `with` block. While Python exits no other thread runs, so to wait for one would never end."""
    if sys.is_finalizing():
        if not lock.acquire(blocking=False):
            raise RuntimeError("Python is exiting, and a daemon thread was still writing this stream")
        lock.release()
    context: AbstractContextManager[object] = lock
    return context
