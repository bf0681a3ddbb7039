"""Arrays into files, whole or piece by piece."""

from __future__ import annotations

import math
import operator
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._array import Array
from ._atomic import AtomicFile, AtomicUpload
from ._encoding import Sink, Writable
from ._errors import Error
from ._items import array_pieces, exact_integers, holds_integers, of_dtype
from ._locations import Path, as_unopened, check_file_object, is_path, local_path
from ._options import SaveOptions, Settings
from ._slow_writer import Writer
from ._width import too_wide

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# A frame this long decodes in well under a millisecond. One of an image has whole rows, and enough to predict from.
_FRAME_SYMBOLS = 1 << 16
_LEAST_ROWS = 32


def save(file: Path | Writable, array: ArrayLike, **options: Unpack[SaveOptions]) -> None:
    """Writes `array`, with its dtype and shape, for `load` and `Array`. An `np.memmap` is streamed.

    Frames of `frame_symbols` items are the unit of reading: small ones suit random windows, and large ones take less
    room. A path or a URL is replaced only once the new file is complete.
    """
    values, settings = _as_array(array), _settings(options)
    _check_dtype(values.dtype)
    output = _Output(file)
    try:
        output.begin(settings, values.dtype, values.shape, open_ended=False)
        output.write(values)
        output.commit()
    except BaseException:
        output.discard()
        raise


