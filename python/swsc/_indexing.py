"""NumPy's indexing, over items that are read by position."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Fills an array with windows of equal length, which start at the given items.
Read = Callable[[int | NDArray[np.intp], NDArray[Any]], None]

# Bytes that are read at a time in order to pick from them.
_BLOCK = 1 << 20
# A gap of more bytes than this is worth passing over.
_GAP = 1 << 13


def select(read: Read, shape: tuple[int, ...], dtype: np.dtype[Any], key: Any) -> Any:
    """`array[key]`. It reads a box around the items wanted, and NumPy takes them from that."""
    parts = [_normal(part) for part in (key if isinstance(key, tuple) else (key,))]
    indexed = sum(map(_axes_of, parts))
    if sum(part is Ellipsis for part in parts) > 1:
        raise IndexError("an index can only have a single ellipsis ('...')")
    if indexed > len(shape):
        raise IndexError(f"too many indices for array: array is {len(shape)}-dimensional, but {indexed} were indexed")

    picks: list[Any] = [range(length) for length in shape]
    within: list[Any] = []
    axis = 0
    for part in parts:
        if _axes_of(part) == 0:
            within.append(part)
            axis += len(shape) - indexed if part is Ellipsis else 0
            continue
        for index in _nonzero(part, shape, axis) if _is_mask(part) else [part]:
            picks[axis], inner = _pick(index, shape[axis], axis)
            within.append(inner)
            axis += 1

    box = np.empty([len(pick) for pick in picks], dtype)
    if box.size:
        _fill(read, box, 0, shape, picks)
    return box[tuple(within)]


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
        return array.astype(np.intp)
    if array.dtype.kind not in "biu":
        raise IndexError("only integers, slices, ellipsis, None and integer or boolean arrays are valid indices")
    return array


def _is_mask(part: Any) -> bool:
    return isinstance(part, np.ndarray) and part.dtype == np.bool_


def _axes_of(part: Any) -> int:
    return 0 if part is None or part is Ellipsis else int(part.ndim) if _is_mask(part) else 1


def _nonzero(mask: NDArray[np.bool_], shape: tuple[int, ...], axis: int) -> Sequence[NDArray[np.intp]]:
    if mask.shape != shape[axis : axis + mask.ndim]:
        raise IndexError(f"a boolean index of shape {mask.shape} does not match shape {shape} at axis {axis}")
    return mask.nonzero()


def _pick(index: Any, length: int, axis: int) -> tuple[Any, Any]:
    """The places to read along an axis, in rising order, and the index into those."""
    if isinstance(index, slice):
        places = range(length)[index]
        return (places, slice(None)) if places.step > 0 else (places[::-1], slice(None, None, -1))
    for extreme in [index] if isinstance(index, int) else [index.min(), index.max()] if index.size else []:
        if not -length <= int(extreme) < length:
            raise IndexError(f"index {extreme} is out of bounds for axis {axis} with size {length}")
    if isinstance(index, int):
        return range(index % length, index % length + 1), 0
    if axis > 0:
        return range(length), index
    rows, inverse = np.unique(index.astype(np.intp) % max(length, 1), return_inverse=True)
    return rows, inverse.reshape(index.shape)


def _fill(read: Read, box: NDArray[Any], start: int, shape: tuple[int, ...], picks: Sequence[Any]) -> None:
    """Fills `box` from the array of `shape` whose first item is `start`. Only the first of `picks` may be an array."""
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

    columns = [slice(pick.start, pick.stop, pick.step) for pick in picks[1:]]
    step = rows.step if isinstance(rows, range) and rows.step * row_bytes <= _GAP else None
    count = max(1, _BLOCK // (row_bytes * (step or 1)))
    for place in range(0, len(rows), count):
        some = rows[place : place + count]
        block = np.empty((some[-1] - some[0] + 1 if step else len(some), *shape[1:]), box.dtype)
        read(start + row * (some[0] if step else np.asarray(some, np.intp)), block)
        box[place : place + count] = block[(slice(None, None, step), *columns)]
