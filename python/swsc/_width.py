"""The items of an array that need more bits than `width=` gives them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._items import array_pieces


def too_wide(values: Any, config: _native.Config) -> Iterator[NDArray[Any]]:
    """Gives them in batches, none empty. Of items that are no whole number of integers, only coding can tell."""
    size = config.container
    if size not in (1, 2, 4, 8) or values.itemsize % size or config.width == 8 * size:
        return
    symbol = np.dtype(f"{'>' if config.layout.endswith('be') else '<'}u{size}")
    for piece in array_pieces(values):
        symbols = np.frombuffer(piece, symbol)
        if int(symbols.max()) >> config.width:
            is_wide = (symbols >= symbol.type(1 << config.width)).reshape(-1, values.itemsize // size).any(axis=1)
            yield np.frombuffer(piece, values.dtype)[is_wide]
