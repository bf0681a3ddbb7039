"""What a buffer or an array holds: its layout, its shape, and its bytes. NumPy is used only if it is given."""

from __future__ import annotations

import array
import math
import numbers
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import Buffer

# Bytes that are copied at a time from data that is not contiguous.
_PIECE = 1 << 22


class NumPyArray(Protocol):
    """NumPy's types say that an array is a `Buffer` only from Python 3.12."""

    @property
    def __array_interface__(self) -> Any: ...


class Items(NamedTuple):
    """Data to compress. `layout` is None for plain bytes, `shape` counts symbols, and `pieces` are in C order."""

    layout: str | None
    shape: tuple[int, ...] = ()
    pieces: Iterable[memoryview] = ()


def inspect(data: Buffer | NumPyArray) -> Items:
    if type(data) is bytes:
        return Items(None, pieces=(memoryview(data),))
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(data, numpy.ndarray | numpy.generic):
        values = numpy.asarray(data)
        return of_dtype(values.dtype, values.shape)._replace(pieces=array_pieces(values))

    view = memoryview(cast("Buffer", data))
    # In the format of a structure, names stand between colons.
    if "O" in "".join(view.format.split(":")[::2]):
        raise _objects_refused()
    pieces = _buffer_pieces(view)
    if view.format in ("B", "c") and view.ndim == 1 and not isinstance(view.obj, array.array):
        return Items(None, pieces=pieces)
    code = view.format.lstrip("@=<>!")
    size = 1 if code[:1] == "T" or code[-1:] in "spx" else view.itemsize // (2 if code[:1] == "Z" else 1)
    big_endian = view.format[0] in ">!" or (view.format[0] != "<" and sys.byteorder == "big")
    return _typed(view.itemsize, size, big_endian, view.shape or ())._replace(pieces=pieces)


def of_dtype(dtype: np.dtype[Any], shape: tuple[int, ...]) -> Items:
    """The layout and the shape for an array, with no pieces."""
    if dtype.hasobject or dtype.kind == "T":
        raise _objects_refused()
    size = {"c": dtype.itemsize // 2, "U": 4, "S": 1, "V": 1}.get(dtype.kind, dtype.itemsize)
    return _typed(dtype.itemsize, size, dtype.str[0] == ">", shape)


def _typed(item_size: int, symbol_size: int, big_endian: bool, shape: tuple[int, ...]) -> Items:
    size = math.gcd(symbol_size, 8)
    layout = f"u{8 * size}{'be' if big_endian and size > 1 else ''}"
    return Items(layout, (*shape, item_size // size))


def _objects_refused() -> TypeError:
    return TypeError("swsc cannot store Python objects or strings of varying length, and never pickles")


def array_pieces(values: Any) -> Iterator[memoryview]:
    """The bytes of an `np.ndarray` or a `swsc.Array`. No more than a piece is copied at once."""
    import numpy as np

    if values.nbytes == 0:
        return
    if values.nbytes <= _PIECE or values.size == 1 or (isinstance(values, np.ndarray) and values.flags.c_contiguous):
        # As opaque items, so that a copy keeps the padding of a structure or a long double.
        opaque = np.asarray(values).view(f"V{values.itemsize}")
        yield np.ascontiguousarray(opaque).reshape(-1).view(np.uint8).data
    elif (rows := _PIECE * len(values) // values.nbytes) > 0:
        for start in range(0, len(values), rows):
            yield from array_pieces(values[start : start + rows])
    else:
        for row in range(len(values)):
            yield from array_pieces(values[row, ...])


def exact_integers(values: Any) -> NDArray[Any]:
    """`np.asarray`, but integers that NumPy would round to floats, such as [1, 2**63], stay exact, as objects."""
    import numpy as np

    converted = np.asarray(values)
    if converted.dtype.kind == "f" and isinstance(values, list | tuple | range):
        exact = np.asarray(values, object)
        return exact if holds_integers(exact) else converted
    return converted


def holds_integers(values: NDArray[Any]) -> bool:
    """Whether it is an array of objects that are all integers."""
    return values.dtype.kind == "O" and all(isinstance(value, numbers.Integral) for value in values.flat)


def _buffer_pieces(view: memoryview) -> Iterator[memoryview]:
    if view.nbytes and view.c_contiguous:
        yield view.cast("B")
    elif view.nbytes:
        rows = max(1, _PIECE * len(view) // view.nbytes)
        for start in range(0, len(view), rows):
            yield memoryview(view[start : start + rows].tobytes())


def flat(data: Buffer) -> memoryview:
    """All the bytes of `data`, which are copied only if they are not contiguous."""
    view = memoryview(data)
    return view.cast("B") if view.nbytes and view.c_contiguous else memoryview(view.tobytes())
