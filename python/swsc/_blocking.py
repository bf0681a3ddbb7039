"""Non-blocking files, for the calls that cannot be made again and so must wait."""

from __future__ import annotations

from typing import Any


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
