"""The codecs of Zarr's format 3: `swsc` from array to bytes, and `swsc_compressor` from bytes to bytes."""

from __future__ import annotations

import asyncio
import dataclasses
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from zarr.abc.codec import ArrayBytesCodec, BytesBytesCodec

from . import _chunks
from ._items import flat, of_dtype
from ._oneshot import decode_into
from ._options import CoderOptions, Settings

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer

__all__ = ["SwscCodec", "SwscCompressor"]


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class _Configured:
    """A codec's name and options, and their place in an array's metadata."""

    _name: ClassVar[str]
    _options: tuple[tuple[str, Any], ...]

    def __init__(self, **options: Unpack[CoderOptions]) -> None:
        object.__setattr__(self, "_options", tuple(_chunks.configuration(options).items()))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != cls._name:
            raise ValueError(f"expected the codec {cls._name!r}, not {data.get('name')!r}")
        return cls(**(data.get("configuration") or {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": self._name, "configuration": dict(self._options)}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._options)})"

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a compressed chunk varies")

    def _check(self, dtype: np.dtype[Any]) -> None:
        Settings(**dict(self._options)).config_for(of_dtype(dtype, ()))

    def _compress(self, chunk: Any, spec: ArraySpec) -> Buffer:
        options = dict(self._options)
        stream = _chunks.encode(chunk, options, _fill(spec) if "width" in options else None)
        return spec.prototype.buffer.from_bytes(stream)


class SwscCodec(_Configured, ArrayBytesCodec):
    """A chunk is one swsc frame, whose content is the chunk's items, little-endian and in C order.

    It takes the options of `swsc.compress` that say how symbols are coded. Pass it as `serializer=`, with
    `compressors=None`.
    """

    _name = "swsc"
    is_fixed_size = False

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        """Refuses a data type that the options do not suit, when the array is made. Shards pass on this call alone."""
        self._check(_stored(array_spec))
        return self

    def _encode_sync(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        # A filter may give another type than it declares, as BitRound gives integers for floats, and it expects the
        # same bits back. So only the byte order is converted, as by Zarr's own bytes codec.
        values: Any = chunk_data.as_numpy_array()
        values, stored = values.astype(values.dtype.newbyteorder("<"), copy=False), _stored(chunk_spec)
        if values.dtype.kind == stored.kind and stored.kind in "SU" and values.itemsize <= stored.itemsize:
            values = values.astype(stored, copy=False)
        if values.nbytes != _size(chunk_spec):
            raise ValueError(
                f"a filter gave {values.size} items of {values.dtype} and declared {chunk_spec.shape} of {stored}, "
                "so the chunk could not be read back"
            )
        return self._compress(values, chunk_spec)

    def _decode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        values, settings = np.empty(chunk_spec.shape, _stored(chunk_spec)), _chunks.read_settings(dict(self._options))
        decode_into(flat(chunk_data.as_numpy_array().data), values.reshape(-1).view(np.uint8).data, settings)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(values)

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)


class SwscCompressor(_Configured, BytesBytesCodec):
    """A chunk is one swsc stream, whose content is the bytes from the codec before. Pass it as `compressors=`.

    It takes the options of `SwscCodec`. Bytes that have the size of the chunk are coded as its items, little-endian,
    and any others, such as strings of varying length, by the guess.
    """

    _name = "swsc_compressor"
    is_fixed_size = False

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        """Refuses a data type that the options do not suit, when the array is made."""
        if _size(array_spec) is not None:
            self._check(_stored(array_spec))
        return self

    def _encode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        content = np.ascontiguousarray(chunk_data.as_numpy_array()).view(np.uint8)
        if content.size != _size(chunk_spec):
            return self._compress(content.data, chunk_spec)
        return self._compress(content.view(_stored(chunk_spec)).reshape(chunk_spec.shape), chunk_spec)

    def _decode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        content = _chunks.decode(chunk_data.as_numpy_array().data, dict(self._options))
        return chunk_spec.prototype.buffer.from_bytes(content)

    async def _encode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)


def _stored(spec: ArraySpec) -> np.dtype[Any]:
    dtype: np.dtype[Any] = spec.dtype.to_native_dtype()
    return dtype if dtype.hasobject or dtype.kind == "T" else dtype.newbyteorder("<")


def _size(spec: ArraySpec) -> int | None:
    """The bytes of a chunk's items, unless their length varies."""
    dtype = _stored(spec)
    return None if dtype.hasobject or dtype.kind == "T" else math.prod(spec.shape) * dtype.itemsize


def _fill(spec: ArraySpec) -> Any:
    """The fill value, unless a filter has changed its type, and so perhaps the value."""
    fill, stored = np.asarray(spec.fill_value), _stored(spec)
    return fill.astype(stored) if np.can_cast(fill.dtype, stored, "equiv") else None
