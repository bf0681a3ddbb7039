"""Arrays that are read by position."""

from __future__ import annotations

import builtins
import contextlib
import io
import math
import operator
import os
import re
import shutil
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._errors import Error, NoIndexError
from ._file import Path, Readable, is_path
from ._indexing import select
from ._items import of_dtype
from ._oneshot import decode
from ._options import ReadOptions, ReadSettings, thread_count
from ._source import FileSource, check_output, is_unopened, open_reader, read_in_parallel

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# The types whose bytes are all there is to them. Nothing else from a file reaches `np.dtype`.
_ITEM_TYPE = re.compile(r"[<>|][biufcmMSUV][0-9]+(\[[0-9]*[A-Za-z]+\])?")
# Bytes that iteration reads at a time.
_BLOCK = 1 << 18


class Array(NDArrayOperatorsMixin):
    """A compressed array that is read where it is indexed, in place of a read-only `np.memmap`.

    `file` is a path or a seekable binary file object, whose whole content is a file from `save` or any seekable
    stream. A stream with no description is a row of its symbols, as unsigned integers. With `dtype`, its bytes
    from `offset` on are a row of that type.

    One object can be shared by threads, inherited over `fork`, and pickled, which sends the path and not the data.
    """

    __module__ = "swsc"

    def __init__(
        self, file: Path | Readable, dtype: DTypeLike | None = None, *, offset: int = 0, memory_limit: int | None = None
    ) -> None:
        self._arguments = dtype, offset, memory_limit
        limit = ReadSettings(memory_limit=memory_limit).memory
        # `_origin` is what another process opens.
        reader, self._origin = open_reader(file, limit)
        self._reader: _native.Reader | None = reader

        self._offset = operator.index(offset)
        self._dtype, self._shape, by_symbol = _interpret(reader, dtype, self._offset)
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
        places, length = np.asarray(starts), operator.index(length)
        if places.size and places.dtype.kind not in "iu":
            raise TypeError(f"starts must be integers, not {places.dtype}")
        if length < 0:
            raise ValueError(f"length={length} is negative")
        for start in (int(places.min()), int(places.max())) if places.size else ():
            if not 0 <= start <= len(self) - length:
                raise IndexError(f"the window {start}:{start + length} is not within the array's length, {len(self)}")
        windows = np.empty((*places.shape, length, *self._shape[1:]), self._dtype)
        self._read(places.astype(np.intp).reshape(-1) * self._row, windows)
        return windows

    def __iter__(self) -> Iterator[Any]:
        count = max(1, _BLOCK // max(1, self._row * self.itemsize))
        return (row for start in range(0, len(self), count) for row in self[start : start + count])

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
        self._reader = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> tuple[Any, ...]:
        return self._origin, self._arguments, self._identity()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        origin, (dtype, offset, memory_limit), identity = state
        Array.__init__(self, origin, dtype, offset=offset, memory_limit=memory_limit)
        if self._identity() != identity:
            raise Error(f"{origin!r} has changed since the array was opened")

    def __repr__(self) -> str:
        return f"swsc.Array({self._origin!r}, shape={self._shape}, dtype={self._dtype})"

    def _identity(self) -> tuple[Any, ...]:
        return self._shape, self._dtype.str, self._open_reader().compressed_size

    def _open_reader(self) -> _native.Reader:
        reader = self._reader
        if reader is None:
            raise ValueError("the array is closed")
        return reader

    def _read(self, starts: int | NDArray[np.intp], output: NDArray[Any]) -> None:
        room = output.reshape(-1).view(np.uint8)
        self._open_reader().read(starts * self._unit + self._offset, room, self._symbol_size)  # type: ignore[arg-type]

    def _whole(self, threads: int) -> NDArray[Any]:
        whole = np.empty(self._shape, self._dtype)
        if threads > 1 and whole.size and not self._symbol_size:
            read_in_parallel(self._open_reader(), self._offset, whole.reshape(-1).view(np.uint8).data, threads)
        else:
            self._read(0, whole)
        return whole


def _interpret(
    reader: _native.Reader, stated: DTypeLike | None, offset: int
) -> tuple[np.dtype[Any], tuple[int, ...], bool]:
    """The dtype and the shape, and whether the items are symbols rather than bytes of content."""
    described = reader.array()
    dtype = None if stated is None else np.dtype(stated)
    if offset and dtype is None:
        raise ValueError("offset= needs dtype=")
    if described is not None and not offset and (dtype is None or dtype.str == described[0]):
        dtype, shape = _described_dtype(*described[:2]), tuple(described[2])
    elif dtype is None:
        dtype, shape = _unsigned(max(config.symbol_bits for config in reader.configs())), (reader.total_symbols,)
    else:
        of_dtype(dtype, ())
        size = reader.total_bytes - offset
        if offset < 0 or size < 0 or dtype.itemsize == 0 or dtype.shape or size % dtype.itemsize:
            raise ValueError(f"{reader.total_bytes} bytes from offset {offset} are not a whole number of {dtype}")
        shape = (size // dtype.itemsize,)
    try:
        np.broadcast_to(np.empty((), np.uint8), shape)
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


def load(file: Path | Readable, *, threads: int | None = None, **options: Unpack[ReadOptions]) -> NDArray[Any]:
    """The array that `save` wrote to a path or a binary file object. Nothing is ever unpickled.

    A file object is read from its first byte. Any other stream gives a row of its symbols, as unsigned integers.
    """
    settings, count = ReadSettings(**options), thread_count(threads)
    with contextlib.ExitStack() as stack:
        source: Any = file
        if is_unopened(source):
            source = stack.enter_context(source)
        elif is_path(source):
            source = stack.enter_context(builtins.open(source, "rb"))
        if not (source.seekable() if hasattr(source, "seekable") else hasattr(source, "seek")):
            if not hasattr(source, "read"):
                raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__}")
            shutil.copyfileobj(source, source := io.BytesIO())
        try:
            array = Array(file if is_path(file) and os.path.isfile(file) else source, memory_limit=settings.memory)
        except NoIndexError:
            whole = FileSource(source)
            return _load_plain(
                memoryview(b"".join(whole.read(at, _BLOCK) for at in range(0, whole.size, _BLOCK))), settings
            )
        check_output(array.nbytes, settings)
        return array._whole(count)


def _load_plain(stream: memoryview, settings: ReadSettings) -> NDArray[Any]:
    """The symbols of a stream with no index, whose frames must have one layout of whole integers."""
    decoder = settings.decoder()
    content = decode(stream, decoder, settings)
    if _native.is_described(stream):
        raise Error("other data follows the array that the file starts with")
    layout = decoder.config.layout if decoder.config else "u8"
    found = re.fullmatch(r"u(8|16|32|64)(be)?", layout)
    if not found or decoder.mixed or len(content) % (int(found[1]) // 8):
        raise Error("the stream holds no array, nor whole integers of one size: decompress() gives its bytes")
    stored = np.dtype(f"{'>' if found[2] else '<'}u{int(found[1]) // 8}")
    return np.frombuffer(content, stored).astype(stored.newbyteorder("="))
