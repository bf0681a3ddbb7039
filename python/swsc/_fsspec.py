"""Registers the compression "swsc", and the suffix .swsc, with fsspec.

fsspec has no entry point for compressions, and is slow to import. So this happens when the later of the two
packages is imported.
"""

from __future__ import annotations

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ._file import SwscFile

_REGISTRY = "fsspec.compression"


def register_on_import() -> None:
    if sys.modules.get(_REGISTRY) is not None:
        _register(importlib.import_module(_REGISTRY))
    else:
        sys.meta_path.insert(0, _Finder())


def _register(registry: ModuleType) -> None:
    registry.register_compression("swsc", _open, "swsc", force=True)


def _open(file: Any, mode: str = "rb", **options: Any) -> SwscFile:
    opened = SwscFile(file, mode, **options)
    # `fs.open` hands out this object alone, and a remote file is not written until it is closed.
    opened._owned = file
    return opened


class _Finder:
    """Leaves finding and loading to the others, and registers once fsspec's registry has been loaded."""

    def __init__(self) -> None:
        self._is_asking = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != _REGISTRY or self._is_asking:
            return None
        self._is_asking = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_asking = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register(module)
