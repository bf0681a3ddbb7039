"""Compression of wide symbols: token ids, Unicode text, event ids and sensor samples.

`compress`, `decompress`, `open`, `Compressor` and `Decompressor` work as those of `gzip` and `lzma` do.
`open(..., log=True)` writes a log that `recover` reads after any crash.
`save`, `load`, `ArrayWriter` and `Array` keep NumPy arrays, and they alone need NumPy.
"""

import importlib as _importlib
import importlib.util as _importlib_util
import typing as _typing

from . import _fsspec, _native
from ._cache import set_cache_limit
from ._errors import Error
from ._file import SwscFile, open
from ._incremental import Compressor, Decompressor
from ._oneshot import compress, decompress
from ._options import Primer
from ._recover import Content, Gap, Recovery, recover

__version__: str = _native.VERSION
__all__ = [
    "Compressor",
    "Content",
    "Decompressor",
    "Error",
    "Gap",
    "Primer",
    "Recovery",
    "SwscFile",
    "compress",
    "decompress",
    "open",
    "recover",
    "set_cache_limit",
]

if _typing.TYPE_CHECKING:
    from ._array import Array
    from ._load import load
    from ._save import ArrayWriter, save
else:
    _NEED_NUMPY = {"Array": "._array", "load": "._load", "ArrayWriter": "._save", "save": "._save"}

    def __getattr__(name: str) -> object:
        if name not in _NEED_NUMPY:
            raise AttributeError(f"module 'swsc' has no attribute {name!r}")
        try:
            _importlib.import_module("numpy")
        except ImportError as error:
            raise ImportError(f"swsc.{name} needs NumPy: pip install numpy", name="numpy") from error
        globals()[name] = getattr(_importlib.import_module(_NEED_NUMPY[name], __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


def _has_numpy() -> bool:
    try:
        return _importlib_util.find_spec("numpy") is not None
    except (ImportError, ValueError):
        return False


if _has_numpy():
    __all__ += ["Array", "ArrayWriter", "load", "save"]

_fsspec.register_on_import()
