"""What a `file` argument names: a path, a URL, what `fsspec.open` returns, or else a file object."""

from __future__ import annotations

import copy
import io
import os
import re
import sys
from typing import Any, TypeGuard

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]

# A protocol has two letters or more, unlike a drive. fsspec chains several with "::".
_URL = re.compile(r"(\w+::)*[A-Za-z][\w+.-]+://")


def is_path(file: object) -> TypeGuard[Path]:
    """Some file objects also have a path, which is not theirs to be opened by."""
    has_methods = hasattr(file, "readable") or hasattr(file, "writable")
    return isinstance(file, str | bytes | os.PathLike) and not has_methods and not is_unopened(file)


def is_url(file: object) -> bool:
    """A string that starts like a URL is still a path if there is such a folder, as in "logs://a"."""
    return isinstance(file, str) and bool(_URL.match(file)) and not os.path.isdir(file.partition("//")[0])


def is_unopened(file: object) -> bool:
    """Whether it is what `fsspec.open` returns."""
    fsspec = sys.modules.get("fsspec.core")
    return fsspec is not None and isinstance(file, fsspec.OpenFile)


def as_unopened(file: Any, mode: str, storage_options: dict[str, Any] | None = None) -> Any | None:
    """An `fsspec.open` of our own, for a URL or for one that suits `mode`, a letter. Any other `file` gives None."""
    if is_url(file):
        try:
            import fsspec
        except ImportError as error:
            raise ImportError(f"the URL {file!r} needs fsspec: pip install fsspec", name="fsspec") from error
        return fsspec.open(file, f"{mode}b", **(storage_options or {}))
    if storage_options:
        raise ValueError("storage_options= is only for a URL")
    if not is_unopened(file):
        return None
    # To open it could empty it, so this comes first.
    if "b" not in file.mode:
        raise TypeError(f"{file!r} has the text mode {file.mode!r}, and swsc needs a binary one")
    if not any(letter in file.mode for letter in {"r": "r", "w": "wxa", "x": "x", "a": "a"}[mode]):
        raise ValueError(f"{file!r} has mode {file.mode!r}, and this needs {mode + 'b'!r}")
    return copy.copy(file)


def local_path(unopened: Any) -> str | None:
    """The path of an `fsspec.open` that is a plain file of this machine."""
    from fsspec.implementations.local import LocalFileSystem

    return str(unopened.path) if type(unopened.fs) is LocalFileSystem and unopened.compression is None else None


def check_file_object(file: object, *methods: str) -> None:
    if isinstance(file, io.TextIOBase) or not all(hasattr(file, method) for method in methods):
        kind = "seekable binary" if "seek" in methods else "binary"
        raise TypeError(f"file must be a path, a URL or a {kind} file object, not {type(file).__name__}")
