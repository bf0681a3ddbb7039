"""NumPy's indexing, over items that are read by position."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Fills an array with windows of equal length, which start at the given items.
Read = Callable[[int | NDArray[np.int64], NDArray[Any]], None]
# The places to read along an axis, in rising order.
Pick = range | NDArray[np.int64]

# Bytes that are read at a time in order to pick from them.
_BLOCK = 1 << 20
# A gap of more bytes than this is worth passing over.
_GAP = 1 << 13
# Bytes that it takes for each item to sort scattered items by their positions.
_SORTING = 48


def select(read: Read, shape: tuple[int, ...], dtype: np.dtype[Any], key: Any) -> Any:
    """`array[key]`. It reads a box of the places wanted along each axis, and NumPy takes the items from that."""
    parts = [_normal(part) for part in (key if isinstance(key, tuple) else (key,))]
    wanted = None
    if any(isinstance(part, np.ndarray) for part in parts):
        # NumPy judges the key. It has exceptions for indices that select nothing.
        result = np.shape(stand_in(shape)[tuple(parts)])
        if (wanted := math.prod(result)) == 0:
            return np.empty(result, dtype)
    picks, within = _box(parts, shape)
    sides = [len(pick) for pick in picks]

    # Several index arrays name points, and their box holds every combination of the coordinates.
    if wanted and math.prod(sides) > wanted and _SORTING * wanted < math.prod(sides) * dtype.itemsize + _BLOCK:
        return _points(read, shape, dtype, picks, within)
    box = np.empty(sides, dtype)
    if box.size:
        _fill(read, box, 0, shape, picks)
    return box[within]


def stand_in(shape: tuple[int, ...], dtype: np.dtype[Any] | None = None) -> NDArray[Any]:
    """An array of `shape` that takes no memory, for NumPy to raise its own errors about."""
    return np.broadcast_to(np.zeros((), np.uint8 if dtype is None else dtype), shape)


def _normal(part: Any) -> Any:
    """One part of a key as None, an ellipsis, a slice, an int, or an array of integers or booleans."""
    if part is None or part is Ellipsis or isinstance(part, slice):
        return part
    if not isinstance(part, bool | np.bool_ | np.ndarray):
        try:
            return operator.index(part)
        except TypeError:
            pass
    array = np.asarray(part)
    if array.size == 0 and not isinstance(part, np.ndarray):
        return array.astype(np.int64)
    if array.dtype.kind not in "biu":
        raise IndexError("only integers, slices, ellipsis, None and integer or boolean arrays are valid indices")
    return array


def _is_mask(part: Any) -> bool:
    return isinstance(part, np.ndarray) and part.dtype == np.bool_


def _axes_of(part: Any) -> int:
    return 0 if part is None or part is Ellipsis else int(part.ndim) if _is_mask(part) else 1


def _box(parts: list[Any], shape: tuple[int, ...]) -> tuple[list[Pick], tuple[Any, ...]]:
    """The places to read along each axis, and the key that takes the result from the box of those."""
    indexed = sum(map(_axes_of, parts))
    if sum(part is Ellipsis for part in parts) > 1:
        raise IndexError("an index can only have a single ellipsis ('...')")
    if indexed > len(shape):
        raise IndexError(f"too many indices for array: array is {len(shape)}-dimensional, but {indexed} were indexed")

    picks: list[Pick] = [range(length) for length in shape]
    within: list[Any] = []
    axis = 0
    for part in parts:
        if _axes_of(part) == 0:
            within.append(part)
            axis += len(shape) - indexed if part is Ellipsis else 0
            continue
        for index in part.nonzero() if _is_mask(part) else [part]:
            picks[axis], inner = _pick(index, shape[axis], axis)
            within.append(inner)
            axis += 1
    return picks, tuple(within)


def _pick(index: Any, length: int, axis: int) -> tuple[Pick, Any]:
    """The places to read along an axis, and the index into those."""
    if isinstance(index, slice):
        places = range(length)[index]
        return (places, slice(None)) if places.step > 0 else (places[::-1], slice(None, None, -1))
    for extreme in [index] if isinstance(index, int) else [index.min(), index.max()]:
        if not -length <= int(extreme) < length:
            raise IndexError(f"index {extreme} is out of bounds for axis {axis} with size {length}")
    if isinstance(index, int):
        return range(index % length, index % length + 1), 0
    unique, inverse = np.unique(index.astype(np.int64) % length, return_inverse=True)
    return unique, inverse.reshape(index.shape)


def _as_array(pick: Pick) -> NDArray[np.int64]:
    if not isinstance(pick, range):
        return pick
    # The step of a single place can be any number.
    return pick.start + np.arange(len(pick), dtype=np.int64) * (pick.step if len(pick) > 1 else 1)


def _points(
    read: Read, shape: tuple[int, ...], dtype: np.dtype[Any], picks: list[Pick], within: tuple[Any, ...]
) -> NDArray[Any]:
    """`box[within]` with no box: each item is read once, in the order of the file."""
    sides = [len(pick) for pick in picks]
    positions = sum(
        np.broadcast_to(places * math.prod(shape[axis + 1 :]), sides)[within]
        for axis, places in enumerate(np.ix_(*map(_as_array, picks)))
    )
    unique, inverse = np.unique(positions, return_inverse=True)
    # Last axes that are taken whole make windows.
    window = 1
    for pick, length in zip(picks[::-1], shape[::-1], strict=True):
        if not isinstance(pick, range) or len(pick) != length:
            break
        window *= length
    items = np.empty(len(unique), dtype)
    read(unique[::window], items)
    return items[inverse.reshape(np.shape(positions))]


def _fill(read: Read, box: NDArray[Any], start: int, shape: tuple[int, ...], picks: Sequence[Pick]) -> None:
    """Fills `box` from the array of `shape` whose first item is `start`."""
    if not shape:
        return read(start, box)
    rows, row = picks[0], math.prod(shape[1:])
    row_bytes, whole_rows = row * box.itemsize, box.shape[1:] == shape[1:]
    if whole_rows and rows[-1] - rows[0] + 1 == len(rows):
        return read(start + int(rows[0]) * row, box)
    if not whole_rows and row_bytes > _GAP:
        for place, at in enumerate(rows):
            _fill(read, box[place], start + int(at) * row, shape[1:], picks[1:])
        return

    step = rows.step if isinstance(rows, range) and rows.step * row_bytes <= _GAP else None
    count = max(1, _BLOCK // (row_bytes * (step or 1)))
    for place in range(0, len(rows), count):
        some = rows[place : place + count]
        block = np.empty((some[-1] - some[0] + 1 if step else len(some), *shape[1:]), box.dtype)
        read(start + row * (int(some[0]) if step else _as_array(some)), block)
        block = block[::step]
        for axis, pick in enumerate(picks[1:], 1):
            index = slice(pick.start, pick.stop, pick.step) if isinstance(pick, range) else pick
            block = block[(*[slice(None)] * axis, index)]
        box[place : place + count] = block
