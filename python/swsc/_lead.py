"""The lead: the bytes that a guess finds before the first symbol, in a frame of their own, which the next continues.

Content that is shorter than a symbol makes the same frame, and nothing follows it. So a lead is marked by its width,
which a frame with no symbols does not use. The first release wrote no mark.
"""

from __future__ import annotations

from . import _native

LEAD_WIDTH = 1


def is_under_a_symbol(config: _native.Config, size: int) -> bool:
    return 0 < size < (config.container or 0)


def is_marked_lead(config: _native.Config, size: int) -> bool:
    """`Decompressor` waits for another stream after such a one, so a writer whose content it is adds an empty one."""
    return config.width == LEAD_WIDTH and is_under_a_symbol(config, size)