class ArrayWriter:
    """Writes an array whose length is not known yet, from pieces that are joined along their first axis.

    `dtype` and `row_shape`, the shape without the first axis, are those of the first piece unless they are given.
    A path is replaced at `close`. If a `with` block ends in an exception, it is left as it was.
    """

    __module__ = "swsc"

    def __init__(
        self,
        file: Path | Writable,
        dtype: DTypeLike | None = None,
        row_shape: Iterable[int] | None = None,
        **options: Unpack[SaveOptions],
    ) -> None:
        self._settings = _settings(options)
        self._dtype = None if dtype is None else _check_dtype(np.dtype(dtype))
        self._row_shape = None if row_shape is None else tuple(map(operator.index, row_shape))
        if min(self._row_shape or (0,)) < 0:
            raise ValueError(f"row_shape={self._row_shape} has a negative length")
        self._rows = 0
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._output: _Output | None = _Output(file)
        self._complete = False

    def __len__(self) -> int:
        """The rows so far."""
        return self._rows

    def append(self, piece: ArrayLike) -> None:
        """Adds the rows of `piece`. Integers of another type are converted, if their values fit.

        So are narrower floats and shorter strings. A piece of the wrong shape or type, or with a value over `width`,
        is refused, and the writer can go on. Any other failure aborts it.
        """
        with self._lock:
            if self._output is None:
                raise ValueError("the writer is closed")
            values = _as_piece(piece, self._dtype)
            if values.shape == (0,) and isinstance(piece, list | tuple):
                return
            dtype = _check_dtype(values.dtype) if self._dtype is None else self._dtype
            row_shape = values.shape[1:] if self._row_shape is None else self._row_shape
            if values.ndim == 0 or values.shape[1:] != row_shape:
                raise ValueError(f"a piece must be rows of shape {row_shape}, and this one has shape {values.shape}")
            _check_conversion(values, dtype)
            self._check_width(values, dtype)
            self._dtype, self._row_shape, self._process = dtype, row_shape, os.getpid()
            try:
                if values.size:
                    self._write(self._output, values, dtype)
                self._rows += len(values)
            except BaseException:
                self._abort()
                raise

    def _check_width(self, values: Any, dtype: np.dtype[Any]) -> None:
        """The coder would find such a value only with its frame, when later pieces have been taken."""
        if self._settings.width is not None and (config := self._settings.config_for(of_dtype(dtype, ()))):
            for part in _converted(values, dtype):
                for wide in too_wide(part, config):
                    raise Error(f"the value {wide[0]} does not fit width={config.width}")

    def _write(self, output: _Output, values: Any, dtype: np.dtype[Any]) -> None:
        if not output.has_begun:
            output.begin(self._settings, dtype, (sys.maxsize, *values.shape[1:]), open_ended=True)
        for part in _converted(values, dtype):
            output.write(part)

    def close(self) -> None:
        """Completes the file, except in a forked child that has appended nothing. Raises if it was aborted."""
        if self._process != os.getpid():
            return
        with self._lock:
            if self._complete:
                return
            if self._output is None:
                raise ValueError("the writer was aborted, and the file was not written")
            try:
                if self._dtype is None:
                    raise ValueError("an array with no pieces needs dtype=")
                if not self._output.has_begun:
                    shape = (self._rows, *(self._row_shape or ()))
                    self._output.begin(self._settings, self._dtype, shape, open_ended=False)
                self._output.commit()
                self._output, self._complete = None, True
            finally:
                self._abort()

    def abort(self) -> None:
        """Gives up. A path is left as it was, and a file object with a stream that no reader takes for whole."""
        if self._process == os.getpid():
            with self._lock:
                self._abort()

    def _abort(self) -> None:
        output, self._output = self._output, None
        if output is not None:
            output.discard()

    def __del__(self) -> None:
        if getattr(self, "_output", None) is not None and self._rows and self._process == os.getpid():
            self._abort()
            warnings.warn("an ArrayWriter was never closed, so its rows are lost", RuntimeWarning, stacklevel=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is None:
            self.close()
        else:
            self.abort()


class _Output:
    """A description and a seekable stream, on their way to a path or a file object."""

    _writer: Writer

    def __init__(self, file: Any) -> None:
        self._atomic: AtomicFile | AtomicUpload | None = None
        if (unopened := as_unopened(file, "w")) is not None:
            path = local_path(unopened) if "w" in unopened.mode else None
            self._atomic = AtomicFile(path) if path else AtomicUpload(unopened)
        elif is_path(file):
            self._atomic = AtomicFile(os.fsdecode(file))
        else:
            check_file_object(file, "write")
        self._sink = Sink(self._atomic.file if self._atomic else file, waits=True)
        self.has_begun = False

    def begin(self, settings: Settings, dtype: np.dtype[Any], shape: tuple[int, ...], *, open_ended: bool) -> None:
        items = of_dtype(dtype, shape)
        if settings.frame_symbols is None:
            unit = _row_symbols(items.shape)
            settings.frame_symbols = max(_FRAME_SYMBOLS // unit, _LEAST_ROWS) * unit
        self._writer = settings.writer(settings.config_for(items) or settings.config_as("u8"))
        self._sink.send(_native.describe(dtype.str, dtype.itemsize, shape[open_ended:], open_ended))
        self.has_begun = True

    def write(self, values: Any) -> None:
        self._sink.feed(self._writer, array_pieces(values))

    def commit(self) -> None:
        self._sink.finish(self._writer)
        self._sink.flush()
        if self._atomic:
            self._atomic.commit()

    def discard(self) -> None:
        if self._atomic:
            self._atomic.discard()


def _row_symbols(shape: tuple[int, ...]) -> int:
    """The symbols that no frame splits: a row that echo can use, or else a short last axis."""
    last = [1, *[length for length in shape if length > 1][1:]][-1]
    return _native.row_length(shape) or (last if last * _LEAST_ROWS <= _FRAME_SYMBOLS else 1)


def _settings(options: SaveOptions) -> Settings:
    settings = Settings(**options)
    if settings.primer is not None:
        raise ValueError("an array takes no primer=: its small frames are primed with a sample of itself")
    return settings


def _as_array(array: Any) -> Any:
    masked = sys.modules.get("numpy.ma")
    if masked is not None and isinstance(array, masked.MaskedArray):
        raise TypeError("swsc would lose the mask of a masked array: save its data and its mask apart")
    return array if isinstance(array, Array) else np.asarray(array)


def _as_piece(piece: Any, dtype: np.dtype[Any] | None) -> Any:
    """Python's numbers have no type of their own, so they must not lose anything on their way to `dtype`."""
    if dtype is None or not isinstance(piece, list | tuple | range):
        return _as_array(piece)
    if dtype.kind in "fc":
        return np.asarray(piece, dtype)
    return exact_integers(piece) if dtype.kind in "iu" else np.asarray(piece)


def _converted(values: Any, dtype: np.dtype[Any]) -> Iterator[Any]:
    if values.dtype == dtype:
        yield values
    elif values.size:
        count = max(1, _FRAME_SYMBOLS // math.prod(values.shape[1:]))
        for start in range(0, len(values), count):
            yield values[start : start + count].astype(dtype)


def _check_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Refuses a type that its type string does not describe in full."""
    of_dtype(dtype, ())
    if dtype.names is not None:
        raise TypeError("swsc does not save structured arrays: save each field apart, which also compresses better")
    if dtype.kind not in "biufcmMSUV" or dtype.itemsize == 0 or np.dtype(dtype.str) != dtype:
        raise TypeError(f"swsc cannot record the dtype {dtype}: save a view of it as unsigned integers")
    return dtype


def _check_conversion(values: Any, dtype: np.dtype[Any]) -> None:
    if values.size == 0 or np.can_cast(values.dtype, dtype, "equiv"):
        return
    if values.dtype.kind == dtype.kind and dtype.kind in "fcSU" and np.can_cast(values.dtype, dtype):
        return
    if not (values.dtype.kind in "biu" or holds_integers(values)) or dtype.kind not in "iu":
        raise TypeError(f"a piece of {values.dtype} cannot join an array of {dtype}")
    if not np.can_cast(values.dtype, dtype):
        for extreme in (int(np.min(values)), int(np.max(values))):
            if not np.iinfo(dtype).min <= extreme <= np.iinfo(dtype).max:
                raise ValueError(f"the value {extreme} does not fit {dtype}")
