"""The numcodecs codec `swsc`, which Zarr's format 2 takes as a compressor."""

from __future__ import annotations

from abc import ABCMeta
from typing import TYPE_CHECKING, Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray

from . import _chunks
from ._items import flat
from ._oneshot import decode_into
from ._options import CoderOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Swsc"]


class Swsc(Codec, metaclass=ABCMeta):  # type: ignore[misc]
    """Compresses a buffer as `swsc.compress` does with the same options, but in the order of its memory."""

    codec_id = "swsc"

    def __init__(self, **options: Unpack[CoderOptions]) -> None:
        # The base class takes a codec's attributes for its configuration.
        for name, value in _chunks.configuration(options).items():
            setattr(self, name, value)

    def encode(self, buf: Any) -> bytes:
        if not isinstance(buf, np.ndarray) and not memoryview(buf).c_contiguous:
            buf = np.asarray(memoryview(buf))
        is_fortran = isinstance(buf, np.ndarray) and buf.flags.f_contiguous and not buf.flags.c_contiguous
        return _chunks.encode(buf.T if is_fortran else buf, self._options())

    def decode(self, buf: Any, out: Any = None) -> Any:
        """`out`, if given, must be contiguous and have exactly the size of the content."""
        if out is None:
            return _chunks.decode(buf, self._options())
        settings = _chunks.read_settings(self._options())
        decode_into(flat(buf), ensure_contiguous_ndarray(out).view(np.uint8).data, settings)
        return out

    def _options(self) -> dict[str, Any]:
        return {name: value for name, value in self.get_config().items() if name != "id"}
