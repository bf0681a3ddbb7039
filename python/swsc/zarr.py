"""The array-to-bytes codec `swsc` of Zarr's format 3."""

from __future__ import annotations

import asyncio
import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from zarr.abc.codec import ArrayBytesCodec

from . import _chunks
from ._items import flat, of_dtype
from ._oneshot import decode_into, encode
from ._options import CoderOptions, Settings

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer

__all__ = ["SwscCodec"]


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class SwscCodec(ArrayBytesCodec):
    """A chunk is one swsc frame, whose content is the chunk's items, little-endian and in C order.

    It takes the options of `swsc.compress` that say how symbols are coded. Pass it as `serializer=`, with
    `compressors=None`.
    """

    is_fixed_size = False

    _options: tuple[tuple[str, Any], ...]

    def __init__(self, **options: Unpack[CoderOptions]) -> None:
        object.__setattr__(self, "_options", tuple(_chunks.configuration(options).items()))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != "swsc":
            raise ValueError(f"expected the codec 'swsc', not {data.get('name')!r}")
        return cls(**(data.get("configuration") or {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "swsc", "configuration": dict(self._options)}

    def __repr__(self) -> str:
        return f"SwscCodec({', '.join(f'{name}={value!r}' for name, value in self._options)})"

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        """Refuses a data type that the options do not suit, when the array is made. Shards pass on this call alone."""
        Settings(**dict(self._options)).config_for(of_dtype(_stored(array_spec), ()))
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a compressed chunk varies")

    def _encode_sync(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        values: Any = chunk_data.as_numpy_array().astype(_stored(chunk_spec), copy=False)
        return chunk_spec.prototype.buffer.from_bytes(encode(values, Settings(**dict(self._options))))

    def _decode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        values, settings = np.empty(chunk_spec.shape, _stored(chunk_spec)), _chunks.read_settings(dict(self._options))
        decode_into(flat(chunk_data.as_numpy_array().data), values.reshape(-1).view(np.uint8).data, settings)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(values)

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)


def _stored(spec: ArraySpec) -> np.dtype[Any]:
    dtype: np.dtype[Any] = spec.dtype.to_native_dtype()
    return dtype if dtype.hasobject or dtype.kind == "T" else dtype.newbyteorder("<")
