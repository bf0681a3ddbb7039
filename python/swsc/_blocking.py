"""Files that may not be ready: pipes, and non-blocking ones."""

from __future__ import annotations

import contextlib
import errno
import io
from typing import Any, cast


def read_some(file: Any, size: int) -> bytes:
    """Up to `size` bytes, and none only at the end. It does not wait for more than has arrived."""
    # Every `BufferedIOBase` has a `read1`, but not every one a working one.
    with contextlib.suppress(io.UnsupportedOperation):
        if hasattr(file, "read1"):
            if data := file.read1(size):
                return cast(bytes, data)
            # `read1` also gives nothing if a non-blocking file is not ready. `read` tells that from the end.
            size = 1
    if (data := file.read(size)) is None:
        raise BlockingIOError(errno.EAGAIN, "the file has no bytes ready")
    return cast(bytes, data)


def wait_for(file: Any, *, writing: bool) -> bool:
    """Waits until `file` is ready. Returns False if it is of a kind that cannot be waited for."""
    # Most programs do without it.
    import selectors

    try:
        with selectors.DefaultSelector() as selector:
            selector.register(file.fileno(), selectors.EVENT_WRITE if writing else selectors.EVENT_READ)
            selector.select()
    except (AttributeError, OSError):
        return False
    return True
