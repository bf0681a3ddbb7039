"""Arrays that are read by position."""

from __future__ import annotations

import contextlib
import math
import operator
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._archive import Archive
from ._errors import Error
from ._file import Readable
from ._indexing import select, stand_in
from ._items import exact_integers, holds_integers, of_dtype
from ._locations import Path
from ._options import ReadSettings
from ._source import changed, open_source, read_in_parallel

if TYPE_CHECKING:
    from typing_extensions import Self

# The types whose bytes are all there is to them. Nothing else from a file reaches `np.dtype`.
_ITEM_TYPE = re.compile(r"[<>|][biufcmMSUV][0-9]+(\[[0-9]*[A-Za-z]+\])?")
# Bytes that iteration reads at a time.
_BLOCK = 1 << 18


class Array(NDArrayOperatorsMixin):
    """A compressed array that is read where it is indexed, in place of a read-only `np.memmap`.

    `file` is a path, a URL, an `fsspec.open` or a seekable binary file object, whose whole content is a file from
    `save` or any seekable stream. A stream with no description is a row of its symbols, as unsigned integers. With
    `dtype`, its bytes from `offset` on are a row of that type. With `shape`, the first items take that shape.
    `storage_options` go to fsspec with a URL.

    One object can be shared by threads, inherited over `fork`, and pickled, which sends the path and not the data.
    """

    __module__ = "swsc"

    def __init__(
        self,
        file: Path | Readable,
        dtype: DTypeLike | None = None,
        mode: Literal["r", "readonly"] = "r",
        offset: int = 0,
        shape: SupportsIndex | Iterable[SupportsIndex] | None = None,
        *,
        memory_limit: int | None = None,
        storage_options: dict[str, Any] | None = None,
    ) -> None:
        if mode not in ("r", "readonly"):
            raise ValueError(f"a compressed array is read-only, so mode must be 'r', not {mode!r}: save() writes one")
        self._arguments = dtype, offset, memory_limit
        self._offset, self._stated_shape = operator.index(offset), None if shape is None else _as_shape(shape)
        limit = ReadSettings(memory_limit=memory_limit).memory
        archive = Archive(open_source(file, storage_options), limit)
        self._archive: Archive | None = archive
        # What another process opens.
        self._origin = archive.source.origin

        reader = archive.reader()
        self._compressed_size = reader.compressed_size
        self._dtype, self._shape, by_symbol = _interpret(reader, dtype, self._offset, self._stated_shape)
        self._symbol_size = self._dtype.itemsize if by_symbol else 0
        # What an item adds to a position.
        self._unit = 1 if by_symbol else self._dtype.itemsize
        self._row = math.prod(self._shape[1:])

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype

    @property
    def ndim(self) -> int:
        return len(self._shape)

    @property
    def size(self) -> int:
        return math.prod(self._shape)

    @property
    def itemsize(self) -> int:
        return self._dtype.itemsize

    @property
    def nbytes(self) -> int:
        """The bytes that the array would take in memory."""
        return self.size * self.itemsize

    def __len__(self) -> int:
        if not self._shape:
            raise TypeError("len() of an array with no dimensions")
        return self._shape[0]

    def __getitem__(self, key: Any) -> Any:
        """Reads what NumPy would give for `key`, into a new array."""
        if type(key) is slice and self._shape:
            start, stop, step = key.indices(self._shape[0])
            if step == 1:
                rows = np.empty((max(0, stop - start), *self._shape[1:]), self._dtype)
                self._read(start * self._row, rows)
                return rows
        return select(self._read, self._shape, self._dtype, key)

    def gather(self, starts: ArrayLike, length: int) -> NDArray[Any]:
        """The windows `self[start : start + length]` for all of `starts`, stacked, in one call without the GIL.

        Raises `IndexError` if one is not wholly inside the array.
        """
        places, length = exact_integers(starts), operator.index(length)
        if places.size and places.dtype.kind not in "iu" and not holds_integers(places):
            raise TypeError(f"starts must be integers, not {places.dtype}")
        if length < 0:
            raise ValueError(f"length={length} is negative")
        for start in (int(places.min()), int(places.max())) if places.size else ():
            if not 0 <= start <= len(self) - length:
                raise IndexError(f"the window {start}:{start + length} is not within the array's length, {len(self)}")
        windows = np.empty((*places.shape, length, *self._shape[1:]), self._dtype)
        self._read(places.astype(np.int64).reshape(-1) * self._row, windows)
        return windows

    def __iter__(self) -> Iterator[Any]:
        return (row for block in self._blocks() for row in block)

    def __contains__(self, value: Any) -> bool:
        blocks = self._blocks() if np.ndim(value) < self.ndim else [np.asarray(self)]
        return any(value in block for block in blocks)

    def __bool__(self) -> bool:
        return bool(self._if_single())

    def __int__(self) -> int:
        return int(self._if_single())

    def __float__(self) -> float:
        return float(self._if_single())

    def __complex__(self) -> complex:
        return complex(self._if_single())

    def __index__(self) -> int:
        return operator.index(self._if_single())

    def __bytes__(self) -> bytes:
        return self._whole(1).tobytes()

    def __format__(self, specification: str) -> str:
        return format(self._if_single(), specification) if specification else str(self)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a compressed array cannot be viewed without a copy")
        return np.asarray(self._whole(1), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        """Operators and ufuncs read the whole array, so that `tokens == 0` means what it does for a memmap."""
        if any(isinstance(target, Array) for target in inputs[: method == "at"] + keywords.get("out", ())):
            raise ValueError("a compressed array is read-only")
        if isinstance(keywords.get("where"), Array):
            keywords["where"] = np.asarray(keywords["where"])
        inputs = tuple(np.asarray(value) if isinstance(value, Array) else value for value in inputs)
        return getattr(ufunc, method)(*inputs, **keywords)

    def close(self) -> None:
        """Lets go of the file, as dropping the array does. A file object stays open."""
        self._archive = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> tuple[Any, ...]:
        """Dask makes its token from this too."""
        return self._origin, self._arguments, self._outline(), self._stated_shape, tuple(self._open().version())

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        origin, (dtype, offset, memory_limit), outline = state[:3]
        # The first release wrote only those three.
        shape, version = state[3:] or (None, None)
        Array.__init__(self, origin, dtype, offset=offset, shape=shape, memory_limit=memory_limit)
        if self._outline() != outline or (version is not None and not self._open().has_version(version)):
            raise changed(origin)

    def __repr__(self) -> str:
        return f"swsc.Array({self._origin!r}, shape={self._shape}, dtype={self._dtype})"

    def _outline(self) -> tuple[Any, ...]:
        return self._shape, self._dtype.str, self._compressed_size

    def _open(self) -> Archive:
        archive = self._archive
        if archive is None:
            raise ValueError("the array is closed")
        return archive

    def _if_single(self) -> NDArray[Any]:
        """The array if it has one item, and otherwise one like it that NumPy will refuse as a scalar."""
        return self._whole(1) if self.size == 1 else stand_in(self._shape, self._dtype)

    def _blocks(self) -> Iterator[NDArray[Any]]:
        count = max(1, _BLOCK // max(1, self._row * self.itemsize))
        return (self[start : start + count] for start in range(0, len(self), count))

    def _read(self, starts: int | NDArray[np.int64], output: NDArray[Any]) -> None:
        positions: Any = starts * self._unit + self._offset
        if not isinstance(positions, int):
            positions = positions.astype(np.uint64)
        room: Any = output.reshape(-1).view(np.uint8)
        self._open().read(positions, room, self._symbol_size)

    def _whole(self, threads: int) -> NDArray[Any]:
        whole = np.empty(self._shape, self._dtype)
        if threads > 1 and whole.size and not self._symbol_size:
            read_in_parallel(self._open().reader(), self._offset, whole.reshape(-1).view(np.uint8).data, threads)
        else:
            self._read(0, whole)
        return whole


def _as_shape(shape: Any) -> tuple[int, ...]:
    lengths = tuple(map(operator.index, shape if np.iterable(shape) else (shape,)))
    if min(lengths, default=0) < 0:
        raise ValueError(f"shape={lengths} has a negative length")
    return lengths


def _interpret(
    reader: _native.Reader, stated: DTypeLike | None, offset: int, stated_shape: tuple[int, ...] | None
) -> tuple[np.dtype[Any], tuple[int, ...], bool]:
    """The dtype and the shape, and whether the items are symbols rather than bytes of content."""
    described = reader.array()
    dtype = None if stated is None else np.dtype(stated)
    if offset and dtype is None:
        raise ValueError("offset= needs dtype=")
    is_as_described = dtype is None or (described is not None and dtype.str == described[0] and dtype.names is None)
    if described is not None and not offset and is_as_described:
        dtype, shape = _described_dtype(*described[:2]), tuple(described[2])
    elif dtype is None:
        dtype, shape = _unsigned(max(config.symbol_bits for config in reader.configs())), (reader.total_symbols,)
    else:
        of_dtype(dtype, ())
        size = reader.total_bytes - offset
        has_rest = stated_shape is None and size % max(1, dtype.itemsize)
        if offset < 0 or size < 0 or dtype.itemsize == 0 or dtype.shape or has_rest:
            raise ValueError(f"{reader.total_bytes} bytes from offset {offset} are not a whole number of {dtype}")
        shape = (size // dtype.itemsize,)
    if stated_shape is not None:
        if math.prod(stated_shape) > math.prod(shape):
            raise ValueError(f"shape={stated_shape} needs more than the file's {math.prod(shape)} items of {dtype}")
        shape = stated_shape
    try:
        stand_in(shape)
    except ValueError:
        raise Error(f"NumPy cannot hold an array of shape {shape}") from None
    return dtype, shape, described is None and stated is None


def _described_dtype(item_type: str, item_size: int) -> np.dtype[Any]:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if _ITEM_TYPE.fullmatch(item_type) and (dtype := np.dtype(item_type)).itemsize == item_size:
            return dtype
    raise Error(f"the file's item type {item_type!r}, of {item_size} bytes, is not one that swsc loads")


def _unsigned(bits: int) -> np.dtype[Any]:
    return np.min_scalar_type((1 << bits) - 1)
